"""Exercises on groups in an open population."""

import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.data.histories import DoubleTagHistories

MODELS = {
    "neither": "phi(.) p(.) b(t) retention(.)",
    "capture": "phi(.) p(g) b(t) retention(.)",
    "retention": "phi(.) p(.) b(t) retention(g)",
    "both": "phi(.) p(g) b(t) retention(g)",
}


def personal_data(rng: np.random.Generator) -> Data:
    return mrlab.simulate(
        "tag_loss",
        N={"male": int(rng.integers(3000, 5000)), "female": int(rng.integers(3000, 5000))},
        b=[0.5, 0.2, 0.15, 0.15],
        phi=rng.uniform(0.65, 0.8),
        p={"male": rng.uniform(0.5, 0.65), "female": rng.uniform(0.2, 0.3)},
        retention={"male": 0.9, "female": rng.choice([0.7, 0.9])},
        double=0.5,
        seed=int(rng.integers(2**32)),
    )


def _abundance(data: Data, model: str, label: str = "abundance[2]") -> float:
    return mrlab.fit(data, "tag_loss", MODELS[model])[label].estimate


def c_hat(data: Data) -> Key:
    assert isinstance(data, DoubleTagHistories)
    pooled = mrlab.release_tests(data, pool_groups=True)
    return Key(
        pooled.c_hat,
        "Run mrlab.release_tests with pool_groups=True, and divide the total chi-square by its degrees of freedom.",
        within=0.01,
        mistakes={
            "That tests each sex on its own. Pool them with pool_groups=True.": mrlab.release_tests(data).c_hat,
            "That is the chi-square itself. Divide it by its degrees of freedom.": pooled["total"]["chi_square"],
        },
    )


def best_model(data: Data) -> Key:
    ranking = mrlab.compare({name: mrlab.fit(data, "tag_loss", model) for name, model in MODELS.items()})
    return Key(
        ranking.names[0],
        'Answer "neither", "capture", "retention" or "both": the model with the lowest AICc.',
        mistakes={
            "That model comes second. Rank by AICc, where the lowest is best.": ranking.names[1],
            "That model has the highest AICc. Lower is better.": ranking.names[-1],
        },
    )


def total(data: Data) -> Key:
    return Key(
        _abundance(data, "both"),
        'Read abundance[2] from the model "both".',
        within=1,
        mistakes={
            "That is the males alone.": _abundance(data, "both", "abundance[2,male]"),
            "That is the super-population, not the number present in year 2.": _abundance(data, "both", "N"),
            "That comes from the model in which the sexes are alike.": _abundance(data, "neither"),
        },
    )


def shortfall(data: Data) -> Key:
    pooled, by_sex = _abundance(data, "neither"), _abundance(data, "both")
    return Key(
        100 * (pooled / by_sex - 1),
        "Subtract the estimate by sex from the pooled one, divide by the estimate by sex, and multiply by 100.",
        within=0.1,
        mistakes={
            "Mind the sign: is the pooled estimate too high or too low?": 100 * (1 - pooled / by_sex),
            "Divide by the better estimate, not by the pooled one.": 100 * (1 - by_sex / pooled),
            "Give a percentage, not a fraction.": pooled / by_sex - 1,
        },
    )


EXERCISES = (c_hat, best_model, total, shortfall)
