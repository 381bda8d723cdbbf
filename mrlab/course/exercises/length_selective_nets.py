"""Exercises on capture that depends on length."""

import functools

import numpy as np
from scipy.special import expit

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.engine.fit import Fit

FAMILY = "partial_stratification"
MODEL = "p(c*t + length)"


def personal_data(rng: np.random.Generator) -> Data:
    """Both nets take more of the longer fish, in the same way for both sexes."""
    length = rng.integers(12, 27, int(rng.integers(15_000, 30_000)))
    logits = rng.uniform(-2.8, -2.0, (2, 2)) + rng.uniform(0.13, 0.19) * (length[:, None, None] - 19)
    study = {"shares": {"M": 0.4, "F": 0.6}, "p": expit(logits), "theta": [0.98, 0.3], "attributes": {"length": length}}
    return mrlab.simulate(FAMILY, N=len(length), **study, seed=int(rng.integers(2**32)))


def abundance(data: Data) -> Key:
    return Key(
        _fit(data, MODEL)["N"].estimate,
        f'Fit "{MODEL}" to your own data, and read N.',
        within=10,
        mistakes={
            "That model leaves out length.": _fit(data, "p(c*t)")["N"].estimate,
            "Those are the females alone.": _fit(data, MODEL)["N[F]"].estimate,
        },
    )


def evidence(data: Data) -> Key:
    with_length, without = _fit(data, MODEL).aicc, _fit(data, "p(c*t)").aicc
    return Key(
        without - with_length,
        "Fit both models conditionally, and subtract the smaller AICc from the larger.",
        within=0.2,
        mistakes={
            'Those AICc values come from different likelihoods. Fit p(c*t) with likelihood="conditional".': (
                mrlab.fit(data, FAMILY, "p(c*t)").aicc - with_length
            ),
            "Subtract the other way round: the model with length has the smaller AICc.": with_length - without,
        },
    )


def small_males(data: Data) -> Key:
    first, second = (_fit(data, MODEL).predict(f"p[{t},M]", {"length": 13})["estimate"][0] for t in (1, 2))
    seen = 1 - (1 - first) * (1 - second)
    return Key(
        1 / seen,
        "Predict p[1,M] and p[2,M] at 13 inches, find the chance of at least one capture, and divide 1 by it.",
        within=0.03,
        mistakes={
            "That is the chance of being caught. Divide 1 by it.": seen,
            "Adding the two chances counts a fish twice if both nets catch it.": 1 / (first + second),
            "That allows for the first net only.": 1 / first,
        },
    )


@functools.lru_cache(maxsize=2)
def _fit(data: Data, model: str) -> Fit:
    return mrlab.fit(data, FAMILY, model, likelihood="conditional")


EXERCISES = (abundance, evidence, small_males)
