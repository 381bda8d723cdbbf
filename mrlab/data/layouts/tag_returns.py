"""One row per tag, with its date of release and, if it came back, its date of return."""

import re

import numpy as np

from mrlab.data.attributes import flag_duplicates
from mrlab.data.base import Data
from mrlab.data.cells.numbers import is_numeric, read_counts
from mrlab.data.cells.table import Table, key
from mrlab.data.job import Job
from mrlab.data.layouts import BY_HEADINGS
from mrlab.data.returns import (
    RECAPTURE,
    RELEASE_DATE,
    RETURN,
    RETURN_DATE,
    confirm_dead,
    is_years,
    read_times,
    tabulate_returns,
)
from mrlab.data.roles import FREQ, ID
from mrlab.errors import DataError

DESCRIPTION = "one row per tag, with release_date and return_date"


def match(table: Table, job: Job) -> int:
    return BY_HEADINGS + 1 if RELEASE_DATE.candidates(table, job) and RETURN_DATE.candidates(table, job) else 0


def read(table: Table, job: Job) -> Data:
    release, back = RELEASE_DATE.find(table, job), RETURN_DATE.find(table, job)
    assert release is not None
    assert back is not None
    confirm_dead(back.name, job)
    released, returned = read_times(release, job), read_times(back, job)
    release.refuse(np.isnat(released), "is not a date of release. Give one, or delete the row")
    if not np.isnat(returned).any():
        raise DataError("Every tag in the table came back. Add the tags that never did, with a blank date of return.")
    if ids := ID.candidates(table, job):
        flag_duplicates(ids[0], job)
    rest = table.without(release, back, *ids)
    freq = FREQ.find(table, job) or next((c for c in rest if key(c.name) in ("n", "count", "number") and not ids), None)
    counts = read_counts(freq, table, job) if freq else np.ones(len(table), dtype=np.int64)
    if freq:
        freq.refuse(counts < 0, "is a negative count. Correct it")
    else:
        job.note("There is no frequency column, so each row is one animal.")
    # What is known only from the return cannot define the groups released.
    others = [c for c in rest if not is_numeric(c) and not re.search(f"{RETURN}|{RECAPTURE}|fate|status", key(c.name))]
    return tabulate_returns(
        released, returned, counts, others, table, job, by_years=is_years(release) or is_years(back)
    )
