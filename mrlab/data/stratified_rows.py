"""One sheet of releases and recoveries by stratum, as checked rows."""

import re

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.cells.numbers import is_numeric, read_numbers
from mrlab.data.cells.table import Column, Table, key
from mrlab.data.job import Job, listing
from mrlab.data.returns import RECAPTURE, RELEASE, RETURN
from mrlab.data.roles import FREQ, Role
from mrlab.errors import DataError, quoted

_BACK = f"({RETURN}|{RECAPTURE})"
_PERIOD, _YEAR, _PLACE = "(period|occasion)", "(year|yr)", "(stratum|strata|area|region|zone|site|location)"
_NUMBER_OF = "(n|no|num|number|total)?(of)?(fish)?"


def _of(event: str, what: str) -> str:
    return f"{event}{what}|{what}(of|at)?{event}"


START = Role("release_period", "the period of release", (_of(RELEASE, _PERIOD), _PERIOD))
START_YEAR = Role("release_year", "the year of release", (_of(RELEASE, _YEAR),))
ORIGIN = Role("release_stratum", "the stratum of release", (_of(RELEASE, "strat(um|a)"), _of(RELEASE, _PLACE), _PLACE))
END = Role("recovery_period", "the period of recovery", (_of(_BACK, _PERIOD),))
END_YEAR = Role("recovery_year", "the year of recovery", (_of(_BACK, _YEAR),))
DESTINATION = Role("recovery_stratum", "the stratum of recovery", (_of(_BACK, "strat(um|a)"), _of(_BACK, _PLACE)))
TAG = Role("tag_type", "the kind of tag", ("tag(type|kind)|(type|kind)oftag|tagging|tagsapplied", "type", "tags?"))
CARRIED = Role("tags_returned", "the number of tags that came back", (f"tags(at)?{_BACK}|tags(left|remaining)",))
NUMBER_RELEASED = Role("number_released", "the number released", (f"{_NUMBER_OF}(released|releases|tagged|marked)",))
NUMBER_RECOVERED = Role("number_recovered", "the number recovered", (f"{_NUMBER_OF}{_BACK}",))
KNOWN = Role("known_reporting", "the reporting rate of high-reward tags", ("knownreporting(rate)?",))

_SPELLINGS = {
    "single": "(single|one)(tag|tags|tagged)?|standard|low(reward)?",
    "double": "(double|two)(tag|tags|tagged)?",
    "one of two": "oneoftwo",
    "high reward": "(high|highreward|reward)(tags?)?",
}


def times(table: Table, job: Job) -> tuple[Column | None, Column | None]:
    """The columns that give the period of release and of recovery. Years serve where there are no periods."""
    periods = START.find(table, job), END.find(table, job)
    if any(periods):
        return periods
    return START_YEAR.find(table, job) or table.find("year"), END_YEAR.find(table, job)


def number_released(table: Table, job: Job) -> Column | None:
    column = NUMBER_RELEASED.find(table, job)
    return column if column and is_numeric(column) else None


def read_rows(table: Table, job: Job, *, releases_elsewhere: bool = False) -> pd.DataFrame:
    """Columns: row, tag, start, origin, released, end, destination, carried, recovered, known, and the two years.

    A number that the row does not give is NaN, and such text is empty.
    """
    (start, end), origin, destination = times(table, job), ORIGIN.find(table, job), DESTINATION.find(table, job)
    assert start is not None
    assert origin is not None
    rows = pd.DataFrame({"row": table.rows, "start": _periods(start, table, job), "origin": _text(origin, table)})
    start.refuse(rows["start"].isna().to_numpy(), "is not a period of release. Give every row one")
    origin.refuse(origin.missing, "is not a stratum of release. Give every row one")
    rows["end"], rows["destination"] = _periods(end, table, job), _text(destination, table)
    back = rows["end"].notna().to_numpy()
    if end and destination:
        destination.refuse(back & destination.missing, "is not a stratum of recovery. Give one")
        end.refuse(~back & ~destination.missing, "is not a period of recovery. Give one, or clear the stratum too")

    released, count = number_released(table, job), _count_column(table, job)
    numbers = _counts(count, table, job) if count else np.where(back, 1.0, np.nan)
    rows["released"], rows["recovered"] = _counts(released, table, job), np.where(back, numbers, 0)
    if not (released or releases_elsewhere):
        if back.all() or NUMBER_RECOVERED.candidates(table, job):
            raise DataError(
                "The table does not say how many were released. Add a column named released, a sheet of releases, "
                "or rows for the tags that never came back, with the recovery left blank."
            )
        rows["released"] = numbers if count else 1.0
    if count:
        count.refuse(np.isnan(numbers) & (back | (not released)), "is not a number of animals. Give the number, or 0")
        count.refuse(~back & (numbers > 0) & bool(released or releases_elsewhere), "has no period of recovery. Give it")
    elif end:
        job.note("There is no column of counts, so each row with a recovery is one animal.")
    if released:
        released.refuse(~back & rows["released"].isna().to_numpy(), "is not the number released. Give it, or 0")
    # Beside a recovery, the number released is that of the whole release, written again.
    rows["repeats"] = back & rows["released"].notna() & bool(released)
    if end:
        end.refuse(
            (rows["end"] <= rows["start"]).to_numpy() & (rows["recovered"] > 0).to_numpy(),
            "is not after the period of release. The model's first recoveries come in the next period: count "
            "these there, or remove the animals from both releases and recoveries",
        )

    tag, carried, known = TAG.find(table, job), CARRIED.find(table, job), KNOWN.find(table, job)
    tag = tag if tag and (key(tag.name) != "tag" or len(tag.levels) <= 12) else None
    rows["tag"], rows["carried"] = _tags(tag, carried, (rows["recovered"] > 0).to_numpy(), table, job)
    rows["known"] = read_numbers(known, table, job) if known else np.nan
    if known:
        misplaced = rows["known"].notna() & (rows["tag"] != "high reward")
        known.refuse(
            misplaced.to_numpy(), "is not for a high-reward tag. Fix other rates in the model, as reporting(0.8)"
        )
    years = [role.find(table, job) for role in (START_YEAR, END_YEAR)]
    rows["start_year"], rows["end_year"] = (_text(None if c in (start, end) else c, table) for c in years)
    used = [start, end, origin, destination, released, count, tag, carried, known, *years]
    if unused := table.without(*used):
        job.note(f"Columns not used: {listing(column.name for column in unused)}.")
    return rows


