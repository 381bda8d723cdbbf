"""The data cut into legs: each release or detection starts one, which ends at the next detection or never."""

from typing import NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.data.detections import Detections
from mrlab.models.cjs.releases import releases_of


class Legs(NamedTuple):
    """`end` is the number of sites, and `time` NaN, for a fish never heard again. `age` is the tag's at the start."""

    row: Array
    start: Array
    end: Array
    age: Array
    time: Array
    fish: Array

    def take(self, which: Array) -> "Legs":
        return Legs(*(column[which] for column in self))


def legs_of(data: Detections) -> Legs:
    row, start, end = releases_of(data)
    times = np.column_stack([data.times, np.full(len(data.times), np.nan)])
    since = times[row, start]
    return Legs(row, start, end, data.tag_age[row] + since, times[row, end] - since, data.counts[row])


def stand_ins(mean: Array, mean_inverse: Array) -> tuple[Array, Array]:
    """Three times for each route, and their shares, with the same mean and mean inverse as its real times.

    Those two means are sufficient for the inverse Gaussian, so the likelihood is unchanged. The stand-ins also have
    its second moments, from which the optimiser gets the right curvature even where the real times stray.
    """
    half = 1 + 1.5 * np.maximum(mean * mean_inverse - 1, 0)
    ratio = half + np.sqrt(half * half - 1)
    times = mean[:, None] * np.column_stack([1 / ratio, np.ones(len(mean)), ratio])
    return times.ravel(), np.column_stack([ratio / (1 + ratio), np.full(len(mean), 2), 1 / (1 + ratio)]).ravel() / 3


class Trips:
    """Journeys between two sites without a detection between. Those of one class over one route are worked out once."""

    def __init__(self, kind: Array, start: Array, end: Array, sites: int) -> None:
        codes, self.route = np.unique((kind * sites + start) * sites + end, return_inverse=True)
        self.kind, first, last = codes // sites**2, codes[:, None] // sites % sites, codes[:, None] % sites
        reach = np.arange(sites - 1)
        self.inside, self.final = (reach >= first) & (reach < last), reach == last - 1

    def __call__(self, phi: Array, p: Array, mu: Array) -> tuple[Array, Array]:
        """The chance of surviving to be next heard at the end if the tag lasts, and the mean time: batch by trips."""
        steps = phi[:, self.kind] * np.where(self.final, p[:, self.kind], 1 - p[:, self.kind])
        chance = np.where(self.inside, steps, 1).prod(axis=-1)
        return chance[:, self.route], np.einsum("brk,rk->br", mu[:, self.kind], self.inside)[:, self.route]
