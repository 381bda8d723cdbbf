"""When animals entered and left, given what was seen of them. That gives the numbers present and recruited.

An animal's lifetime is its first and its last period in the population. Every count of interest is a sum over
lifetimes, so a vector of entries by period followed by exits by period determines them all.
"""

from typing import NamedTuple

import numpy as np

from mrlab.data.base import Array

TINY = 1e-150


class Rates(NamedTuple):
    """Each is batch by groups by classes by time.

    `p` and `c` are by occasion. `caught`, the chance of at least one capture, is by period, as is `b`, and `phi` is
    over the interval between periods. `shares` has no axis for time.
    """

    shares: Array
    b: Array
    phi: Array
    p: Array
    c: Array
    caught: Array


class Lifetimes:
    """`entry[..., f, e]`: an animal first caught in period f entered in e. `exit[..., l, d]`: one last released in l
    stayed until d. `unseen[..., e, d]`: an animal has that lifetime and is never caught, summed over the classes.
    """

    def __init__(self, rates: Rates) -> None:
        missed = 1 - rates.caught
        dies = np.concatenate([1 - rates.phi, np.ones_like(rates.b[..., :1])], axis=-1)
        entry = np.swapaxes(rates.b[..., None] * spans(missed[..., :-1] * rates.phi), -1, -2)
        leaves = spans(rates.phi * missed[..., 1:]) * dies[..., None, :]
        self.entry, self.exit = (each / (each.sum(axis=-1, keepdims=True) + TINY) for each in (entry, leaves))
        self.unseen = ((rates.shares[..., None] * rates.b * missed)[..., None] * leaves).sum(axis=2)


def spans(steps: Array) -> Array:
    """[..., i, j] is the product of the steps from period i to period j, and 0 where j comes before i."""
    periods = steps.shape[-1] + 1
    product = np.zeros((*steps.shape[:-1], periods, periods), dtype=steps.dtype)
    product[..., np.arange(periods), np.arange(periods)] = 1
    for j in range(1, periods):
        product[..., :j, j] = product[..., :j, j - 1] * steps[..., j - 1, None]
    return product


def counting(periods: int) -> dict[str, Array]:
    """The matrices that turn entries and exits into each count."""
    none = np.zeros((periods, periods))
    return {
        "N": np.hstack([np.ones((1, periods)), none[:1]]),
        "abundance": np.hstack([np.tri(periods), -np.tri(periods, k=-1)]),
        "births": np.hstack([np.eye(periods), none])[1:],
    }


def spread_of_seen(animals: Array, weights: Array, entry: Array, leaving: Array) -> Array:
    """The covariance of entries and exits, given the histories. In each class of a history the two are independent.

    `weights` is histories by classes, and `entry` and `leaving` are histories by classes by periods.
    """
    mean = np.einsum("hc,hct->ht", weights, np.concatenate([entry, leaving], axis=-1))
    joint = np.einsum("hc,hce,hcd->ed", animals[:, None] * weights, entry, leaving)
    return _second_moments(joint) - (animals * mean.T) @ mean


def spread_of_unseen(seen: float, unseen: Array) -> Array:
    """The same for the animals never caught, whose number is known only through the number `seen` (Huggins 1989)."""
    ever = 1 - unseen.sum()
    mean = np.concatenate([unseen.sum(axis=1), unseen.sum(axis=0)])
    return seen / ever * (_second_moments(unseen) + np.outer(mean, mean) / ever)


def _second_moments(joint: Array) -> Array:
    return np.block([[np.diag(joint.sum(axis=1)), joint], [joint.T, np.diag(joint.sum(axis=0))]])
