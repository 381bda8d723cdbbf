"""Exercises on movement, tag loss and reporting."""

import numpy as np

import mrlab
from mrlab.course.experiments.flounder_migration import raw_share_moved, study
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.data.stratified import StratifiedRecoveries

FAMILY = "migration"


def personal_data(rng: np.random.Generator) -> Data:
    """Unlike the flounder's, these tags often go unreported, and new releases are easy to catch."""
    harvest = rng.uniform(0.9, 1.1, 2) * [0.09, 0.04]
    truth = study(
        rng.uniform(0.2, 0.3),
        rng.uniform(0.05, 0.1),
        p=harvest,
        p_new=1.6 * harvest,
        retention=rng.uniform(0.88, 0.96),
        reporting=rng.uniform(0.5, 0.7),
    )
    return mrlab.simulate(FAMILY, seed=int(rng.integers(2**32)), **truth)


def reporting(data: StratifiedRecoveries) -> Key:
    single, rewarded = (data.recovered[tag].sum() / data.released[tag].sum() for tag in ("single", "high reward"))
    return Key(
        single / rewarded,
        "Find the share of single tags that came back, and divide it by the share of high-reward tags that did.",
        within=0.005,
        mistakes={
            "That is the share returned. Many of the other fish were never caught, so compare it.": single,
            "That is upside down. The high-reward tags set the standard.": rewarded / single,
            "Divide each count by the number released first.": (
                data.recovered["single"].sum() / data.recovered["high reward"].sum()
            ),
        },
    )


def movement(data: StratifiedRecoveries) -> Key:
    fit = mrlab.fit(data, FAMILY, "p(s) move(s)")
    return Key(
        fit["move[from=west,to=east]"].estimate,
        'Fit "p(s) move(s)" and read the row for movement from west to east.',
        within=0.001,
        mistakes={
            "That is the other direction.": fit["move[from=east,to=west]"].estimate,
            "Those are the fish that stay.": fit["move[from=west,to=west]"].estimate,
            "That is the raw share, which mixes movement with fishing. Fit the model.": raw_share_moved(data),
        },
    )


def mixed_harvest(data: StratifiedRecoveries) -> Key:
    fit = mrlab.fit(data, FAMILY, "p(s*new)")
    return Key(
        fit["p[s=west,old]"].estimate,
        "Let p depend on both s and new, and read the row for the west after the first period.",
        within=0.0005,
        mistakes={
            "That is the rate for new releases, which untagged fish do not share.": fit["p[s=west,new]"].estimate,
            "That is the east.": fit["p[s=east,old]"].estimate,
            "That model takes new releases to be mixed. Add new to the formula of p.": (
                mrlab.fit(data, FAMILY, "p(s)")["p[s=west]"].estimate
            ),
        },
    )


def two_tags(data: StratifiedRecoveries) -> Key:
    kept = mrlab.fit(data, FAMILY, "p(s*new)")["retention"].estimate ** 4
    return Key(
        2 * kept * (1 - kept),
        "Raise the retention rate to the fourth power. Then count both ways of having one tag and not the other.",
        within=0.002,
        mistakes={
            "That is the slip of eq. 4.4: either tag can be the one that is lost.": kept * (1 - kept),
            "That is the chance of at least one tag. The question asks for exactly one.": 1 - (1 - kept) ** 2,
            "That is for one period, not four.": 2 * kept**0.25 * (1 - kept**0.25),
        },
    )


EXERCISES = (reporting, movement, mixed_harvest, two_tags)
