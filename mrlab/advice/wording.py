"""Numbers as a manager would say them: no more digits than the interval supports, and no claim of certainty."""

import math

from mrlab.advice.spread import Spread


def plain(value: float) -> str:
    """A number that somebody typed, in full."""
    return f"{value:z,.6f}".rstrip("0").rstrip(".")


def rounded(spread: Spread, whole: bool = False) -> tuple[str, str, str]:
    """The estimate and its limits, to two digits of the interval's half-width."""
    size = min((spread.upper - spread.lower) / 2, abs(spread.estimate) or math.inf) or abs(spread.estimate) or 1
    places = min(1 - math.floor(math.log10(size)), 0 if whole else 6)
    estimate, lower, upper = (
        f"{round(value, places):z,.{max(places, 0)}f}" for value in (spread.estimate, spread.lower, spread.upper)
    )
    return estimate, lower, upper


def with_interval(spread: Spread, form: str = "{}", whole: bool = False) -> str:
    estimate, lower, upper = map(form.format, rounded(spread, whole))
    return f"{estimate} ({lower} to {upper})"


def chance(share: float, short: bool = False) -> str:
    if share < 0.01:
        return "<1%" if short else "less than 1%"
    if share > 0.99:
        return ">99%" if short else "more than 99%"
    return f"{share:.0%}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def clipped(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"
