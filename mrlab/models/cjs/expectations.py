"""The E step: the survivals, deaths, captures and misses expected of released animals (Cowen 2005, eq. 1.8)."""

from typing import NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.models.cjs.releases import Releases
from mrlab.models.cjs.statistics import Statistics, vanished_weights


class Outcomes(NamedTuple):
    """Expected numbers of animals, by class and time."""

    survived: Array
    died: Array
    caught: Array
    missed: Array


def expected_outcomes(releases: Releases, counts: Array, phi: Array, p: Array) -> Outcomes:
    """`phi` and `p` are classes by intervals. An animal is known to be alive until its next capture, if it has one."""
    _, caught, vanished, missed = (each[0] for each in Statistics.of(releases, counts[None], *phi.shape))
    weight, chi_after = vanished_weights(vanished, phi, p)
    missed = missed + weight * phi * (1 - p) * chi_after
    return Outcomes(caught + missed, weight * (1 - phi), caught, missed)


def per_probability(counts: Array, probability: Array) -> Array:
    """An event that the model rules out has no animals, and no weight."""
    return counts / np.where(probability > 0, probability, 1)
