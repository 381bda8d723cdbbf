"""The probability of what happens to an animal and its tags after one release (Cowen 2005, 3.2 and eq. 3.3).

`phi` and `p` are as in the CJS model: batch by kinds by intervals. `kept[..., tag, other_lost]` is the probability of
keeping a tag through the interval, given whether the other tag had been lost before it began.
"""

import numpy as np

from mrlab.data.base import Array
from mrlab.models.jolly_seber.marks import Fates
from mrlab.models.tag_loss.states import BOTH, FIRST_LEFT, SECOND_LEFT


def tag_changes(kept: Array) -> tuple[Array, Array]:
    """By state: the probability of staying in it through the interval, and of coming to it from both tags."""
    first, second = kept[..., 0, 0], kept[..., 1, 0]
    stays = np.stack([first * second, first, second, kept[..., 0, 1], kept[..., 1, 1]], axis=-1)
    drops = np.zeros_like(stays)
    drops[..., FIRST_LEFT], drops[..., SECOND_LEFT] = first * (1 - second), (1 - first) * second
    return stays, drops


def seen_again(phi: Array, p: Array, stays: Array, drops: Array) -> Array:
    """1 - chi, by occasion of release and state: the animal survives with a tag, and is caught then or later.

    Gonzalez and Cowen print the one-tag chi with a surplus factor 1 - Lambda.
    """
    later = np.zeros_like(stays[:, :, 0])
    by_occasion = []
    for t in reversed(range(phi.shape[-1])):
        if_alive = p[:, :, t, None] + (1 - p[:, :, t, None]) * later
        later = stays[:, :, t] * if_alive
        for left in (FIRST_LEFT, SECOND_LEFT):
            later[..., BOTH] += drops[:, :, t, left] * if_alive[..., left]
        later *= phi[:, :, t, None]
        by_occasion.append(later)
    return np.stack(by_occasion[::-1], axis=2)


class TaggedJourneys:
    """A fixed list of fates."""

    def __init__(self, fates: Fates, occasions: int) -> None:
        self.fates, self.caught = fates, np.flatnonzero(fates.next < occasions)
        self.recaptures = Fates(*(column[self.caught] for column in fates))
        length = self.recaptures.next - self.recaptures.occasion
        self.longer_than = [np.flatnonzero(length > gap) for gap in range(length.max(initial=0))]

    def probabilities(self, phi: Array, p: Array, kept: Array) -> Array:
        stays, drops = tag_changes(kept)
        fates = self.fates
        probability = 1 - seen_again(phi, p, stays, drops)[:, fates.kind, fates.occasion, fates.state]
        probability[:, self.caught] = self._recaptured(phi, p, stays, drops)
        return probability

    def _recaptured(self, phi: Array, p: Array, stays: Array, drops: Array) -> Array:
        """The animal survives and is missed until its recapture. A tag found missing fell off in any one interval."""
        fates = self.recaptures
        unchanged = np.tile(fates.state == fates.found, (len(phi), 1))
        as_found, still_both = unchanged.astype(stays.dtype), (~unchanged).astype(stays.dtype)
        for gap, going in enumerate(self.longer_than):
            kind, t, found = fates.kind[going], fates.occasion[going] + gap, fates.found[going]
            alive = phi[:, kind, t] * np.where(t + 1 == fates.next[going], p[:, kind, t], 1 - p[:, kind, t])
            both = still_both[:, going] * alive
            as_found[:, going] = as_found[:, going] * alive * stays[:, kind, t, found] + both * drops[:, kind, t, found]
            still_both[:, going] = both * stays[:, kind, t, BOTH]
        return as_found
