"""Histories cut into releases: each capture starts one, which ends at the next capture or never. And the m-array."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData
from mrlab.errors import DataError, choices, quoted


class Releases(NamedTuple):
    """Whose release it is, its occasion, and the occasion of the next capture, which is `occasions` for never."""

    owner: Array
    occasion: Array
    next: Array


def releases_of(data: EncounterData) -> Releases:
    """One release per capture of each history, except on the last occasion and for an animal lost on capture."""
    row, occasion = np.nonzero(data.seen & (data.counts > 0)[:, None])
    final = occasion == data.last[row]
    following = np.where(final, data.occasions, np.concatenate([occasion[1:], [0]]))
    released = (occasion < data.occasions - 1) & ~(final & data.lost[row])
    return Releases(row[released], occasion[released], following[released])


def m_array(data: EncounterData, group: str | None = None) -> pd.DataFrame:
    """For the animals released at each occasion, when they were next caught (Cowen 2005, Table 1.1)."""
    if not isinstance(data, EncounterData):
        raise DataError("An m-array needs capture histories.")
    if group is not None and group not in data.groups:
        raise DataError(f"There is no group {quoted(group)}. {choices(str(group), data.groups or ['(no groups)'])}")
    weights = data.counts if group is None else data.counts * (data.group == data.groups.index(group))
    releases, k = releases_of(data), data.occasions
    counts = np.zeros((k - 1, k + 1), dtype=np.int64)
    np.add.at(counts, (releases.occasion, releases.next), weights[releases.owner])
    table = pd.DataFrame(counts[:, 1:], columns=[*map(str, range(2, k + 1)), "never"], dtype="Int64")
    table = table.mask(np.tri(k - 1, k, -1, dtype=bool))
    table.insert(0, "released", counts.sum(axis=1))
    return table.set_axis(pd.RangeIndex(1, k, name="occasion")).rename_axis(columns="next caught")
