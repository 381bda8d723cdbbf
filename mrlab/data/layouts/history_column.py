"""A column of histories, with frequencies, groups and covariates beside it."""

import re

from mrlab.data.animals import read_animals
from mrlab.data.base import Data
from mrlab.data.cells.dates import DATE
from mrlab.data.cells.header import HISTORY as HISTORY_TEXT
from mrlab.data.cells.table import Column, Table
from mrlab.data.job import Job
from mrlab.data.layouts import BY_CONTENT, CERTAIN
from mrlab.data.roles import FREQ, HISTORY, ID
from mrlab.errors import quoted

DESCRIPTION = "a column of histories named ch or history"


def match(table: Table, job: Job) -> int:
    if not table.headed:
        return 0
    return CERTAIN if HISTORY.candidates(table, job) else BY_CONTENT if _by_content(table, job) else 0


def read(table: Table, job: Job) -> Data:
    column = HISTORY.find(table, job)
    if column is None:
        column, *others = _by_content(table, job)
        if others:
            raise HISTORY.question([column, *others], job)
        job.note(f"Column {quoted(column.name)} was read as the histories.")
    return read_animals(column, [column], table, job)


def _by_content(table: Table, job: Job) -> list[Column]:
    free = table.without(*FREQ.candidates(table, job), *ID.candidates(table, job))
    if any(column.mostly(DATE) for column in free):
        # Beside a date, 100, 101 and 110 are more likely tags.
        free = [column for column in free if column.mostly("0.+", 0)]
    return [column for column in free if _holds_histories(column)]


def _holds_histories(column: Column) -> bool:
    # A heading that starts like a history is more likely a damaged first row, and 10 and 11 alone are counts.
    if re.match(r"[01.]|.[01]{2}", column.name) or not column.mostly(HISTORY_TEXT, 0.9):
        return False
    return column.mostly("..+") and not column.mostly("1[01]?|0", 0.99) and column.missing.mean() < 0.1
