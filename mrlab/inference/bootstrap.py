"""The parametric bootstrap: refit to data simulated from a fit (Premarathna 2018, A.2.3)."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data
from mrlab.engine.batch import Refitter
from mrlab.engine.cautions import listed
from mrlab.engine.estimate import Estimate, estimate_table
from mrlab.engine.fit import Fit, generator
from mrlab.engine.fitting import MAX_ITERATIONS
from mrlab.engine.model import Model
from mrlab.engine.optimise import find_maximum
from mrlab.engine.progress import Progress, whole_number
from mrlab.engine.refits import Refits
from mrlab.engine.solution import Solution
from mrlab.engine.views import View, Viewable, formatted, p_value_text
from mrlab.errors import DataError, ModelError, MrlabError
from mrlab.inference.discrepancy import STATISTICS, BatchTable, counts_at, of_table
from mrlab.inference.goodness import GoodnessOfFit, goodness_of_fit
from mrlab.inference.replicates import MAX_REPLICATES, ONE_BY_ONE, RUN, in_runs, run_tasks


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Viewable):
    """`bootstrap["N"]` is one row of `bootstrap.estimates`."""

    fit: Fit
    _goodness: GoodnessOfFit
    _refits: Refits
    _statistics: Array
    _counted: str | None = None

    def __post_init__(self) -> None:
        if self._refits.failed.all():
            raise DataError(
                f"None of the replicates could be fitted: the data are too thin for {self.fit.name}. Simplify it."
            )

    @property
    def replicates(self) -> int:
        return len(self._statistics)

    @property
    def failed(self) -> int:
        """The replicates that were too thin to fit, or whose fit did not converge."""
        return int(self._refits.failed.sum())

    @property
    def estimates(self) -> pd.DataFrame:
        """The fit's estimates, with the replicates' SD as `se`, their percentile interval, and their mean's `bias`."""
        means = [values.mean() if len(values) else math.nan for values in map(self._usable, range(len(self._rows)))]
        table = estimate_table(self._rows)
        return table.assign(bias=np.where(table["se"] > 0, means - table["estimate"], table["se"]))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each replicate that was fitted: its two statistics, and then its estimate of each label."""
        columns = np.column_stack([self._statistics, self._refits.estimate])[~self._refits.failed]
        return pd.DataFrame(columns, columns=[*STATISTICS, *self._refits.labels])

    @property
    def deviance(self) -> float:
        return float(self._observed[0])

    @property
    def freeman_tukey(self) -> float:
        return float(self._observed[1])

    @property
    def deviance_p(self) -> float:
        return self._p(0, self.deviance)

    @property
    def freeman_tukey_p(self) -> float:
        return self._p(1, self.freeman_tukey)

    @property
    def c_hat(self) -> float:
        """The deviance over the mean of the replicates' deviances."""
        return self.deviance / float(self._statistics[~self._refits.failed, 0].mean()) if self._testable else math.nan

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if not self._testable:
            found.append("The model has as many parameters as the table has free cells, so its fit cannot be tested.")
        elif min(self.deviance_p, self.freeman_tukey_p) < 0.02:
            found.append(
                "The model does not fit, and these intervals assume that it does, so distrust them. Look at the "
                "residuals for what it lacks."
            )
        if self.failed:
            found.append(
                f"{self.failed:,} of {self.replicates:,} replicates were too thin to fit or did not converge, and are "
                "left out. They tend to be the extreme ones, so the intervals may be too short."
            )
        fitted = self.replicates - self.failed
        if lost := [e.label for at, e in enumerate(self._rows) if e.se > 0 and len(self._usable(at)) < 0.99 * fitted]:
            found.append(f"Some replicates could not estimate {listed(lost)}. Use a profile interval instead.")
        if edges := [estimate.label for estimate in self._rows if estimate.status == "boundary"]:
            found.append(f"The bootstrap gives no interval on a boundary: {listed(edges)}. Use a profile interval.")
        if realised := self.fit._solution.model.likelihood.realised:
            found.append(
                f"The true {listed(realised)} differ from one replicate to the next, so their spread is no measure of "
                "error. For them the fit's own SEs and intervals are shown."
            )
        if self.fit.c_hat > 1:
            found.append("The replicates have no overdispersion, so the intervals do not allow for the fit's c-hat.")
        return tuple(found)

    __iter__ = None

    def __getitem__(self, label: str) -> Estimate:
        return self._rows[self.fit._solution.find(label)]

    @property
    def _testable(self) -> bool:
        """With sparse histories the degrees of freedom can be negative though the model is far from saturated."""
        return self._goodness.df > 0 or (self._goodness.df < 0 and self.deviance > 1)

    @cached_property
    def _observed(self) -> Array:
        """Unpooled, as the replicates' statistics are."""
        solution = self.fit._solution
        with np.errstate(all="ignore"):
            return of_table(counts_at(solution.model, solution.beta, self._counted))

    def _p(self, column: int, observed: float) -> float:
        """The real data count as one more replicate, so a p-value is never 0."""
        simulated = self._statistics[~self._refits.failed, column]
        return float((1 + (simulated >= observed - 1e-9).sum()) / (1 + len(simulated))) if self._testable else math.nan

    def _usable(self, at: int) -> Array:
        values = self._refits.estimate[:, at]
        return values[np.isfinite(values)]

    @cached_property
    def _rows(self) -> list[Estimate]:
        rows, tails = [], [0.5 - self.fit.level / 2, 0.5 + self.fit.level / 2]
        for at, own in enumerate(self.fit._estimates):
            values = self._usable(at)
            if own.status == "ok" and own.parameter not in self.fit._solution.model.likelihood.realised:
                spread = [values.std(ddof=1), *np.quantile(values, tails)] if len(values) > 1 else [math.nan] * 3
                se, lower, upper = map(float, spread)
                own = Estimate(own.label, own.parameter, own.estimate, se, lower, upper)
            rows.append(own)
        return rows

    def _view(self) -> View:
        facts = [f"Data: {self.fit.data.title}, against {self.replicates:,} simulated replicates"]
        if self._testable:
            facts += [
                f"Deviance {self.deviance:,.2f}, {p_value_text(self.deviance_p)}, c-hat {self.c_hat:.2f}",
                f"Freeman-Tukey {self.freeman_tukey:,.2f}, {p_value_text(self.freeman_tukey_p)}",
            ]
        ends = {end: f"{end} {100 * self.fit.level:g}%" for end in ("lower", "upper")}
        table = formatted(self.estimates.drop(columns="parameter").rename(columns=ends))
        notes = [f"Intervals are percentiles of the replicates. No p-value can be below 1 in {self.replicates + 1:,}."]
        return View(f"Parametric bootstrap of {self.fit.name}", facts, [table], self.warnings, notes)


