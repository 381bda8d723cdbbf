"""One row per capture: an animal and a date, or an occasion."""

import re

import numpy as np
import pandas as pd

from mrlab.data.attributes import DEAD, NO, YES, default_groups, read_attributes, read_losses
from mrlab.data.base import Array, Data
from mrlab.data.cells.dates import DATE as DATE_TEXT
from mrlab.data.cells.dates import MONTH, read_dates
from mrlab.data.cells.labels import read_ids, read_labels
from mrlab.data.cells.table import Column, Table, key
from mrlab.data.histories import Histories
from mrlab.data.job import Job, listing, plural
from mrlab.data.layouts import BY_CONTENT, BY_HEADINGS, LAST_RESORT
from mrlab.data.limits import check_occasions
from mrlab.data.periods import RULE, group_dates, note_intervals
from mrlab.data.records import joined
from mrlab.data.roles import DATE, FREQ, ID, Role
from mrlab.errors import DataError, quoted

DESCRIPTION = "one row per capture, with an id and a date"
OCCASION = Role(
    "occasion",
    "the occasion",
    (
        "(sampling|capture|trap)?(occasion|occ|session|period|visit|survey)(no|number|id)?",
        "year|yr|season|sample|day|night|week",
    ),
)
SEEN = Role(
    "seen", "whether the animal was caught", ("detected|detection|caught|captured|seen|sighted|present|observed",)
)


def match(table: Table, job: Job) -> int:
    dated = _dates(table, job) or _calendar(table)
    if ID.candidates(table, job):
        return (
            BY_HEADINGS + 1
            if DATE.stated(job) or OCCASION.stated(job)
            else BY_CONTENT + 1
            if dated or _occasion_columns(table, job)
            else 0
        )
    return LAST_RESORT + 1 if dated and len(table.columns) > 1 else 0


def read(table: Table, job: Job) -> Data:
    if job.option("kind", "live") != "live":
        raise DataError("One row per capture gives live histories. Leave out kind, or give the data as histories.")
    table = _captures_only(table, job)
    id_column = ID.find(table, job)
    if id_column is None:
        raise ID.question(table.without(*_dates(table, job)) or list(table.columns), job)
    if freq := FREQ.candidates(table, job):
        freq[0].refuse(~freq[0].matches("1"), "counts several animals, but each row must be one capture of one animal")
    ids = read_ids(id_column, job)
    ids.refuse(
        ids.matches(r"none|untagged|unmarked|no ?tag|unknown|-") | ids.missing,
        "does not say which animal this is. Give its tag, or delete the row",
    )
    used, when, occasion, intervals = _occasions(table, job)
    lost_column, lost = read_losses(table, job)
    others = table.without(id_column, lost_column, *used, *freq)
    attributes, group_by = read_attributes(others, table, job)
    if (occasion < 0).any():
        job.note(f"Left out {plural(int((occasion < 0).sum()), 'capture')} before the first occasion.")

    # Each animal's captures in order of time, with a loss last among those of one day.
    order = np.lexsort((lost, when, occasion, ids.codes))
    order = order[occasion[order] >= 0]
    starts = np.diff(ids.codes[order], prepend=-1) != 0
    animal = np.cumsum(starts) - 1
    ends = np.append(starts[1:], True)
    check_occasions(len(intervals) + 1, int(starts.sum()))
    caught = np.full((int(starts.sum()), len(intervals) + 1), ord("0"), dtype=np.uint8)
    caught[animal, occasion[order]] = ord("1")

    _note_repeats(ids, order, starts, occasion, when, job)
    _flag_after_loss(ids, order, starts, lost, job)
    if lost_column is None:
        _note_deaths(others, ids, order, starts, when, job)
    per_animal, varying = _first_values(attributes.iloc[order], animal, job)
    return Histories(
        caught.view(f"S{caught.shape[1]}").ravel().astype(object).astype(str),
        np.where(lost[order][ends], -1, 1),
        attributes=per_animal,
        group_by=default_groups(per_animal, job, varying) if group_by is None else group_by,
        intervals=job.option("intervals", intervals),
        rows=table.rows[order][starts],
    )


def _dates(table: Table, job: Job) -> list[Column]:
    return DATE.candidates(table, job) or [column for column in table.columns if column.mostly(DATE_TEXT)]


def _calendar(table: Table) -> list[Column]:
    """Columns of year, month and day, or of year and month."""
    found = [
        next((column for column in table.columns if key(column.name) in names), None)
        for names in (("year", "yr"), ("month", "mo"), ("day", "dy"))
    ]
    return [column for column in found if column] if all(found[:2]) else []


def _occasion_columns(table: Table, job: Job) -> list[Column]:
    rule = job.option("occasions")
    if isinstance(rule, str) and not re.fullmatch(RULE, rule, re.IGNORECASE) and (column := table.find(rule)):
        return [column]
    return OCCASION.candidates(table, job)


def _captures_only(table: Table, job: Job) -> Table:
    column = SEEN.find(table, job)
    if column is None or not column.mostly(f"{YES}|{NO}"):
        return table
    seen = column.matches(YES)
    column.refuse(~seen & ~column.matches(NO), "does not say whether the animal was caught. Write 1 or 0")
    if not seen.any():
        raise DataError(f"Column {quoted(column.name)} says that no animal was ever caught.")
    job.note(f"Only the {plural(int(seen.sum()), 'row')} marked as captures in column {quoted(column.name)} were used.")
    kept = Table(tuple(table.without(column)), table.rows, table.widths, table.delimiter, table.headed)
    return kept.take(seen)


