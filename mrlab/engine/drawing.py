"""What a likelihood adds so that replicate studies can be drawn, and then refitted, all at once."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.family import Likelihood, Values


class Drawable(Likelihood):
    """Optional. Without it, replicates come one at a time from `simulate` and get ordinary fits.

    Replicates share one likelihood, so its `probabilities` and derived values must not depend on its own counts.
    That rules out a likelihood with a `sampling_covariance`.
    """

    # Whether the observations hold every possible outcome, as `Needs.every_outcome` asks.
    complete: bool = False

    @abstractmethod
    def draw(self, values: Values, rng: np.random.Generator, replicates: int) -> Array:
        """The counts of new studies of the same design, for a batch of one: replicates by observations."""

    def place(self, source: Likelihood) -> Array | None:
        """The observation here into which each of the source's falls; None if the source does not determine ours."""
        if type(source) is not type(self):
            return None
        own = {self.describe(at): at for at in range(len(self.counts))}
        found = [own.get(source.describe(at), -1) for at in range(len(source.counts))]
        return np.array(found) if len(own) == len(self.counts) and -1 not in found else None

    def too_thin(self, counts: Array) -> Array:
        """Which replicates the family would refuse with a DataError, such as those without a recapture."""
        return np.zeros(len(counts), dtype=bool)

    def derived_floors(self, counts: Array) -> Mapping[str, Array]:
        """The `floor` of each derived abundance: replicates by cells."""
        return {}


def multinomial(rng: np.random.Generator, animals: Array | int, probability: Array, replicates: int) -> Array:
    """Replicates by outcomes. Rounding error may leave `probability` a little outside its range."""
    probability = np.maximum(probability, 0)
    return rng.multinomial(animals, probability / probability.sum(), size=replicates)
