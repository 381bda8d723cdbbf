"""The design tables of the migration model: a parameter's cells by period and stratum, and by tag and cohort."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from mrlab.data.base import Array, unique_rows
from mrlab.data.stratified import RETURNS, StratifiedRecoveries
from mrlab.engine.cells import Cells, Column, Factor
from mrlab.models._classes import AGE_COLUMNS
from mrlab.models._columns import time_values

RETURN_COLUMNS = ("tag", "carried")


class StepTable:
    """The cells of a parameter that applies in each stratum at each step from one period to the next.

    Each entry of `tags` and `cohort` describes some animals, who are told apart only if `needed` has such a column.
    The cells run by class, then step, then stratum; `block[entry, step]` counts the runs of strata. With `at_end`, the
    parameter belongs to the period that ends the step, as harvest does. Its year is that period's in either case.
    """

    def __init__(
        self, data: StratifiedRecoveries, tags: Sequence[str], cohort: Array, needed: Collection[str], at_end: bool
    ) -> None:
        steps, self.strata = data.occasions - 1, data.strata
        by_tag, by_cohort = (any(name in needed for name in names) for names in (RETURN_COLUMNS, AGE_COLUMNS))
        names = tuple(name for name in RETURNS if name in tags)
        tag, cohort = np.array([names.index(name) for name in tags]) * by_tag, cohort * by_cohort
        example, class_of_entry = unique_rows(tag, cohort)
        exists = np.arange(steps) >= cohort[example, None]
        self.block = np.maximum(np.cumsum(exists).reshape(exists.shape) - 1, 0)[class_of_entry]
        self.alike = len(example) == 1
        kind, step, stratum = np.nonzero(np.repeat(exists[..., None], len(self.strata), axis=2))
        tag, cohort, period = tag[example][kind], cohort[example][kind], step + at_end

        axes = {"t": Factor(step, tuple(str(n + 1 + at_end) for n in range(steps)))}
        axes |= {name: factor.take(step) for name, factor in calendar(data).items()}
        axes["s"] = Factor(stratum, self.strata, named=True)
        columns: dict[str, Column] = dict(time_values(data, period, step))
        if by_tag:
            axes["tag"] = Factor(tag, names)
        if "carried" in needed:
            axes["carried"] = Factor.of_numbers(np.array([RETURNS[name][1] for name in names])[tag], named=True)
        if by_cohort:
            axes["cohort"] = Factor.of_numbers(cohort + 1, named=True)
            axes["age"] = Factor.of_numbers(period - cohort, named=True)
            axes["new"] = Factor((step > cohort).astype(int), ("new", "old"))
            columns |= {"Age": (period - cohort).astype(float), "Cohort": cohort.astype(float)}
        self.cells = Cells(len(step), axes, columns)

    def at(self, values: Array, step: int, entries: int) -> Array:
        """One step's values for the first entries: batch by entries (or 1, if all are alike) by the rest."""
        blocks = values.reshape(len(values), self.cells.size // len(self.strata), -1)
        return blocks[:, self.block[: 1 if self.alike else entries, step]]

    def routes(self) -> Cells:
        """Each cell divided among the destinations. Staying is the reference, and `s` is the route."""
        origin, to = np.divmod(np.arange(self.cells.size * len(self.strata)), len(self.strata))
        start = self.cells.axes["s"].take(origin)
        axes: dict[str, Factor] = {}
        for name, axis in self.cells.axes.items():
            axes |= {"from": start, "to": replace(start, codes=to)} if name == "s" else {name: axis.take(origin)}
        columns = {
            name: c.take(origin) if isinstance(c, Factor) else c[origin] for name, c in self.cells.columns.items()
        }
        routes = tuple(f"{first} to {second}" for first in self.strata for second in self.strata)
        columns["s"] = Factor(start.codes * len(self.strata) + to, routes)
        return Cells(len(to), axes, columns, simplex=origin, reference=start.codes == to)


def calendar(data: StratifiedRecoveries) -> dict[str, Factor]:
    """The year, and the part of that year, of the period in which each step ends."""
    if not data.years:
        return {}
    names = tuple(dict.fromkeys(data.years))
    year = np.array([names.index(name) for name in data.years])
    lengths = np.bincount(year)
    # A short first year is one that the study joined late.
    part = np.arange(len(year)) - np.searchsorted(year, year) + (year == 0) * (lengths.max() - lengths[0])
    factors = {"year": Factor(year[1:], names, named=True)}
    return factors | ({"part": Factor.of_numbers(part[1:] + 1, named=True)} if lengths.max() > 1 else {})
