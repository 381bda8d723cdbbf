"""Many replicate m-arrays at once."""

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import Histories
from mrlab.engine.drawing import multinomial
from mrlab.models.cjs.releases import Releases
from mrlab.models.cjs.simulation import loss_rates


def with_every_fate(releases: Releases, animals: Array, occasions: int) -> tuple[Releases, Array]:
    """Add, with no animals, each fate of each class from its first release onwards."""
    earliest = np.full(releases.owner.max(initial=0) + 1, occasions)
    np.minimum.at(earliest, releases.owner, releases.occasion)
    occasion = np.arange(occasions - 1)[:, None]
    extra = np.nonzero((occasion >= earliest[:, None, None]) & (np.arange(occasions + 1) > occasion))
    joined = Releases(*(np.concatenate(pair) for pair in zip(releases, extra, strict=True)))
    return joined, np.pad(animals, (0, len(extra[0])))


def draw_releases(
    rng: np.random.Generator, data: Histories, class_of_row: Array, fates: Releases, probability: Array, replicates: int
) -> Array:
    """The same animals are marked. Those recaptured join a later release, less losses at the occasion's observed rate.

    `fates` is complete, and sorted by class and then by occasion.
    """
    k, kept = data.occasions, 1 - loss_rates(data)
    marked = np.zeros((class_of_row.max() + 1, k), dtype=np.int64)
    np.add.at(marked, (class_of_row, data.first), data.counts * ~(data.lost & (data.first == data.last)))
    counts = np.empty((replicates, len(probability)))
    owner, recaptured = -1, np.zeros((replicates, k), dtype=np.int64)
    for first in np.flatnonzero(fates.next == fates.occasion + 1):
        if fates.owner[first] != owner:
            owner, recaptured[:] = fates.owner[first], 0
        t = fates.occasion[first]
        cells = slice(first, first + k - t)
        released = marked[owner, t] + rng.binomial(recaptured[:, t], kept[t])
        counts[:, cells] = drawn = multinomial(rng, released, probability[cells], replicates)
        recaptured[:, t + 1 :] += drawn[:, :-1]
    return counts
