"""Classes of animals that a model cannot tell apart, and a parameter's design table over classes and time."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from mrlab.data.base import Array, unique_rows
from mrlab.data.histories import EncounterData
from mrlab.engine.cells import Cells, Column, Factor, own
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
        attributes = data.attributes
        used = {name: _complete(data, attributes[name]) for name in data.covariates if own(name) in needed}
        continuous = {name: v for name, v in used.items() if not isinstance(v, Factor) and len(np.unique(v)) > 2}
        discrete = {name: v for name, v in used.items() if name not in continuous}
        levels = {name: v if isinstance(v, Factor) else Factor.of_numbers(v) for name, v in discrete.items()}
        self.means = {name: float(np.average(values, weights=data.counts)) for name, values in continuous.items()}

        keys = [data.group, *(factor.codes for factor in levels.values()), cohort]
        example, self.class_of_row = unique_rows(*keys, *continuous.values())
        real_classes = len(example)
        if continuous:
            # Estimates are reported for extra classes, whose animals have the mean covariate values.
            example = np.concatenate([example, unique_rows(*keys)[0]])
        exists = np.arange(intervals) >= cohort[example, None]
        self.cell = np.maximum(np.cumsum(exists).reshape(exists.shape) - 1, 0)
        kind, interval = np.nonzero(exists)
        row, occasion = example[kind], interval + at_end

        axes = {"t": Factor(interval, tuple(str(n + 1 + at_end) for n in range(intervals)))}
        axes |= {"g": Factor(data.group[row], data.groups)} if data.groups else {}
        axes |= {own(name): Factor(f.codes[row], f.levels, named=True) for name, f in levels.items()}
        columns: dict[str, Column] = dict(time_values(data, occasion, interval))
        columns |= {own(name): _factor(attributes[name]).take(row) for name in data.group_by}
        for name, values in continuous.items():
            columns[own(name)] = np.where(kind < real_classes, values[row], self.means[name])
        columns |= {own(name): v[row] for name, v in discrete.items() if not isinstance(v, Factor)}
        if by_cohort:
            elapsed = np.cumsum([0, *data.intervals])
            axes["cohort"] = Factor.of_numbers(cohort[row] + 1, named=True)
            axes["age"] = Factor.of_numbers(occasion - cohort[row], named=True)
            axes["new"] = Factor((interval > cohort[row]).astype(int), ("new", "old"))
            columns |= {"Age": elapsed[occasion] - elapsed[cohort[row]], "Cohort": elapsed[cohort[row]]}
        self.cells = Cells(len(kind), axes, columns, kind >= real_classes if continuous else None)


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
