"""Dates in their usual spellings. A time of day is dropped, and the date is taken as written."""

import datetime
import re

import numpy as np

from mrlab.data.base import Array
from mrlab.data.cells.table import Column
from mrlab.data.job import Job
from mrlab.data.options import AmbiguityError
from mrlab.errors import DataError, quoted

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?:{'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME = r"(?:,? {1,3}|[T:])\d{1,2}:\d\d.{0,40}"
DATE = (
    rf"(?:{_WEEKDAY}(?:\d{{1,4}}(?:-\d\d?-|/\d\d?/|\. ?\d\d?\. ?)\d{{1,4}}"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]?{MONTH}[-/, ]{{0,2}}\d{{1,4}}"
    rf"|{MONTH}[-/ ]\d\d?(?:st|nd|rd|th)?[-/, ]{{1,2}}\d{{2,4}})(?:{_TIME})?)"
)
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_SERIAL_ZERO = datetime.date(1899, 12, 30)


def read_dates(column: Column, job: Job) -> Array:
    """The dates as `datetime64[D]`, with NaT for the missing ones."""
    without_time = re.compile(_TIME, re.IGNORECASE).sub
    days = column.mapped(lambda value: without_time("", value) if ":" in value else value)
    readings = {
        order: np.array([_date(value, order) for value in days.levels], dtype="datetime64[D]")[days.codes]
        for order in _ORDERS
    }
    present = ~days.matches("-") & ~days.missing
    chosen = job.option("dates") or _order(days, readings, present, job)
    dates = readings[chosen]
    column.refuse(np.isnat(dates) & present, "is not a date like the others. Write dates as 2024-01-31")
    for pattern, what in ((r"\d{5}([.,]\d+)?", "a spreadsheet's day number"), (r"\d\d?\W.*\W\d\d", "a two-digit year")):
        if (found := days.matches(pattern)).any():
            job.note(f"{column.place(int(found.argmax()))} has {what}, and was read as {dates[found.argmax()]}.")
    return dates


def _order(days: Column, readings: dict[str, Array], present: Array, job: Job) -> str:
    failures = {order: int((np.isnat(dates) & present).sum()) for order, dates in readings.items()}
    orders = [order for order in _ORDERS if failures[order] == min(failures.values())]
    numeric = days.matches(r"\d\d?\W+\d\d?\W+\d+")
    if not numeric.any() or failures[orders[0]]:
        return orders[0]
    if days.take(numeric).mostly(r"\d+\..*", 0.99) and "day-first" in orders:
        # Nobody puts the month first between dots.
        orders = ["day-first"]
    at = int(numeric.argmax())
    for other in orders[1:]:
        if (differ := (readings[other] != readings[orders[0]]) & ~np.isnat(readings[other])).any():
            at = int(differ.argmax())
            answers = {f"it is {readings[order][at].item():%d %B %Y}": {"dates": order} for order in orders[::-1]}
            question = f"{days.place(at)} can be read with the day or the month first. Which date is it?"
            raise AmbiguityError("dates", question, dict(reversed(answers.items())))
    iso = days.matches(r"\d{4}-\d\d-\d\d")
    # The mark of a swap: every date that could be read the other way round was converted, and no other.
    unswapped = days.matches(r"\d{4}-\d\d-(1[3-9]|[23]\d)|(0?\d|1[012])\W(0?\d|1[012])\W\d+")
    if iso.any() and not unswapped.any():
        raise DataError(
            f"Column {quoted(days.name)} mixes dates such as {days.cell(int(iso.argmax()))} with text such as "
            f"{quoted(days.cell(at))}. A spreadsheet does this when it swaps day and month wherever it can. "
            f"Retype the dates; or, if they are right, pass dates={orders[0]!r}."
        )
    job.note(f"The dates in column {quoted(days.name)} are {orders[0]}.")
    return orders[0]


def _date(text: str, order: str) -> datetime.date | None:
    try:
        if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
            return _SERIAL_ZERO + datetime.timedelta(int(text[:5]))
        if re.fullmatch(r"(18|19|20)\d{6}(\.0+)?", text):
            return datetime.date(int(text[:4]), int(text[4:6]), int(text[6:8]))
        if not re.fullmatch(DATE, text, re.IGNORECASE):
            return None
        parts = re.findall(rf"\d+|{'|'.join(MONTHS)}", text.lower())
        named = [at for at, part in enumerate(parts) if part in MONTHS]
        if len(parts[0]) == 4:
            order = "year-first"
        elif named:
            order = "month-first" if named == [0] else "day-first"
        elif order == "year-first" and any(len(part) != 2 for part in parts):
            return None
        year, month, day = (parts[at] for at in _ORDERS[order])
        full_year = int(year)
        if len(year) == 2:
            full_year += 2000 if full_year < 50 else 1900
        if not 1800 <= full_year <= 2200:
            return None
        return datetime.date(full_year, MONTHS.index(month) + 1 if named else int(month), int(day))
    except (ValueError, IndexError):
        return None
