"""Exercises on the robust design."""

import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data

NIGHTS = 4


def personal_data(rng: np.random.Generator) -> Data:
    return mrlab.simulate(
        "robust_design",
        N=int(rng.integers(600, 1400)),
        samples=NIGHTS,
        b=[0.5, 0.3, 0.2],
        phi=rng.uniform(0.55, 0.8),
        p=rng.uniform(0.18, 0.26),
        c=rng.uniform(0.4, 0.5),
        seed=int(rng.integers(2**32)),
    )


def _fit(data: Data, capture: str = "b") -> mrlab.Fit:
    return mrlab.fit(data, "robust_design", f"phi(.) p({capture})")


def caught(data: Data) -> Key:
    assert isinstance(data, mrlab.Histories)
    year = data.pooled().summary().iloc[1]
    return Key(
        int(year["caught"]),
        "Pool the nights of each year, and read the summary's row for year 2.",
        mistakes={
            "That counts captures. A fish caught on several nights is still one fish.": int(
                data.within(2).summary()["caught"].sum()
            ),
            "Those are only the fish that were new in year 2. Add the ones marked in year 1.": int(year["new"]),
            "That is the second night, not the second year.": int(data.summary()["caught"][1]),
        },
    )


def at_least_once(data: Data) -> Key:
    fit = _fit(data)
    first, again = fit["p[first]"].estimate, fit["p[recapture]"].estimate
    return Key(
        1 - (1 - first) ** NIGHTS,
        "Work out the chance of being missed on all four nights, and take it from 1.",
        within=0.001,
        mistakes={
            "That is the chance of being missed on every night. Take it from 1.": (1 - first) ** NIGHTS,
            "Chances of capture do not add, since a fish can be caught on more than one night.": NIGHTS * first,
            "Until a fish has been caught, its rate is that of a first capture.": 1 - (1 - again) ** NIGHTS,
        },
    )


def abundance(data: Data) -> Key:
    fit = _fit(data)
    return Key(
        fit["abundance[2]"].estimate,
        'Fit "phi(.) p(b)", and read the abundance of year 2.',
        within=1,
        mistakes={
            "That model ignores the fish's liking for traps. Use p(b).": _fit(data, ".")["abundance[2]"].estimate,
            "N counts every fish that was ever present. Read abundance[2].": fit["N"].estimate,
        },
    )


def recruits(data: Data) -> Key:
    assert isinstance(data, mrlab.Histories)
    steps = mrlab.estimators.robust_design(data, closed="Mb")
    before, after, phi = (steps[label].estimate for label in ("abundance[1]", "abundance[2]", "phi[1]"))
    return Key(
        after - phi * before,
        'Use the three steps with closed="Mb". Recruits are the fish of year 2 that did not survive from year 1.',
        within=1,
        mistakes={
            "That is the net change. Some recruits only replaced fish that died.": after - before,
            "Those are the survivors. The recruits are the rest of year 2's fish.": phi * before,
        },
    )


EXERCISES = (caught, at_least_once, abundance, recruits)
