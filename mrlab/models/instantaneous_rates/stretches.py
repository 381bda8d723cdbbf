"""The year cut into stretches, within each of which every rate is constant."""

from typing import NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.models.instantaneous_rates.timing import Timing

# Two times this close are one, so that a third of a year is the same however it was written.
SAME_TIME = 1e-7


class Stretch(NamedTuple):
    """Its share of the year, its share of each year's effort, its part, and whether new fish have yet to mix."""

    length: float
    effort: Array
    part: int
    unmixed: bool


def stretches(timing: Timing) -> list[Stretch]:
    """A pulse comes at the start of whatever begins at its time."""
    cuts = np.sort(np.append(timing.part_ends, timing.mixing))
    found = []
    for season, (begins, ends) in enumerate(zip(timing.seasons, timing.seasons[1:], strict=False)):
        inside = cuts[(cuts > begins + SAME_TIME) & (cuts < ends - SAME_TIME) & (np.diff(cuts, prepend=0) > SAME_TIME)]
        for start, end in zip([begins, *inside], [*inside, ends], strict=True):
            effort = timing.effort[:, season] * ((end - start) / (ends - begins) if ends > begins else 1)
            part = int(np.searchsorted(timing.part_ends[:-1], start + SAME_TIME))
            if end > start or effort.any():
                found.append(Stretch(end - start, effort, part, start + SAME_TIME < timing.mixing))
    return found
