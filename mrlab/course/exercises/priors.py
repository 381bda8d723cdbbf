"""Exercises on priors and posteriors."""

import functools
import math

import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.inference.bayes.posterior import Posterior

FAMILY = "partial_stratification"
# An earlier, unbiased sample.
MALES, FEMALES = 45, 105


def personal_data(rng: np.random.Generator) -> Data:
    """Few enough recaptures that the prior matters."""
    males = rng.uniform(0.2, 0.4)
    return mrlab.simulate(
        FAMILY,
        N=int(rng.integers(15_000, 25_000)),
        shares={"M": males, "F": 1 - males},
        p=rng.uniform(0.9, 1.1, (2, 2)) * [[0.15, 0.03], [0.04, 0.05]],
        theta=[0.98, 0.3],
        seed=int(rng.integers(2**32)),
    )


def sexed_share(data: Data) -> Key:
    table = data.to_frame()
    count = dict(zip(table.iloc[:, 0], table["freq"], strict=True))
    sexed, untagged = count["0M"] + count["0F"], count["0M"] + count["0F"] + count["0U"]
    return Key(
        (sexed + 100) / (untagged + 200),
        "Add the prior's 100 sexed fish to your 0M and 0F fish, and its 200 fish to all your untagged fish.",
        within=0.001,
        mistakes={
            "That is the share in your data alone. Add the prior's imaginary fish.": sexed / untagged,
            "The prior adds 100 sexed fish, but 200 fish in all.": (sexed + 100) / (untagged + 100),
            "That is the share that was not sexed.": 1 - (sexed + 100) / (untagged + 200),
        },
    )


def combined_sd(data: Data) -> Key:
    fish = MALES + FEMALES
    se, sd = mrlab.fit(data, FAMILY)["lambda[M]"].se, math.sqrt(MALES * FEMALES / fish**2 / (fish + 1))
    return Key(
        (se**-2 + sd**-2) ** -0.5,
        "Add 1 / SD² of the prior to 1 / SE² of your fit's lambda[M], and turn the sum back into an SD.",
        within=0.0005,
        mistakes={
            "That is the prior's SD alone.": sd,
            "That is the standard error from the data alone.": se,
            "Add the precisions, 1 / SD², and not the variances.": math.hypot(se, sd),
        },
    )


def females_sd(data: Data) -> Key:
    """Another seed moves the answer by a few percent."""
    posterior = _posterior(data)
    return Key(
        posterior["N[F]"].se,
        'Give mrlab.posterior the prior {"lambda": "dirichlet(45, 105)"}, and read the SD of N[F].',
        within=0.07 * posterior["N[F]"].se,
        mistakes={
            "That is the posterior mean. The question asks for the SD.": posterior["N[F]"].estimate,
            "That is the SD of the males.": posterior["N[M]"].se,
        },
    )


def chance_below(data: Data) -> Key:
    posterior = _posterior(data)
    threshold = 0.8 * posterior.fit["N[F]"].estimate
    chance = float((posterior.draws("N[F]") < threshold).mean())
    return Key(
        chance,
        'Find the share of the draws of "N[F]" that are below 0.8 times the estimate from mrlab.fit.',
        within=0.04,
        mistakes={"That is the chance of being above the threshold.": 1 - chance},
    )


@functools.lru_cache(maxsize=1)
def _posterior(data: Data) -> Posterior:
    return mrlab.posterior(mrlab.fit(data, FAMILY), {"lambda": f"dirichlet({MALES}, {FEMALES})"})


EXERCISES = (sexed_share, combined_sd, females_sd, chance_below)
