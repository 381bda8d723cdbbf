"""Simulated salmon runs, counted by the area under the curve."""

import functools
from typing import Any

import numpy as np

import mrlab
from mrlab.course.experiments.spread import Spread

FISH, SEASONS = 2000, 20
SURVEY_LIFE, EFFICIENCY = 6, 0.4


def season(seed: int, fish: int = FISH, survey_life: float = SURVEY_LIFE, efficiency: float = EFFICIENCY) -> Any:
    """Three weeks of arrivals, and a swim every third day until the last fish has died."""
    return mrlab.simulate(
        "escapement",
        N=(fish // 2, fish // 2),
        arrivals=np.exp(-0.5 * ((np.arange(21) - 9) / 5) ** 2),
        capture_days=range(1, 21, 2),
        p=0.12,
        move=0.2,
        phi=survey_life / (survey_life + 1),
        snorkel_days=dict.fromkeys(range(3, 55, 3), "medium"),
        efficiency={"medium": efficiency},
        day_sd=0.3,
        carcass_days=range(12, 55, 6),
        recovery=0.25,
        flush=0.15,
        radio=(40, 40),
        seed=seed,
    )


@functools.cache
def _seasons() -> list[Any]:
    return [season(seed) for seed in range(SEASONS)]


@functools.lru_cache(maxsize=8)
def area_estimates(survey_life: float | None = None, efficiency: float | None = None) -> Spread:
    """Whatever is not assumed is measured from the radio-tagged fish."""
    assumed = {"survey_life": survey_life, "efficiency": efficiency}
    found = [mrlab.estimators.area_under_curve(data, **assumed).estimate for data in _seasons()]
    return Spread(FISH, np.array(found))
