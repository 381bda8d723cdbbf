"""Exercises on the Cormack-Jolly-Seber model."""

import numpy as np
from scipy.special import expit

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data


def personal_data(rng: np.random.Generator) -> Data:
    """From 5 to 12 years, so that even the count of parameters is personal."""
    drought = (np.arange(rng.integers(4, 12)) == 2).astype(int)
    data = mrlab.simulate(
        "cjs",
        marked=rng.integers(150, 300, len(drought)),
        phi=expit(rng.uniform(0.4, 1.4) - rng.uniform(0.8, 1.5) * drought),
        p=rng.uniform(0.3, 0.45),
        seed=int(rng.integers(2**32)),
    )
    return data.replace(time_covariates={"drought": drought})


def _constant(data: Data) -> tuple[float, float]:
    fit = mrlab.fit(data, "cjs", "phi(.) p(.)")
    return fit["phi"].estimate, fit["p"].estimate


def survival(data: Data) -> Key:
    phi, p = _constant(data)
    return Key(
        phi,
        'Fit "phi(.) p(.)" to your own data, not to the trout of the lesson, and read phi.',
        within=0.001,
        mistakes={
            "That is the recapture probability, p. Survival is phi.": p,
            "That is the share that dies or leaves. Survival is the rest.": 1 - phi,
            "Give a probability between 0 and 1, not a percentage.": 100 * phi,
        },
    )


def history(data: Data) -> Key:
    """The history that ends in 110."""
    phi, p = _constant(data)
    return Key(
        phi * p * (1 - phi * p),
        "Start at the release: the fish survives, is caught, and then is not seen in the last year.",
        within=0.001,
        mistakes={
            "A final 0 can also mean that the fish died. Add that possibility.": phi * p * phi * (1 - p),
            "A final 0 can also mean that the fish lived and was missed. Add that possibility.": phi * p * (1 - phi),
            "The final 0 needs a factor too: the chance of not being seen in the last year.": phi * p,
            "The model starts from the release, so the first capture has no factor p.": p * phi * p * (1 - phi * p),
        },
    )


def parameters(data: Data) -> Key:
    count = mrlab.fit(data, "cjs", "phi(t) p(t)").n_parameters
    return Key(
        count,
        "Count the intervals, and the years in which a fish can be recaptured. Then think about the last of each.",
        mistakes={
            "That counts every phi and every p. Can the last two be told apart?": count + 1,
            "The last phi and p cannot be separated, but their product can be estimated, and counts.": count - 1,
            "There is one interval fewer than there are years, and nothing is recaptured in year 1.": 2
            * data.occasions,
        },
    )


def drought(data: Data) -> Key:
    intercept, slope = mrlab.fit(data, "cjs", "phi(drought) p(.)").coefficients["estimate"].iloc[:2]
    return Key(
        expit(intercept + slope),
        "Add the intercept and the drought coefficient of phi, then turn that logit into a probability.",
        within=0.001,
        mistakes={
            "That is still on the logit scale. Turn it into a probability.": intercept + slope,
            "That is survival in a normal year. Add the drought coefficient first.": expit(intercept),
            "The drought coefficient is a change in the logit. Add it to the intercept.": expit(slope),
            "Those are the odds. The probability is odds / (1 + odds).": np.exp(intercept + slope),
        },
    )


EXERCISES = (survival, history, parameters, drought)
