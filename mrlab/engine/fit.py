"""The result of fitting one model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array, Data
from mrlab.engine.cautions import cautions
from mrlab.engine.coefficients import coefficient_table, covariate_ranges, prediction_table
from mrlab.engine.criteria import information_criterion
from mrlab.engine.estimate import Estimate, Precision, estimate_table
from mrlab.engine.links import REAL
from mrlab.engine.quantities import Quantity
from mrlab.engine.solution import Solution
from mrlab.engine.views import View, Viewable, formatted, json_ready
from mrlab.errors import ModelError


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Viewable):
    """An immutable fitted model. `fit["N"]` is one row of `fit.estimates`."""

    _solution: Solution
    _precision: Precision
    _search: Mapping[str, int | str]

    @property
    def data(self) -> Data:
        return self._solution.model.data

    @property
    def family(self) -> str:
        return self._solution.model.family.name

    @property
    def model(self) -> str:
        """The model string in its standard spelling, with any links and fixed cells."""
        return self._solution.model.specification.text

    @property
    def name(self) -> str:
        """The model string, and any of the family's options that are not at their default."""
        return self.model + "".join(f", {name}={value}" for name, value in self._options.items())

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords with which `mrlab.fit(fit.data, fit.family, fit.model, ...)` repeats this fit."""
        designs = self._solution.model.specification.designs
        precision = {key: value for key, value in vars(self._precision).items() if value != getattr(Precision, key)}
        return ({"designs": designs} if designs else {}) | self._options | precision | dict(self._search)

    @property
    def loglik(self) -> float:
        return self._solution.loglik

    @property
    def n_parameters(self) -> int:
        """The number of estimable parameters, boundary estimates included."""
        return self._solution.rank

    @property
    def sample_size(self) -> int:
        """The n of AICc."""
        return self._solution.model.likelihood.sample_size

    @property
    def aic(self) -> float:
        return information_criterion(self.loglik, self.n_parameters)

    @property
    def aicc(self) -> float:
        return information_criterion(self.loglik, self.n_parameters, self.sample_size)

    @property
    def qaic(self) -> float:
        return information_criterion(self.loglik, self.n_parameters, c_hat=self.c_hat)

    @property
    def qaicc(self) -> float:
        return information_criterion(self.loglik, self.n_parameters, self.sample_size, self.c_hat)

    @property
    def c_hat(self) -> float:
        return float(self._precision.c_hat)

    @property
    def level(self) -> float:
        return self._precision.level

    @property
    def converged(self) -> bool:
        return self._solution.converged

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return cautions(self._solution, self._estimates)

    @property
    def notes(self) -> tuple[str, ...]:
        """How to read the estimates."""
        inflated = [f"Variances are multiplied by c-hat = {self.c_hat:.3g}."] if self.c_hat > 1 else []
        return (*self._solution.model.likelihood.notes, *inflated)

    @property
    def estimates(self) -> pd.DataFrame:
        """Parameters and derived quantities: label, parameter, estimate, se, lower, upper and status."""
        return estimate_table(self._estimates)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The coefficients of the formulas or design matrices, on the link scale."""
        return coefficient_table(self._solution, self._precision)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates; NaN for those without a standard error."""
        has_se = np.isfinite([estimate.se for estimate in self._estimates])
        covariance = np.where(has_se[:, None] & has_se, self._solution.covariance(), np.nan)
        labels = [estimate.label for estimate in self._estimates]
        return pd.DataFrame(self.c_hat * covariance, index=labels, columns=labels)

    # Indexing is by label only, so a fit must not pass for a sequence.
    __iter__ = None

    def __getitem__(self, label: str) -> Estimate:
        return self._estimates[self._solution.find(label)]

    def with_c_hat(self, c_hat: float) -> "Fit":
        """The same fit with its variances multiplied by c-hat."""
        return replace(self, _precision=replace(self._precision, c_hat=c_hat))

    def derive(self, function: Callable[[Mapping[str, float]], float], label: str = "derived") -> Estimate:
        """A function of the estimates, with a delta-method standard error: `lambda e: e["phi[1]"] * e["phi[2]"]`."""
        solution, found = self._solution, self._solution.identification
        value, weights, gradient = _delta(function, solution, found.maximum.values, found.maximum.gradients)
        *_, generic = _delta(function, solution, found.generic.values, found.generic.gradients)
        sampling = self.c_hat * solution.sampling_variance(weights)
        se = float(np.sqrt(solution.standard_errors(gradient, self._precision) ** 2 + sampling))
        inseparable = found.generic.drift(generic) > 1e-4 * np.linalg.norm(generic)
        drifting = found.maximum.drift(gradient) > 1e-3 * (abs(value) + se) + 1e-6
        status = "confounded" if inseparable or drifting else "ok" if se > 1e-6 * abs(value) + 1e-9 else "boundary"
        if status == "boundary" and generic.any():
            return Estimate(label, label, value, status=status)
        row = Quantity(label, label, label, REAL, REAL.link, derived=True)
        return solution.estimate(row, value, se, status if generic.any() or sampling else "fixed", self._precision)

    def predict(self, label: str, covariates: Mapping[str, ArrayLike]) -> pd.DataFrame:
        """An estimate at chosen values of individual covariates: `fit.predict("phi", {"length": [20, 30]})`."""
        return prediction_table(self._solution, label, covariates, self._precision)

    def simulate(self, seed: int | None = None) -> Data:
        """Simulated data from the fitted model, with the same study design."""
        model = self._solution.model
        with np.errstate(all="ignore"):
            data = model.likelihood.simulate(model.values(self._solution.beta, model.counts), generator(seed))
        return data.replace(name=f"simulated from {self.model}", simulated=True, source="", notes=())

    def to_dict(self) -> dict[str, Any]:
        """The results as strict JSON: None stands where there is no number."""
        keys = ["family", "model", "name", "loglik", "n_parameters", "sample_size", "aic", "aicc", "qaic", "qaicc"]
        keys += ["c_hat", "level", "converged", "warnings", "notes"]
        return json_ready(
            {"data": self.data.title, "simulated": self.data.simulated}
            | {key: getattr(self, key) for key in keys}
            | {
                "estimates": [vars(estimate) for estimate in self._estimates],
                "coefficients": self.coefficients.to_dict("records"),
            }
        )

    @cached_property
    def _estimates(self) -> list[Estimate]:
        return self._solution.estimates(self._precision)

    @property
    def _options(self) -> dict[str, str]:
        model = self._solution.model
        chosen = model.specification.needs.options
        return {o.name: chosen[o.name] for o in model.family.options if chosen[o.name] != o.choices[0]}

    def _view(self) -> View:
        criteria = {"AIC": self.aic, "AICc": self.aicc} | ({"QAICc": self.qaicc} if self.c_hat > 1 else {})
        facts = [f"log-likelihood {self.loglik:.4f}", f"{self.n_parameters} estimable parameters"]
        facts += [f"{name} {value:.2f}" for name, value in criteria.items() if np.isfinite(value)]
        limits = {end: f"{end} {100 * self.level:g}%" for end in ("lower", "upper")}
        tables = [self.estimates.drop(columns="parameter")]
        with_covariates = [name for name, design in self._solution.model.designs.items() if covariate_ranges(design)]
        if with_covariates:
            coefficients = self.coefficients
            tables.append(coefficients[coefficients["parameter"].isin(with_covariates)])
        return View(
            f"{self.family}: {self.name}",
            [f"Data: {self.data.title}, {self.data.animals:,} animals", ", ".join(facts)],
            [formatted(table.rename(columns=limits)) for table in tables],
            self.warnings,
            self.notes,
        )


def generator(seed: int | None) -> np.random.Generator:
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise ModelError("The seed must be a whole number, 0 or more.")
    return np.random.default_rng(seed)


class _ByLabel(Mapping[str, float]):
    """Values by label, remembering which were asked for."""

    def __init__(self, solution: Solution, values: Array) -> None:
        self.solution, self.numbers = solution, values
        self.used: set[int] = set()

    def __getitem__(self, label: str) -> float:
        self.used.add(at := self.solution.find(label))
        return float(self.numbers[at])

    def __iter__(self) -> Iterator[str]:
        return (row.label for row in self.solution.rows)

    def __len__(self) -> int:
        return len(self.solution.rows)


def _delta(
    function: Callable[[Mapping[str, float]], float], solution: Solution, values: Array, gradients: Array
) -> tuple[float, Array, Array]:
    """The value, and its derivatives by the rows and by the coefficients.

    By central differences, since a user's function need not accept complex numbers.
    """
    lookup = _ByLabel(solution, values)
    value, weights, gradient = float(function(lookup)), np.zeros(len(values)), np.zeros(gradients.shape[1])
    for at in lookup.used:
        step = np.zeros(len(values))
        step[at] = 1e-6 * (abs(values[at]) or 1e-3)
        rise = function(_ByLabel(solution, values + step)) - function(_ByLabel(solution, values - step))
        weights[at] = rise / (2 * step[at])
        gradient += weights[at] * gradients[at]
    return value, weights, gradient
