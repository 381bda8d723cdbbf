"""The posterior density of the working coefficients, and its peak."""

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.model import observed_information
from mrlab.errors import ModelError
from mrlab.inference.bayes.prior import Prior

# Past a prior's limit the log density falls by this much times the squared distance, while the peak is sought.
SOFT_WALL = 2000.0
# While sampling it drops by this at once, and goes on falling: a chain that starts outside walks in, and never leaves.
HARD_WALL = 1e9
STEP = 1e-3
STEP_LENGTHS = 0.5 ** np.arange(12)[:, None]


class Target:
    """The likelihood is raised to the power 1 / c-hat, which widens the posterior as c-hat widens a standard error."""

    def __init__(self, prior: Prior, c_hat: float) -> None:
        self.prior, self.model, self.c_hat = prior, prior.model, c_hat
        self.ordering = self._ordering()

    def loglik(self, beta: Array) -> Array:
        return self.model.loglik(beta, self.counts(beta)) / self.c_hat

    def counts(self, beta: Array) -> Array:
        return np.broadcast_to(self.model.counts, (len(beta), self.model.counts.shape[1]))

    def __call__(self, beta: Array) -> Array:
        log_prior, outside = self.prior(beta)
        return self._allowed(beta, self.loglik(beta) + log_prior - HARD_WALL * (outside + (outside > 1e-20)))

    def peak(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """The highest point found, and a square root of the covariance of the normal that fits there."""
        fitted, rough = self.prior.solution.beta[0], self.model.start()
        starts = [np.where(self.model.near_limit(fitted) | (np.abs(fitted - rough) > 8), rough, fitted), rough]
        starts += list(rough + rng.normal(size=(self.model.likelihood.starts - 1, len(rough))))
        starts = list(self.model.in_standard_order(np.array(starts), self.counts(np.array(starts))))
        heights = self._height(np.array([*starts, fitted]))
        climbs = [self._climb(start) for start, height in zip(starts, heights, strict=False) if height > -np.inf]
        if not climbs and heights[-1] == -np.inf:
            raise ModelError("No values were found that both the priors and the data allow. Widen the priors.")
        beta = max(climbs or [self._climb(fitted)], key=lambda end: self._height(end[None])[0])
        # Unlike eigenvectors, whose signs are arbitrary, this root is the same on every machine.
        return beta, np.linalg.inv(np.linalg.cholesky(self._curvature(beta))).T

    def _ordering(self) -> int | None:
        """Which of a mixture's standard orders the model's classes can always be put in. The chains then keep to it."""
        scattered = self.model.start() + np.random.default_rng(0).normal(size=(20, self.model.size))
        kept = self._in_order(self.model.in_standard_order(scattered, self.counts(scattered)))
        return next((way for way, points in enumerate(kept) if points.all()), None)

    def _in_order(self, beta: Array) -> list[Array]:
        values = self.model.values(beta, self.counts(beta))
        ways = self.model.likelihood.relabellings(values)
        return [np.all([(new == values[name]).all(axis=1) for name, new in way.items()], axis=0) for way in ways]

    def _allowed(self, beta: Array, log_density: Array) -> Array:
        in_order = True if self.ordering is None else self._in_order(beta)[self.ordering]
        return np.where(np.isfinite(log_density) & in_order, log_density, -np.inf)

    def _soft_prior(self, beta: Array) -> Array:
        log_prior, outside = self.prior(beta)
        return log_prior - SOFT_WALL * outside

    def _height(self, beta: Array) -> Array:
        return self._allowed(beta, self.loglik(beta) + self._soft_prior(beta))

    def _climb(self, beta: Array) -> Array:
        """Fisher scoring. The peak only starts the chains, so it need not be exact."""
        height = self._height(beta[None])[0]
        for _ in range(60):
            gradient, information = self._scoring(beta)
            step = np.linalg.solve(information, gradient)
            trials = beta + STEP_LENGTHS * step / max(1, np.abs(step).max() / 3)
            heights = self._height(trials)
            if not heights.max() > height + 1e-3:
                break
            beta, height = trials[heights.argmax()], heights.max()
        return beta

    def _scoring(self, beta: Array) -> tuple[Array, Array]:
        gradient, information = (np.nan_to_num(x[0]) for x in self.model.scoring(beta[None], self.model.counts))
        slope, curvature = self._prior_derivatives(beta)
        return gradient / self.c_hat + slope, _positive(information / self.c_hat + curvature)

    def _curvature(self, beta: Array) -> Array:
        """The observed information, unless the peak is on an edge, where that is not a curvature."""
        observed = observed_information(self.model.gradient, beta[None], self.model.counts)[0] / self.c_hat
        observed = observed + self._prior_derivatives(beta)[1]
        usable = np.isfinite(observed).all() and np.linalg.eigvalsh(observed)[0] > 0.05
        return observed if usable else self._scoring(beta)[1]

    def _prior_derivatives(self, beta: Array) -> tuple[Array, Array]:
        """The gradient and minus the Hessian, by differences. Different parameters' priors are independent."""
        size, steps = len(beta), STEP * np.eye(len(beta))
        blocks = np.repeat(np.arange(len(self.model.designs)), [d.size for d in self.model.designs.values()])
        first, second = np.nonzero(np.triu(blocks[:, None] == blocks))
        moves = np.vstack([np.zeros(size), steps, -steps, steps[first] + steps[second]])
        here, up, down, both = np.split(self._soft_prior(beta + moves), [1, 1 + size, 1 + 2 * size])
        curvature = np.zeros((size, size))
        curvature[first, second] = curvature[second, first] = (up[first] + up[second] - both - here) / STEP**2
        return np.nan_to_num((up - down) / (2 * STEP), posinf=0, neginf=0), np.nan_to_num(curvature, posinf=0, neginf=0)


def _positive(matrix: Array) -> Array:
    sizes, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(np.abs(sizes), 0.05 + 1e-12 * np.abs(sizes).max())) @ vectors.T
