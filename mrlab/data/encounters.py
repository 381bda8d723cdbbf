"""What every coding of encounter histories shares: one text row per animal, or per set of identical animals."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array, Data, Flag, digest, finite_numbers, read_only, unique_rows, whole_numbers
from mrlab.data.limits import MAX_GROUPS, check_occasions, within
from mrlab.data.problems import SPARSE, covariate_problems, row_flags
from mrlab.errors import DataError, choices, quoted


class EncounterData(Data):
    """Histories in any coding, with their frequencies and the animals' attributes.

    A negative frequency means that the animals were not released after their last capture. `attributes` has one row
    per history: the columns named in `group_by` define the groups, and the rest are individual covariates. `rows`
    gives the number by which messages call each history, such as its line in a file.
    """

    _alphabet: ClassVar[str]
    _coding: ClassVar[str]
    _width: ClassVar[int] = 1

    def __init__(
        self,
        histories: Sequence[str] | Array,
        freq: ArrayLike | None = None,
        *,
        attributes: pd.DataFrame | Mapping[str, Any] | None = None,
        group_by: str | Sequence[str] = (),
        intervals: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        **common: Any,
    ) -> None:
        if isinstance(histories, str) or not all(isinstance(history, str) for history in histories):
            raise DataError("Give the histories as a list of text, such as ['0110', '1000'], to keep leading zeros.")
        size = len(histories)
        self.freq = whole_numbers(np.ones(size) if freq is None else freq, "The frequency column")
        self.rows = whole_numbers(np.arange(1, size + 1) if rows is None else rows, "The row numbers")
        if self.freq.shape != (size,) or self.rows.shape != (size,):
            raise DataError(f"There are {size} histories but {self.freq.size} frequencies. Give one for each.")
        if not self.freq.any():
            raise DataError("There are no animals in these data.")
        self.histories = self._equal_lengths(histories)
        self._symbols = self.histories.view("U1").reshape(size, -1, self._width)
        foreign = (np.strings.strip(self.histories, self._alphabet) != "") | (self._symbols[:, -1, -1] == "")
        self._refuse(foreign, f"is not valid: {self._coding}")
        if self.occasions < 2:
            raise DataError("A history needs at least two occasions, and these have one.")
        self._refuse(
            ~self.seen.any(axis=1) & (self.freq != 0),
            "is impossible: an animal that was never caught cannot be in the data. Remove the row",
        )
        self._check()
        self.group_by = (group_by,) if isinstance(group_by, str) else tuple(group_by)
        self._attributes = self._attribute_table(attributes)
        within(len(self.groups), MAX_GROUPS, "groups", "Group by a column with fewer values.")
        self.intervals = self._intervals(intervals)
        super().__init__(**common)

    @property
    def animals(self) -> int:
        return int(self.counts.sum())

    @property
    def occasions(self) -> int:
        return int(self._symbols.shape[1])

    @property
    def groups(self) -> tuple[str, ...]:
        return self._grouping[0]

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(name for name in self._attributes.columns if name not in self.group_by)

    @property
    def losses(self) -> int:
        return int(self.counts[self.lost].sum())

    @property
    def attributes(self) -> pd.DataFrame:
        """The grouping columns and covariates, one row per history."""
        return self._attributes.copy()

    @property
    def counts(self) -> Array:
        """The number of animals with each history."""
        return np.abs(self.freq)

    @property
    def lost(self) -> Array:
        """Whether each history ends in a loss on capture."""
        return self.freq < 0

    @property
    def group(self) -> Array:
        """Each history's position in `groups`; 0 throughout when there are none."""
        return self._grouping[1]

    @cached_property
    def seen(self) -> Array:
        """Whether the animal was caught alive: histories by occasions."""
        return read_only((self._symbols.view(np.uint32) > ord("0")).any(axis=2))

    @cached_property
    def searched(self) -> Array:
        """False where a dot says that nobody looked for the animal: histories by occasions."""
        return read_only(self._symbols[:, :, 0] != ".")

    @cached_property
    def first(self) -> Array:
        """The occasion of first capture, counted from 0."""
        return read_only(self.seen.argmax(axis=1))

    @cached_property
    def last(self) -> Array:
        """The occasion of last capture, counted from 0."""
        return read_only(self.occasions - 1 - self.seen[:, ::-1].argmax(axis=1))

    @cached_property
    def period(self) -> Array:
        """Each occasion's primary period, counted from 0. Occasions that are 0 apart share one."""
        return read_only(np.cumsum([0, *(self.intervals > 0)]))

    @cached_property
    def fingerprint(self) -> str:
        present = self.freq != 0
        histories, lost = self.histories[present], self.lost[present]
        first, row = unique_rows(histories, lost)
        return digest(histories[first], lost[first], np.bincount(row, self.counts[present]))

    def summary(self) -> pd.DataFrame:
        caught = np.einsum("i,ij->j", self.counts, self.seen)
        new = self._per_occasion(self.first, self.counts)
        lost = self._per_occasion(self.last, self.counts * self.lost)
        return pd.DataFrame(
            {
                "occasion": np.arange(1, self.occasions + 1),
                "caught": caught,
                "new": new,
                "recaptured": caught - new,
                "lost": lost,
                "released": caught - lost,
                "seen again": caught - self._per_occasion(self.last, self.counts),
            }
        )

    def to_frame(self) -> pd.DataFrame:
        return pd.concat([pd.DataFrame({"ch": self.histories, "freq": self.freq}), self._attributes], axis=1)

    def problems(self) -> list[Flag]:
        table = self.summary()
        flags = [
            Flag(None, "empty occasion", f"nothing was caught on occasion {occasion}")
            for occasion in table["occasion"][table["caught"] == 0]
        ]
        groups = len(self.groups) or 1
        released = np.zeros((groups, self.occasions), dtype=np.int64)
        for occasion in range(self.occasions):
            released[:, occasion] = np.bincount(self.group, self.counts * self.seen[:, occasion], groups)
        again = released.copy()
        np.subtract.at(released, (self.group, self.last), self.counts * self.lost)
        np.subtract.at(again, (self.group, self.last), self.counts)
        for group, occasion in np.argwhere(((released > 0) & (again < SPARSE))[:, :-1]):
            where = f" in group {quoted(self.groups[group])}" if self.groups else ""
            detail = (
                f"{again[group, occasion]} of the {released[group, occasion]:,} released on occasion {occasion + 1}"
            )
            flags.append(Flag(None, "sparse cohort", f"{detail}{where} seen again"))
        if len(self.freq) >= 50:
            alone = np.flatnonzero((np.bincount(self.group, self.counts)[self.group] == 1) & (self.freq != 0))
            details = (f"the only animal in group {quoted(self.groups[group])}" for group in self.group[alone])
            flags += row_flags("group of one", self.rows[alone], details) if self.groups else []
        return flags + covariate_problems(self._attributes[list(self.covariates)], self.rows)

    def _flag(self, wrong: Array, problem: str, detail: str) -> list[Flag]:
        return row_flags(problem, self.rows[wrong], (f"{history} {detail}" for history in self.histories[wrong]))

    def _arguments(self) -> dict[str, Any]:
        return {
            "histories": self.histories,
            "freq": self.freq,
            "attributes": self.attributes,
            "group_by": self.group_by,
            "intervals": self.intervals,
            "rows": self.rows,
        } | super()._arguments()

    def _check(self) -> None:
        """Refuse the histories that this coding makes impossible."""

    def _refuse(self, wrong: Array, problem: str) -> None:
        if wrong.any():
            at = int(wrong.argmax())
            others = f" {wrong.sum() - 1:,} more like it." if wrong.sum() > 1 else ""
            raise DataError(f"Row {self.rows[at]}: history {quoted(self.histories[at])} {problem}.{others}")

    def _per_occasion(self, occasion: Array, counts: Array) -> Array:
        return np.bincount(occasion, counts, self.occasions).astype(np.int64)

    def _equal_lengths(self, histories: Sequence[str] | Array) -> Array:
        texts = list(histories)
        lengths = np.fromiter(map(len, texts), dtype=np.int64)
        usual = int(np.bincount(lengths).argmax())
        if (lengths != usual).any():
            at = int((lengths != usual).argmax())
            raise DataError(
                f"Row {self.rows[at]}: history {quoted(texts[at])} has {lengths[at]} characters, but most have "
                f"{usual}. Every history must cover every occasion."
            )
        if usual == 0 or usual % self._width:
            raise DataError(f"Histories of {usual} characters are not valid: {self._coding}.")
        check_occasions(usual // self._width, len(texts) * self._width)
        return read_only(np.array(texts, dtype=f"U{usual}"))

    def _attribute_table(self, attributes: pd.DataFrame | Mapping[str, Any] | None) -> pd.DataFrame:
        try:
            table = pd.DataFrame(attributes, copy=True).reset_index(drop=True).rename(columns=str)
        except ValueError:
            raise DataError("Each attribute needs one value per history.") from None
        if table.columns.empty:
            table = pd.DataFrame(index=pd.RangeIndex(len(self.freq)))
        if len(table) != len(self.freq):
            raise DataError(f"There are {len(self.freq)} histories but {len(table)} rows of attributes.")
        if table.columns.has_duplicates:
            raise DataError(f"Two columns are named {quoted(table.columns[table.columns.duplicated()][0])}.")
        for name in self.group_by:
            if name not in table:
                raise DataError(f"There is no column {quoted(name)} to group by. {choices(name, table.columns)}")
            self._refuse(table[name].isna().to_numpy(), f"has no value for {quoted(name)}. Give every animal a group")
        for name in table.columns:
            if name in self.group_by or not pd.api.types.is_numeric_dtype(table[name]):
                # A categorical column keeps its order of levels; any other is sorted.
                levels = table[name].astype("category").cat.remove_unused_categories()
                table[name] = levels.cat.rename_categories(str)
            else:
                table[name] = table[name].astype(float)
        return table

    @cached_property
    def _grouping(self) -> tuple[tuple[str, ...], Array]:
        if not self.group_by:
            return (), read_only(np.zeros(len(self.freq), dtype=np.int64))
        columns = [self._attributes[name] for name in self.group_by]
        first, group = unique_rows(*(column.cat.codes.to_numpy() for column in columns))
        return tuple("/".join(column.iloc[at] for column in columns) for at in first), read_only(group)

    def _intervals(self, intervals: ArrayLike | None) -> Array:
        lengths = finite_numbers(np.ones(self.occasions - 1) if intervals is None else intervals, "The intervals")
        if lengths.shape != (self.occasions - 1,):
            raise DataError(
                f"{self.occasions} occasions have {self.occasions - 1} intervals between them, "
                f"but {lengths.size} were given."
            )
        if (lengths < 0).any() or not lengths.any():
            raise DataError(
                "Intervals between occasions must be longer than 0. Only the samples within one period of a robust "
                "design are 0 apart, and that needs at least two periods."
            )
        return lengths


def as_text(symbols: Array) -> Array:
    """Join each row of single characters into one history."""
    return np.ascontiguousarray(symbols, dtype="U1").view(f"U{symbols.shape[1]}")[:, 0]
