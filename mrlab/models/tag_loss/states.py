"""The tags that an animal wears. A lone tag is told apart by whether it was given alone or its partner was lost."""

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import DoubleTagHistories

BOTH, FIRST, SECOND, FIRST_LEFT, SECOND_LEFT, NONE = range(6)
# By state: which tags are worn, and whether one has been lost.
WORN = np.array([[1, 1], [1, 0], [0, 1], [1, 0], [0, 1], [0, 0]], dtype=bool)
ONE_LOST = np.array([0, 0, 0, 1, 1, 1])


def tags_worn(data: DoubleTagHistories) -> Array:
    """Histories by occasions by 2, at captures only. A tag was worn up to its last sighting (Cowen 2005, eq. 3.3)."""
    return np.logical_or.accumulate(data.tags[:, ::-1], axis=1)[:, ::-1] & data.seen[..., None]


def states_of(data: DoubleTagHistories) -> Array:
    """The state at each capture: histories by occasions."""
    worn = tags_worn(data)
    double = np.any(worn.all(axis=2), axis=1, keepdims=True)
    lone = np.where(worn[..., 0], FIRST, SECOND) + double * (FIRST_LEFT - FIRST)
    return np.select([worn.all(axis=2), worn.any(axis=2)], [BOTH, lone], NONE)
