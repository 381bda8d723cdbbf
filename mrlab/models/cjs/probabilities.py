"""The probability of what happens to an animal after one release (Cowen 2005, eq. 1.4 and Table 1.2).

Throughout, `phi[..., t]` is survival from occasion t to t + 1, and `p[..., t]` is capture at t + 1.
"""

import numpy as np

from mrlab.data.base import Array
from mrlab.models.cjs.releases import Releases


def never_seen_again(phi: Array, p: Array) -> Array:
    """chi: an animal alive at t either dies, or survives, is missed and is never seen after t + 1."""
    chi = [np.ones_like(phi[..., 0])]
    for t in reversed(range(phi.shape[-1])):
        chi.append(1 - phi[..., t] + phi[..., t] * (1 - p[..., t]) * chi[-1])
    return np.stack(chi[::-1], axis=-1)


class Journeys:
    """A fixed list of releases, whose `owner` is a class of animals."""

    def __init__(self, releases: Releases, occasions: int) -> None:
        self.owner, self.occasion = releases.owner, releases.occasion
        self.caught = releases.next < occasions
        self.last_interval = np.minimum(releases.next, occasions - 1) - 1
        misses = np.where(self.caught, releases.next - releases.occasion - 1, 0)
        self.missed_at_least = [np.flatnonzero(misses > gap) for gap in range(misses.max(initial=0))]

    def probabilities(self, phi: Array, p: Array) -> Array:
        """From rates that are batch by classes by intervals, to batch by releases.

        Released at i and next caught at j: phi_i (1 - p_i+1) ... phi_j-1 p_j. Never seen again: chi_i.
        The printed eq. 1.4 starts its product of p at the wrong occasion.
        """
        survives_and_caught = phi * p
        survives_unseen = phi - survives_and_caught
        probability = np.where(
            self.caught,
            survives_and_caught[:, self.owner, self.last_interval],
            never_seen_again(phi, p)[:, self.owner, self.occasion],
        )
        for gap, missed in enumerate(self.missed_at_least):
            probability[:, missed] *= survives_unseen[:, self.owner[missed], self.occasion[missed] + gap]
        return probability
