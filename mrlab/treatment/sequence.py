"""Fitting the models H0, H1phi, H2p, ... and testing each against the next (Burnham et al. 1987, 8.2.1.1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from mrlab.data.histories import Histories
from mrlab.engine.cautions import listed
from mrlab.engine.fit import Fit
from mrlab.engine.tails import chi_square_p
from mrlab.engine.views import View, Viewable, formatted
from mrlab.errors import DataError, ModelError, choices, quoted
from mrlab.fitting import fit
from mrlab.models.treatment_control import FAMILY
from mrlab.models.treatment_control.arms import Arms
from mrlab.models.treatment_control.hypotheses import hypotheses

_READING = (
    "chi_square, df and p_value test each model against the next. p_general tests it against the last. Choose the "
    "simplest model that neither rejects. A model that these data cannot tell from the one before is left out."
)


@dataclass(frozen=True, eq=False, repr=False)
class ModelSequence(Viewable):
    """`sequence["H1phi"]` is that model's fit, and `mrlab.compare(sequence.fits)` ranks them all."""

    _fits: Mapping[str, Fit]
    warnings: tuple[str, ...]

    # Indexing is by name only, so a sequence of models must not pass for a list.
    __iter__ = None

    @property
    def fits(self) -> dict[str, Fit]:
        return dict(self._fits)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each model: model, n_parameters, loglik, chi_square, df, p_value and p_general."""
        fits = list(self._fits.values())
        rows = [
            (name, each.n_parameters, each.loglik, *_test(each, following), _test(each, fits[-1])[-1])
            for (name, each), following in zip(self._fits.items(), [*fits[1:], fits[-1]], strict=True)
        ]
        return pd.DataFrame(
            rows, columns=["model", "n_parameters", "loglik", "chi_square", "df", "p_value", "p_general"]
        )

    def __getitem__(self, model: str) -> Fit:
        if model not in self._fits:
            raise ModelError(f"The sequence has no model {quoted(model)}. {choices(str(model), self._fits)}")
        return self._fits[model]

    def _view(self) -> View:
        first, places = self._fits["H0"], {"loglik": 2, "chi_square": 2, "p_value": 4, "p_general": 4}
        facts = [f"Data: {first.data.title}"] + [f"Chi-squares are divided by c-hat = {first.c_hat:.3g}"] * (
            first.c_hat > 1
        )
        table = formatted(self.table.rename(columns={"n_parameters": "parameters"}), places)
        return View("How long does the treatment's effect last?", facts, [table], self.warnings, [_READING])


def model_sequence(
    data: Histories, *, by_dose: bool = False, control: str = "auto", c_hat: float = 1.0, level: float = 0.95
) -> ModelSequence:
    """Fit the sequence of models, with likelihood-ratio tests. With `by_dose`, survival is logistic in the dose."""
    if Arms(data, control).dose is None and by_dose:
        raise DataError("These treatments are not numbers. To fit them by dose, add a column headed dose.")
    fits: dict[str, Fit] = {}
    named, failed = [] if by_dose else FAMILY.models_for(data), []
    for name, model in hypotheses(data.occasions, by_dose).items():
        each = fit(data, FAMILY, name if name in named else model.terms, control=control, c_hat=c_hat, level=level)
        if not each.converged and not fits:
            raise DataError("Even H0 did not converge, so no model can be tested. Use group_tests, which needs no fit.")
        if not each.converged:
            failed.append(name)
        elif all(each.n_parameters > simpler.n_parameters for simpler in fits.values()):
            fits[name] = each
    edges = [name for name, each in fits.items() if "boundary" in set(each.estimates["status"])]
    warnings = [f"Left out for not converging: {listed(failed)}."] if failed else []
    warnings += [f"Estimates lie on a boundary in {listed(edges)}, so those p-values are approximate."] if edges else []
    return ModelSequence(fits, (*warnings, *fits["H0"]._solution.model.likelihood.cautions))


def _test(simple: Fit, general: Fit) -> tuple[float, int, float]:
    """The models are nested by construction."""
    statistic, df = 2 * (general.loglik - simple.loglik) / simple.c_hat, general.n_parameters - simple.n_parameters
    return (max(statistic, 0.0), df, chi_square_p(max(statistic, 0.0), df)) if df else (math.nan, 0, math.nan)
