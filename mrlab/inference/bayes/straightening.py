"""A change of coordinates that straightens curved ridges, learnt from draws.

Counts pin down products such as N p or phi p. On the link scale such a ridge is bent, and a sampler must take small
steps to stay on it. Each of the widest coefficients therefore shifts all the later ones by a smooth function of itself.
Shifts of this kind preserve volume, so the density needs no correction however badly they are learnt.
"""

from dataclasses import dataclass

import numpy as np

from mrlab.data.base import Array

# Where each function may bend, in standard deviations. Beyond these it is nearly straight, so it extrapolates safely.
KNOTS = np.array([-1.3, 0, 1.3])
LEADERS = (2, 4, 7, 12)


@dataclass(frozen=True)
class Straightening:
    """`shifts` is leaders by knots by coefficients. No leader shifts itself or an earlier one."""

    leaders: Array
    mean: Array
    sd: Array
    shifts: Array

    @classmethod
    def none(cls, size: int) -> "Straightening":
        return cls(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0), np.zeros((0, len(KNOTS), size)))

    def straightened(self, beta: Array) -> Array:
        return beta - np.tensordot(_bends((beta[:, self.leaders] - self.mean) / self.sd), self.shifts)

    def restored(self, points: Array) -> Array:
        beta = points.copy()
        for leader, mean, sd, shift in zip(self.leaders, self.mean, self.sd, self.shifts, strict=True):
            beta += _bends((beta[:, leader] - mean) / sd) @ shift
        return beta


def learn(visited: Array) -> Straightening:
    """As many leaders as shrink the volume of chains that they were not fitted to. `visited` is chains by steps."""
    size, thinned = visited.shape[2], visited[:, :: 1 + visited.shape[1] // 500]
    halves = [thinned[first::2].reshape(-1, size) for first in (0, 1)]
    every = np.vstack(halves)
    order = widest_first(np.atleast_2d(np.cov(every.T)))

    def volume(count: int) -> float:
        fits = [_fitted(half, order[:count]) for half in halves]
        spreads = [np.cov(fit.straightened(other).T) for fit, other in zip(fits, halves[::-1], strict=True)]
        return sum(np.linalg.slogdet(np.atleast_2d(spread))[1] for spread in spreads) / 4 + 0.02 * count

    counts = sorted({0, *(min(count, size - 1) for count in LEADERS)})
    usable = min(map(len, halves)) > 10 * size and all(half.std(axis=0).all() for half in halves)
    return _fitted(every, order[: min(counts, key=volume) if usable else 0])


def _bends(standard: Array) -> Array:
    return np.sqrt(1 + (standard[..., None] - KNOTS) ** 2)


def widest_first(spread: Array) -> Array:
    """Each coefficient in turn is the one that varies most, given those before it. `spread` is their covariance."""
    order = list[int]()
    for _ in range(len(spread)):
        order.append(at := int(np.where(np.isin(np.arange(len(spread)), order), -1, np.diag(spread)).argmax()))
        spread = spread - np.outer(spread[at], spread[at]) / max(spread[at, at], 1e-300)
    return np.array(order)


def _fitted(beta: Array, leaders: Array) -> Straightening:
    """By least squares, with straight-line terms that are fitted but not kept: the covariance takes care of those."""
    mean, sd = beta[:, leaders].mean(axis=0), beta[:, leaders].std(axis=0)
    standard = (beta[:, leaders] - mean) / sd
    columns = np.concatenate([standard[..., None], _bends(standard)], axis=2).reshape(len(beta), -1)
    columns -= columns.mean(axis=0)
    products, cross = columns.T @ columns + 1e-5 * len(beta) * np.eye(columns.shape[1]), columns.T @ beta
    shifts, width = np.zeros((len(leaders), len(KNOTS), beta.shape[1])), 1 + len(KNOTS)
    for count in range(1, len(leaders) + 1):
        moved = leaders[count : count + 1] if count < len(leaders) else np.setdiff1d(np.arange(beta.shape[1]), leaders)
        used = count * width
        weights = np.linalg.solve(products[:used, :used], cross[:used, moved])
        shifts[:count, :, moved] = weights.reshape(count, width, -1)[:, 1:]
    return Straightening(leaders, mean, sd, shifts)
