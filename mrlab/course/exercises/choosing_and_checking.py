"""Exercises on AICc, weights, averaging and overdispersion."""

import numpy as np
from scipy.special import expit

import mrlab
from mrlab.course.experiments.choosing_and_checking import returns_in_schools
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.inference.comparison import Comparison
from mrlab.inference.goodness import GoodnessOfFit


def personal_data(rng: np.random.Generator) -> Data:
    """Fish that go about in pairs, so that the returns are overdispersed."""
    while True:
        survival = rng.uniform(0.4, 0.6) + rng.uniform(-0.04, 0.04, 4)
        pairs, recovery = rng.integers(400, 700, 5), rng.uniform(0.06, 0.12, 5)
        data = returns_in_schools(2, pairs, survival, recovery, seed=int(rng.integers(2**32)))
        # The exercises need a c-hat worth applying, and two models that both carry weight.
        if 1.3 < _fit_of_general(data).c_hat < 4 and _ranking(data).weights[1] > 0.05:
            return data


def _fits(data: Data) -> tuple[mrlab.Fit, mrlab.Fit]:
    return mrlab.fit(data, "brownie", "S(t) f(t)"), mrlab.fit(data, "brownie", "S(.) f(t)")


def _ranking(data: Data) -> Comparison:
    return mrlab.compare(_fits(data))


def _fit_of_general(data: Data) -> GoodnessOfFit:
    return mrlab.goodness_of_fit(mrlab.fit(data, "brownie", "S(t) f(t)"))


def aic(data: Data) -> Key:
    fit = _fits(data)[1]
    return Key(
        fit.aic,
        'Fit "S(.) f(t)" to your own data. AIC is -2 times the log-likelihood, plus 2 for each parameter.',
        within=0.1,
        mistakes={
            "The parameters are a penalty: add them, do not subtract them.": fit.aic - 4 * fit.n_parameters,
            "Each parameter costs 2, not 1.": fit.aic - fit.n_parameters,
            "The penalty for the parameters is missing.": -2 * fit.loglik,
            "The log-likelihood is multiplied by minus 2.": 2 * fit.loglik + 2 * fit.n_parameters,
        },
    )


def weight(data: Data) -> Key:
    general, constant = _fits(data)
    lead = general.aicc - constant.aicc
    return Key(
        expit(lead / 2),
        "Take exp(-delta / 2) for each of the two models, and divide the constant model's by their sum.",
        within=0.003,
        mistakes={
            "That is the weight of the other model. The lower AICc gets the greater weight.": expit(-lead / 2),
            "Halve each delta before taking the exponential.": expit(lead),
            "Divide by the sum over both models, so that the weights add up to 1.": np.exp(-max(-lead, 0) / 2),
        },
    )


def average(data: Data) -> Key:
    general, constant = _fits(data)
    return Key(
        _ranking(data).average("S[2]").estimate,
        "Multiply each model's survival for year 2 by the model's weight, and add the two.",
        within=0.001,
        mistakes={
            "That is the constant model's estimate alone.": constant["S"].estimate,
            "That is the year-by-year model's estimate alone.": general["S[2]"].estimate,
            "That counts the two models equally. Use their weights.": (
                (constant["S"].estimate + general["S[2]"].estimate) / 2
            ),
        },
    )


def inflated_se(data: Data) -> Key:
    constant = _fits(data)[1]
    se, c_hat = constant["S"].se, _fit_of_general(data).c_hat
    return Key(
        se * np.sqrt(c_hat),
        'Take c-hat from "S(t) f(t)", and multiply the standard error of S in "S(.) f(t)" by its square root.',
        within=0.0002,
        mistakes={
            "That is the standard error before allowing for overdispersion.": se,
            "c-hat multiplies the variance. The standard error grows by its square root.": se * c_hat,
            "Take c-hat from the most general model, not from the constant one.": (
                se * np.sqrt(mrlab.goodness_of_fit(constant).c_hat)
            ),
        },
    )


EXERCISES = (aic, weight, average, inflated_se)
