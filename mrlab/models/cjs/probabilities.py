"""The probability of what happens to an animal after one release (Cowen 2005, eq. 1.4 and Table 1.2).

Throughout, `phi[..., t]` is survival from occasion t to t + 1, and `p[..., t]` is capture at t + 1.
"""

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.grouping import pick
from mrlab.models.cjs.releases import Releases


def never_seen_again(phi: Array, p: Array) -> Array:
    """chi: an animal alive at t either dies, or survives, is missed and is never seen after t + 1."""
    return _chi(phi, phi * (1 - p))


def _chi(phi: Array, survives_unseen: Array) -> Array:
    chi = np.empty((*survives_unseen.shape[:-1], phi.shape[-1] + 1), survives_unseen.dtype, order="F")
    np.subtract(1, phi, out=chi[..., :-1])
    chi[..., -1] = 1
    for t in reversed(range(phi.shape[-1])):
        chi[..., t] += survives_unseen[..., t] * chi[..., t + 1]
    return chi


def in_one_row(table: Array) -> Array:
    """From batch by classes by time to batch by places. A place is time * classes + class."""
    return table.reshape(len(table), -1, order="F")


class Journeys:
    """A fixed list of releases, whose `owner` is one of so many `classes` of animals."""

    def __init__(self, releases: Releases, classes: int, occasions: int) -> None:
        self.leaving = releases.occasion * classes + releases.owner
        again = np.flatnonzero(releases.next < occasions)
        misses = (releases.next - releases.occasion - 1)[again]
        # Those caught again, with the longest gaps first, so that the ones missed at least so often are a slice.
        order = np.argsort(-misses, kind="stable")
        self.again, misses = again[order], misses[order]
        self.catch = self.leaving[self.again] + misses * classes
        self.catch_interval = self.catch // classes
        self.misses = [self.leaving[self.again[misses > gap]] + gap * classes for gap in range(misses.max(initial=0))]

    def probabilities(self, phi: Array, p: Array) -> Array:
        """From rates that are batch by classes by intervals, to batch by releases. `p` may have one class for all.

        Released at i and next caught at j: phi_i (1 - p_i+1) ... phi_j-1 p_j. Never seen again: chi_i.
        The printed eq. 1.4 starts its product of p at the wrong occasion.
        """
        survives_unseen = phi * (1 - p)
        probability = pick(in_one_row(_chi(phi, survives_unseen)), self.leaving)
        caught = pick(in_one_row(p), self.catch if p.shape[1] > 1 else self.catch_interval)
        caught = caught * pick(in_one_row(phi), self.catch)
        survives_unseen = in_one_row(survives_unseen)
        for places in self.misses:
            caught[:, : len(places)] *= pick(survives_unseen, places)
        probability[:, self.again] = caught
        return probability
