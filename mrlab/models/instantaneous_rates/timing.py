"""When in the year fish are caught, new fish finish mixing and each part ends. Times are fractions of a year."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.family import Option
from mrlab.errors import ModelError, quoted

MOST_SEASONS = 366


def read_effort(given: object) -> str:
    if isinstance(given, str) and (pulse := re.fullmatch(r"\s*pulse(?:\s+at\s+(0?\.\d+|0))?\s*", given)):
        return f"pulse at {float(pulse[1]):.12f}".rstrip("0") if float(pulse[1] or 0) else "pulse"
    effort = _numbers(given)
    if effort is None or not (effort.sum(axis=1) > 0).all():
        raise ModelError(
            f"effort cannot be {quoted(given)}. Give continuous, pulse, a time such as 'pulse at 0.5', or the relative "
            "effort in equal seasons of the year, such as 3,1,0,0. If it differs by year, give each year a row, with "
            "semicolons between the rows. Every year needs some effort."
        )
    return _text(effort)


def read_mixing(given: object) -> str:
    time = _numbers(given)
    if time is None or time.size != 1 or not 0 < time.item() <= 1:
        raise ModelError(f"mixing cannot be {quoted(given)}. Give the share of a year that it takes, above 0 and to 1.")
    return _text(time)


def read_part_lengths(given: object) -> str:
    lengths = _numbers(given)
    if lengths is None or len(lengths) != 1 or not (lengths > 0).all():
        raise ModelError(f"part_lengths cannot be {quoted(given)}. Give equal, or a length for each part, such as 3,9.")
    return _text(lengths)


OPTIONS = (
    Option("effort", "Fishing effort through the year", ("continuous", "pulse", "pulse at 0.5", "3,1"), read_effort),
    Option("mixing", "Years that new fish take to mix", ("auto", "0.25", "0.5", "0.75"), read_mixing),
    Option("part_lengths", "Relative lengths of the year's parts", ("equal", "1,3", "3,1"), read_part_lengths),
)


def timing_options(given: Mapping[str, object]) -> dict[str, str]:
    return {option.name: option.checked(given.get(option.name, option.choices[0])) for option in OPTIONS}


@dataclass(frozen=True)
class Timing:
    """`effort` is years by the intervals between `seasons`, and each row sums to 1. A pulse has no length."""

    seasons: Array
    effort: Array
    part_ends: Array
    mixing: float

    @classmethod
    def of(cls, options: Mapping[str, str], years: int, parts: int) -> "Timing":
        if options["effort"].startswith("pulse"):
            time = float(options["effort"].partition(" at ")[2] or 0)
            seasons, effort = np.array([0, time, time, 1]), np.array([[0.0, 1.0, 0.0]])
        else:
            effort = _table(options["effort"].replace("continuous", "1"))
            seasons = np.linspace(0, 1, effort.shape[1] + 1)
        if len(effort) not in (1, years):
            raise ModelError(f"effort has {len(effort)} rows. Give one for all years, or one for each of the {years}.")
        lengths = np.ones(parts) if options["part_lengths"] == "equal" else _table(options["part_lengths"])[0]
        if len(lengths) != parts and parts > 1:
            raise ModelError(f"part_lengths has {len(lengths)} numbers, but the year has {parts} parts.")
        ends = np.cumsum(lengths) / lengths.sum()
        usual = ends[0] if len(ends) > 1 else 0.5
        return cls(
            seasons,
            np.broadcast_to(effort / effort.sum(axis=1, keepdims=True), (years, effort.shape[1])),
            ends[-parts:],
            float(usual if options["mixing"] == "auto" else options["mixing"]),
        )


def _numbers(given: object) -> Array | None:
    """A table of finite numbers, none negative, from text or lists."""
    try:
        table = _table(given) if isinstance(given, str) else np.atleast_2d(np.array(given, dtype=float))
    except (TypeError, ValueError, OverflowError):
        return None
    valid = table.ndim == 2 and table.size and table.shape[1] <= MOST_SEASONS and ((table >= 0) & (table < 1e99)).all()
    return table if valid else None


def _table(text: str) -> Array:
    return np.array([row.split(",") for row in text.split(";")], dtype=float)


def _text(table: Array) -> str:
    return ";".join(",".join(f"{number:.12g}" for number in row) for row in table)
