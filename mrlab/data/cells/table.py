"""A table of text. Each column keeps its distinct values once, so a million rows cost little to interpret."""

import datetime
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice, zip_longest
from typing import Any, Self

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.cells.text import clean, clean_csv
from mrlab.data.limits import check_table_size
from mrlab.errors import DataError, choices, quoted

MISSING = r"|na|n/a|n\.a\.|<na>|nan|nat|null|\.|\?|#[a-z0-9/]+[!?]|#n/a|#nv"
_SAMPLE = 500


def key(name: str) -> str:
    """A name without case, spaces or punctuation: `Tag ID` and `tag_id` are the same heading."""
    return re.sub(r"[\W_]+", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Column:
    """Cell i is `levels[codes[i]]`, and messages call its row `rows[i]`. `order` lists a categorical's levels."""

    name: str
    levels: Array
    codes: Array
    rows: Array
    order: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, values: Iterable[Any], codes: Array, rows: Array) -> Self:
        """A column whose `values` may repeat."""
        merged, levels = pd.factorize(np.fromiter(values, dtype=object))
        return cls(name, np.asarray(levels), merged.astype(np.int32)[codes], rows)

    @property
    def text(self) -> Array:
        return self.levels[self.codes]

    @cached_property
    def missing(self) -> Array:
        return self.matches(MISSING)

    @cached_property
    def sample(self) -> list[str]:
        """Values from all along the column, without the missing ones."""
        spread = self.levels[self.codes[:: len(self.codes) // _SAMPLE + 1]]
        for values in (spread, self.levels[:_SAMPLE]):
            if found := [value for value in values if not re.fullmatch(MISSING, value, re.IGNORECASE)]:
                return found
        return []

    def cell(self, at: int | np.integer) -> str:
        return str(self.levels[self.codes[at]])

    def matches(self, pattern: str) -> Array:
        """Whether each cell is the pattern, in any letter case."""
        test = re.compile(pattern, re.IGNORECASE).fullmatch
        return np.fromiter(map(bool, map(test, self.levels)), dtype=bool, count=len(self.levels))[self.codes]

    def mostly(self, pattern: str, share: float = 0.5) -> bool:
        """Whether more than this share of the values are the pattern. One bad cell must not hide a column."""
        test = re.compile(pattern, re.IGNORECASE).fullmatch
        return sum(map(bool, map(test, self.sample))) > share * len(self.sample)

    def mapped(self, change: Callable[[str], str]) -> "Column":
        return Column.of(self.name, map(change, self.levels), self.codes, self.rows)

    def take(self, which: Array | slice) -> "Column":
        codes, used = pd.factorize(self.codes[which])
        return replace(self, levels=self.levels[used], codes=codes.astype(np.int32), rows=self.rows[which])

    def place(self, at: int) -> str:
        """A cell as a message points to it."""
        return (
            f"Row {self.rows[at]}, column {quoted(self.name)}: {quoted(self.cell(at)) if self.cell(at) else 'a blank'}"
        )

    def refuse(self, wrong: Array, problem: str) -> None:
        if wrong.any():
            others = f" {wrong.sum() - 1:,} more like it." if wrong.sum() > 1 else ""
            raise DataError(f"{self.place(int(wrong.argmax()))} {problem}.{others}")


@dataclass(frozen=True, eq=False)
class Table:
    """`delimiter` is empty for a workbook or a DataFrame. `widths` counts the cells written on each row."""

    columns: tuple[Column, ...]
    rows: Array
    widths: Array
    delimiter: str = ""
    headed: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def cells(self, at: int) -> list[str]:
        return [column.cell(at) for column in self.columns]

    def take(self, which: Array | slice) -> "Table":
        rows = self.rows[which]
        columns = tuple(replace(column.take(which), rows=rows) for column in self.columns)
        return replace(self, columns=columns, rows=rows, widths=self.widths[which])

    def find(self, name: str) -> Column | None:
        """The column of this name, or else the only one that differs from it in case or punctuation alone."""
        found = [column for column in self.columns if column.name == name]
        found = found or [column for column in self.columns if key(column.name) == key(name) != ""]
        if len(found) > 1:
            raise DataError(f"Two columns are named {quoted(name)}. Rename one.")
        return found[0] if found else None

    def pick(self, name: str) -> Column:
        if column := self.find(name):
            return column
        raise DataError(f"There is no column {quoted(name)}. {choices(name, self.names)}")

    def without(self, *taken: Column | None) -> list[Column]:
        return [column for column in self.columns if column not in taken]


def cell_text(value: Any) -> str:
    """A workbook's or DataFrame's value as text. A float too long to be exact is left in exponent form."""
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, float | np.floating) and (number := float(value)).is_integer():
        return str(int(number)) if abs(number) < 1e15 else f"{number:.16e}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return clean(str(value))


def tabulate(records: Iterable[Sequence[Any]], delimiter: str = "", rows: Array | None = None) -> Table:
    """Collect rows of any lengths, leaving out the empty ones. `rows` numbers them; by default from 1."""
    seen: list[dict[Any, int]] = []
    codes: list[array[int]] = []
    widths = array("i")
    remaining = iter(records)
    while chunk := list(islice(remaining, 500)):
        done = len(widths)
        widths.extend(map(len, chunk))
        check_table_size(len(widths), width := max(len(seen), *widths[done:]))
        while len(seen) < width:
            seen.append(defaultdict(count(1).__next__, {"": 0}))
            codes.append(array("i", bytes(4 * done)))
        for known, column, cells in zip_longest(seen, codes, zip_longest(*chunk, fillvalue="")):
            column.extend(map(known.__getitem__, cells) if cells else [0] * len(chunk))
    numbers = np.arange(1, len(widths) + 1) if rows is None else rows
    columns = tuple(
        _cleaned(list(known), np.asarray(column), numbers, clean_csv if delimiter else cell_text)
        for known, column in zip(seen, codes, strict=True)
    )
    filled = np.zeros(len(widths), dtype=bool)
    for made in columns:
        filled |= made.codes != 0
    return Table(columns, numbers, np.asarray(widths), delimiter).take(filled)


def _cleaned(values: list[Any], codes: Array, rows: Array, as_text: Callable[[Any], str]) -> Column:
    texts = list(map(as_text, values))
    # Values that cleaning leaves alone are still distinct, which saves hashing them again.
    return (
        Column("", np.array(texts, dtype=object), codes, rows) if texts == values else Column.of("", texts, codes, rows)
    )


def from_frame(frame: pd.DataFrame) -> Table:
    check_table_size(*frame.shape)
    named_index = [(at, name) for at, name in enumerate(frame.index.names) if name is not None and name not in frame]
    series = [(name, pd.Series(frame.index.get_level_values(at))) for at, name in named_index] + list(frame.items())
    rows = np.arange(1, len(frame) + 1)
    columns, filled = [], np.zeros(len(frame), dtype=bool)
    for name, values in series:
        try:
            codes, levels = pd.factorize(values)
        except TypeError:
            raise DataError(f"Column {quoted(name)} holds lists or other objects. Give one value per cell.") from None
        # A missing value's code, -1, points at the blank.
        column = Column.of(re.sub(r"^Unnamed: \d+$", "", cell_text(name)), [*map(cell_text, levels), ""], codes, rows)
        if isinstance(values.dtype, pd.CategoricalDtype):
            column = replace(column, order=tuple(dict.fromkeys(map(cell_text, values.cat.categories))))
        filled |= (column.levels != "")[column.codes]
        columns.append(column)
    return Table(tuple(columns), rows, np.full(len(frame), len(columns)), headed=True).take(filled)
