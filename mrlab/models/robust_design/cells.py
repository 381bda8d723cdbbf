"""Design tables for capture within the periods of a robust design."""

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import Histories
from mrlab.engine.cells import Cells, Column, Factor, own
from mrlab.models._columns import time_values
from mrlab.models.closed.captures import CLASSES
from mrlab.models.jolly_seber.cells import group_attributes


def sample_numbers(data: Histories) -> Array:
    """Each occasion's place in its period, counted from 0."""
    return np.arange(data.occasions) - np.searchsorted(data.period, data.period)


def capture_cells(data: Histories, classes: int, first: bool, again: bool) -> Cells:
    """By group, then class, then occasion: all of them for a `first` capture, and then those that allow one `again`."""
    sample = sample_numbers(data)
    listed = np.concatenate([np.arange(data.occasions * first), np.flatnonzero(sample * again)])
    group, kind, place = np.indices((len(data.groups) or 1, classes, len(listed))).reshape(3, -1)
    occasion = listed[place]
    axes = {"t": Factor.of_numbers(data.period[occasion] + 1)}
    axes |= {"g": Factor(group, data.groups)} if data.groups else {}
    axes["sample"] = Factor.of_numbers(sample[occasion] + 1, named=True)
    axes |= {"b": Factor(1 * (place >= data.occasions), ("first", "recapture"))} if first and again else {}
    axes |= {"h": Factor(kind, CLASSES)} if classes > 1 else {}
    columns: dict[str, Column] = dict(time_values(data, occasion, occasion - sample[occasion] - 1))
    return Cells(len(group), axes, columns | _grouping(data, group))


def group_cells(data: Histories) -> Cells:
    group = np.arange(len(data.groups) or 1)
    return Cells(len(group), {"g": Factor(group, data.groups)} if data.groups else {}, _grouping(data, group))


def _grouping(data: Histories, group: Array) -> dict[str, Column]:
    return {own(name): factor for name, factor in group_attributes(data, group).items()}
