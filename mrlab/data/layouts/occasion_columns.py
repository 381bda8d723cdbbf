"""One row per animal and one column per occasion."""

import re
from collections import defaultdict

import numpy as np

from mrlab.data.animals import read_animals
from mrlab.data.attributes import NO, YES
from mrlab.data.base import Array, Data
from mrlab.data.cells.dates import DATE, MONTH, read_dates
from mrlab.data.cells.table import MISSING, Column, Table, key
from mrlab.data.job import Job, listing
from mrlab.data.layouts import BY_HEADINGS, LAST_RESORT
from mrlab.data.limits import check_occasions
from mrlab.data.options import AmbiguityError
from mrlab.data.periods import in_natural_unit, note_intervals
from mrlab.data.records import joined
from mrlab.data.roles import FREQ, ID, LOST
from mrlab.errors import DataError

DESCRIPTION = "a column of 0 and 1 for each occasion"
_ENTRY = rf"{YES}|{NO}|[01]{{2}}|[a-z]"
_ORDINAL = "first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth"
_NO_OCCASION = r"sex|(is)?(fe)?male|adult|juvenile|age|group|treat(ment|ed)?|total.*|sum|n|count"
_BLANK = rf"(?!\.$)(?:{MISSING}|-)"


def match(table: Table, job: Job) -> int:
    if not table.headed:
        return 0
    if _chosen(table, job) or (_series(table, job) and not _has_row_per_capture(table, job)):
        return BY_HEADINGS
    return LAST_RESORT if len(_binary(table, job)) > 1 else 0


def read(table: Table, job: Job) -> Data:
    columns = _chosen(table, job) or _find(table, job)
    intervals = None
    if not _chosen(table, job):
        columns, intervals = _in_time_order(columns, job)
        job.note(f"The occasions are the columns {listing((column.name for column in columns), 30)}.")
    check_occasions(len(columns), len(table))
    history = joined(_entries(columns, job), " " if _paired(columns) else "")
    # A column per occasion leaves no room for live-dead or double-tag pairs, unless the user says so.
    kind = None if _paired(columns) or history.mostly("[^1]*[a-z][^1]*") else "live"
    plain = job.option("kind") not in ("live-dead", "double-tag", "recoveries") or _paired(columns)
    return read_animals(history, columns, table, job, kind=kind, intervals=intervals if plain else None)


def _has_row_per_capture(table: Table, job: Job) -> bool:
    """Animals that recur on different dates: columns such as tag1 and tag2 then describe a capture."""
    ids = ID.candidates(table, job)
    return bool(ids) and len(ids[0].levels) < 0.95 * len(table) and any(c.mostly(DATE) for c in table.columns)


def _chosen(table: Table, job: Job) -> list[Column]:
    names = job.option("occasions")
    if isinstance(names, list) and any(map(table.find, names)):
        return [table.pick(name) for name in names]
    return []


def _free(table: Table, job: Job) -> list[Column]:
    claimed = map(table.find, [*job.option("groups", []), *job.option("covariates", [])])
    return table.without(*claimed, *(column for role in (ID, FREQ, LOST) for column in role.candidates(table, job)))


def _series(table: Table, job: Job) -> list[list[Column]]:
    """Sets of columns whose headings differ only by a number, a month or a date, and which hold captures."""
    families = defaultdict(list)
    for column in _free(table, job):
        stem, changes = re.subn(
            rf"\d+(st|nd|rd|th|[a-z]\b)?|\b(?:{MONTH}|{_ORDINAL})(?![a-z])", "", column.name.lower().replace("_", " ")
        )
        if changes:
            families[key(stem)].append(column)
    return [
        family
        for family in families.values()
        if len(family) > 1
        and sum(column.mostly(_ENTRY) or not column.sample for column in family) > len(family) / 2
        and any(column.matches(f"{NO}|{MISSING}|-|0[01]|10").any() for column in family)
        and any(column.mostly(_ENTRY) for column in family)
    ]


def _binary(table: Table, job: Job) -> list[Column]:
    free = [column for column in _free(table, job) if not re.fullmatch(_NO_OCCASION, key(column.name))]
    return [column for column in free if column.mostly("[01]|true|false", 0.9)]


