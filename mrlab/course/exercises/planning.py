"""Exercises on planning a study from a pilot."""

import numpy as np

import mrlab
from mrlab.course.exercises.start import catches
from mrlab.course.key import Key
from mrlab.data.base import Data

FAMILY = "partial_stratification"


def personal_data(rng: np.random.Generator) -> Data:
    """A small pilot study, in which the sexes differ a little in catchability."""
    return mrlab.simulate(
        FAMILY,
        N=int(rng.integers(5000, 16_000)),
        shares={"M": 0.45, "F": 0.55},
        p=rng.uniform(0.95, 1.05, (2, 2)) * [[0.064, 0.056], [0.046, 0.054]],
        theta=[0.9, 0.6],
        seed=int(rng.integers(2**32)),
    )


def recaptures(data: Data) -> Key:
    m = catches(data)[2]
    return Key(
        9 * m,
        "Recaptures are proportional to the product of the two catches.",
        within=1,
        mistakes={
            "That allows for only one of the two larger catches.": 3 * m,
            "The two factors multiply; they do not add.": 6 * m,
            "Those are the pilot's own recaptures.": m,
        },
    )


def budget(data: Data) -> Key:
    """For a CV of 10%, n1 n2 = 100 N, and each catch gets half of the budget."""
    n1, n2, m = catches(data)
    product = 100 * n1 * n2 / m
    least = 2 * np.sqrt(product * 2 * 8)
    return Key(
        least,
        "You need 100 recaptures, so n1 * n2 = 100 * N. With half of a budget B each, n1 = B / 4 and n2 = B / 16.",
        within=20,
        mistakes={
            "That is the cost of one catch. The budget pays for both.": least / 2,
            "Those are equal numbers of fish. It is cheaper to spend equal amounts.": 10 * np.sqrt(product),
        },
    )


def expected_se(data: Data) -> Key:
    fit = mrlab.fit(data, FAMILY, "p(t)")
    study = {"N": round(fit["N"].estimate), "shares": {"M": 0.5, "F": 0.5}, "p": [[0.1] * 2, [0.15] * 2], "theta": 0.8}
    found = mrlab.expected_values(FAMILY, "p(t)", study=study)["N"]
    return Key(
        found["se"],
        'Pass the study to mrlab.expected_values with the model "p(t)", and read the se of N.',
        within=2,
        mistakes={"That is the pilot's own standard error.": fit["N"].se, "That is N itself.": found["estimate"]},
    )


def power(data: Data) -> Key:
    total = round(mrlab.fit(data, FAMILY, "p(t)")["N"].estimate)
    study = {"N": total, "shares": {"M": 0.5, "F": 0.5}, "p": [[0.11, 0.09], [0.14, 0.16]], "theta": 0.8}
    found = mrlab.power(FAMILY, "p(t)", "p(c*t)", study=study)
    return Key(
        found.power,
        'Give mrlab.power the null model "p(t)" and then the alternative "p(c*t)".',
        within=0.002,
        mistakes={
            "That is the chance of missing the difference.": 1 - found.power,
            "That is the noncentrality. Read `power`.": found.noncentrality,
        },
    )


EXERCISES = (recaptures, budget, expected_se, power)
