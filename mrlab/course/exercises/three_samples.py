"""Exercises on three samples with losses on capture."""

import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.data.histories import CategoryHistories

FAMILY = "partial_stratification"


def personal_data(rng: np.random.Generator) -> Data:
    """The gear is much harder on these fish than on those of the lesson."""
    return mrlab.simulate(
        FAMILY,
        N=int(rng.integers(20_000, 50_000)),
        shares={"M": 0.45, "F": 0.55},
        p=rng.uniform(0.9, 1.1, (3, 2)) * [[0.12, 0.05], [0.1, 0.06], [0.09, 0.04]],
        theta=[0.8, 0.3, 0.4],
        nu=rng.uniform(0.08, 0.2, 3),
        seed=int(rng.integers(2**32)),
    )


def tags_at_large(data: Data) -> Key:
    new, lost, released = (int(data.summary()[name][:2].sum()) for name in ("new", "lost", "released"))
    return Key(
        new - lost,
        "Add the new fish of the first two samples, and take away the fish lost in them.",
        within=0.4,
        mistakes={
            "Fish that were lost on capture are no longer in the lake.": new,
            "That counts a fish twice if it was released from both samples.": released,
        },
    )


def loss_rate(data: Data) -> Key:
    second = data.summary().iloc[1]
    return Key(
        second["lost"] / second["caught"],
        "Divide the fish lost in the second sample by all the fish caught in it.",
        within=0.0006,
        mistakes={
            "Recaptured fish can be lost too, so divide by the whole catch.": second["lost"] / second["new"],
            "Divide by the fish caught, not by those released.": second["lost"] / second["released"],
            "Give a probability, not a percentage.": 100 * second["lost"] / second["caught"],
        },
    )


def abundance(data: Data) -> Key:
    fit = mrlab.fit(data, FAMILY, "p(c*t)")
    return Key(
        fit["N"].estimate,
        "Fit the lesson's best model to your own data, and read N.",
        within=10,
        mistakes={
            "That model gives both sexes the same chance of capture.": mrlab.fit(data, FAMILY, "p(t)")["N"].estimate,
            "That is the population after the losses. N is the number before the first sample.": (
                fit["N"].estimate - data.losses
            ),
        },
    )


def forgotten_losses(data: CategoryHistories) -> Key:
    right, wrong = (mrlab.fit(d, FAMILY, "p(c*t)")["N"].estimate for d in (data, data.replace(freq=data.counts)))
    return Key(
        100 * (wrong - right) / right,
        "Fit the same model to both versions, and give the difference as a percentage of the right estimate.",
        within=0.2,
        mistakes={
            "Divide by the estimate that allows for the losses.": 100 * (wrong - right) / wrong,
            "Check the sign: dead fish that count as tagged are never recaptured.": 100 * (right - wrong) / right,
            "That is a fraction. Multiply it by 100.": (wrong - right) / right,
        },
    )


EXERCISES = (tags_at_large, loss_rate, abundance, forgotten_losses)
