"""The nonparametric bootstrap: draw the data again with replacement, and refit (Cowen 2005, 2.3.3)."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from mrlab.engine.fit import Fit, generator
from mrlab.engine.progress import Progress, whole_number
from mrlab.engine.refits import Refits
from mrlab.engine.views import View
from mrlab.errors import ModelError, MrlabError
from mrlab.inference.bootstrap import Bootstrap, refitted
from mrlab.inference.discrepancy import STATISTICS
from mrlab.inference.goodness import goodness_of_fit
from mrlab.inference.replicates import MAX_REPLICATES, ONE_BY_ONE, in_runs, run_tasks


@dataclass(frozen=True, eq=False, repr=False)
class Resampling(Bootstrap):
    """Resampled data share any misfit of the real ones, so they give intervals but no test of fit."""

    @property
    def _testable(self) -> bool:
        return False

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for warning in super().warnings if "cannot be tested" not in warning)

    def _view(self) -> View:
        facts = [f"Data: {self.fit.data.title}, resampled {self.replicates:,} times"]
        notes = ["Intervals are percentiles of the replicates."]
        return View(f"Nonparametric bootstrap of {self.fit.name}", facts, super()._view().tables, self.warnings, notes)


def resample(
    fit: Fit,
    replicates: int = 1000,
    *,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Bootstrap:
    """Like `bootstrap`, but each replicate is drawn from the real data, so the intervals do not rest on the model."""
    if not (isinstance(fit, Fit) and fit.converged):
        raise ModelError("Give a maximum-likelihood result of mrlab.fit that converged to resample.")
    replicates, rng = whole_number("replicates", replicates, 2, MAX_REPLICATES), generator(seed)
    # A family without a scheme says so now, and not as a failure of every replicate.
    fit._solution.model.likelihood.resample(rng)
    tasks = in_runs(replicates, ONE_BY_ONE)
    refits = Refits.joined(list(run_tasks(partial(_refit, fit, int(rng.integers(2**63))), tasks, executor, progress)))
    return Resampling(fit, goodness_of_fit(fit), refits, np.full((replicates, len(STATISTICS)), np.nan))


def _refit(fit: Fit, seed: int, task: range) -> Refits:
    original, refits = fit._solution.model, Refits.blank([row.label for row in fit._solution.rows], len(task))
    for at, number in enumerate(task):
        rng = np.random.default_rng([seed, number])
        with np.errstate(all="ignore"):
            try:
                solution = refitted(fit, original.likelihood.resample(rng), rng)
            except MrlabError:
                continue  # These data are too thin for the model, so the replicate has failed.
            refits.record(at, solution, fit._precision)
    return refits