def _find(table: Table, job: Job) -> list[Column]:
    series, binary = _series(table, job), _binary(table, job)
    in_series = [column for family in series for column in family]
    position = table.columns.index
    # A 0/1 column just before or among the series may be an occasion with an odd heading, such as `marking`.
    strays = [
        column
        for column in binary
        if column not in in_series
        and in_series
        and min(map(position, in_series)) - 1 <= position(column) <= max(map(position, in_series)) + 1
    ]
    if len(series) == 1 and not strays:
        return series[0]
    readings = [*series, sorted([*in_series, *strays], key=position)] if series else [binary, binary[:-1], binary[1:]]
    answers = {
        f"the {len(columns)} from {columns[0].name} to {columns[-1].name}": {"occasions": [c.name for c in columns]}
        for columns in readings
        if len(columns) > 1
    }
    names = listing((column.name for column in (strays or in_series or binary)), 12)
    raise AmbiguityError(
        "occasions", f"Columns {names} could be occasions or covariates. Which are the occasions?", answers
    )


def _in_time_order(columns: list[Column], job: Job) -> tuple[list[Column], Array | None]:
    """The columns sorted by the date or number in their headings, and the intervals if those are dates or years."""
    names = [re.sub(r"^[A-Za-z]+[ _]?(?=\d{4}\W)", "", column.name).replace("_", "-") for column in columns]
    numbers = [re.findall(r"\d{1,9}", name) for name in names]
    if all(re.fullmatch(DATE, name, re.IGNORECASE) for name in names):
        at = np.arange(len(names))
        times = read_dates(
            Column.of("header", names, at, np.full(len(at), max(columns[0].rows[0] - 1, 1))), job
        ).astype(int)
        unit = "date"
    elif all(len(found) == 1 for found in numbers) and len({re.sub(r"\d+", "", name.lower()) for name in names}) == 1:
        times = np.array([int(found[0]) for found in numbers])
        unit = "year" if times.min() >= 1800 and times.max() <= 2200 else ""
        if not unit and (np.diff(times) < -50).sum() == 1 and times.max() < 100:
            return columns, None  # y98, y99, y00
    else:
        return columns, None
    if len(set(times.tolist())) < len(times):
        raise DataError(
            f"Two of the occasion columns {listing(names)} are for the same occasion. Merge or rename them."
        )
    order = np.argsort(times)
    intervals = np.diff(times[order]).astype(float)
    if unit == "date":
        intervals, unit = in_natural_unit(intervals)
    if unit and (intervals != 1).any():
        note_intervals(unit, job)
    elif (intervals != intervals[0]).any() and job.option("intervals") is None:
        job.note(
            "The occasions' numbers are unevenly spaced, but the intervals were taken as equal. If not, give intervals."
        )
    return [columns[at] for at in order], intervals if unit else None


def _paired(columns: list[Column]) -> bool:
    return (
        any(column.mostly("1[01]|01", 0) for column in columns)
        and all(column.mostly("[01]{1,2}") or not column.sample for column in columns)
        and sum(column.matches("1[01]").sum() for column in columns)
        > sum(column.matches("1").sum() for column in columns)
    )


def _entries(columns: list[Column], job: Job) -> list[Column]:
    """Each cell as its part of a history."""
    values = {value.lower() for column in columns for value in column.levels}
    words = {value for value in values if not re.fullmatch(rf"{MISSING}|-|0", value)}
    # F is a category beside M, and false beside T.
    letters = all(re.fullmatch("[a-z]", word) for word in words) and not (words <= {*"xyn"} or words == {*"tf"})
    width = 2 if _paired(columns) else 1
    blank = _blank_meaning(columns, values, job)

    def entry(value: str) -> str:
        if re.fullmatch(_BLANK, value, re.IGNORECASE):
            return blank * width
        if value == "." or letters or (width == 2 and value.isdigit()):
            return value.rjust(width, "." if value == "." else "0")
        return "1" if re.fullmatch(YES, value, re.IGNORECASE) else "0"

    valid = "0|[a-z]" if letters else "[01]{1,2}" if width == 2 else f"{YES}|{NO}"
    for column in columns:
        column.refuse(
            ~column.matches(rf"{valid}|\.|{_BLANK}"), "is not a capture. Write 1 for caught and 0 for not caught"
        )
    return [column.mapped(entry) for column in columns]


def _blank_meaning(columns: list[Column], values: set[str], job: Job) -> str:
    blanks = {value for value in values if re.fullmatch(_BLANK, value)}
    stated = job.option("blanks")
    if not blanks:
        return "0"
    if stated is None and (len(blanks) > 1 or any(re.fullmatch(f"{NO}|00", value) for value in values - {"f"})):
        column = next(column for column in columns if column.matches(_BLANK).any())
        raise AmbiguityError(
            "blanks",
            f"{column.place(int(column.matches(_BLANK).argmax()))} has no value. Was the animal not caught, or "
            "not looked for?",
            {"not caught": {"blanks": "zero"}, "not looked for": {"blanks": "dot"}},
        )
    job.note(f"Blank occasions were read as {'not looked for' if stated == 'dot' else 'not caught'}.")
    return "." if stated == "dot" else "0"
