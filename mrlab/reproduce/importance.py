"""Posterior means by importance sampling, for simulations that need the means of hundreds of posteriors."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from mrlab.engine.fit import Fit
from mrlab.inference.bayes.prior import Prior, Priors
from mrlab.inference.bayes.sampler import TAILS
from mrlab.inference.bayes.target import Target

DRAWS = 2000


def posterior_means(fitted: Fit, priors: Priors, seed: int) -> pd.Series:
    """By label. It suits only a posterior that is close to normal on the link scale, as firm priors make it.

    The proposal is a multivariate t at the peak, moved once to the weighted mean of its own draws.
    """
    solution, rng = fitted._solution, np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        target = Target(Prior(solution, priors), fitted.c_hat)
        centre, root = target.peak(rng)
        for draws in (DRAWS // 2, DRAWS):
            white = rng.normal(size=(draws, len(centre))) * np.sqrt(TAILS / rng.chisquare(TAILS, (draws, 1)))
            beta = centre + white @ root.T
            weights = softmax(target(beta) + (TAILS + len(centre)) / 2 * np.log1p((white**2).sum(axis=1) / TAILS))
            centre = weights @ beta
    beta, weights = beta[weights > 0], weights[weights > 0]
    values = solution.quantities.evaluate(solution.model.values(beta, target.counts(beta)))
    return pd.Series(weights @ values, [row.label for row in solution.rows[: values.shape[1]]])
