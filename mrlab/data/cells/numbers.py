"""Numbers as people write them: `12,5`, `1,048`, `1 048`, `n/a`."""

import re

import numpy as np

from mrlab.data.base import MAX_COUNT, Array
from mrlab.data.cells.table import MISSING, Column, Table
from mrlab.data.job import Job
from mrlab.data.options import AmbiguityError
from mrlab.errors import quoted

NUMBER = r"[-+]?(\d[\d.,' ]*|[.,]\d+)(e[-+]?\d+)?"
NO_NUMBER = MISSING + r"|-{1,3}|–|—|none|nd|n\.d\.|missing|unknown|unk"
_BY_POINT = re.compile(r"[-+]?((\d+|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_SWAP = str.maketrans(".,", ",.")
_UNGROUP = str.maketrans("", "", ",' ")


def is_numeric(column: Column) -> bool:
    values = [value for value in column.sample if not re.fullmatch(NO_NUMBER, value, re.IGNORECASE)]
    return 2 * sum(not (np.isnan(_value(v)) and np.isnan(_value(v.translate(_SWAP)))) for v in values) > len(values)


def parse_numbers(column: Column, table: Table, job: Job, *, whole: bool = False) -> Array:
    """The values, with NaN for what is missing or is no number."""
    point = np.fromiter(map(_value, column.levels), dtype=float)
    mark = job.option("decimal")
    has_comma = any("," in value for value in column.levels)
    if mark == "point" or not (mark or has_comma or table.delimiter == ";"):
        return point[column.codes]
    comma = np.array([_value(value.translate(_SWAP)) for value in column.levels])
    if mark == "comma":
        # A workbook's own numbers always arrive with a point.
        stored = not (table.delimiter or whole) and np.array(["," not in value for value in column.levels])
        return np.where(stored, point, comma)[column.codes]
    if whole:
        point, comma = (
            np.where((mine % 1 != 0) & (other % 1 == 0), np.nan, mine)
            for mine, other in ((point, comma), (comma, point))
        )
    either = ~np.isnan(point) & ~np.isnan(comma) & (point != comma)
    by_comma = np.isnan(point) & ~np.isnan(comma)
    if either.any() and _decimal_mark(column, table, either) == "comma":
        by_comma |= either
    if by_comma.any():
        job.note(f"In column {quoted(column.name)}, {quoted(column.levels[by_comma][0])} is {comma[by_comma][0]:g}.")
    return np.where(by_comma, comma, point)[column.codes]


def not_numbers(column: Column, values: Array) -> Array:
    """The cells that are neither a number nor a spelling of 'missing'."""
    wrong = np.isnan(values)
    return wrong & ~column.matches(NO_NUMBER) if wrong.any() else wrong


def read_numbers(column: Column, table: Table, job: Job, *, whole: bool = False) -> Array:
    """The values, with NaN for the missing ones."""
    values = parse_numbers(column, table, job, whole=whole)
    column.refuse(not_numbers(column, values), "is not a number. Correct it")
    if whole:
        column.refuse(np.abs(values) > MAX_COUNT, "is too many animals. Correct it")
        if (fractional := values % 1 > 0).any():
            column.refuse(
                fractional,
                "is not a whole number of animals. Correct it; or, if the point marks thousands, pass decimal='comma'",
            )
    return values


def read_counts(column: Column, table: Table, job: Job) -> Array:
    values = read_numbers(column, table, job, whole=True)
    column.refuse(np.isnan(values), "is not a number of animals. Give the number, or 0")
    return values.astype(np.int64)


def _value(text: str) -> float:
    if not _BY_POINT.fullmatch(text):
        # Accountants' negatives: (3) and 3-.
        found = _NEGATIVE.fullmatch(text)
        return -_value(found[1] or found[2]) if found else np.nan
    value = float(text if text.replace(".", "").isdigit() else text.translate(_UNGROUP))
    return value if abs(value) < np.inf else np.nan


def _decimal_mark(column: Column, table: Table, either: Array) -> str:
    """Settle `1,234` by the numbers that can be read only one way: first in this column, then in the others."""
    for values in (column.levels, [v for other in table.columns if other.mostly(NUMBER) for v in other.sample]):
        marks = {
            "point" if "." in value else "comma"
            for value in values
            if re.fullmatch(r"[-+]?(0[.,]\d+|\d{4,}[.,]\d+|\d+[.,](\d\d?|\d{4,}))", value)
        }
        if len(marks) == 1:
            return marks.pop()
    at = int(either[column.codes].argmax())
    value = column.cell(at)
    raise AmbiguityError(
        "decimal",
        f"{column.place(at)} can be read with a decimal point or a decimal comma. Which is meant?",
        {
            f"it is {_value(value):g}": {"decimal": "point"},
            f"it is {_value(value.translate(_SWAP)):g}": {"decimal": "comma"},
        },
    )
