"""Profile-likelihood intervals, for parameters and derived quantities alike.

A quantity is held near a target by a penalty. Whatever value it settles on, the other parameters are then at their best
for that value, so the point lies exactly on the profile, and the target needs only to be moved until the drop is right.
"""

from dataclasses import replace

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.optimise import maximise
from mrlab.engine.solution import Solution
from mrlab.engine.tails import normal_reach
from mrlab.errors import ModelError

# On the logit or log scale: a profile that has not dropped this far from the middle of the range never will.
FARTHEST = 14.0


def profile_interval(fit: Fit, label: str) -> Estimate:
    """The estimate, with the limits at which the likelihood has fallen enough to reject a value.

    They hold on a boundary too. Where the likelihood never falls enough, the limit is the end of the range: for an
    abundance, the number seen or infinity.
    """
    estimate = fit[label]
    if not fit.converged:
        raise ModelError(f"{fit.name} did not converge, so it has no profile.")
    if estimate.status == "confounded":
        raise ModelError(f"{estimate.label} is confounded in {fit.name}, so it has no interval of its own.")
    if fit._solution.find(label) in fit._solution.sampled:
        raise ModelError(
            f"{estimate.label} is a sum over the animals that happened to be caught. A profile would leave out that "
            "chance, and be too narrow. Use the interval among the estimates, which allows for it."
        )
    if estimate.status == "fixed":
        return estimate
    with np.errstate(all="ignore"):
        profile = _Profile(fit._solution, fit._solution.find(label), estimate)
        reach = float(normal_reach(fit.level) * np.sqrt(fit.c_hat))
        lower, upper = np.clip([profile.limit(-1, reach), profile.limit(1, reach)], *profile.row.limits)
    return replace(estimate, lower=float(lower), upper=float(upper))


class _Profile:
    """The log-likelihood less a penalty on the quantity's distance from `target`, on its default link's scale."""

    def __init__(self, solution: Solution, at: int, estimate: Estimate) -> None:
        self.solution, self.model, self.at, self.row = solution, solution.model, at, solution.rows[at]
        self.link = self.row.scale.link
        # A derived count is not bound by the number seen, so its profile runs on the plain log scale.
        self.floor = 0.0 if self.row.derived else self.row.floor
        peak = float(self.link.forward(np.array(estimate.estimate - self.floor)))
        self.on_boundary = estimate.status == "boundary"
        self.peak = float(np.clip(peak, -FARTHEST, FARTHEST)) if self.on_boundary else peak
        self.spread = 1.0 if self.on_boundary else float(estimate.se / self.link.slope(np.array(peak)))
        if self.on_boundary and abs(peak) < FARTHEST and estimate.estimate not in self.row.limits:
            # It follows from boundary estimates, as a ratio of two survivals of 1 does. The likelihood falls steeply.
            self.spread = self.model.data.animals**-0.5
        if self.link.name != "identity":
            self.spread = min(self.spread, 1.0)
        self.target, self.stiffness = self.peak, 30 / self.spread**2
        self.inside = self.model.start()

    def limit(self, side: int, reach: float) -> float:
        """Where the root of twice the drop in log-likelihood equals `reach`, on one side of the estimate."""
        from scipy.optimize import brentq  # slow to import

        self.latest = self.solution.beta[0]
        far = FARTHEST + max(side * self.peak, 0) * (not self.on_boundary)
        far = far if self.link.name != "identity" else side * self.peak + 1e6 * self.spread
        near, step = self.peak, reach * self.spread
        while side * near < far:
            target = side * min(side * near + step, far)
            if self._root_of_drop(target) > reach:
                if self._root_of_drop(near) < reach:
                    near = brentq(lambda x: self._root_of_drop(x) - reach, near, target, xtol=1e-6 * self.spread)
                self._root_of_drop(near)
                return float(self.solution.at(self.latest[None])[0][0, self.at])
            near, step = target, 1.5 * step
        return self.row.limits[side > 0]

    def loglik(self, beta: Array, counts: Array) -> Array:
        penalty = self.stiffness * self._distance(beta)[0] ** 2 / 2
        return np.where(np.isfinite(penalty), self.model.loglik(beta, counts) - penalty, -np.inf)

    def gradient(self, beta: Array, counts: Array) -> Array:
        distance, slope = self._distance(beta)
        return self.model.gradient(beta, counts) - self.stiffness * distance[:, None] * slope

    def scoring(self, beta: Array, counts: Array) -> tuple[Array, Array]:
        distance, slope = self._distance(beta)
        gradient, information = self.model.scoring(beta, counts)
        pull = self.stiffness * slope
        return gradient - distance[:, None] * pull, information + pull[:, :, None] * slope[:, None]

    def bend(self, beta: Array) -> Array:
        return self.model.bend(beta)

    def _distance(self, beta: Array) -> tuple[Array, Array]:
        values, gradients = self.solution.at(beta)
        position = self.link.forward(values[:, self.at] - self.floor)
        return position - self.target, gradients[:, self.at] / self.link.slope(position)[:, None]

    def _root_of_drop(self, target: float) -> float:
        self.target = target
        # A coefficient on a boundary may need to leave it, which it does more surely from inside.
        starts = np.unique(
            [self.latest, np.where(self.model.near_limit(self.latest), self.inside, self.latest)], axis=0
        )
        counts = np.repeat(self.model.counts, len(starts), axis=0)
        self.latest = maximise(self, starts, counts, 50).best().beta[0]
        drop = self.solution.loglik - self.model.loglik(self.latest[None], self.model.counts)[0]
        return float(np.sqrt(2 * max(drop, 0)))
