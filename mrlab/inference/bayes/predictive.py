"""Bayesian p-values from the deviance and the Freeman-Tukey statistic (Premarathna 2018, 3.6.4)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.engine.family import Values
from mrlab.engine.fit import Fit, generator
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.model import Model
from mrlab.engine.progress import Progress, reporter, whole_number
from mrlab.engine.views import View, Viewable
from mrlab.errors import DataError, MrlabError
from mrlab.inference.discrepancy import STATISTICS, BatchTable, of_table


@dataclass(frozen=True, eq=False, repr=False)
class PredictiveCheck(Viewable):
    fit: Fit
    _table: pd.DataFrame
    _failed: int

    @property
    def table(self) -> pd.DataFrame:
        """A row for each posterior draw: each statistic of the real data, and of data simulated from that draw."""
        return self._table.copy()

    @property
    def deviance_p(self) -> float:
        return self._p("deviance")

    @property
    def freeman_tukey_p(self) -> float:
        return self._p("freeman_tukey")

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [f"{self._failed:,} simulated data sets were too thin to use, and are left out."] * bool(self._failed)
        if min(self.deviance_p, self.freeman_tukey_p) < 0.05:
            found.append(
                "The real data fit worse than nearly all simulated data, so distrust the posterior. Either the model "
                "lacks something or a prior is at odds with the data. Look at the residuals, and try wider priors."
            )
        return tuple(found)

    def _p(self, name: str) -> float:
        return float((self._table[f"simulated_{name}"] > self._table[name]).mean())

    def _view(self) -> View:
        facts = [
            f"Data: {self.fit.data.title}, against {len(self._table):,} simulated data sets",
            f"Deviance p = {self.deviance_p:.2f}, Freeman-Tukey p = {self.freeman_tukey_p:.2f}",
        ]
        notes = ["A value near 0.5 shows no misfit. The check is lenient, since the same data gave the posterior."]
        return View(f"Bayesian p-values of {self.fit.name}", facts, (), self.warnings, notes)


def predictive_check(fit: Fit, beta: Array, replicates: int, seed: int, progress: Progress | None) -> PredictiveCheck:
    replicates, report, rng = whole_number("replicates", replicates, 2, 100_000), reporter(progress), generator(seed)
    beta = beta[np.linspace(0, len(beta) - 1, replicates).astype(int)]
    model, found = fit._solution.model, np.full((replicates, 2 * len(STATISTICS)), np.nan)
    with np.errstate(all="ignore"):
        batch = BatchTable.of(model, beta[:1], model.likelihood.tables[0])
        for at, point in enumerate(beta[:, None]):
            report(at / replicates)
            found[at] = _drawn(batch, point, rng) if batch else _simulated(model, point, rng)
    report(1.0)
    table = pd.DataFrame(found, columns=[*STATISTICS, *(f"simulated_{name}" for name in STATISTICS)]).dropna()
    if table.empty:
        raise DataError("None of the simulated data sets could be used, so there is no p-value. The data are too thin.")
    return PredictiveCheck(fit, table.reset_index(drop=True), replicates - len(table))


def _drawn(batch: BatchTable, beta: Array, rng: np.random.Generator) -> Array:
    model = batch.model
    values = model.values(beta, model.counts)
    counts = np.vstack([model.counts, batch.likelihood.draw(values, rng, 1)])
    return batch.statistics(model.likelihood.terms(values), counts).ravel()


def _simulated(model: Model, beta: Array, rng: np.random.Generator) -> Array:
    values, table = model.values(beta, model.counts), model.likelihood.tables[0]
    real = of_table(model.likelihood.count_table(values, table))
    try:
        other = Model(model.family, model.likelihood.simulate(values, rng), model.specification)
        return np.append(real, of_table(other.likelihood.count_table(_carried_over(model, beta, other), table)))
    except MrlabError:
        return np.full(2 * len(real), np.nan)


def _carried_over(model: Model, beta: Array, other: Model) -> Values:
    """The same parameters in the cells of other data. Working coefficients depend on the data; the formulas' do not."""
    pieces = []
    for name, design in model.designs.items():
        theirs = other.designs[name]
        if theirs.coefficient_names != design.coefficient_names:
            raise DataError("The simulated data lack some cells of the model.")
        pieces.append(np.linalg.solve(theirs.to_coefficients, design.to_coefficients @ beta[0, model.slices[name]]))
    values, own = dict(other.values(np.concatenate(pieces)[None], other.counts)), model.values(beta, model.counts)
    return values | {name: own[name] for name, d in model.designs.items() if d.term.parameter.scale is ABUNDANCE}
