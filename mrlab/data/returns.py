"""Tabulating dated releases and returns into a recovery matrix."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrlab.data.attributes import default_groups
from mrlab.data.base import Array, Flag, unique_rows
from mrlab.data.cells.dates import read_dates
from mrlab.data.cells.labels import read_ids, read_labels
from mrlab.data.cells.table import Column, Table
from mrlab.data.job import Job, plural
from mrlab.data.limits import MAX_GROUPS, check_occasions, within
from mrlab.data.options import AmbiguityError
from mrlab.data.periods import study_months
from mrlab.data.recoveries import Recoveries
from mrlab.data.roles import Role
from mrlab.errors import DataError, quoted

UNFINISHED = "unfinished last year"

RELEASE = "(releases?|released|rel|tag|tagged|tagging|mark|marked|marking|banded|banding|ringed|ringing)"
RETURN = "(returns?|returned|recovery|recoveries|recovered|recov|harvest|harvested|death|dead|reported|shot)"
RECAPTURE = "(recaptures?|recaptured|recap)"
RELEASE_DATE = Role(
    "release_date",
    "the date of release",
    (f"{RELEASE}(date|on)|date(of)?{RELEASE}", f"{RELEASE}(year|yr)|year(of)?{RELEASE}", "released|tagged"),
)
RETURN_DATE = Role(
    "return_date",
    "the date of return",
    (
        f"({RETURN}|{RECAPTURE})(date|on)|date(of)?({RETURN}|{RECAPTURE})",
        f"({RETURN}|{RECAPTURE})(year|yr)|year(of)?({RETURN}|{RECAPTURE})",
        "returned|recovered|recaptured",
    ),
)
_YEAR = r"(18|19|20)\d\d"


def group_rows(columns: Sequence[Column], table: Table, job: Job) -> tuple[list[str], Array]:
    """The names of the groups, and each row's group: by the `groups` option, or else by one of these columns."""
    names = job.option("groups")
    if names is None:
        few = {column.name: read_labels(column, job) for column in columns if len(column.levels) <= 100}
        names = default_groups(pd.DataFrame(few), job)
    if not names:
        return [], np.zeros(len(table), dtype=np.int64)
    labels = [read_labels(table.pick(name), job) for name in names]
    for name, values in zip(names, labels, strict=True):
        table.pick(name).refuse(values.codes < 0, "is not a group. Give every row one")
    first, group = unique_rows(*(values.codes for values in labels))
    within(len(first), MAX_GROUPS, "groups", "Group by a column with fewer values.")
    return ["/".join(values[at] for values in labels) for at in first], group


def confirm_dead(word: str, job: Job) -> None:
    """A recapture may be a live one, which a recovery matrix would misrepresent."""
    if "recap" in word.lower() and job.option("kind") is None:
        raise AmbiguityError(
            "kind",
            f"{quoted(word)} can mean a live recapture (for those, give one row per capture, with an id and a date) "
            "or a tag returned from a dead animal. Were the animals dead?",
            {"they were dead": {"kind": "recoveries"}},
        )


def read_times(column: Column, job: Job) -> Array:
    """Dates; a bare year is its 1 January, which `tabulate_returns` must be told by `by_years`."""
    if is_years(column):
        column.refuse(~column.matches(_YEAR) & ~column.missing, "is not a year. Correct it")
        column = column.mapped(lambda value: f"{value}-01-01" if value.isdigit() else value)
    return read_dates(column, job)


def is_years(column: Column) -> bool:
    return column.mostly(_YEAR)


def match_returns(released: Column, returned: Column, dates: Array, job: Job) -> Array:
    """The date on which each released tag came back, from a list of returned tags. Faulty returns are flagged."""
    size = len(released.codes)
    both = Column.of(
        released.name,
        [*released.levels, *returned.levels],
        np.append(released.codes, returned.codes + len(released.levels)),
        np.append(released.rows, returned.rows),
    )
    ids = read_ids(both, job)
    ids.refuse(ids.missing, "does not say which tag this is. Give it, or delete the row")
    tags, first = np.unique(ids.codes[:size], return_index=True)
    release = np.full(len(ids.levels), -1)
    release[tags] = first
    twice = np.flatnonzero(release[ids.codes[:size]] != np.arange(size))
    job.flag(
        "duplicate animal",
        released.rows[twice],
        (f"{quoted(ids.cell(at))} was released twice (both were counted)" for at in twice),
    )
    order = np.argsort(dates, kind="stable")
    owner = release[ids.codes[size:]][order]
    earliest = np.zeros(len(order), dtype=bool)
    earliest[np.unique(owner, return_index=True)[1]] = True
    for problem, wrong, detail in (
        ("return without a release", owner < 0, "was never released"),
        ("sighting after a loss", (owner >= 0) & ~earliest, "had been returned already"),
    ):
        job.flag(
            problem,
            returned.rows[order[wrong]],
            (f"{quoted(returned.cell(at))} {detail} (left out)" for at in order[wrong]),
        )
    result = np.full(size, np.datetime64("NaT", "D"))
    good = earliest & (owner >= 0)
    result[owner[good]] = dates[order[good]]
    return result


