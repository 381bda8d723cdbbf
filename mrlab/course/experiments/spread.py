"""One estimator's results over many simulated studies."""

from dataclasses import dataclass

import numpy as np

from mrlab.data.base import Array


@dataclass(frozen=True)
class Spread:
    """`estimates` has one value per study: NaN or infinity where a study gave none."""

    truth: float
    estimates: Array

    @property
    def usable(self) -> Array:
        return self.estimates[np.isfinite(self.estimates)]

    @property
    def failures(self) -> int:
        return len(self.estimates) - len(self.usable)

    @property
    def mean(self) -> float:
        return float(self.usable.mean())

    @property
    def sd(self) -> float:
        return float(self.usable.std(ddof=1))

    @property
    def percent_bias(self) -> float:
        return 100 * (self.mean / self.truth - 1)


def petersen(tagged: Array, caught: Array, recaptured: Array) -> Array:
    """The Lincoln-Petersen estimate of each study; not finite without recaptures."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return tagged * caught / recaptured
