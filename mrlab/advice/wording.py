"""Numbers as a manager would say them: no more digits than the interval supports, and no claim of certainty."""

import math
import statistics
from collections.abc import Iterable

from mrlab.advice.spread import Spread


def plain(value: float) -> str:
    """A number that somebody typed, in full."""
    return f"{value:z,.6f}".rstrip("0").rstrip(".")


def places(spreads: Iterable[Spread], whole: bool = False) -> int:
    """The decimal places that give two digits of the typical interval's half-width."""
    sizes = [min((s.upper - s.lower) / 2, abs(s.estimate) or math.inf) or abs(s.estimate) or 1 for s in spreads]
    return min(1 - math.floor(math.log10(statistics.median(sizes))), 0 if whole else 6)


def rounded(spread: Spread, whole: bool = False, like: Iterable[Spread] = ()) -> list[str]:
    """The estimate and its limits. Those of one column are rounded `like` each other."""
    digits = places(list(like) or [spread], whole)
    if spread.estimate > 0:
        digits = max(digits, min(1 - math.floor(math.log10(spread.estimate)), 0 if whole else 6))
    return [f"{round(v, digits):z,.{max(digits, 0)}f}" for v in (spread.estimate, spread.lower, spread.upper)]


def with_interval(spread: Spread, form: str = "{}", whole: bool = False, like: Iterable[Spread] = ()) -> str:
    estimate, lower, upper = map(form.format, rounded(spread, whole, like))
    return f"{estimate} ({lower} to {upper})"


def chance(share: float, short: bool = False) -> str:
    if share < 0.01:
        return "<1%" if short else "less than 1%"
    if share > 0.99:
        return ">99%" if short else "more than 99%"
    return f"{share:.0%}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
