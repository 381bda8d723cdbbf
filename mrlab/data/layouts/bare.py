"""Histories without a header: a bare list, or rows of a history and its numbers."""

from mrlab.data.attributes import flag_duplicates
from mrlab.data.base import Data
from mrlab.data.cells.header import HISTORY
from mrlab.data.cells.table import Table
from mrlab.data.job import Job
from mrlab.data.layouts import BY_CONTENT
from mrlab.data.records import Hints, read_records

DESCRIPTION = "a list of histories with no header"


def match(table: Table, job: Job) -> int:
    return BY_CONTENT if not table.headed and _start(table) is not None else 0


def read(table: Table, job: Job) -> Data:
    if start := _start(table):
        job.note("The first column was read as the animals' names.")
        flag_duplicates(table.columns[0], job)
    return read_records(table.columns[start:], table, job, Hints(), counted=False)


def _start(table: Table) -> int | None:
    return next((at for at, column in enumerate(table.columns[:2]) if column.mostly(HISTORY, 0.6)), None)
