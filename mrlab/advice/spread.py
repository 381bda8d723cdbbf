"""An estimate with its uncertainty. The interval and the chance of any threshold come from one curve, so they agree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from mrlab.data.base import Array
from mrlab.engine.tails import normal_reach

LEVEL = 0.95
REACH = normal_reach(LEVEL)
SCORES = np.union1d(np.arange(-80, 81) / 20, [-REACH, REACH])


@dataclass(frozen=True, eq=False)
class Spread:
    """`values` are the quantiles at the normal scores `SCORES`: of a confidence distribution, or of a posterior."""

    estimate: float
    values: Array

    @classmethod
    def of_draws(cls, draws: ArrayLike, estimate: float | None = None) -> "Spread":
        """From posterior draws. The estimate is their median unless it is given."""
        values = np.quantile(np.asarray(draws, dtype=float), ndtr(SCORES))
        return cls(float(np.interp(0, SCORES, values)) if estimate is None else estimate, values)

    @classmethod
    def lognormal(cls, estimate: float, se: float, floor: float = 0.0) -> "Spread":
        """For a rate, or for an abundance with `floor` animals seen."""
        return cls(estimate, floor + (estimate - floor) * np.exp(np.minimum(SCORES * se / (estimate - floor), 50)))

    @classmethod
    def logit_normal(cls, estimate: float, se: float) -> "Spread":
        against = np.exp(np.clip(-SCORES * se / (estimate * (1 - estimate)), -50, 50)) * (1 - estimate) / estimate
        return cls(estimate, 1 / (1 + against))

    @classmethod
    def between(cls, estimate: float, lower: float, upper: float, most: float = np.inf) -> "Spread":
        """Two halves of normal curves, through limits that were found in some other way."""
        half = np.where(SCORES < 0, estimate - lower, upper - estimate)
        return cls(estimate, np.clip(estimate + half * SCORES / REACH, 0, most))

    @classmethod
    def mixture(cls, parts: Sequence["Spread"], weights: ArrayLike) -> "Spread":
        """Each tail area is the weighted mean of the parts' tail areas."""
        if len(parts) == 1:
            return parts[0]
        shares = np.asarray(weights, dtype=float) / np.sum(weights)
        grid = np.unique([part.values for part in parts])
        # Several quantiles may lie at the end of the range, and must stay there.
        grid = np.union1d(grid, grid[-1] - 1e-9 * np.ptp(grid))
        below = shares @ [ndtr(np.interp(grid, part.values, SCORES)) for part in parts]
        return cls(float(shares @ [part.estimate for part in parts]), np.interp(SCORES, ndtri(below), grid))

    @property
    def lower(self) -> float:
        return self.quantile((1 - LEVEL) / 2)

    @property
    def upper(self) -> float:
        return self.quantile((1 + LEVEL) / 2)

    def quantile(self, share: float) -> float:
        return float(np.interp(ndtri(share), SCORES, self.values))

    def below(self, value: float) -> float:
        """The chance of being below a value. It is never quite 0 or 1."""
        return float(ndtr(np.interp(value, self.values, SCORES)))

    def mapped(self, rising: Callable[[Array], Array]) -> "Spread":
        """The spread of an increasing function of the quantity."""
        return Spread(float(rising(np.array(self.estimate))), rising(self.values))

    def times(self, factor: float) -> "Spread":
        return self.mapped(lambda values: factor * values)

    def capped(self, most: float) -> "Spread":
        return self.mapped(lambda values: np.clip(values, 0, most))

    def at_least(self, least: float) -> "Spread":
        return self.mapped(lambda values: np.maximum(values, least))

    def widened(self, se: float) -> "Spread":
        """With a further, independent error."""
        distance = np.hypot(self.values - self.estimate, SCORES * se)
        return Spread(self.estimate, self.estimate + np.sign(SCORES) * distance)
