"""Design tables by group, age class and time."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from mrlab.data.base import Array, unique_rows
from mrlab.engine.cells import Cells, Column, Factor, own
from mrlab.models._columns import group_columns, time_columns, time_values
from mrlab.models.treatment_control.arms import Arms


def formula_columns(arms: Arms, parameter: str) -> dict[str, str]:
    data, columns = arms.data, group_columns(arms.data)
    columns["v"] = "a separate value for each treatment"
    columns["s"] = "a separate value for each stratum (the grouping columns other than the treatment)"
    columns |= {} if arms.dose is None else {"D": "a linear trend in the dose"}
    columns |= {} if arms.age is None else {"stage": "a separate value for each age class, which rises every occasion"}
    yours = {own(name): "your column, with one value per group" for name in arms.group_values if name not in columns}
    if parameter == "S":
        return columns | yours
    times = range(2, data.occasions + 1) if parameter == "p" else range(1, data.occasions)
    columns |= {f"g{j}": f"like g up to time {j}; after it, each group is like its control" for j in times}
    columns |= {f"D{j}": f"like D up to time {j}, and 0 after it" for j in times if arms.dose is not None}
    return time_columns(data) | columns | {key: meaning for key, meaning in yours.items() if key[1:-1] not in columns}


class SharedCells(Cells):
    """A label leaves out the group at any time when the groups are all alike: phi[1,control], but phi[2]."""

    def labelling(self, identity: Array, preferred: Collection[str] = ()) -> list[tuple[dict[str, str], Array]]:
        alike: dict[tuple[tuple[str, str], ...], list[tuple[dict[str, str], Array]]] = {}
        for index, members in super().labelling(identity, preferred):
            alike.setdefault(tuple(item for item in index.items() if item[0] != "g"), []).append((index, members))
        labelled = []
        for rest, groups in alike.items():
            cells = np.concatenate([members for _, members in groups])
            labelled += [(dict(rest), cells)] if len(groups) > 1 and not np.ptp(identity[cells]) else groups
        return labelled


class TimedCells(Cells):
    """A label shows the time even if there is only one: ratio[2]."""

    def labelling(self, identity: Array, preferred: Collection[str] = ()) -> list[tuple[dict[str, str], Array]]:
        groups = super().labelling(identity, preferred)
        return [({"t": self.level("t", members[0])} | index, members) for index, members in groups]


def fading(columns: Collection[str]) -> dict[str, int]:
    """Those such as g2 and D1, with the last time at which each tells treatments apart."""
    return {name: int(name[1:]) for name in columns if name[0] in "gD" and name[1:].isdigit()}


class RateTable:
    """The cells of a rate that applies once per interval, for the classes of animals that `example` rows stand for.

    `cell[class, interval]` finds one. With `at_end`, the rate belongs to the occasion that ends the interval.
    Columns such as g2 tell treatments apart only from the time `since`.
    """

    def __init__(self, arms: Arms, example: Array, needed: Collection[str], at_end: bool, since: int = 1) -> None:
        data, age = arms.data, arms.age if "stage" in needed else None
        group, interval = np.meshgrid(data.group[example], np.arange(data.occasions - 1), indexing="ij")
        stage = np.zeros_like(group)
        if age is not None:
            # Before its first release, a class borrows the cell that it will have then.
            cohort = np.minimum(data.first[example], data.occasions - 2)[:, None]
            interval = np.maximum(interval, cohort)
            stage = np.minimum(age.codes[example, None] + interval + at_end - cohort, len(age.levels) - 1)
        first, cell = unique_rows(group.ravel(), stage.ravel(), interval.ravel())
        self.cell = cell.reshape(group.shape)
        self.group, self.stage, self.interval = (each.ravel()[first] for each in (group, stage, interval))

        time = self.interval + at_end + 1
        axes = {"t": Factor.of_numbers(time), "g": Factor(self.group, data.groups)}
        axes |= {} if age is None else {"stage": replace(age, codes=self.stage)}
        by_group = {"v": arms.treatment, "s": arms.stratum} | {own(n): v for n, v in arms.group_values.items()}
        by_group |= {} if arms.dose is None else {"D": arms.dose}
        columns: dict[str, Column] = dict(time_values(data, time - 1, self.interval))
        columns |= {name: column.take(self.group) for name, column in by_group.items()}
        for name, j in fading(needed).items():
            acts = (since <= time) & (time <= j)
            if name.startswith("g"):
                columns[name] = Factor(np.where(acts, self.group, arms.controls[self.group]), data.groups)
            elif arms.dose is not None:
                columns[name] = arms.dose[self.group] * acts
        self.cells: Cells = SharedCells(len(first), axes, columns)

    def part(self, rows: Array, timed: bool) -> Cells:
        axes = {name: axis.take(rows) for name, axis in self.cells.axes.items() if timed or name != "t"}
        columns = {name: column.take(rows) for name, column in self.cells.columns.items()}
        return (TimedCells if timed else Cells)(len(rows), axes, columns)

    def counterparts(self, control_of_group: Array) -> Array:
        """For each cell, the control's cell of the same age and time; -1 if there is none."""
        found = np.full((len(control_of_group), self.stage.max() + 1, self.cell.shape[1]), -1)
        found[self.group, self.stage, self.interval] = np.arange(self.cells.size)
        return found[control_of_group[self.group], self.stage, self.interval]
