"""Simulated tag returns, fish by fish."""

import numpy as np
from numpy.typing import ArrayLike

from mrlab.data.recoveries import Recoveries
from mrlab.errors import ModelError
from mrlab.models._truth import recovery_design, true_values


def simulate_brownie(
    rng: np.random.Generator,
    *,
    released: ArrayLike,
    S: ArrayLike,
    f: ArrayLike,
    f_new: ArrayLike | None = None,
    years: int | None = None,
    parts: int = 1,
) -> Recoveries:
    """`released` has one count per year of release, and `years` of recovery are as many unless given.

    `S` is one number, or one per year but the last. `f` is one number, one per year, or with several `parts` a table of
    years by parts. `f_new`, laid out in the same way, replaces it in the year of release.
    """
    cohorts, years = recovery_design(released, years, parts)
    shape, layout = ((years, parts), "years by parts") if parts > 1 else ((years,), "one per year")
    old = true_values("f", f, shape, layout).reshape(years, parts)
    new = old if f_new is None else true_values("f_new", f_new, shape, layout).reshape(years, parts)
    survival = np.append(true_values("S", S, (years - 1,), "one per year but the last"), 0)
    if (survival + np.maximum(old.sum(axis=1), new.sum(axis=1)) > 1 + 1e-12).any():
        raise ModelError("A fish cannot both survive a year and be recovered in it, so S + f must not exceed 1.")

    recovered = np.zeros((len(cohorts), years, parts), dtype=int)
    for cohort, alive in enumerate(cohorts):
        for year in range(cohort, years):
            # Each fish is recovered in one of the parts, survives, or dies unreported.
            thresholds = np.cumsum([*(new if year == cohort else old)[year], survival[year]])
            fates = np.bincount(np.searchsorted(thresholds, rng.random(alive), side="right"), minlength=parts + 1)
            recovered[cohort, year], alive = fates[:parts], fates[parts]
    return Recoveries(cohorts, recovered.reshape(len(cohorts), -1), parts=parts)
