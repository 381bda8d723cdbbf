"""Priors on the sex ratio: for the real walleye, and in simulated lakes where the prior may be wrong."""

import functools

import numpy as np
from scipy.special import xlog1py, xlogy

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.data.base import Array
from mrlab.engine.fit import Fit

# Males, then females: the fish, and the numbers tagged and netted.
FISH, TAGGED, NETTED = np.array([[70_000, 140_000], [5100, 1600], [530, 2880]])
STUDIES = 2000


@functools.cache
def walleye_fit() -> Fit:
    return mrlab.fit(mrlab.datasets.load("walleye_2013"), "partial_stratification", "p(c*t) theta(t) lambda(c)")


def females_estimated(share_male: float, worth: float) -> tuple[Spread, float]:
    """The posterior mean of the number of females in each study, and the share of 95% intervals that hold the truth.

    The prior on the share of males is a beta that is worth `worth` fish, and that on log N is flat. Every fish caught
    is sexed, so each sex has a binomial number of recaptures, and the posterior can be summed exactly on a grid.
    """
    recaptured = np.random.default_rng(1).binomial(NETTED, TAGGED / FISH, (STUDIES, 2))
    males, females = (np.geomspace(fish / 5, fish * 5, 400) for fish in FISH)
    share = males[:, None] / (males[:, None] + females)
    # The beta's exponents are each one higher on a grid of logarithms.
    log_prior = xlogy(worth * share_male, share) + xlog1py(worth * (1 - share_male), -share)
    of_males, of_females = (_likelihood(recaptured[:, sex], sex, grid) for sex, grid in enumerate((males, females)))
    weight = (of_males @ np.exp(log_prior - log_prior.max())) * of_females
    weight /= weight.sum(axis=1, keepdims=True)
    below = weight[:, females < FISH[1]].sum(axis=1)
    return Spread(int(FISH[1]), weight @ females), float(((below > 0.025) & (below < 0.975)).mean())


def _likelihood(recaptured: Array, sex: int, sizes: Array) -> Array:
    """Studies by population sizes."""
    marked, found = TAGGED[sex] / sizes, recaptured[:, None]
    loglik = xlogy(found, marked) + xlog1py(NETTED[sex] - found, -marked)
    return np.exp(loglik - loglik.max(axis=1, keepdims=True))
