"""The file of a tag-life test: how many days each tag lasted, and whether it still worked when the test ended."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.attributes import NO, YES
from mrlab.data.base import Array
from mrlab.data.cells.delimited import split_table
from mrlab.data.cells.header import with_header
from mrlab.data.cells.numbers import is_numeric, read_counts, read_numbers
from mrlab.data.cells.table import MISSING, Column, Table, from_frame, key
from mrlab.data.cells.text import decode
from mrlab.data.cells.workbook import is_workbook, read_sheets
from mrlab.data.job import Job, listing, plural
from mrlab.data.options import AmbiguityError
from mrlab.data.reading import content_of
from mrlab.data.roles import ID
from mrlab.errors import DataError, quoted

MAX_TEST_TAGS = 100_000
_SPAN = r"life(time|span)?s?|lives|(fail(ure)?)?times?|timetofailure|duration"
_LIFE = rf"(tag|battery|radio)?({_SPAN})(in)?(days?|d|hours?|hrs?|h)?|days?|hours?"
_CENSORED = r"(is|right)?censor(ed)?|cens"
_COUNT = r"freq|frequency|count|n|(n|no|number)(of)?(failed|tags)"
_UNCLEAR = r"status|event|failed|failure|delta|dead"


def read_tag_life(source: Any) -> tuple[Array, Array, list[str]]:
    """The days, whether each is censored, and notes. `source` is anything that `read` takes, or a list of days."""
    job = Job({})
    try:
        days, censored = _read(_table(source, job), job)
    except AmbiguityError as doubt:
        raise DataError(f"In the tag lives: {doubt.question} Save them as CSV with decimal points.") from None
    except DataError as error:
        raise DataError(f"In the tag lives: {error}") from None
    job.note(
        f"{plural(len(days), 'test tag')} lasted {days.min():g} to {days.max():g} days; {censored.sum():,} censored."
    )
    return days, censored, [f"Tag lives: {note}" for note in job.notes]


def _table(source: Any, job: Job) -> Table:
    if isinstance(source, list | tuple | np.ndarray | pd.Series):
        source = pd.DataFrame({"days": list(source)})
    if isinstance(source, pd.DataFrame):
        tables = [from_frame(source)]
    elif is_workbook(raw := content_of(source, job)):
        tables = list(read_sheets(raw).values())
    else:
        text = decode(raw, job)[0]
        # A single column would be split at the spaces of its heading, or at its decimal commas.
        heading, *lines = [line.strip() for line in text.strip().splitlines()] or [""]
        if re.fullmatch(r"[^\d,;\t][^,;\t]*", heading) and all(re.fullmatch(r"[\d.,]*", line) for line in lines):
            ending = ";\n" if "," in text else ",\n"
            text = "".join(line + ending for line in [heading, *lines])
        tables = [split_table(text)]
    tables = [with_header(table, job, _is_heading) for table in tables]
    tables = [table for table in tables if len(table)]
    if len(tables) > 1:
        tables = [table for table in tables if _named(table, _LIFE)]
    if len(tables) != 1:
        raise DataError("There must be one table, with a column of lifetimes named days.")
    return tables[0]


def _is_heading(heading: str) -> bool:
    return bool(re.fullmatch(f"{_LIFE}|{_CENSORED}", key(heading)))


def _named(table: Table, pattern: str) -> list[Column]:
    return [column for column in table.columns if re.fullmatch(pattern, key(column.name))]


def _read(table: Table, job: Job) -> tuple[Array, Array]:
    marks, counts = _named(table, _CENSORED), _named(table, _COUNT)
    if not marks and (unclear := _named(table, _UNCLEAR)):
        raise DataError(
            f"Column {quoted(unclear[0].name)} could mark either the failures or the survivors. Replace it by a column "
            "named censored, with 1 for a tag that still worked when its test ended."
        )
    numeric = [column for column in table.without(*marks, *counts) if is_numeric(column) and not ID.names(column.name)]
    found = _named(table, _LIFE) or numeric
    if len(found) != 1 or len(marks) > 1 or len(counts) > 1:
        raise DataError(
            f"The columns are {listing(table.names, 12)}. Name the one with the lifetimes days, and any that marks "
            "tags which outlasted the test censored."
        )
    column = found[0]
    days = read_numbers(column, table, job)
    column.refuse(~(days >= 0), "is not a lifetime. Give the days that the tag lasted, or delete the row")
    if re.search(r"hours?$|hrs?$|[\W_]h\W*$", column.name.lower().rstrip(")]")):
        days = days / 24
        job.note(f"Column {quoted(column.name)} is in hours, and was converted to days.")
    censored = np.zeros(len(table), dtype=bool)
    for mark in marks:
        censored = mark.matches(f"{YES}|censored")
        mark.refuse(~censored & ~mark.matches(f"{NO}|{MISSING}|failed"), "is not a censoring mark. Write 1 or 0")
    tags = read_counts(counts[0], table, job) if counts else np.ones(len(table), dtype=int)
    if (tags < 0).any() or not 0 < tags.sum() <= MAX_TEST_TAGS:
        raise DataError(f"Give between 1 and {MAX_TEST_TAGS:,} test tags, and no negative count.")
    return np.repeat(days, tags), np.repeat(censored, tags)
