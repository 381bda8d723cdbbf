"""Tables with one row per animal, or per set of identical animals, once their histories are known."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mrlab.data.attributes import default_groups, flag_duplicates, read_attributes, read_losses
from mrlab.data.base import Data
from mrlab.data.cells.numbers import parse_numbers, read_counts
from mrlab.data.cells.table import Column, Table, key
from mrlab.data.job import Job, listing
from mrlab.data.options import AmbiguityError
from mrlab.data.records import Hints, grouped_data
from mrlab.data.roles import FREQ, ID
from mrlab.errors import DataError, quoted

_CAPTURES = "(caps?|captures?|caught|seen|detections?)"
_TOTAL = rf"(row)?(total|tot|sum)(of)?{_CAPTURES}?|(n|no|num|number|times)(of)?{_CAPTURES}"
_COUNT = r"n|no|num|number|counts?|nb"
_NO_COUNT = r"column\d+|sex|age|year|group|site|x\d*|(len|wt|svl|fl|tl)(mm|cm|g|\d*)|.*(length|weight|mass|size|wing).*"
_INTEGER = r"[-+]?\d+(\.0+)?"


def read_animals(history: Column, used: Sequence[Column], table: Table, job: Job, **hints: Any) -> Data:
    """`used` are the columns that the history came from; the others give frequencies, losses and attributes."""
    ids = [column for column in ID.candidates(table, job) if column not in used]
    if ids:
        flag_duplicates(ids[0], job)
    lost_column, lost = read_losses(table, job)
    rest = table.without(*used, *ids, lost_column)
    counted = FREQ.candidates(table, job)
    rest = [column for column in rest if column not in counted]
    rest = [column for column in rest if not _is_total(column, history, table, job)]
    if not counted and FREQ.stated(job) is None and not ids:
        counted = _unnamed_frequency(history, rest, job)
    elif len(counted) > 1 and FREQ.stated(job) is None:
        raise FREQ.question(counted, job)
    if not counted:
        job.note("There is no frequency column, so each row is one animal.")
    freq = np.column_stack([read_counts(c, table, job) for c in counted] or [np.ones(len(table), dtype=np.int64)])
    freq[lost] = -np.abs(freq[lost])
    groups = [column.name for column in counted] if len(counted) > 1 else []
    if groups and job.option("groups"):
        raise DataError("The frequency columns are the groups already. Leave out groups, or give one frequency column.")
    attributes, group_by = read_attributes([column for column in rest if column not in counted], table, job)
    if group_by is None:
        group_by = [] if groups else default_groups(attributes, job)
    return grouped_data(history, freq, groups, attributes, group_by, job, Hints(**hints))


def _is_claimed(column: Column, job: Job) -> bool:
    return key(column.name) in map(key, [*job.option("groups", []), *job.option("covariates", [])])


def _is_total(column: Column, history: Column, table: Table, job: Job) -> bool:
    """Whether the column counts each row's captures."""
    if _is_claimed(column, job) or not column.mostly(_INTEGER):
        return False
    captures = np.array([len(re.sub("[0. ]", "", value)) for value in history.levels])[history.codes]
    differs = parse_numbers(column, table, job) != captures
    named = re.fullmatch(_TOTAL, key(column.name))
    if differs.mean() > (0.25 if named else 0) or (not named and len(set(captures.tolist())) < 2):
        return False
    job.note(f"Column {quoted(column.name)} totals each row's captures, and was not used.")
    details = (f"it says {column.cell(at)}, but the history has {captures[at]}" for at in np.flatnonzero(differs))
    job.flag("wrong total", table.rows[differs], details)
    return True


def _unnamed_frequency(history: Column, columns: list[Column], job: Job) -> list[Column]:
    """Taking a frequency for a covariate would count each history as one animal, so when in doubt, ask."""
    whole = [
        c for c in columns if c.mostly(_INTEGER, 0.9) and key(c.name) not in map(key, job.option("covariates", []))
    ]
    whole = [column for column in whole if not (re.fullmatch(_NO_COUNT, key(column.name)) or column.missing.any())]
    if len(job.option("groups", [])) < 2:
        whole = [column for column in whole if not _is_claimed(column, job)]
    named = [column for column in whole if re.fullmatch(_COUNT, key(column.name))]
    labels = [column.codes for column in columns if column not in whole and len(column.levels) <= 30]
    # No. and Number can be a serial number as well as a count.
    if named and len(whole) == 1 and key(named[0].name) in ("n", "count", "counts") and not _is_serial(named[0]):
        job.note(f"Column {quoted(named[0].name)} was read as the number of animals with each history.")
        return named
    if all(set(column.levels) <= {"0", "1"} for column in whole) or not (named or _all_different(history, labels)):
        return []
    answers = {f"{column.name} does": FREQ.answer(job, column.name) for column in (named or whole)[:6]}
    if len(whole) > 1 and not named:
        answers["each does, for a group"] = FREQ.answer(job, *(column.name for column in whole))
        if job.option("groups"):
            answers["each does, for a group"] |= {"groups": []}
    answers["none does: each row is one animal"] = FREQ.answer(job)
    question = f"Does {listing(column.name for column in named or whole)} give the number of animals with each history?"
    raise AmbiguityError("columns", question, answers)


def _is_serial(column: Column) -> bool:
    return list(column.text[:3]) == ["1", "2", "3"] and len(column.levels) == len(column.codes)


def _all_different(history: Column, labels: list[np.ndarray]) -> bool:
    """Whether the rows look like a tally: no history twice within a group, but for losses on capture."""
    if len(history.codes) > 2 * len(history.levels) * 30:
        return False
    return len(np.unique(np.column_stack([history.codes, *labels]), axis=0)) >= 0.8 * len(history.codes)
