"""Exercises on abundance when the sexes differ in catchability."""

import numpy as np

import mrlab
from mrlab.course.exercises.start import catches
from mrlab.course.key import Key
from mrlab.data.base import Data

FAMILY = "partial_stratification"


def personal_data(rng: np.random.Generator) -> Data:
    """Unlike the walleye, males are the easier to catch in both samples."""
    males = rng.uniform(0.25, 0.4)
    return mrlab.simulate(
        FAMILY,
        N=int(rng.integers(20_000, 50_000)),
        shares={"M": males, "F": 1 - males},
        p=rng.uniform(0.9, 1.1, (2, 2)) * [[0.16, 0.04], [0.12, 0.04]],
        theta=[0.98, 0.2],
        seed=int(rng.integers(2**32)),
    )


def females(data: Data) -> Key:
    table = data.to_frame()
    count = dict(zip(table.iloc[:, 0], table["freq"], strict=True))
    sexed, unsexed = count["0M"] + count["0F"], count["0U"]
    return Key(
        count["0F"] + unsexed * count["0F"] / sexed,
        "Find the share of females among the 0M and 0F fish, and apply it to all the untagged fish of that catch.",
        within=1,
        mistakes={
            "Those are only the females that were sexed. Some of the 0U fish are female too.": count["0F"],
            "Those are the females among the 0U fish. Add the ones that were sexed.": unsexed * count["0F"] / sexed,
            "The 0U fish need not be half female. Use the share among those sexed.": count["0F"] + unsexed / 2,
            "Those are the males.": count["0M"] + unsexed * count["0M"] / sexed,
        },
    )


def abundance(data: Data) -> Key:
    fit = mrlab.fit(data, FAMILY, "p(c*t)")
    return Key(
        fit["N"].estimate,
        "Fit the model in which capture differs by sex and by sample to your own data, and read N.",
        within=10,
        mistakes={
            "That model gives both sexes the same chance of capture. Let p depend on c as well as t.": (
                mrlab.fit(data, FAMILY, "p(t)")["N"].estimate
            ),
            "Those are the males alone.": fit["N[M]"].estimate,
            "Those are the females alone.": fit["N[F]"].estimate,
        },
    )


def pooling_error(data: Data) -> Key:
    n1, n2, m = catches(data)
    pooled, by_sex = n1 * n2 / m, mrlab.fit(data, FAMILY, "p(c*t)")["N"].estimate
    return Key(
        100 * (pooled - by_sex) / by_sex,
        "Work out n1 * n2 / m, subtract the model's N, divide by the model's N, and multiply by 100.",
        within=0.2,
        mistakes={
            "Check the sign: is the pooled estimate too high or too low here?": 100 * (by_sex - pooled) / by_sex,
            "Divide by the better estimate, not by the pooled one.": 100 * (pooled - by_sex) / pooled,
            "That is a fraction. Multiply it by 100.": (pooled - by_sex) / by_sex,
        },
    )


def known_ratio(data: Data) -> Key:
    free = mrlab.fit(data, FAMILY, "p(c*t)")
    fixed = mrlab.fit(data, FAMILY, "p(c*t) lambda(0.3)")
    return Key(
        fixed["N[F]"].se,
        'Add "lambda(0.3)" to the model, and read the standard error of N[F].',
        within=3,
        mistakes={
            "That is the standard error with the sex ratio unknown.": free["N[F]"].se,
            "That is the standard error of the total. Read the row N[F].": fixed["N"].se,
            "That is the estimate. The question asks for its standard error.": fixed["N[F]"].estimate,
            "The number in lambda( ) is the share of males, not of females.": (
                mrlab.fit(data, FAMILY, "p(c*t) lambda(0.7)")["N[F]"].se
            ),
        },
    )


EXERCISES = (females, abundance, pooling_error, known_ratio)
