"""Exercises on open populations with tag loss."""

import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.data.histories import DoubleTagHistories

CONSTANT = "phi(.) p(.) b(t)"


def personal_data(rng: np.random.Generator) -> Data:
    return mrlab.simulate(
        "tag_loss",
        N=int(rng.integers(6000, 10000)),
        b=[0.5, 0.2, 0.15, 0.15],
        phi=rng.uniform(0.7, 0.85),
        p=rng.uniform(0.25, 0.4),
        retention=rng.uniform(0.62, 0.8),
        double=0.4,
        seed=int(rng.integers(2**32)),
    )


def _counts(data: Data) -> tuple[float, float]:
    """Of the fish double-tagged in year 1 and caught in year 2, those with two tags and those with one."""
    assert isinstance(data, DoubleTagHistories)
    row = mrlab.estimators.seber_felton(data).iloc[0]
    return row["two"], row["one"]


def loss(data: Data) -> Key:
    two, one = _counts(data)
    return Key(
        one / (one + 2 * two),
        "Use the first row of the table: cohort 1 at occasion 2.",
        within=0.001,
        mistakes={
            "That is the share of fish that lost a tag. Each had two tags to lose.": one / (one + two),
            "That is the share of tags missing on the fish that you recognised. Some lost both.": one
            / (2 * (one + two)),
            "That is the retention. The loss is the rest.": 2 * two / (one + 2 * two),
        },
    )


def survival(data: Data) -> Key:
    fit, naive = (mrlab.fit(data, family, CONSTANT) for family in ("tag_loss", "jolly_seber"))
    return Key(
        fit["phi"].estimate,
        f'Fit "{CONSTANT}" to your own data in the tag_loss family, and read phi.',
        within=0.001,
        mistakes={
            "That comes from the jolly_seber family, which takes a lost tag for a death.": naive["phi"].estimate,
            "That is the survival of a tag, not of a fish.": fit["retention"].estimate,
        },
    )


def abundance(data: Data) -> Key:
    fit = mrlab.fit(data, "tag_loss", CONSTANT)
    return Key(
        fit["abundance[3]"].estimate,
        "Read abundance[3] from the same fit.",
        within=1,
        mistakes={
            "That is the super-population: every fish that was ever present.": fit["N"].estimate,
            "That is the number of different fish that were caught.": data.animals,
            "That is year 4. Occasions are counted from 1.": fit["abundance[4]"].estimate,
        },
    )


def untagged(data: Data) -> Key:
    kept = mrlab.fit(data, "tag_loss", CONSTANT)["retention"].estimate
    return Key(
        (1 - kept**3) ** 2,
        "First find the chance that one tag is gone within three years. Then ask for that to happen to both.",
        within=0.001,
        mistakes={
            "That is for a fish with one tag. This one has two to lose.": 1 - kept**3,
            "That is the chance of losing at least one tag, not both.": 1 - kept**6,
            "That is for one year. Retention is per year, so raise it to the power 3 first.": (1 - kept) ** 2,
        },
    )


EXERCISES = (loss, survival, abundance, untagged)
