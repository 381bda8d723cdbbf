"""One row per event: a tag, a date, and whether it was a release or a return."""

import numpy as np

from mrlab.data.base import Data
from mrlab.data.cells.numbers import is_numeric
from mrlab.data.cells.table import Column, Table
from mrlab.data.job import Job
from mrlab.data.layouts import BY_HEADINGS
from mrlab.data.returns import RECAPTURE, RELEASE, RETURN, is_years, match_returns, read_times, tabulate_returns
from mrlab.data.roles import DATE, ID
from mrlab.errors import DataError

DESCRIPTION = "one row per release or return, with an id, a date and the event"


def match(table: Table, job: Job) -> int:
    if not (ID.candidates(table, job) and DATE.candidates(table, job)) or job.option("kind") == "live":
        return 0
    return BY_HEADINGS + 2 if job.option("kind") == "recoveries" or _events(table, job) else 0


def read(table: Table, job: Job) -> Data:
    ids, date, events = ID.find(table, job), DATE.find(table, job), _events(table, job)
    assert ids is not None
    assert date is not None
    dates = read_times(date, job)
    date.refuse(np.isnat(dates), "is not a date. Give one, or delete the row")
    if events:
        is_release = events.matches(RELEASE)
        events.refuse(
            ~is_release & ~events.matches(_returns(job)),
            "is neither a release nor a return. Correct it; or, for live captures, pass kind='live'",
        )
    else:
        order = np.argsort(dates, kind="stable")
        is_release = np.zeros(len(table), dtype=bool)
        is_release[order[np.unique(ids.codes[order], return_index=True)[1]]] = True
        job.note("Each tag's first row was read as its release, and its next as its return.")
    if is_release.all():
        raise DataError("No tag in the table came back, so there are no recoveries to tabulate.")
    returned = match_returns(ids.take(is_release), ids.take(~is_release), dates[~is_release], job)
    releases = table.take(is_release)
    others = [
        mine
        for mine, c in zip(releases.columns, table.columns, strict=True)
        if c not in (ids, date, events) and not is_numeric(c)
    ]
    ones = np.ones(len(releases), dtype=np.int64)
    return tabulate_returns(dates[is_release], returned, ones, others, releases, job, by_years=is_years(date))


def _returns(job: Job) -> str:
    return f"{RETURN}|{RECAPTURE}" if job.option("kind") == "recoveries" else RETURN


def _events(table: Table, job: Job) -> Column | None:
    for column in table.columns:
        if (
            column.mostly(f"{RELEASE}|{_returns(job)}", 0.9)
            and column.matches(RELEASE).any()
            and column.matches(_returns(job)).any()
        ):
            return column
    return None
