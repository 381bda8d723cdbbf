"""The E step: the survivals, deaths, captures and misses expected of released animals (Cowen 2005, eq. 1.8)."""

from typing import NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.models.cjs.probabilities import never_seen_again
from mrlab.models.cjs.releases import Releases


class Outcomes(NamedTuple):
    """Expected numbers of animals, by class and time."""

    survived: Array
    died: Array
    caught: Array
    missed: Array


def expected_outcomes(releases: Releases, counts: Array, phi: Array, p: Array) -> Outcomes:
    """`phi` and `p` are classes by intervals. An animal is known to be alive until its next capture, if it has one."""
    classes, intervals = phi.shape
    again = releases.next <= intervals

    def tally(occasion: Array, which: Array) -> Array:
        at = (releases.owner * (intervals + 1) + occasion)[which]
        return np.bincount(at, counts[which], classes * (intervals + 1)).reshape(classes, -1).astype(float)

    arriving = tally(releases.next, again)
    survived = np.cumsum(tally(releases.occasion, again) - arriving, axis=1)[:, :-1]
    died = np.empty_like(survived)

    # Of the animals never seen again, weight * chi are alive at t.
    chi = never_seen_again(phi, p)
    last_seen = per_probability(tally(releases.occasion, ~again), chi)
    weight = np.zeros(classes)
    for t in range(intervals):
        weight += last_seen[:, t]
        died[:, t] = weight * (1 - phi[:, t])
        weight *= phi[:, t] * (1 - p[:, t])
        survived[:, t] += weight * chi[:, t + 1]
    return Outcomes(survived, died, arriving[:, 1:], survived - arriving[:, 1:])


def per_probability(counts: Array, probability: Array) -> Array:
    """An event that the model rules out has no animals, and no weight."""
    return counts / np.where(probability > 0, probability, 1)