def tabulate_returns(
    released: Array, returned: Array, counts: Array, others: Sequence[Column], table: Table, job: Job, *, by_years: bool
) -> Recoveries:
    """One row of `table` per release. `returned` is NaT where the tag never came back; `others` may hold groups."""
    parts = job.option("parts", 1)
    if 12 % parts:
        raise DataError(f"A year of whole months cannot be cut into {parts} parts. Choose 1, 2, 3, 4, 6 or 12.")
    if by_years and (parts > 1 or job.option("year_start")):
        raise DataError("The file gives years without dates, so parts and year_start cannot be used.")
    back = ~np.isnat(returned)
    early = back & (returned < (released.astype("datetime64[Y]") if by_years else released))
    details = (
        f"returned on {returned[at]}, released on {released[at]} (the return was left out)"
        for at in np.flatnonzero(early)
    )
    job.flag("return before release", table.rows[early], details)
    back &= ~early
    start = job.option("year_start") or ("01-01" if by_years else _year_start(released, returned[back], parts))
    year = study_months(released, start) // 12
    first_year = int(year.min())
    cohort, period = year - first_year, (study_months(returned[back], start) - 12 * first_year) // (12 // parts)
    years = max(int(cohort.max()), int(period.max(initial=0)) // parts) + 1
    stated = job.option("occasions", years)
    if not isinstance(stated, int) or stated < years:
        raise DataError(f"For tag returns, occasions is the number of years of recoveries: at least {years} here.")
    groups, group = group_rows(others, table, job)
    shape = (len(groups) or 1, int(cohort.max()) + 1)
    check_occasions(stated, shape[0] * shape[1] * parts)
    releases, recovered = np.zeros(shape, dtype=np.int64), np.zeros((*shape, stated * parts), dtype=np.int64)
    np.add.at(releases, (group, cohort), counts)
    np.add.at(recovered, (group[back], cohort[back], period), counts[back])
    job.note(
        f"Tabulated {plural(int(recovered.sum()), 'return')} by years that begin on {start} (month-day), from "
        f"{first_year} to "
        f"{first_year + stated - 1}. If returns were sought for longer, give the number of years as occasions."
    )
    if not by_years and _ends_early(study_months(returned[back], start), first_year + stated - 1):
        detail = f"the last return is dated {returned[back].max()}, and earlier years had many later in the year"
        job.flags.append(Flag(None, UNFINISHED, detail))
    return Recoveries(releases, recovered, parts=parts, groups=groups, first_year=first_year)


def _ends_early(months: Array, last_year: int) -> bool:
    """Whether, going by the earlier years, at least five returns should have come after the last one's month."""
    year, month = np.divmod(months, 12)
    if not (last := year == last_year).any():
        return False
    later = month[~last] > month[last].max()
    return bool(last.sum() * later.sum() >= 5 * ((~later).sum() + 1))


def _year_start(released: Array, returned: Array, parts: int) -> str:
    """A year of recoveries should begin with the tagging season. Ask, if that is not the calendar year."""
    months = np.unique(released.astype("datetime64[M]").astype(int) % 12)
    opening = int(months[np.diff(months, prepend=months[-1] - 12).argmax()])
    season = f"{opening + 1:02}-01"

    def cells(start: str) -> Array:
        origin = study_months(released, start).min() // 12 * 12
        return np.append(
            (study_months(released, start) - origin) // 12, (study_months(returned, start) - origin) // (12 // parts)
        )

    if not np.array_equal(cells("01-01"), cells(season)):
        raise AmbiguityError(
            "year_start",
            "The recovery matrix depends on when a year begins. The models assume that it begins with the "
            "releases. When does it?",
            {"with the tagging season": {"year_start": season}, "on 1 January": {"year_start": "01-01"}},
        )
    return "01-01"