def _text(column: Column | None, table: Table) -> Array:
    return np.where(column.missing, "", column.text) if column else np.full(len(table), "", dtype=object)


def _periods(column: Column | None, table: Table, job: Job) -> Array:
    if column is None:
        return np.full(len(table), np.nan)
    numbers = read_numbers(column, table, job)
    column.refuse((numbers % 1 > 0) | (numbers < 0) | (numbers > 9999), "is not a period. Number the periods 1, 2, 3")
    return numbers


def _count_column(table: Table, job: Job) -> Column | None:
    plain = (column for column in table.columns if key(column.name) in ("n", "count", "number"))
    return NUMBER_RECOVERED.find(table, job) or FREQ.find(table, job) or next(plain, None)


def _counts(column: Column | None, table: Table, job: Job) -> Array:
    if column is None:
        return np.full(len(table), np.nan)
    numbers = read_numbers(column, table, job, whole=True)
    column.refuse(numbers < 0, "is a negative count. Correct it")
    return numbers


def _tags(tag: Column | None, carried: Column | None, back: Array, table: Table, job: Job) -> tuple[Array, Array]:
    """How each row's animals were tagged, and the number of tags that they came back with."""
    if tag is None:
        job.note("There is no column for the kind of tag, so all were read as single tags with the ordinary reward.")
    names = _tag_names(tag, job) if tag else np.full(len(table), "single")
    double, halved = names == "double", names == "one of two"
    number = read_numbers(carried, table, job) if carried else np.where(double, 2, 1)
    if carried:
        possible = np.where(double, np.isin(number, (1, 2)), np.isnan(number) | (number == 1))
        carried.refuse(back & ~possible, "cannot be the number of tags returned. Give 1, or 2 for both of a double tag")
    elif (double & back).any() and not halved.any():
        raise DataError(
            "The table does not say whether double-tagged animals came back with one tag or both. Add a column named "
            "tags_returned, holding 1 or 2."
        )
    return np.where(halved, "double", names), np.where(double & (number == 2), 2, 1)


def _tag_names(column: Column, job: Job) -> Array:
    """Numbers are Cowen's types if any table has a 3 or a 4, and otherwise the number of tags applied."""
    spelled = column.mapped(lambda text: key(text.removesuffix(".0")))
    everywhere = [found for table in job.sheets.values() for found in TAG.candidates(table, job)]
    by_type = any(found.matches(r"[34](\.0)?").any() for found in everywhere)
    numbered = dict(
        zip("1234", ("single", "one of two", "double", "high reward") if by_type else _SPELLINGS, strict=True)
    )

    def name(text: str) -> str:
        return next((name for name, words in _SPELLINGS.items() if re.fullmatch(words, text)), numbered.get(text, ""))

    names = spelled.mapped(name).text
    column.refuse(names == "", "is not a kind of tag. Write single, double or high reward")
    if spelled.matches("[1-4]").any():
        meanings = ", ".join(f"{code} as {name}" for code, name in list(numbered.items())[: 4 if by_type else 2])
        job.note(f"In column {quoted(column.name)}, read {meanings}.")
    return names
