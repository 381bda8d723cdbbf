"""Ranking fits by an information criterion (Cowen 2005, 1.3.3 and 1.3.5)."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mrlab.engine.criteria import information_criterion
from mrlab.engine.estimate import Estimate, estimate_table
from mrlab.engine.fit import Fit
from mrlab.engine.views import View, Viewable, formatted
from mrlab.errors import ComparisonError, choices, quoted
from mrlab.inference import averaging

_CRITERIA = {"aic": "AIC", "aicc": "AICc", "qaic": "AIC", "qaicc": "AICc"}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Viewable):
    """Fits in order, the best first, with their names and their values of the criterion."""

    fits: tuple[Fit, ...]
    names: tuple[str, ...]
    criterion: str
    _scores: tuple[float, ...]

    @property
    def best(self) -> Fit:
        return self.fits[0]

    @property
    def c_hat(self) -> float:
        return self.best.c_hat

    @property
    def weights(self) -> tuple[float, ...]:
        """Akaike weights (eq. 1.15)."""
        support = np.exp((self._scores[0] - np.array(self._scores)) / 2)
        return tuple((support / support.sum()).tolist())

    @property
    def table(self) -> pd.DataFrame:
        """Columns: model, n_parameters, loglik, the criterion in lower case, delta and weight."""
        return pd.DataFrame(
            {
                "model": self.names,
                "n_parameters": [fit.n_parameters for fit in self.fits],
                "loglik": [fit.loglik for fit in self.fits],
                self.criterion.lower(): self._scores,
                "delta": np.array(self._scores) - self._scores[0],
                "weight": self.weights,
            }
        )

    @property
    def estimates(self) -> pd.DataFrame:
        """The model average of every quantity that the models share, in the finest detail that any of them has."""
        return estimate_table(averaging.average_all(self.fits, self.weights))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"{first} and {second} fit identically, so they may be one model counted twice in the weights. Remove one."
            for (first, a), (second, b) in itertools.combinations(zip(self.names, self.fits, strict=True), 2)
            if a.n_parameters == b.n_parameters and abs(a.loglik - b.loglik) < 1e-7
        )

    def average(self, label: str) -> Estimate:
        """The weighted mean of one estimate, with the unconditional standard error (eqs. 1.17 and 1.18)."""
        return averaging.average_label(self.fits, self.weights, label)

    def _view(self) -> View:
        headings = {"n_parameters": "parameters", self.criterion.lower(): self.criterion, "delta": f"Δ{self.criterion}"}
        places = {"loglik": 2, self.criterion: 2, headings["delta"]: 2, "weight": 3}
        return View(
            f"Models ranked by {self.criterion}" + (f", with c-hat = {self.c_hat:.3g}" if self.c_hat > 1 else ""),
            [f"Data: {self.best.data.title}"],
            [formatted(self.table.rename(columns=headings), places)],
            self.warnings,
        )


def compare(
    fits: Iterable[Fit] | Mapping[str, Fit], criterion: str = "AICc", *, c_hat: float | None = None
) -> Comparison:
    """Rank fits to the same data by "AICc" or "AIC". A dictionary gives the fits names of your own.

    With `c_hat` above 1, given here or carried by the fits, the criterion becomes QAICc or QAIC and the standard errors
    are inflated.
    """
    given: list[Any] = list(fits.values() if isinstance(fits, Mapping) else fits) if isinstance(fits, Iterable) else []
    require_comparable(given)
    if str(criterion).lower() not in _CRITERIA:
        raise ComparisonError(f"There is no criterion {quoted(criterion)}. {choices(str(criterion), ['AICc', 'AIC'])}")
    base = _CRITERIA[criterion.lower()]
    adjusted = [fit.with_c_hat(common_c_hat(given) if c_hat is None else c_hat) for fit in given]
    inflation = adjusted[0].c_hat
    scores = [
        information_criterion(fit.loglik, fit.n_parameters, fit.sample_size if base == "AICc" else None, inflation)
        for fit in adjusted
    ]
    names = [str(name) for name in fits] if isinstance(fits, Mapping) else fit_names(given)
    for name, score in zip(names, scores, strict=True):
        if math.isnan(score):
            raise ComparisonError(f"{name} has too many parameters for AICc on so few animals. Leave it out.")
    order = np.argsort(scores, kind="stable")
    return Comparison(
        tuple(adjusted[at] for at in order),
        tuple(names[at] for at in order),
        f"Q{base}" if inflation > 1 else base,
        tuple(scores[at] for at in order),
    )


def require_comparable(fits: Sequence[Fit]) -> None:
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        raise ComparisonError("Give a list of one or more maximum-likelihood fits, each from mrlab.fit(...).")
    first = fits[0]
    for fit in fits:
        if not fit.converged:
            raise ComparisonError(f"{fit.name} did not converge, so its likelihood is unknown. Leave it out.")
        if fit.data is not first.data and fit.data.fingerprint != first.data.fingerprint:
            same_animals = (fit.data.kind, fit.data.animals) == (first.data.kind, first.data.animals)
            what = "different tabulations or versions of the data" if same_animals else "different data"
            raise ComparisonError(
                f"{first.name} and {fit.name} were fitted to {what} ({first.data.title}; {fit.data.title}). Their "
                "likelihoods are on different scales. Fit every model to the same data, tabulated in the same way."
            )
        bases = [one._solution.model.likelihood.basis for one in (first, fit)]
        if bases[0] != bases[1]:
            raise ComparisonError(
                f"{first.name} and {fit.name} use different likelihoods ({bases[0]}; {bases[1]}), which describe "
                "different parts of the data. Compare models that share one likelihood."
            )


def common_c_hat(fits: Sequence[Fit]) -> float:
    if len({fit.c_hat for fit in fits}) > 1:
        raise ComparisonError("The fits have different values of c-hat. Give one `c_hat` for them all.")
    return fits[0].c_hat


def fit_names(fits: Sequence[Fit]) -> list[str]:
    mixed = len({fit.family for fit in fits}) > 1
    names = [f"{fit.family}: {fit.name}" if mixed else fit.name for fit in fits]
    return [
        f"{name} #{names[: at + 1].count(name)}" if names.count(name) > 1 else name for at, name in enumerate(names)
    ]