def _occasions(table: Table, job: Job) -> tuple[list[Column], Array, Array, Array]:
    """The columns that say when, each row's time, each row's occasion, and the intervals."""
    dated, calendar, numbered = _dates(table, job), _calendar(table), _occasion_columns(table, job)
    rule = job.option("occasions")
    by_rule = isinstance(rule, list) or bool(isinstance(rule, str) and re.fullmatch(RULE, rule, re.IGNORECASE))
    named = [column for column in numbered if "occ" in key(column.name) or rule or OCCASION.stated(job)]
    if not (dated or calendar) or (named and not by_rule and not DATE.stated(job)):
        if len(numbered) > 1:
            raise OCCASION.question(numbered, job)
        if by_rule and key(numbered[0].name) != str(rule).lower():
            raise DataError(f"There are no dates to group. The occasions come from column {quoted(numbered[0].name)}.")
        occasion, intervals = _numbered(numbered[0], job)
        return numbered, occasion, occasion, intervals
    if len(dated) > 1:
        raise DATE.question(dated, job)
    if dated:
        column = dated[0]
    else:
        separator = " " if calendar[1].mostly(MONTH) else "-"
        column = joined(calendar, separator)
        if len(calendar) == 2:
            job.note("There is no column of days, so each capture was dated the first of its month.")
            column = column.mapped(lambda month: f"{month}{separator}1")
    dates = read_dates(column, job)
    column.refuse(np.isnat(dates), "is not a date. Give the date of the capture, or delete the row")
    if numbered and not calendar and not rule:
        job.note(f"To take the occasions from a column, give its name: occasions={numbered[0].name!r}.")
    return [*dated, *calendar, *numbered], dates.astype(int), *group_dates(dates, job)


def _numbered(column: Column, job: Job) -> tuple[Array, Array]:
    column.refuse(column.missing, "does not say when the animal was caught. Give the occasion, or delete the row")
    labels = read_labels(column, job)
    names = list(labels.categories)
    numbers = [re.findall(r"\d{1,9}(?:\.\d+)?", name) for name in names]
    if len(names) < 2:
        raise DataError(f"Column {quoted(column.name)} has only one occasion, and a history needs at least two.")
    if not (all(len(found) == 1 for found in numbers) and len({re.sub(r"[\d.]+", "", name) for name in names}) == 1):
        if not column.order:
            column.refuse(
                np.array([not re.fullmatch(r"\d+", value) for value in column.levels])[column.codes],
                "does not say where it comes in time. Number the occasions 1, 2, ..., or give dates",
            )
        job.note(f"The occasions are, in order: {listing(names, 30)}.")
        return labels.codes.astype(np.int64), np.ones(len(names) - 1)
    times, position = np.unique([float(found[0]) for found in numbers], return_inverse=True)
    job.note(f"The occasions are the values of column {quoted(column.name)}, from {times[0]:g} to {times[-1]:g}.")
    if (np.diff(times) != 1).any():
        note_intervals("year" if 1800 <= times[0] <= 2200 else f"{quoted(column.name)} unit", job)
    return position[labels.codes], np.diff(times)


def _note_repeats(ids: Column, order: Array, starts: Array, occasion: Array, when: Array, job: Job) -> None:
    repeat = ~starts & (np.diff(occasion[order], prepend=-1) == 0)
    if repeat.any():
        job.note(f"Merged {plural(int(repeat.sum()), 'repeat capture')} of an animal within one occasion.")
    same = np.flatnonzero(repeat & (np.diff(when[order], prepend=0) == 0))
    names, earlier = ids.text[order[same]], ids.rows[order[same - 1]]
    details = (
        f"{quoted(name)} is also in row {row} for that time (merged)" for name, row in zip(names, earlier, strict=True)
    )
    job.flag("duplicate animal", ids.rows[order[same]], details)


def _flag_after_loss(ids: Column, order: Array, starts: Array, lost: Array, job: Job) -> None:
    position = np.arange(len(order))
    latest_loss = np.maximum.accumulate(np.append(-1, np.where(lost[order], position, -1)[:-1]))
    after = np.flatnonzero(latest_loss >= np.maximum.accumulate(np.where(starts, position, 0)))
    names, earlier = ids.text[order[after]], ids.rows[order[latest_loss[after]]]
    details = (
        f"{quoted(name)} was dead or removed in row {row} (this capture was kept)"
        for name, row in zip(names, earlier, strict=True)
    )
    job.flag("sighting after a loss", ids.rows[order[after]], details)


def _note_deaths(columns: list[Column], ids: Column, order: Array, starts: Array, when: Array, job: Job) -> None:
    """A column that says `dead` may mean found dead or lost on capture, and only the user knows which."""
    for column in columns:
        if len(column.levels) < 100 and (dead := column.matches(DEAD)).any():
            job.note(
                f"Column {quoted(column.name)} says {listing(column.take(dead).levels)} in "
                f"{plural(int(dead.sum()), 'row')}, "
                "which were counted as live captures. If these are losses on capture, give "
                f"columns=['lost={column.name}']; "
                "if the animals were found dead, delete the rows."
            )
            _flag_after_loss(ids, order, starts, dead, job)


def _first_values(attributes: pd.DataFrame, animal: Array, job: Job) -> tuple[pd.DataFrame, list[str]]:
    """Each animal's first recorded value of each attribute, and the attributes that change between captures."""
    if attributes.columns.empty:
        return pd.DataFrame(index=pd.RangeIndex(int(animal[-1]) + 1)), []
    grouped = attributes.groupby(animal)
    changed = (grouped.nunique() > 1).sum()
    for name, count in changed[changed > 0].items():
        job.note(
            f"Column {quoted(name)} changes between captures for {plural(count, 'animal')}. The first value was used."
        )
    # A few slips in a column such as sex do not stop it being the grouping.
    return grouped.first(), list(changed.index[changed > 0.02 * (int(animal[-1]) + 1)])
