"""Grouping dates into occasions and study years."""

import re

import numpy as np

from mrlab.data.base import Array
from mrlab.data.cells.dates import MONTH, MONTHS, read_dates
from mrlab.data.cells.table import Column
from mrlab.data.job import Job, listing
from mrlab.data.limits import MAX_OCCASIONS
from mrlab.data.options import OPTIONS, AmbiguityError
from mrlab.errors import DataError, quoted

_DAYS_IN = {"year": 365.25, "month": 365.25 / 12, "week": 7, "day": 1}
RULE = r"(day|date|week|month|year)s?|gap *=? *(\d{1,6})"


def group_dates(dates: Array, job: Job) -> tuple[Array, Array]:
    """Each date's occasion (-1 before the first), and the intervals between the occasions."""
    rule = job.option("occasions", "day")
    days, index = np.unique(dates, return_inverse=True)
    found = re.fullmatch(RULE, rule, re.IGNORECASE) if isinstance(rule, str) else None
    unit = (found[1] or "").lower() if found else ""
    if isinstance(rule, list):
        period, how = _between(days, rule, job), "between the dates given"
    elif not found:
        raise DataError(f"occasions cannot be {quoted(rule)} for dated captures. {OPTIONS['occasions'].help}")
    elif found[2]:
        period = np.cumsum(np.diff(days, prepend=days[0]).astype(int) > int(found[2]))
        how = f"wherever {found[2]} days pass without a capture"
    elif unit == "week":
        period, how = (days.astype(int) + 3) // 7, "by week, from Monday"
    elif unit == "month":
        period, how = days.astype("datetime64[M]").astype(int), "by month"
    elif unit == "year":
        start = job.option("year_start", "01-01")
        period, how = study_months(days, start) // 12, f"by year, from {start}"
    else:
        period, how, unit = days.astype(int), "by date", ""
    inside = period >= 0 if isinstance(rule, list) else np.ones(len(days), dtype=bool)
    periods, first, occasion = np.unique(period[inside], return_index=True, return_inverse=True)
    if len(periods) > MAX_OCCASIONS and job.option("occasions") is None:
        raise AmbiguityError(
            "occasions",
            f"There are {len(periods):,} dates, and the limit is {MAX_OCCASIONS:,} occasions. How should they be "
            "grouped?",
            {f"by {unit}": {"occasions": unit} for unit in ("week", "month", "year")},
        )
    if len(periods) < 2:
        raise DataError(f"Grouped {how}, the captures fall on fewer than two occasions. Choose shorter occasions.")
    advice = "" if job.option("occasions") else " To pool dates, give occasions: week, month, year or 'gap 7'."
    starts = ", ".join(map(str, days[inside][first][:30])) + (", ..." if len(first) > 30 else "")
    job.note(f"Captures were grouped {how} into {len(periods)} occasions, beginning {starts}.{advice}")
    if unit:
        intervals = np.diff(periods).astype(float)
    else:
        intervals, unit = in_natural_unit(
            np.diff(np.bincount(occasion, days[inside].astype(float)) / np.bincount(occasion))
        )
    note_intervals(unit, job)
    numbers = np.full(len(days), -1)
    numbers[inside] = occasion
    return numbers[index], intervals


def in_natural_unit(days: Array) -> tuple[Array, str]:
    """Intervals in the longest of days, weeks, months and years that their mean comes near."""
    unit = next(unit for unit, length in _DAYS_IN.items() if days.mean() >= 0.8 * length)
    return days / _DAYS_IN[unit], unit


def note_intervals(unit: str, job: Job) -> None:
    if job.option("intervals") is None:
        job.note(
            f"The intervals between occasions are in {unit}s, so survival is per {unit}. To change them, give "
            "intervals."
        )


def study_months(dates: Array, year_start: str) -> Array:
    """Whole months since the start of study year 0, so that `// 12` is the calendar year in which a year begins."""
    month, day = _month_and_day(year_start)
    months = dates.astype("datetime64[M]")
    return 1970 * 12 + months.astype(int) - (month - 1) - ((dates - months).astype(int) + 1 < day)


def _month_and_day(text: str) -> tuple[int, int]:
    if found := re.fullmatch(rf"(\d\d?)(?:-(\d\d?))?|({MONTH})(?: (\d\d?))?", text.strip().lower()):
        month = MONTHS.index(found[3][:3]) + 1 if found[3] else int(found[1])
        day = int(found[2] or found[4] or 1)
        if 1 <= month <= 12 and 1 <= day <= 31:
            return month, day
    raise DataError(f"year_start cannot be {quoted(text)}. {OPTIONS['year_start'].help}")


def _between(days: Array, starts: list[str], job: Job) -> Array:
    at = np.arange(len(starts))
    try:
        edges = read_dates(Column.of("occasions", starts, at, at + 1), job)
    except DataError:
        edges = np.array([], dtype="datetime64[D]")
    if len(edges) < 2 or not (np.diff(edges).astype(int) > 0).all():
        raise DataError("Give occasions as each one's first date, in order, such as 2024-05-01,2024-06-15.")
    period = np.searchsorted(edges, days, side="right") - 1
    if empty := [str(edges[at]) for at in np.setdiff1d(at, period)]:
        job.note(f"Occasions with no captures were left out: {listing(empty)}.")
    return period
