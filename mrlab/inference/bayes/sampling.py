"""From a fit and priors to a posterior."""

import warnings

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.diagnostics import MAX_RHAT
from mrlab.engine.fit import Fit, generator
from mrlab.engine.progress import Progress, reporter, whole_number
from mrlab.errors import ConvergenceWarning, ModelError
from mrlab.inference.bayes.posterior import Posterior
from mrlab.inference.bayes.prior import Prior, Priors
from mrlab.inference.bayes.sampler import Sampler
from mrlab.inference.bayes.summary import Summary
from mrlab.inference.bayes.target import Target

WARM_UP = (40, 100, 200)
# Without `draws`, runs grow from the first length towards the last until every quantity has this many effective draws.
FIRST_RUN, LONGEST_RUN, WANTED_ESS = 500, 15_000, 1000
# Chains times steps times coefficients.
MAX_NUMBERS = 50_000_000


def posterior(
    fit: Fit,
    priors: Priors | None = None,
    *,
    chains: int = 8,
    draws: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Posterior:
    """Sample the posterior of a fit's model, given its data.

    `priors` are by parameter or label: {"p": "0.01 to 0.2", "lambda": "dirichlet(20, 40)"}. A range, which may also be
    a pair of numbers, holds 95% of the prior. Whatever is left out gets a vague prior. `draws` is the number kept from
    each chain; without it, sampling goes on until the chains agree. `progress` is called with the share done; an
    exception from it cancels the sampling.
    """
    if not isinstance(fit, Fit):
        raise ModelError("Give a maximum-likelihood result of mrlab.fit, which says what the data and the model are.")
    size = fit._solution.model.size
    if not size:
        raise ModelError(f"Every parameter of {fit.name} is fixed, so there is nothing to sample. Free one.")
    chains = whole_number("chains", chains, 2, 200)
    most = MAX_NUMBERS // (chains * max(size, len(fit._solution.rows)))
    steps = FIRST_RUN if draws is None else whole_number("draws", draws, 20, most)
    report, rng = reporter(progress), generator(seed)
    # Proposals overflow and divide by zero as a matter of course; they are then rejected.
    with np.errstate(all="ignore"):
        target = Target(Prior(fit._solution, priors), fit.c_hat)
        sampler, done = Sampler(target, *target.peak(rng), chains, rng), 0.0

        def run(length: int, share: float) -> Array:
            """`share` is how much of the progress that remains this run stands for."""
            nonlocal done
            start, done = done, done + (1 - done) * share
            return sampler.run(length, lambda step: report(start + (done - start) * step / length))

        for length in [*WARM_UP, *[steps // 4] * (steps > FIRST_RUN)]:
            sampler.tune(run(length, 0.04))
        summary = Summary(target, run(steps, 0.2 if draws is None else 1), fit.level, rng)
        longest = min(LONGEST_RUN, most) if draws is None else 0
        while steps < longest and not (summary.least_ess >= WANTED_ESS and summary.worst_rhat <= MAX_RHAT):
            growth = np.clip(1.8 * WANTED_ESS / max(summary.least_ess, 1), 1.5, 6)
            steps = min(int(steps * growth / 50) * 50, longest)
            # A run that is nearly good enough is continued. A poor one serves only to tune the next.
            kept = summary.beta if growth < 3 else summary.beta[:, :0]
            if not kept.size:
                sampler.tune(summary.beta)
            more = run(steps - kept.shape[1], max(0.2, steps / longest))
            summary = Summary(target, np.concatenate([kept, more], axis=1), fit.level, rng)
    report(1.0)
    result = Posterior(fit, summary, seed)
    if not result.converged:
        warnings.warn(result.warnings[0], ConvergenceWarning, stacklevel=2)
    return result
