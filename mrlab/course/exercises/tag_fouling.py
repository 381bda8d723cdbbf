"""Exercises on tag fouling, and on reading a Monte Carlo study."""

import numpy as np

import mrlab
from mrlab.course.experiments.tag_fouling import MODELS, conch_study
from mrlab.course.key import Key
from mrlab.data.recoveries import Recoveries


def personal_data(rng: np.random.Generator) -> Recoveries:
    design = conch_study(rng.uniform(0.35, 0.55), rng.choice([6, 12]), 100 * int(rng.integers(15, 30)))
    data = mrlab.simulate("brownie", seed=int(rng.integers(2**32)), **design | {"S": rng.uniform(0.45, 0.7)})
    assert isinstance(data, Recoveries)
    return data


def by_hand(data: Recoveries) -> Key:
    first, second = data.recovered[0, :2] / data.released[0, :2, None]
    return Key(
        first[3:].sum() / second[3:].sum(),
        "Add up each of the first two cohorts' returns from period 2b onwards, and divide the first sum by the second.",
        within=0.002,
        mistakes={
            "Leave out period 2a, when the second cohort's tags were still clean.": first[2:].sum() / second[2:].sum(),
            "The ratio is upside down: the first cohort goes on top.": second[3:].sum() / first[3:].sum(),
        },
    )


def best_model(data: Recoveries) -> Key:
    ranking = mrlab.compare({model: mrlab.fit(data, "brownie", model) for model in MODELS}, "AIC")
    return Key(
        ranking.names[0],
        'Answer with one of the three names in quotation marks, such as "model 1".',
        mistakes={
            "That model comes second. Rank by AIC, where the lowest is best.": ranking.names[1],
            "That model has the highest AIC. The lowest is best.": ranking.names[2],
        },
    )


def percent_lower(data: Recoveries) -> Key:
    naive, safe = (mrlab.fit(data, "brownie", model)["S[1]"].estimate for model in ("model 1", "model 0"))
    return Key(
        100 * (naive - safe) / safe,
        "Take model 1's S[1] minus model 0's, divide by model 0's, and multiply by 100.",
        within=0.2,
        mistakes={
            "Mind the sign: an estimate that is too low has a negative bias.": 100 * (safe - naive) / safe,
            "Divide by the value that you take as the truth, which is model 0's.": 100 * (naive - safe) / naive,
            "That is the difference in percentage points. Divide it by model 0's estimate.": 100 * (naive - safe),
        },
    )


def rmse(data: Recoveries) -> Key:
    naive, safe = (mrlab.fit(data, "brownie", model)["S[1]"] for model in ("model 1", "model 0"))
    bias = naive.estimate - safe.estimate
    return Key(
        float(np.hypot(bias, naive.se)),
        "Square the difference between the two estimates, add the square of model 1's SE, and take the square root.",
        within=0.0005,
        mistakes={
            "Add the squares of the bias and the SE, not the two themselves.": abs(bias) + naive.se,
            "That is the mean squared error. Take its square root.": bias**2 + naive.se**2,
            "Use the SE of model 1, the model that you are judging.": float(np.hypot(bias, safe.se)),
        },
    )


EXERCISES = (by_hand, best_model, percent_lower, rmse)
