"""The CJS likelihood in its sufficient statistics: as a product of binomials, and its score.

Arrays are batch by classes by intervals, and the symbols are those of `probabilities.py`.
"""

from typing import NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.grouping import add_up
from mrlab.models.cjs.probabilities import never_seen_again
from mrlab.models.cjs.releases import Releases

# Added to a divisor that is 0 only where there are no animals to count.
TINY = 1e-200


class Statistics(NamedTuple):
    """Of the animals released at the start of an interval, `seen_again` (r) were and `vanished` (R - r) were not.

    Of those known to be alive at its end, `caught` (m) were caught there and `missed` (z) were caught only later.
    """

    seen_again: Array
    caught: Array
    vanished: Array
    missed: Array

    @classmethod
    def of(cls, releases: Releases, counts: Array, classes: int, intervals: int) -> "Statistics":
        """`counts` is batch by releases."""

        def tally(interval: Array, animals: Array) -> Array:
            totals = add_up(animals, interval * classes + releases.owner, intervals * classes)
            return totals.reshape(-1, classes, intervals, order="F")

        def between_captures(animals: Array) -> tuple[Array, Array, Array]:
            leaving, caught = (
                tally(releases.occasion, animals),
                tally(np.minimum(releases.next, intervals) - 1, animals),
            )
            return leaving, caught, (leaving - caught).cumsum(axis=-1)

        again = counts * (releases.next <= intervals)
        seen_again, caught, missed = between_captures(again)
        if (again != again.round()).any():
            # Expected counts are fractions, whose rounding error must not pass for an animal that was missed.
            missed = np.maximum(missed, 0) * (between_captures(again > 0)[2] > 0)
        return cls(seen_again, caught, tally(releases.occasion, counts - again), missed)


def binomials(phi: Array, p: Array) -> list[Array]:
    """The probability for each of the `Statistics`: L = prod lambda^r tau^m (1 - lambda)^(R - r) (1 - tau)^z.

    lambda = 1 - chi is the chance of being seen again. tau is the chance that an animal seen again, now or later, is
    caught now.
    """
    again, later, q = np.empty_like(phi), np.empty_like(phi), 1 - p
    later[..., -1] = 0
    for t in reversed(range(phi.shape[-1])):
        again[..., t] = phi[..., t] * (p[..., t] + later[..., t])
        if t:
            later[..., t - 1] = q[..., t - 1] * again[..., t]
    per_animal_seen = 1 / (p + later + TINY)
    return [again, p * per_animal_seen, 1 - again, later * per_animal_seen]


def closed_form(statistics: Statistics) -> tuple[Array, Array]:
    """The phi and p at which `binomials` equal their observed shares: the estimators of Jolly and Seber.

    The last interval gives only the product of the two, which is split evenly. Any phi may come out above 1.
    """
    seen_again, caught, vanished, missed = statistics
    again, now = seen_again / (seen_again + vanished), caught / (caught + missed)
    p, next_again = np.sqrt(again), np.zeros_like(again)
    next_again[..., :-1] = again[..., 1:]
    p[..., :-1] = (now * next_again / (1 - now + now * next_again))[..., :-1]
    return again / (p + (1 - p) * next_again), p


def score(statistics: Statistics, phi: Array, p: Array) -> tuple[Array, Array]:
    """The derivatives by phi and by p of log L = sum (m + z) log phi + m log p + z log(1 - p) + (R - r) log chi."""
    _, caught, vanished, missed = statistics
    weight, chi_after = vanished_weights(vanished, phi, p)
    q, staying = 1 - p, weight * chi_after
    return (
        (caught + missed) / (phi + TINY) + staying * q - weight,
        caught / (p + TINY) - missed / (q + TINY) - staying * phi,
    )


def vanished_weights(vanished: Array, phi: Array, p: Array) -> tuple[Array, Array]:
    """The forward-backward pass: each interval's weight, and chi at its end.

    Of the animals never seen again, weight * chi are alive at the start of an interval.
    """
    chi, survives_unseen = never_seen_again(phi, p), phi * (1 - p)
    weight = vanished / (chi[..., :-1] + TINY)
    for t in range(1, phi.shape[-1]):
        weight[..., t] += weight[..., t - 1] * survives_unseen[..., t - 1]
    return weight, chi[..., 1:]
