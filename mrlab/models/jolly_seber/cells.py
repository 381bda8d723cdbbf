"""Design tables for parameters that marked and unmarked animals share, and so vary only by time and group."""

from dataclasses import replace

import numpy as np

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData
from mrlab.engine.cells import Cells, Column, Factor, own
from mrlab.models._columns import group_columns, time_columns, time_values


def population_columns(data: EncounterData, parameter: str) -> dict[str, str]:
    groups = group_columns(data) | {own(name): "your grouping column" for name in data.group_by if name != "g"}
    if parameter == "N":
        return group_columns(data)
    return time_columns(data) | groups | ({"interval": "the length of the interval"} if parameter == "b" else {})


def population_cells(data: EncounterData) -> dict[str, Cells]:
    """Each table runs by group and then by time, so that its values reshape to groups by time."""
    occasion = np.arange(data.occasions)
    by_occasion = _timed(data, occasion + 1, occasion, occasion - 1)
    # Entry b[j] belongs to the interval after occasion j. b[0], presence at the start, takes up the remainder.
    entry = _timed(data, occasion, np.maximum(occasion - 1, 0), occasion - 1)
    when = entry.axes["t"].codes
    return {
        "phi": _timed(data, occasion[1:], occasion[:-1], occasion[:-1]),
        "p": by_occasion,
        "b": replace(
            entry,
            columns={**entry.columns, "interval": np.append(np.nan, data.intervals)[when]},
            simplex=np.arange(entry.size) // data.occasions,
            reference=when == 0,
        ),
        "nu": by_occasion,
        "N": Cells.grid(g=data.groups) if data.groups else Cells(1),
    }


def group_attributes(data: EncounterData, group: Array) -> dict[str, Factor]:
    """The grouping columns, for rows that belong to these groups."""
    example = np.unique(data.group, return_index=True)[1][group]
    columns = {name: data.attributes[name].cat for name in data.group_by}
    return {name: Factor(c.codes.to_numpy(dtype=int)[example], tuple(c.categories)) for name, c in columns.items()}


def _timed(data: EncounterData, labels: Array, occasion: Array, interval: Array) -> Cells:
    group, time = np.indices((len(data.groups) or 1, len(labels))).reshape(2, -1)
    axes = {"t": Factor(time, tuple(map(str, labels)))} | ({"g": Factor(group, data.groups)} if data.groups else {})
    columns: dict[str, Column] = dict(time_values(data, occasion[time], interval[time]))
    columns |= {own(name): factor for name, factor in group_attributes(data, group).items()}
    return Cells(len(time), axes, columns)
