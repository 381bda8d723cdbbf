"""The probability of a capture history while the population is closed (Otis et al. 1978).

These functions know nothing of data or designs, so they also serve for the samples within one period of a robust
design. The last axis of every array runs over the occasions, and the other axes broadcast.
"""

import numpy as np

from mrlab.data.base import Array


def history_probability(p: Array, c: Array, seen: Array, lost: Array | bool = False) -> Array:
    """An animal is caught with probability p up to its first capture, and c after it.

    `lost` has no axis for occasions. It says that the animal was not released, which ends its history.
    """
    so_far = np.cumsum(seen, axis=-1)
    marked = so_far - seen > 0
    gone = np.asarray(lost)[..., None] & ~seen & (so_far == so_far[..., -1:])
    # 1 where it is gone, the rate where it was caught, and 1 minus the rate where it was missed.
    sign = np.where(seen, 1.0, -1.0) * ~gone
    probability = np.ones(1)
    for t in range(seen.shape[-1]):
        rate = p[..., t] if c is p else np.where(marked[..., t], c[..., t], p[..., t])
        probability = probability * (~seen[..., t] + sign[..., t] * rate)
    return probability


def never_caught(p: Array) -> Array:
    return (1 - p).prod(axis=-1)


def ever_caught(p: Array) -> Array:
    """1 - `never_caught`, without the subtraction that would lose the digits of a small probability."""
    chance = p[..., 0]
    for t in range(1, p.shape[-1]):
        chance = chance + (1 - chance) * p[..., t]
    return chance
