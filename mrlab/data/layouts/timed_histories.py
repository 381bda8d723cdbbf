"""A column of histories, and columns t1, t2, ... with the days from release to each detection."""

import re

import numpy as np

from mrlab.data.base import Data
from mrlab.data.cells.numbers import NO_NUMBER, read_numbers
from mrlab.data.cells.table import Column, Table, key
from mrlab.data.job import Job
from mrlab.data.layouts import CERTAIN
from mrlab.data.roles import HISTORY, Role
from mrlab.data.timed_rows import timed_animals
from mrlab.errors import DataError

DESCRIPTION = "histories named ch, and the days since release named t1, t2, ..."

TAG_AGE = Role("tag_age", "the days from a tag's activation to its release", ("tagage(atrelease)?(days)?",))


def match(table: Table, job: Job) -> int:
    """Columns t1, t2, ... could also be covariates, but then they would not start each history from 0."""
    histories, columns = HISTORY.candidates(table, job), _time_columns(table)
    if not (table.headed and histories and len(columns) > 1):
        return 0
    filled = np.column_stack([~column.matches(rf"{NO_NUMBER}|0+([.,]0*)?") for column in columns])
    marks = [len(re.sub(r"\.0$|[^1]", "", history)) for history in histories[0].levels]
    agrees = filled.sum(axis=1) == np.array(marks)[histories[0].codes] - 1
    return CERTAIN + 1 if agrees.mean() > 0.5 else 0


def read(table: Table, job: Job) -> Data:
    history, columns, age = HISTORY.find(table, job), _time_columns(table), TAG_AGE.find(table, job)
    assert history is not None
    if [key(column.name) for column in columns] != [f"t{site + 1}" for site in range(len(columns))]:
        raise DataError("Each site needs one column of times, from t1 on, even a site where fish are only released.")
    times = np.column_stack([read_numbers(column, table, job) for column in columns])
    tag_age = read_numbers(age, table, job) if age else np.zeros(len(table))
    if age:
        age.refuse(~(tag_age >= 0), "is not the days from activation to release. Give a number, 0 or more")
    return timed_animals(history, [history, *columns, *filter(None, [age])], table, job, times, tag_age)


def _time_columns(table: Table) -> list[Column]:
    found = [column for column in table.columns if re.fullmatch(r"t[0-9]{1,4}", key(column.name))]
    return sorted(found, key=lambda column: int(key(column.name)[1:]))
