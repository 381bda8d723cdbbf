"""What the chains say about each quantity, and whether to believe it."""

from collections.abc import Callable

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.cautions import listed
from mrlab.engine.diagnostics import MAX_RHAT, MIN_ESS, rhat_and_ess, shortest_interval
from mrlab.engine.estimate import Estimate, Precision
from mrlab.engine.links import ABUNDANCE, POSITIVE
from mrlab.inference.bayes.prior import CEILING, Prior
from mrlab.inference.bayes.target import Target

# The level of an interval that reaches one standard error each way.
ONE_SE = 0.683


class Summary:
    """`beta` is chains by steps by coefficients, and `draws` the solution's rows by chains by steps."""

    def __init__(self, target: Target, beta: Array, level: float, rng: np.random.Generator) -> None:
        self.target, self.prior, self.beta, self.level = target, target.prior, beta, level
        solution = self.prior.solution
        self.rows, self.flat = solution.rows, beta.reshape(-1, beta.shape[2])
        self.draws = self._values(rng).T.reshape(len(self.rows), *beta.shape[:2])
        self.status = np.select([solution.status == "fixed", _left_open(self.prior)], ["fixed", "confounded"], "ok")
        self.shown = np.flatnonzero(self.status == "ok")
        self.rhat, self.ess = np.full((2, len(self.rows)), np.nan)
        self.rhat[self.shown], self.ess[self.shown] = rhat_and_ess(self.draws[self.shown])
        self.worst_rhat = float(self.rhat[self.shown].max(initial=1))
        self.least_ess = float(self.ess[self.shown].min(initial=np.inf))

    @property
    def converged(self) -> bool:
        inside = not (self.prior(self.beta[:, 0])[1] > 1e-20).any()
        return self.worst_rhat <= MAX_RHAT and self.least_ess >= MIN_ESS and inside

    def estimate(self, at: int) -> Estimate:
        row, draws, status = self.rows[at], self.draws[at], str(self.status[at])
        if status == "confounded":
            return Estimate(row.label, row.parameter, status=status)
        if status == "fixed":
            value = float(draws[0, 0])
            return Estimate(row.label, row.parameter, value, 0.0, value, value, status)
        mean, sd = float(draws.mean()), float(draws.std(ddof=1))
        return Estimate(row.label, row.parameter, mean, sd, *shortest_interval(draws, self.level))

    def warnings(self) -> list[str]:
        fitted = self.prior.solution.status
        troubles = {
            "{} cannot be told apart by any data under this model, so no value is shown. Give one of them a prior, "
            "fix one, or use a simpler model.": self.status == "confounded",
            "The data alone do not determine {}, so the result rests on the priors. Try others, and report how much it "
            "changes.": (self.status == "ok") & (fitted == "confounded"),
            f"The data set no clear upper limit on {{}}. The default prior stops at {CEILING:,} times the animals "
            "seen, and the mean, SD and upper limit depend on that. State a plausible range.": self._each(
                self._runaway
            ),
            "The posterior of {} has so long a tail that its mean and SD are unstable. Report the median of the draws "
            "and the interval.": self._each(self._long_tailed),
            "The prior of {} and the data disagree, so the posterior is a compromise that neither supports. Check "
            "where the prior came from, and try a wider one.": self._each(self._conflicts),
            "The default priors have moved {} well away from the maximum likelihood estimate: with data this thin they "
            "are not neutral. State priors of your own, or use a model with fewer parameters.": self._each(
                self._pulled
            ),
        }
        found = [text.format(self._named(which)) for text, which in troubles.items() if which.any()]
        return ([] if self.converged else [self._not_converged()]) + found

    def _values(self, rng: np.random.Generator) -> Array:
        solution, model = self.prior.solution, self.prior.model
        blocks = np.array_split(self.flat, 1 + len(self.flat) // model.per_call)
        values = np.vstack([solution.quantities.evaluate(model.values(b, self.target.counts(b))) for b in blocks])
        if len(sampled := solution.sampled):
            # A Horvitz-Thompson total is uncertain even given the parameters.
            spreads = np.array([solution.quantities.sampling_covariance(beta)[1] for beta in self.flat[:, None]])
            sizes, vectors = np.linalg.eigh(self.target.c_hat * spreads)
            noise = np.einsum(
                "bij,bj,bkj,bk->bi", vectors, np.sqrt(sizes.clip(0)), vectors, rng.normal(size=sizes.shape)
            )
            values[:, sampled] = np.maximum(values[:, sampled] + noise, [self.rows[at].floor for at in sampled])
        powers = [product.powers for product in solution.products]
        return np.column_stack([values, *(np.prod(values[:, list(p)] ** list(p.values()), axis=1) for p in powers)])

    def _each(self, test: Callable[[int], bool]) -> Array:
        return np.array([at in self.shown and test(at) for at in range(len(self.rows))])

    def _named(self, which: Array) -> str:
        return listed([self.rows[at].label for at in np.flatnonzero(which)])

    def _runaway(self, at: int) -> bool:
        marginal = self.prior.of_row(at)
        if marginal is None or marginal[1] or self.rows[at].scale is not ABUNDANCE:
            return False
        return bool((self.draws[at] > marginal[0].support[1] / 10).mean() > 0.002)

    def _long_tailed(self, at: int) -> bool:
        low, high = np.quantile(self.draws[at], [0.16, 0.84])
        return self.rows[at].scale in (ABUNDANCE, POSITIVE) and bool(self.draws[at].std() > 1.5 * (high - low))

    def _conflicts(self, at: int) -> bool:
        """The prior's central 99% against the likelihood's own interval, if it moved the estimate by an SE or more."""
        solution, marginal = self.prior.solution, self.prior.of_row(at)
        if marginal is None or not marginal[1] or solution.status[at] != "ok" or not solution.converged:
            return False
        point, precision = solution.identification.maximum, Precision(c_hat=self.target.c_hat)
        se = float(solution.standard_errors(point.gradients[at], precision))
        lower, upper = self.rows[at].interval(point.values[at], se, precision.level)
        low, high = marginal[0].quantiles(0.005, 0.995)
        return (upper < low or lower > high) and bool(abs(self.draws[at].mean() - point.values[at]) > se)

    def _pulled(self, at: int) -> bool:
        """Whether, with no prior stated, the median lies far from the likelihood's peak on the link scale."""
        solution = self.prior.solution
        stated = any(is_stated for rows in self.prior.marginals.values() for _, is_stated in rows.values())
        if stated or solution.status[at] != "ok" or not solution.converged:
            return False
        point = solution.identification.maximum
        se = float(solution.standard_errors(point.gradients[at], Precision(c_hat=self.target.c_hat)))
        lower, upper = self.rows[at].interval(point.values[at], se, ONE_SE)
        return not lower <= np.median(self.draws[at]) <= upper

    def _not_converged(self) -> str:
        poor = (self.rhat > MAX_RHAT) | (self.ess < MIN_ESS)
        return (
            f"The chains have not converged{f' for {self._named(poor)}' if poor.any() else ''}: the largest R-hat is "
            f"{self.worst_rhat:.3f} (at most {MAX_RHAT} is wanted), and the smallest effective sample size is "
            f"{self.least_ess:,.0f} (at least {MIN_ESS}). Distrust these results. Try more than "
            f"{self.beta.shape[1]:,} draws, firmer priors, or a simpler model."
        )


def _left_open(prior: Prior) -> Array:
    """The quantities that neither data nor any of the user's own priors could determine."""
    found = prior.solution.identification
    flat, gradients = found.generic.flat, found.generic.gradients
    stated = [at for at in range(len(gradients)) if (marginal := prior.of_row(at)) and marginal[1]]
    if stated and flat.size:
        held = gradients[stated] / np.linalg.norm(gradients[stated], axis=1, keepdims=True).clip(1e-300)
        _, sizes, vectors = np.linalg.svd(held @ flat)
        flat = flat @ vectors[(sizes > 1e-6).sum() :].T
    drifts = np.linalg.norm(gradients @ flat, axis=1) > 1e-6 * np.linalg.norm(gradients, axis=1)
    return drifts & (prior.solution.status == "confounded")
