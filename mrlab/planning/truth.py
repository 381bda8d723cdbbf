"""The true model of a simulation study: where its replicates come from, and the true value of each label."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mrlab.data.base import Array, Data
from mrlab.engine.batch import complete_model
from mrlab.engine.cells import Cells
from mrlab.engine.drawing import Drawable
from mrlab.engine.family import Family, Likelihood, Needs, Values
from mrlab.engine.fit import Fit
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.model import Model
from mrlab.engine.quantities import Quantity
from mrlab.engine.specification import specify
from mrlab.errors import DataError, ModelError
from mrlab.fitting import simulate
from mrlab.models import family_named

# Sparse designs may need several tries for an example that can be fitted at all.
EXAMPLE_TRIES = 50


class Truth:
    """`example` is one data set of the study's design. `described` is a likelihood of it with the true values."""

    family: Family
    name: str
    options: dict[str, Any]
    example: Data
    described: tuple[Likelihood, Values] | None

    def simulate(self, seed: int) -> Data:
        raise NotImplementedError

    @property
    def source(self) -> Drawable | None:
        """The likelihood that draws many replicates at once, if there is one."""
        likelihood = self.described[0] if self.described else None
        return likelihood if isinstance(likelihood, Drawable) and likelihood.complete else None

    def draw(self, rng: np.random.Generator, replicates: int) -> Array:
        assert self.source is not None
        assert self.described is not None
        with np.errstate(all="ignore"):
            return self.source.draw(self.described[1], rng, replicates)

    def reported(self, label: str, value: float) -> float:
        return value

    def value(self, row: Quantity, model: Model) -> float:
        """NaN unless all that the row stands for has one true value."""
        if self.described is None:
            return math.nan
        likelihood, values = self.described
        with np.errstate(all="ignore"):
            derived = [(item.name, item.cells, item.values) for item in likelihood.derived(values)]
        own = None if row.derived else model.likelihood.cells[row.parameter]
        for name, cells, numbers in [(name, likelihood.cells[name], values[name]) for name in values] + derived:
            if name == row.parameter and (own is None or _same_periods(own, cells)):
                with contextlib.suppress(ModelError):
                    chosen = numbers[0, cells.select(row.label) & cells.shown]
                    # Several equal abundances are not the truth of their total.
                    single = len(chosen) == 1 or row.scale is not ABUNDANCE
                    if len(chosen) and single and np.ptp(chosen) <= 1e-9 * abs(chosen[0]):
                        return float(chosen[0])
        return math.nan


class FittedTruth(Truth):
    def __init__(self, fit: Fit) -> None:
        if not fit.converged:
            raise ModelError(f"{fit.name} did not converge, so it cannot serve as the truth. Use a simpler model.")
        self.fit, self.example, self.name = fit, fit.data, f"{fit.name}, as fitted to {fit.data.title}"
        model, beta = fit._solution.model, fit._solution.beta
        self.family, self.options = model.family, fit._options
        with np.errstate(all="ignore"):
            if complete := complete_model(model):
                # The finest classes let any model of the family read the same replicates.
                needs = finest_needs(self.family, fit.data, complete.specification.needs)
                finest = Model(self.family, fit.data, replace(model.specification, needs=needs))
                same = finest.size == model.size and np.isclose(finest.loglik(beta, finest.counts)[0], fit.loglik, 0)
                model = finest if same else complete
            self.described = model.likelihood, model.values(beta, model.counts)

    def simulate(self, seed: int) -> Data:
        return self.fit.simulate(seed)

    def reported(self, label: str, value: float) -> float:
        """A confounded value is one arbitrary point of a ridge, and a boundary one lies a hair inside its limit."""
        with contextlib.suppress(ModelError):
            if not math.isnan(value) and self.fit[label].status in ("boundary", "confounded"):
                return self.fit[label].estimate
        return value


class StatedTruth(Truth):
    def __init__(self, family: Family, study: Mapping[str, Any]) -> None:
        self.family, self.study, self.name = family, dict(study), f"the {family.name} simulator"
        self.options = {option.name: study[option.name] for option in family.options if option.name in study}
        for seed in range(EXAMPLE_TRIES):
            try:
                self.example = self.simulate(seed)
                needs = specify(family, self.example, options=self.options).needs
                family.likelihood(self.example, needs)
                break
            except DataError as error:
                if seed == EXAMPLE_TRIES - 1:
                    raise DataError(f"None of {EXAMPLE_TRIES} simulated studies could be fitted. {error}") from None
        self.described = family.true_values(self.example, finest_needs(family, self.example, needs), study)

    def simulate(self, seed: int) -> Data:
        return simulate(self.family, seed=seed, **self.study)

    def value(self, row: Quantity, model: Model) -> float:
        """Without a description, from the keyword of the parameter's name: one number, or one for each time."""
        if self.described is not None or not row.index.keys() <= {"t"}:
            return super().value(row, model)
        try:
            stated = np.asarray(self.study[row.parameter], dtype=float)
        except (KeyError, TypeError, ValueError):
            return math.nan
        if stated.size and np.ptp(stated) == 0:
            return float(stated.flat[0])
        cells = model.likelihood.cells.get(row.parameter)
        times = cells.axes["t"].levels if cells and row.index and "t" in cells.axes else ()
        return float(stated[times.index(row.index["t"])]) if stated.shape == (len(times),) else math.nan


def truth_of(truth: Fit | str | Family, study: Mapping[str, Any] | None) -> Truth:
    if isinstance(truth, Fit) and study is None:
        return FittedTruth(truth)
    if isinstance(truth, str | Family) and isinstance(study, Mapping):
        return StatedTruth(family_named(truth), study)
    raise ModelError("The truth is a fit on its own, or a family's name with its simulator's keywords in `study`.")


def finest_needs(family: Family, data: Data, needs: Needs) -> Needs:
    """With every column that is not the user's own."""
    columns = {
        name: used | {column for column in family.columns(data, name) if not column.startswith("`")}
        for name, used in needs.columns.items()
    }
    return replace(needs, columns=columns, every_outcome=True)


def _same_periods(own: Cells, true: Cells) -> bool:
    """Adding cells together, as a coarser tabulation does, changes the meaning of a parameter that had one for each."""
    return all(len(axis.levels) > 1 or len(true.axes.get(name, axis).levels) == 1 for name, axis in own.axes.items())
