"""Exercises on the classic estimates, and on choosing among the closed models."""

import functools
from typing import Any

import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.data.histories import Histories
from mrlab.errors import DataError
from mrlab.estimators import chapman, schnabel
from mrlab.inference.comparison import Comparison

MODELS = ("M0", "Mt", "Mb", "Mh")


def personal_data(rng: np.random.Generator) -> Data:
    """Each pond has one of four troubles: trap-shy fish, trap-happy fish, changing weather, or fish that differ."""
    fish, p = int(rng.integers(600, 1200)), rng.uniform(0.24, 0.3)
    troubles: list[dict[str, Any]] = [
        {"p": p, "c": 0.4 * p},
        {"p": p, "c": 1.9 * p},
        {"p": p * rng.permutation([0.3, 0.5, 1, 1.5, 2])},
        {"p": np.repeat(rng.choice([0.4 * p, 1.7 * p], (fish, 1)), 5, axis=1)},
    ]
    trouble = troubles[rng.choice(len(troubles), p=[1 / 6, 1 / 6, 1 / 3, 1 / 3])]
    return mrlab.simulate("closed", N=fish, occasions=5, seed=int(rng.integers(2**32)), **trouble)


def two_nights(data: Data) -> Key:
    n1, n2, m = _first_two(data)
    return Key(
        chapman(n1, n2, m)["N"].estimate,
        "Take n1 and n2 from the column `caught`, and m from the second row of `recaptured`.",
        within=0.6,
        mistakes={
            "That is Petersen's estimate. Chapman's adds 1 to each count, and takes 1 from the result.": n1 * n2 / m,
            "The second catch includes the recaptures. Use `caught`, not `new`.": (n1 + 1) * (n2 - m + 1) / (m + 1) - 1,
        },
    )


def five_nights(data: Histories) -> Key:
    table = data.summary()
    marked, recaptured = table["new"].cumsum(), table["recaptured"].sum()
    return Key(
        schnabel(data)["N"].estimate,
        "Multiply each catch by the tags in the pond before it, add these up, and divide by all the recaptures.",
        within=1,
        mistakes={
            "Count the tags that were in the pond before each catch, not after it.": table["caught"]
            @ marked
            / recaptured,
            "That is the number of fish that were caught. Some never were.": data.animals,
        },
    )


def best_model(data: Data) -> Key:
    ranking = _ranking(data)
    if ranking.weights[0] < 0.9 or ranking.best["N"].status != "ok":
        raise DataError("By chance, no model is a clear winner with an estimate of abundance.")
    hints = {f"Another model has a smaller AICc than {name}. Smaller is better.": name for name in ranking.names[1:]}
    return Key(ranking.names[0], f"Answer with one of {', '.join(MODELS)}, in quotation marks.", mistakes=hints)


def abundance(data: Data) -> Key:
    return Key(
        _ranking(data).best["N"].estimate,
        "Read N from the model at the top of the ranking.",
        within=1,
        mistakes={
            "That is from M0, which assumes one probability of capture throughout.": (
                mrlab.fit(data, "closed", "M0")["N"].estimate
            ),
            "That is the number of fish that were caught. Some never were.": data.animals,
        },
    )


def _first_two(data: Data) -> tuple[int, int, int]:
    table = data.summary()
    return int(table["caught"][0]), int(table["caught"][1]), int(table["recaptured"][1])


@functools.lru_cache(maxsize=1)
def _ranking(data: Data) -> Comparison:
    return mrlab.compare([mrlab.fit(data, "closed", model) for model in MODELS])


EXERCISES = (two_nights, five_nights, best_model, abundance)
