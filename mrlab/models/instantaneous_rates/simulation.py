"""Simulated tag returns, fish by fish: each is given a time of natural death and a time of capture."""

import numpy as np
from numpy.typing import ArrayLike

from mrlab.data.recoveries import Recoveries
from mrlab.models._truth import recovery_design, true_values
from mrlab.models.instantaneous_rates.timing import Timing, timing_options


def simulate_rates(
    rng: np.random.Generator,
    *,
    released: ArrayLike,
    F: ArrayLike,
    M: ArrayLike,
    reporting: ArrayLike = 1.0,
    F_new: ArrayLike | None = None,
    years: int | None = None,
    parts: int = 1,
    effort: ArrayLike = "continuous",
    mixing: float | str = "auto",
    part_lengths: ArrayLike = "equal",
) -> Recoveries:
    """`released` has one count per year of release, and `years` of recovery are as many unless given.

    `F`, `M` and `reporting` are one number, or one per year. `F_new`, one number or one per release, replaces F until
    the new fish have mixed. `effort`, `mixing` and `part_lengths` are as the family's options.
    """
    cohorts, years = recovery_design(released, years, parts)
    fishing, natural = (true_values(n, v, (years,), "one per year", np.inf) for n, v in (("F", F), ("M", M)))
    reported = true_values("reporting", reporting, (years,), "one per year")
    unmixed = fishing if F_new is None else true_values("F_new", F_new, cohorts.shape, "one per release", np.inf)
    timing = Timing.of(timing_options({"effort": effort, "mixing": mixing, "part_lengths": part_lengths}), years, parts)

    recovered = np.zeros((len(cohorts), years, parts), dtype=int)
    for cohort, alive in enumerate(cohorts):
        for year in range(cohort, years):
            # Fishing kills a fish when the hazard that it has run up passes a random limit of its own.
            spent = np.cumsum([0, *timing.effort[year]])
            before_mixing = np.interp(timing.mixing - 1e-12, timing.seasons, spent)
            early = unmixed[cohort] if year == cohort else fishing[year]
            limit = rng.exponential(size=alive)
            with np.errstate(divide="ignore", invalid="ignore"):
                late = before_mixing + (limit - early * before_mixing) / fishing[year]
                effort_needed = np.where(limit < early * before_mixing, limit / early, late)
                dies_at = rng.exponential(size=alive) / natural[year]
            caught_at = np.interp(effort_needed, spent, timing.seasons, right=np.inf)
            returned = (caught_at < dies_at) & (rng.random(alive) < reported[year])
            part = np.searchsorted(timing.part_ends[:-1], caught_at[returned] + 1e-12)
            recovered[cohort, year] = np.bincount(part, minlength=parts)
            alive = int(((caught_at > 1) & (dies_at > 1)).sum())
    return Recoveries(cohorts, recovered.reshape(len(cohorts), -1), parts=parts)
