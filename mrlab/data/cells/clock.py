"""Dates with their time of day."""

import re

import numpy as np

from mrlab.data.base import Array
from mrlab.data.cells.dates import read_dates
from mrlab.data.cells.table import Column
from mrlab.data.job import Job

_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_SERIAL = re.compile(r"[1-7]\d{4}[.,](\d+)")
DAY = 86_400


def read_moments(column: Column, job: Job) -> Array:
    """Seconds since 1970, with NaN for the missing ones. A bare date is midnight, and an offset from UTC is removed."""
    dates = read_dates(column, job)
    seconds = np.fromiter(map(_seconds, column.levels), dtype=float)[column.codes]
    column.refuse(np.isnan(seconds), "has a time of day that cannot be read. Write it as 2024-01-31 14:05")
    return np.where(np.isnat(dates), np.nan, DAY * dates.astype(float) + seconds)


def _seconds(text: str) -> float:
    if serial := _SERIAL.fullmatch(text):
        return round(DAY * float(f"0.{serial[1]}"), 2)
    if not (found := _CLOCK.search(text)):
        return np.nan if ":" in text else 0.0
    hour, minute, second = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if hour > (12 if found[4] else 24) or minute > 59 or second > 60:
        return np.nan
    if found[4]:
        hour = hour % 12 + 12 * (found[4].lower() == "p")
    offset = int(f"{found[5]}1") * (60 * int(found[6]) + int(found[7] or 0)) if found[5] else 0
    return 3600 * hour + 60 * (minute - offset) + second
