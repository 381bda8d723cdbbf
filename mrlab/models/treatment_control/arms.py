"""What the groups of an experiment stand for: treatments, their control, strata, doses and ages."""

from functools import cached_property

import numpy as np
import pandas as pd

from mrlab.data.base import Array, unique_rows
from mrlab.data.histories import Histories
from mrlab.engine.cells import Column, Factor
from mrlab.engine.family import has_periods
from mrlab.errors import DataError, ModelError, choices, quoted

NO_GROUPS = (
    "Comparing treatments needs capture histories in two or more groups. When reading the data, name the column "
    "that holds the treatment under groups."
)
_AGE_HEADINGS = ("age", "stage", "age_class", "age class")
_AGE_WORDS = {"young": 0, "juvenile": 0, "yearling": 1, "subadult": 1, "adult": 2}


class Arms:
    """One grouping column holds the treatments. Any others form strata, each of which has its own control.

    `treatment` and `stratum` have an entry for each group, and `control` is a position among the treatments.
    """

    def __init__(self, data: Histories, control: object = "auto") -> None:
        if not isinstance(data, Histories) or len(data.groups) < 2:
            raise DataError(NO_GROUPS)
        if has_periods(data):
            raise DataError("These data have intervals of 0, as in a robust design. Give data.pooled() instead.")
        self.data, self._attributes = data, data.attributes
        self._example = np.unique(data.group, return_index=True)[1]
        factors = {name: self._factor(name) for name in data.group_by}
        self.heading = max(factors, key=lambda name: _likeness(name, factors[name].levels))
        self.treatment = factors.pop(self.heading)
        first, codes = unique_rows(np.zeros(len(data.groups)), *(factor.codes for factor in factors.values()))
        names = ("/".join(f.levels[f.codes[at]] for f in factors.values()) for at in first)
        self.stratum = Factor(codes, tuple(names))
        self.control = self._control(str(control))
        self.treated: Array = self.treatment.codes != self.control

    @property
    def control_name(self) -> str:
        return self.treatment.levels[self.control]

    @cached_property
    def controls(self) -> Array:
        """Each group's control group. Raises DataError unless every group had a release on the first occasion."""
        data = self.data
        at_start = data.counts * (data.first == 0) * ~(data.lost & (data.last == 0))
        if not (released := np.bincount(data.group, at_start)).all():
            raise DataError(
                f"No animal of group {quoted(data.groups[released.argmin()])} was released on the first occasion. "
                "Begin every history, the controls' too, with a 1 for its release."
            )
        found = np.full(len(self.stratum.levels), -1)
        found[self.stratum.codes[~self.treated]] = np.flatnonzero(~self.treated)
        if found.min() < 0:
            raise DataError(
                f"The animals of {quoted(self.stratum.levels[found.argmin()])} have no control "
                f"({quoted(self.control_name)}). Leave them out, or group by {quoted(self.heading)} alone."
            )
        return found[self.stratum.codes]

    @cached_property
    def group_values(self) -> dict[str, Column]:
        """Each attribute that has one value in every group: as numbers if it can be, or else as levels."""
        found: dict[str, Column] = {}
        for name, column in self._attributes.items():
            if column.notna().all() and (column.groupby(self.data.group).nunique() == 1).all():
                numbers = _numbers(column.iloc[self._example])
                found[str(name)] = self._factor(str(name)) if numbers is None else numbers
        return found

    @cached_property
    def dose(self) -> Array | None:
        """By group: the treatments themselves if they are numbers, or else a column headed dose."""
        names = [self.heading, *(name for name in self.group_values if name.casefold() == "dose")]
        return next((v for name in names if not isinstance(v := self.group_values[name], Factor)), None)

    @cached_property
    def age(self) -> Factor | None:
        """Each history's age class at marking, if a column gives it. Its levels run from the youngest."""
        for heading in (name for name in self._attributes if str(name).casefold() in _AGE_HEADINGS):
            column = self._attributes[heading]
            numbers, words = _numbers(column), column.astype(str).str.casefold()
            if numbers is not None and np.isin(numbers, np.arange(100)).all():
                least, most = int(numbers.min()), int(numbers.max())
                levels = tuple(map(str, range(least, max(most, least + 1) + 1)))
                return Factor(numbers.astype(int) - least, levels, named=True)
            if words.isin(_AGE_WORDS).all():
                ranks = words.map(_AGE_WORDS).to_numpy(dtype=int)
                names = dict(sorted(({2: "adult"} | dict(zip(ranks.tolist(), words, strict=True))).items()))
                return Factor(np.searchsorted(list(names), ranks), tuple(names.values()))
        return None

    def _factor(self, name: str) -> Factor:
        column = self._attributes[name].astype("category").cat
        return Factor(column.codes.to_numpy(dtype=int)[self._example], tuple(map(str, column.categories)))

    def _control(self, wanted: str) -> int:
        levels = self.treatment.levels
        if wanted in levels:
            return levels.index(wanted)
        if wanted in ("first", "last"):
            return 0 if wanted == "first" else len(levels) - 1
        if wanted != "auto":
            raise ModelError(f"There is no treatment {quoted(wanted)} to be the control. {choices(wanted, levels)}")
        named = [at for at, level in enumerate(levels) if level.casefold() == "control"]
        return named[0] if named else 0 if self.dose is None else int(self.treatment.codes[self.dose.argmin()])


def _likeness(heading: str, levels: tuple[str, ...]) -> tuple[bool, bool, bool]:
    """How much a grouping column looks like the one that holds the treatments."""
    return len(levels) > 1, "control" in map(str.casefold, levels), heading.casefold() in ("treatment", "dose")


def _numbers(values: pd.Series) -> Array | None:
    numbers = pd.to_numeric(pd.Series(list(values), dtype=object), errors="coerce").to_numpy(dtype=float)
    return numbers if np.isfinite(numbers).all() else None
