"""Exercises of the start page: the Lincoln-Petersen estimate."""

import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data

SHED = 0.2


def personal_data(rng: np.random.Generator) -> Data:
    return mrlab.simulate(
        "partial_stratification",
        N=int(rng.integers(4_000, 12_000)),
        shares={"M": 0.5, "F": 0.5},
        p=[[rng.uniform(0.10, 0.14)] * 2, [rng.uniform(0.06, 0.09)] * 2],
        theta=0.5,
        seed=int(rng.integers(2**32)),
    )


def catches(data: Data) -> tuple[int, int, int]:
    """The fish tagged, the second catch, and the tagged fish in it."""
    summary = data.summary()
    return int(summary["caught"].iloc[0]), int(summary["caught"].iloc[1]), int(summary["recaptured"].iloc[1])


def petersen(data: Data) -> Key:
    n1, n2, m = catches(data)
    return Key(
        n1 * n2 / m,
        "Multiply the two catches together, then divide by the number recaptured.",
        within=5,
        mistakes={
            "The second catch includes the recaptured fish: use the column 'caught', not 'new'.": n1 * (n2 - m) / m,
            "That is the number of fish that were seen. The lake also holds those that never were.": n1 + n2 - m,
            "The fraction is upside down: the lake cannot hold fewer fish than were tagged.": n1 * m / n2,
        },
    )


def lower_limit(data: Data) -> Key:
    abundance = mrlab.estimators.petersen(*catches(data))["N"]
    return Key(
        abundance.lower,
        "Give your own three numbers to petersen, and read the lower end of the interval for N.",
        within=5,
        mistakes={
            "That is the estimate itself. The question asks for the lower end of its interval.": abundance.estimate,
            "That is the upper end of the interval.": abundance.upper,
            "The interval for an abundance is not symmetric, so 1.96 standard errors will not give it. Read it from "
            "the result.": abundance.estimate - 1.96 * abundance.se,
        },
    )


def shed_tags(data: Data) -> Key:
    n1, n2, m = catches(data)
    estimate = n1 * n2 / m
    return Key(
        estimate * (1 - SHED),
        "Work out how many fish still carried a tag at the second catch, and use that as the number tagged.",
        within=5,
        mistakes={
            "That takes no account of the shed tags.": estimate,
            "Wrong way. Shed tags make the plain estimate too large, so the correction lowers it.": estimate
            / (1 - SHED),
            "You kept the share of tags that was shed. Keep the share that stayed on.": estimate * SHED,
            "Adding 20% to the recaptures does not undo a loss of 20%. Divide them by 0.8.": estimate / (1 + SHED),
        },
    )


EXERCISES = (petersen, lower_limit, shed_tags)
