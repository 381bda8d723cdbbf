"""Animals with attributes of their own in a closed population: their design tables, and their simulated rows."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array, unique_rows
from mrlab.data.encounters import EncounterData
from mrlab.engine.cells import Cells, Column, Factor, own
from mrlab.engine.grouping import pick
from mrlab.errors import ModelError
from mrlab.models._classes import Covariates, group_factors
from mrlab.models._columns import time_values


def covariate_columns(data: EncounterData) -> dict[str, str]:
    return {own(name): "your individual covariate" for name in data.covariates}


def with_time(data: EncounterData, cells: Cells) -> Cells:
    """Add the trend and the time covariates to cells whose axis `t` numbers the occasions from 1."""
    occasion = np.array(cells.axes["t"].levels, dtype=int)[cells.axes["t"].codes] - 1
    return replace(cells, columns=time_values(data, occasion, occasion - 1))


def attribute_table(attributes: pd.DataFrame | Mapping[str, Any] | None, animals: int) -> pd.DataFrame:
    """A simulator's `attributes`, which describe every animal in the population."""
    try:
        table = pd.DataFrame(attributes).reset_index(drop=True)
    except ValueError:
        table = None
    if table is None or (table.shape[1] and len(table) != animals):
        raise ModelError(f"Each of the `attributes` needs a value for every one of the {animals:,} animals.")
    return table if table.shape[1] else pd.DataFrame(index=pd.RangeIndex(animals))


def collapsed(histories: Array, lost: Array, attributes: pd.DataFrame) -> tuple[Array, Array, pd.DataFrame]:
    """From a row for each simulated animal to one for each set of identical animals, with its frequency."""
    sign = np.where(lost, -1, 1)
    first, row = unique_rows(histories, sign, *(pd.factorize(attributes[name], sort=True)[0] for name in attributes))
    return histories[first], np.bincount(row, sign), attributes.iloc[first]


class ClassTable:
    """A copy of the `inner` cells for each class.

    Animals are split by the covariates among the `needed` columns, and by group if `by_group`.
    """

    def __init__(self, data: EncounterData, needed: Collection[str], inner: Cells, by_group: bool) -> None:
        used = Covariates(data, needed)
        self.covariates, self.continuous, self.means = list(used.values), used.continuous, used.means
        self.factors = ({"g": Factor(data.group, data.groups)} if by_group and data.groups else {}) | used.factors

        keys = [np.zeros(len(data.freq), int), *(factor.codes for factor in self.factors.values())]
        example, self.class_of_row, self.classes = used.classes(*keys)
        kind, within = np.divmod(np.arange(len(example) * inner.size), inner.size)
        row, real = example[kind], kind < self.classes
        self.inner = inner.size

        ours = {axis: factor.take(within) for axis, factor in inner.axes.items()}
        axes = {axis: ours[axis] for axis in ours.keys() & {"t"}}
        axes |= {axis: factor.take(row) for axis, factor in self.factors.items()} | ours
        columns: dict[str, Column] = {key: np.asarray(column)[within] for key, column in inner.columns.items()}
        columns |= (group_factors(data, row) if by_group else {}) | used.columns(row, real)
        self.cells = Cells(len(kind), axes, columns, ~real if self.continuous else None)

    def of(self, values: Array, rows: Array) -> Array:
        """Batch by these rows of the data by inner cells. Where all animals are alike, one row stands for them all."""
        if self.classes == 1:
            return values[:, None]
        return pick(values, (self.class_of_row[rows] * self.inner + np.arange(self.inner)[:, None]).T)
