"""The probability of a partially stratified history (Premarathna 2018, section 3.4.1)."""

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import CategoryHistories


class Stories:
    """What happened at each sample in some rows of the histories."""

    def __init__(self, histories: CategoryHistories, rows: Array) -> None:
        letter, sample = histories.letter[rows], np.arange(histories.occasions)
        last, lost = histories.last[rows, None], histories.lost[rows, None]
        self.seen, self.first, self.unclassified = histories.seen[rows], histories.first[rows], letter == "U"
        self.could_be = (letter[:, None] == np.array(histories.categories)) | self.unclassified[:, None]
        self.lost_at = lost & (sample == last)
        self.sign = np.where(self.seen, 1.0, -1.0) * ~(lost & (sample > last))

    def probabilities(self, shares: Array, p: Array, theta: Array, nu: Array | None) -> Array:
        """Batch by rows. The worked examples in the thesis wrongly have a factor 1 - nu at samples without a capture.

        `shares` is batch by categories, `theta` and `nu` are batch by rows by samples, and `p` has a further axis for
        the categories. One row of values may stand for all.
        """
        classified = theta[:, np.arange(len(self.first)) % theta.shape[1], self.first]
        # p where the animal was caught, 1 - p where it was missed, and 1 once it was lost.
        chances = self.sign[..., None] * p
        chances += ~self.seen[..., None]
        in_category = chances[:, :, 0] * self.could_be
        for t in range(1, self.seen.shape[1]):
            in_category *= chances[:, :, t]
        probability = sum(in_category[..., c] * shares[:, c, None] for c in range(shares.shape[1]))
        probability = probability * np.where(self.unclassified, 1 - classified, classified)
        if nu is None:
            return probability
        return probability * np.where(self.lost_at, nu, np.where(self.seen, 1 - nu, 1)).prod(axis=-1)
