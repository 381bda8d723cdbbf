"""A recovery matrix: one row per release, and one column per year or part of a year."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data
from mrlab.data.cells.numbers import is_numeric, read_counts, read_numbers
from mrlab.data.cells.table import Column, Table, key
from mrlab.data.job import Job, listing
from mrlab.data.layouts import BY_HEADINGS
from mrlab.data.limits import check_occasions
from mrlab.data.options import AmbiguityError
from mrlab.data.recoveries import Recoveries
from mrlab.data.returns import group_rows
from mrlab.data.roles import ID, Role
from mrlab.errors import DataError, quoted

DESCRIPTION = "a recovery matrix with a column named released and one for each year"
_MARKED = "(released|releases|tagged|banded|ringed|marked)"
RELEASED = Role(
    "released", "the number released", (f"(n|no|num|number|total)?(of)?(fish|birds)?{_MARKED}", "n|r|ni|ri")
)
COHORT = Role(
    "cohort",
    "the year of release",
    (f"cohort|(release|tag|tagging|banding|ringing)(year|cohort)|year(of)?(release|{_MARKED})", "year|yr|release"),
)


def match(table: Table, job: Job) -> int:
    released = RELEASED.candidates(table, job)
    if not released or not is_numeric(released[0]) or not _periods(table, job):
        return 0
    by_animal = released[0].mostly("[01]") or (ID.candidates(table, job) and not COHORT.candidates(table, job))
    if by_animal and job.option("kind") != "recoveries":
        return 0
    named = RELEASED.stated(job) or len(key(released[0].name)) > 2
    return BY_HEADINGS + 2 if named or COHORT.candidates(table, job) else 0


def read(table: Table, job: Job) -> Data:
    release_column, cohort_column = RELEASED.find(table, job), COHORT.find(table, job)
    assert release_column is not None
    periods = _periods(table, job)
    others = table.without(release_column, cohort_column, *periods)
    groups, group = group_rows(
        [column for column in others if not is_numeric(column) or key(column.name) == "group"], table, job
    )
    if unused := [
        c.name for c in others if is_numeric(c) and key(c.name) not in map(key, ["group", *job.option("groups", [])])
    ]:
        job.note(f"Columns not used: {listing(unused)}.")
    released = read_counts(release_column, table, job)
    years = _release_years(cohort_column, group, table, job)
    cohort = years - years.min()
    counts = np.column_stack([read_numbers(column, table, job, whole=True) for column in periods])
    parts = _parts(periods, counts, cohort, job)
    _check_headings(periods, parts, years, job)
    before = np.arange(len(periods)) < parts * cohort[:, None]
    counts = _by_calendar(counts, before, job)
    _check_counts(counts, before, released, periods, job)

    shape = (len(groups) or 1, int(cohort.max()) + 1)
    check_occasions(max(shape[1], len(periods) // parts), shape[0] * shape[1] * parts)
    releases, recovered = np.zeros(shape, dtype=np.int64), np.zeros((*shape, len(periods)), dtype=np.int64)
    releases[group, cohort], recovered[group, cohort] = released, np.nan_to_num(counts)
    if len(table) < releases.size:
        job.note("Years without a row were read as having no releases.")
    return Recoveries(releases, recovered, parts=parts, groups=groups, first_year=int(years.min()))


def _periods(table: Table, job: Job) -> list[Column]:
    """The columns headed by a year or its number, such as `1963`, `y2`, `1963-64` or `2b`, in order."""
    taken = [
        *RELEASED.candidates(table, job),
        *COHORT.candidates(table, job),
        *map(table.find, job.option("groups", [])),
    ]
    found = [c for c in table.without(*taken) if re.search(r"\d", c.name) and not re.fullmatch(r"column \d+", c.name)]
    found = [column for column in found if is_numeric(column) or not column.sample]
    # An export in reverse order; otherwise the order of the file is the order of time.
    return (
        found[::-1]
        if len(found) > 1
        and _year(found[0].name) > _year(found[-1].name)
        and (_year(found[0].name) - _year(found[-1].name) < len(found))
        else found
    )


def _year(heading: str) -> int:
    return int(re.findall(r"\d{1,9}", re.sub(r"(?i)\b[qh]\d\b(?=.*\d)", "", heading))[0])


def _release_years(column: Column | None, group: Array, table: Table, job: Job) -> Array:
    if column is None:
        job.note("There is no cohort column, so the rows were read as releases in successive years.")
        return pd.Series(group).groupby(group).cumcount().to_numpy() + 1
    column.refuse(
        ~column.matches(r"[a-z _]*\d{1,4}(\.0+|[-/–]\d{2,4})?"), "is not a year of release. Give a year or its number"
    )
    years = np.array([_year(value) for value in column.levels])[column.codes]
    _, first, same = np.unique(group * 10_000 + years, return_index=True, return_inverse=True)
    column.refuse(
        first[same] != np.arange(len(years)),
        "has a row already. Add the two together, or name the column that tells them apart in groups",
    )
    return years


def _parts(periods: list[Column], counts: Array, cohort: Array, job: Job) -> int:
    """Periods per year: from headings such as 1a, 1b, or else from where each row's counts begin."""
    if stated := job.option("parts"):
        return int(stated)
    per_year = Counter(_year(column.name) for column in periods)
    if len(set(per_year.values())) > 1:
        raise DataError(f"The years {listing(per_year)} have different numbers of columns. Give each the same parts.")
    if (parts := max(per_year.values())) > 1:
        return parts
    later = cohort > 0
    for parts in range(min(len(periods) // (int(cohort.max()) + 1), 26), 1, -1):
        early = np.arange(len(periods)) < parts * cohort[:, None]
        if later.any() and len(periods) % parts == 0 and not np.nan_to_num(counts[early]).any():
            if np.isnan(counts[early]).all() and not np.isnan(counts[~early]).any():
                job.note(
                    f"Each release's counts begin {parts} columns after the last one's, so a year has {parts} parts."
                )
                return parts
            raise AmbiguityError(
                "parts",
                f"Each release's recoveries begin {parts} columns after the last one's. What is a column?",
                {f"one of {parts} parts of a year": {"parts": parts}, "a whole year": {"parts": 1}},
            )
    return 1


def _check_headings(periods: list[Column], parts: int, years: Array, job: Job) -> None:
    headings = list(dict.fromkeys(_year(column.name) for column in periods))
    if not set(np.diff(headings).tolist()) <= {1, -99}:
        raise DataError(
            f"The recovery columns {listing(c.name for c in periods)} do not follow one another. Give a column "
            "for each year, in order."
        )
    late = headings[0] - int(years.min())
    comparable = (headings[0] > 1000) == (years.min() > 1000) and headings[0] > 1
    if comparable and late == 1 and parts == 1 and job.option("kind") is None:
        raise AmbiguityError(
            "kind",
            "The columns start a year after the first release, as in an m-array of live recaptures, which cannot "
            "be read "
            "(give the histories instead). Are these dead recoveries, with each column headed by the end of its year?",
            {"they are dead recoveries": {"kind": "recoveries"}},
        )
    if comparable and late not in (0, 1):
        raise DataError(
            f"The first release is in {years.min()}, but the first recovery column is {quoted(periods[0].name)}. "
            "Start both in the same year."
        )


def _by_calendar(counts: Array, before: Array, job: Job) -> Array:
    """Shift a triangle that is tabulated by time since release, whose blanks are on the right."""
    after = before[:, ::-1]
    if not (
        np.nan_to_num(counts[before]).any() and np.isnan(counts[after]).all() and not np.isnan(counts[~after]).any()
    ):
        return counts
    job.note("Every row starts in the first column, so the columns were read as time since release.")
    return np.array([np.roll(row, shift) for row, shift in zip(counts, before.sum(axis=1), strict=True)])


def _check_counts(counts: Array, before: Array, released: Array, periods: list[Column], job: Job) -> None:
    for at, column in enumerate(periods):
        column.refuse(
            before[:, at] & (counts[:, at] > 0), "is a recovery before the release. Check the row's alignment"
        )
        column.refuse(counts[:, at] < 0, "is a negative count. Correct it")
        if (blank := np.isnan(counts[:, at]) & ~before[:, at]).any():
            if job.option("blanks") != "zero":
                question = (
                    f"{column.place(int(blank.argmax()))} is not a count, and a matrix cannot have gaps. Does it mean "
                    "no recoveries?"
                )
                raise AmbiguityError("blanks", question, {"it means none": {"blanks": "zero"}})
            job.note("Blank counts were read as 0.")
    totals = np.nansum(counts, axis=1)
    if (wrong := np.flatnonzero(totals > released)).size:
        rows = [
            f"Row {periods[0].rows[at]} has more recoveries ({totals[at]:,.0f}) than releases ({released[at]:,})."
            for at in wrong[:5]
        ]
        raise DataError(f"{' '.join(rows)} Check both numbers.")