def bootstrap(
    fit: Fit,
    replicates: int = 1000,
    *,
    table: str | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Bootstrap:
    """Refit a model to data simulated from its own estimates, for intervals and for tests of fit that need no pooling.

    `table` is as in `goodness_of_fit`. `progress` is called with the share done; an exception from it cancels the work.
    """
    if not isinstance(fit, Fit):
        raise ModelError("Give a maximum-likelihood result of mrlab.fit to bootstrap.")
    replicates = whole_number("replicates", replicates, 2, MAX_REPLICATES)
    goodness = goodness_of_fit(fit, table)
    job = _Job(fit, table or fit._solution.model.likelihood.tables[0], int(generator(seed).integers(2**63)))
    tasks = in_runs(replicates, RUN if job.batch else ONE_BY_ONE)
    refits, statistics = zip(*run_tasks(job.run, tasks, executor, progress), strict=True)
    return Bootstrap(fit, goodness, Refits.joined(refits), np.concatenate(statistics), table)


def refitted(fit: Fit, data: Data, rng: np.random.Generator) -> Solution:
    """The fit's model, fitted to other data."""
    model = Model(fit._solution.model.family, data, fit._solution.model.specification)
    return Solution(model, find_maximum(model, rng, model.likelihood.starts, MAX_ITERATIONS))


class _Job:
    """All that a worker needs. A replicate's random numbers depend only on the seed and on its position."""

    def __init__(self, fit: Fit, table: str, seed: int) -> None:
        self.fit, self.table, self.seed = fit, table, seed
        self.labels = tuple(row.label for row in fit._solution.rows)
        with np.errstate(all="ignore"):
            self.batch = BatchTable.of(fit._solution.model, fit._solution.beta, table)
            if self.batch:
                self.refitter = Refitter(self.batch.model, self._draw(0).mean(axis=0), fit._precision)
                self.batch = self.batch if self.refitter.labels == self.labels else None

    def run(self, task: range) -> tuple[Refits, Array]:
        with np.errstate(all="ignore"):
            return self._together(task) if self.batch else self._one_by_one(task)

    def _draw(self, seed: int | list[int]) -> Array:
        assert self.batch is not None
        values = self.batch.model.values(self.fit._solution.beta, self.batch.model.counts)
        return np.asarray(self.batch.likelihood.draw(values, np.random.default_rng(seed), RUN), dtype=float)

    def _together(self, task: range) -> tuple[Refits, Array]:
        assert self.batch is not None
        counts = self._draw([self.seed, task.start])[: len(task)]
        refits, beta = self.refitter(counts)
        return refits, self.batch.statistics(self.batch.likelihood.terms(self.batch.model.values(beta, counts)), counts)

    def _one_by_one(self, task: range) -> tuple[Refits, Array]:
        refits, statistics = Refits.blank(self.labels, len(task)), np.full((len(task), len(STATISTICS)), np.nan)
        for at, number in enumerate(task):
            try:
                solution = refitted(self.fit, self.fit.simulate(self.seed + number), np.random.default_rng(0))
                counted = counts_at(solution.model, solution.beta, self.table)
            except MrlabError:
                continue  # The model fitted the real data, so these are too thin for it. The replicate has failed.
            refits.record(at, solution, self.fit._precision)
            statistics[at] = of_table(counted)
        return refits, statistics
