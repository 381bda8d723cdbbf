"""A workbook with one sheet of releases and one of returns, joined by the tag."""

import re

import numpy as np

from mrlab.data.base import Data
from mrlab.data.cells.numbers import is_numeric
from mrlab.data.cells.table import Column, Table, key
from mrlab.data.job import Job
from mrlab.data.layouts import CERTAIN
from mrlab.data.returns import (
    RECAPTURE,
    RELEASE,
    RELEASE_DATE,
    RETURN,
    RETURN_DATE,
    confirm_dead,
    is_years,
    match_returns,
    read_times,
    tabulate_returns,
)
from mrlab.data.roles import DATE, ID, Role
from mrlab.errors import quoted

DESCRIPTION = "sheets named releases and returns, each with an id and a date"
WHOLE_WORKBOOK = True


def match(table: Table, job: Job) -> int:
    return CERTAIN if (found := _sheets(job)) and job.sheets[found[0]] is table else 0


def read(table: Table, job: Job) -> Data:
    release_sheet, return_sheet = _sheets(job)
    confirm_dead(return_sheet, job)
    job.note(f"Releases come from sheet {quoted(release_sheet)}, and returns from sheet {quoted(return_sheet)}.")
    (tags, release), (returned_tags, back) = (
        _columns(table, RELEASE_DATE, job),
        _columns(job.sheets[return_sheet], RETURN_DATE, job),
    )
    released, dates = read_times(release, job), read_times(back, job)
    for column, values in ((release, released), (back, dates)):
        column.refuse(np.isnat(values), "is not a date. Give one, or delete the row")
    returned = match_returns(tags, returned_tags, dates, job)
    others = [column for column in table.without(tags, release) if not is_numeric(column)]
    ones = np.ones(len(table), dtype=np.int64)
    return tabulate_returns(released, returned, ones, others, table, job, by_years=is_years(release) or is_years(back))


def _columns(table: Table, dated: Role, job: Job) -> list[Column]:
    found = [ID.find(table, job), dated.find(table, job) or DATE.find(table, job)]
    return [column for column in found if column]


def _sheets(job: Job) -> list[str]:
    """The names of the sheet of releases and the sheet of returns, if there is one of each."""
    names = [
        [
            name
            for name, table in job.sheets.items()
            if re.search(words, key(name))
            and not (other and re.search(other, key(name)))
            and len(_columns(table, dated, job)) == 2
        ]
        for words, other, dated in (
            (RELEASE, f"{RETURN}|{RECAPTURE}", RELEASE_DATE),
            (f"{RETURN}|{RECAPTURE}", "", RETURN_DATE),
        )
    ]
    return [found[0] for found in names] if all(len(found) == 1 for found in names) else []
