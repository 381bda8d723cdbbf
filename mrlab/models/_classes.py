"""Classes of animals that a model cannot tell apart, and a parameter's design table over classes and time."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData
from mrlab.engine.cells import Cells, Column, Factor, own
from mrlab.engine.grouping import distinct
from mrlab.errors import DataError, quoted
from mrlab.models._columns import group_columns, time_columns, time_values

AGE_COLUMNS = {
    "age": "a separate value for each number of occasions since marking",
    "Age": "a linear trend in time since marking",
    "new": "one value just after marking, and another later",
    "cohort": "a separate value for each occasion of marking",
    "Cohort": "a linear trend over occasions of marking",
}


def animal_columns(data: EncounterData) -> dict[str, str]:
    """Every column that an `IntervalTable` can offer."""
    yours = {own(name): "your grouping column" for name in data.group_by if name != "g"}
    yours |= {own(name): "your individual covariate" for name in data.covariates}
    return time_columns(data) | group_columns(data) | AGE_COLUMNS | yours


class Covariates:
    """The individual covariates among the `needed` columns.

    Text, and numbers with at most two values, are `factors` that label the estimates. The rest are `continuous`.
    """

    def __init__(self, data: EncounterData, needed: Collection[str]) -> None:
        self.values = {name: _complete(data, data.attributes[name]) for name in data.covariates if own(name) in needed}
        self._numbers = {name: v for name, v in self.values.items() if not isinstance(v, Factor)}
        self.continuous = {name: v for name, v in self._numbers.items() if len(np.unique(v)) > 2}
        self.means = {name: float(np.average(v, weights=data.counts)) for name, v in self.continuous.items()}
        self.factors = {
            own(name): replace(v if isinstance(v, Factor) else Factor.of_numbers(v), named=True)
            for name, v in self.values.items()
            if name not in self.continuous
        }

    def classes(self, *keys: Array) -> tuple[Array, Array, int]:
        """Split by `keys` and the continuous covariates: a row of each class, each row's class, and the real classes.

        Estimates are reported for extra classes after those, whose animals have the mean covariate values.
        """
        example, class_of_row = distinct(*keys, *self.continuous.values())
        real = len(example)
        if self.continuous:
            example = np.concatenate([example, distinct(*keys)[0]])
        return example, class_of_row, real

    def columns(self, row: Array, real: Array) -> dict[str, Column]:
        """The numeric ones, for cells that take these rows of the data. Cells that are not `real` get the means."""
        return {
            own(name): np.where(real, v[row], self.means[name]) if name in self.means else v[row]
            for name, v in self._numbers.items()
        }


def group_factors(data: EncounterData, row: Array) -> dict[str, Column]:
    """The user's grouping columns, for cells that take these rows of the data."""
    if len(data.group_by) == 1:
        return {own(data.group_by[0]): Factor(data.group[row], data.groups)}
    return {own(name): _factor(data.attributes[name]).take(row) for name in data.group_by}


class IntervalTable:
    """The cells of a parameter that applies to marked animals once per interval.

    Animals are split by group, and by cohort and covariates only if `needed` has those columns. The cells run by class
    and then by interval, which for cohorts is a triangle read row by row. `cell[class_of_row, interval]` finds an
    animal's cell. With `at_end`, the parameter belongs to the occasion that ends the interval, as recapture does.
    """

    def __init__(self, data: EncounterData, needed: Collection[str], at_end: bool) -> None:
        intervals = data.occasions - 1
        by_cohort = any(name in needed for name in AGE_COLUMNS)
        # Animals marked on the last occasion have no cells of their own. They borrow those of the cohort before.
        cohort = np.minimum(data.first, intervals - 1) * by_cohort
        used = Covariates(data, needed)
        self.means = used.means

        keys = [data.group, *(factor.codes for factor in used.factors.values()), cohort]
        example, self.class_of_row, real_classes = used.classes(*keys)
        exists = np.arange(intervals) >= cohort[example, None]
        self.cell = np.maximum(np.cumsum(exists).reshape(exists.shape) - 1, 0)
        kind, interval = np.nonzero(exists)
        row, occasion = example[kind], interval + at_end

        axes = {"t": Factor(interval, tuple(str(n + 1 + at_end) for n in range(intervals)))}
        axes |= {"g": Factor(data.group[row], data.groups)} if data.groups else {}
        axes |= {axis: factor.take(row) for axis, factor in used.factors.items()}
        columns = {**time_values(data, occasion, interval), **group_factors(data, row)}
        columns |= used.columns(row, kind < real_classes)
        if by_cohort:
            elapsed = np.cumsum([0, *data.intervals])
            axes["cohort"] = Factor.of_numbers(cohort[row] + 1, named=True)
            axes["age"] = Factor.of_numbers(occasion - cohort[row], named=True)
            axes["new"] = Factor((interval > cohort[row]).astype(int), ("new", "old"))
            columns |= {"Age": elapsed[occasion] - elapsed[cohort[row]], "Cohort": elapsed[cohort[row]]}
        self.cells = Cells(len(kind), axes, columns, kind >= real_classes if used.continuous else None)


def _factor(column: pd.Series) -> Factor:
    return Factor(column.cat.codes.to_numpy(dtype=int), tuple(column.cat.categories))


def _complete(data: EncounterData, column: pd.Series) -> Column:
    """A covariate that the model uses must be known for every animal."""
    is_text = isinstance(column.dtype, pd.CategoricalDtype)
    missing: Array = column.isna().to_numpy() if is_text else ~np.isfinite(column.to_numpy())
    if missing.any():
        raise DataError(
            f"Row {data.rows[missing.argmax()]} has no value for {quoted(column.name)} ({missing.sum():,} rows in "
            "all). Fill in the values, remove those animals, or leave this covariate out of the model."
        )
    return _factor(column) if is_text else column.to_numpy()
