"""Abundance from two samples, in closed form (Cowen 2005, eqs. 1.1 and 1.25)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mrlab.data.base import Array, whole_numbers
from mrlab.data.histories import CategoryHistories, DoubleTagHistories, Histories
from mrlab.engine.estimate import Estimate, Precision
from mrlab.engine.links import ABUNDANCE, PROBABILITY
from mrlab.errors import DataError
from mrlab.models._closed_form import ClosedForm, slopes, wald
from mrlab.models._recaptures import few_recaptures
from mrlab.models.closed.evidence import NO_RECAPTURES, live_histories

_EXACT = "The interval is exact: it holds every N at which the hypergeometric test accepts this number of recaptures."


class _Catches(NamedTuple):
    """`removed` animals died in the first sample. They count in N, but were not there to be caught again."""

    marked: int
    caught: int
    recaptured: int
    removed: int
    facts: tuple[str, ...]


def petersen(
    marked: int | Histories | CategoryHistories,
    caught: int | None = None,
    recaptured: int | None = None,
    *,
    level: float = 0.95,
) -> ClosedForm:
    """N = n1 n2 / m, from the three counts or from histories of two samples. The second catch includes recaptures."""
    catches = _catches(marked, caught, recaptured)
    n1, n2, m = catches[:3]
    return _result("Lincoln-Petersen estimate", catches, n1 * n2 / m, n1 * n2 * (n1 - m) * (n2 - m) / m**3, level)


def chapman(
    marked: int | Histories | CategoryHistories,
    caught: int | None = None,
    recaptured: int | None = None,
    *,
    level: float = 0.95,
) -> ClosedForm:
    """N = (n1 + 1)(n2 + 1) / (m + 1) - 1, which is almost free of Petersen's bias. The arguments are the same."""
    catches = _catches(marked, caught, recaptured)
    n1, n2, m = catches[:3]
    variance = (n1 + 1) * (n2 + 1) * (n1 - m) * (n2 - m) / ((m + 1) ** 2 * (m + 2))
    return _result("Chapman's estimate", catches, (n1 + 1) * (n2 + 1) / (m + 1) - 1, variance, level)


def petersen_tag_loss(
    data: DoubleTagHistories | None = None,
    *,
    double: int = 0,
    single: int = 0,
    caught: int = 0,
    kept_both: int = 0,
    kept_one: int = 0,
    single_recaptured: int = 0,
    level: float = 0.95,
) -> ClosedForm:
    """Abundance and tag retention, where tags are alike and are lost independently. Give histories, or the counts.

    `double` animals were released with two tags and `single` with one. Of all those `caught` in the second sample,
    `kept_both` and `kept_one` were known as double-tagged, and `single_recaptured` as single-tagged.
    """
    given = [double, single, caught, kept_both, kept_one, single_recaptured]
    if data is not None and any(given):
        raise DataError("Give either the histories or the counts, not both.")
    *counts, removed = (*_counts(given), 0) if data is None else _tag_counts(data)
    double, single, caught, both, one, alone = counts
    recaptured = both + one + alone
    if both + one > double or alone > single or recaptured > caught:
        raise DataError("There are more recaptures than animals tagged in that way, or than animals caught.")
    if not both:
        raise DataError("No animal was recaptured with both tags, so tag retention and abundance cannot be estimated.")

    def estimates(x: Array) -> Array:
        """Retention maximises the likelihood of the kinds of recapture. Without single tags it is eq. 1.25."""
        both, one, alone, untagged = x
        tags = single + 2 * double
        middle = (both + one) * tags - (one + alone) * double
        retention = 2 * both * tags / (middle + np.sqrt(middle**2 + 4 * alone * double * both * tags))
        return np.array([retention * (tags - double * retention) * x.sum() / (x.sum() - untagged), retention])

    (total, kept), gradient = slopes(estimates, np.array([both, one, alone, caught - recaptured], dtype=float))
    kept = kept if one else 1.0
    # Each double-tagged, single-tagged and untagged animal falls into one of the four counts, or is missed.
    shown = [[kept**2, 2 * kept * (1 - kept), 0, (1 - kept) ** 2], [0, 0, kept, 1 - kept], [0, 0, 0, 1]]
    chances, animals = (
        min(caught / total, 1) * np.array(shown),
        np.array([double, single, max(total - double - single, 0)]),
    )
    variances = (gradient**2 @ chances.T - (gradient @ chances.T) ** 2) @ animals
    # An animal that lost every tag is counted twice, so the number seen is only known to be at least this.
    seen = removed + max(double + single, caught)
    abundance = wald("N", total + removed, variances[0], ABUNDANCE, level, seen)
    warnings = few_recaptures(both + one, "double-tagged recapture")
    if total + removed < seen:
        abundance = Estimate("N", "N", float(seen), status="boundary")
        warnings += (
            f"The formula gives {total + removed:,.0f}, fewer than the {seen:,} animals known to be there. Nearly all "
            "were caught, or the two tags are not lost independently. The number known is shown, with no interval.",
        )
    rows = (abundance, wald("retention", kept, variances[1], PROBABILITY, level))
    if not one:
        warnings += ("No double-tagged animal lost a tag, so N treats retention as certain, and its SE is too small.",)
    facts = (f"{double:,} double-tagged, {single:,} single-tagged, {caught:,} caught, {recaptured:,} recaptured",)
    titled = (f"Data: {data.title}", *facts) if data else facts
    return ClosedForm("Petersen estimate with tag loss", level, warnings, (), titled, rows)


def _tag_counts(data: DoubleTagHistories) -> tuple[int, ...]:
    if not isinstance(data, DoubleTagHistories) or data.occasions != 2:
        raise DataError("Give double-tag histories of two samples, or else the counts by keyword.")
    put_on, found = data.tags.sum(axis=2).T
    if (data.counts * (put_on == 1) * (found == 2)).any():
        raise DataError("An animal released with one tag was recaptured with two. Correct its history.")
    removed = data.lost & (found == 0)
    double, single = (put_on == 2) & ~removed, (put_on == 1) & ~removed
    kinds = [double, single, found > 0, double & (found == 2), double & (found == 1), single & (found > 0), removed]
    return tuple(int(data.counts @ kind) for kind in kinds)


def _counts(given: list) -> list[int]:
    counts = whole_numbers(given, "The counts")
    if counts.ndim != 1 or (counts < 0).any():
        raise DataError("Each count must be one number, 0 or more.")
    return counts.tolist()


def _catches(marked: object, caught: int | None, recaptured: int | None) -> _Catches:
    facts: tuple[str, ...] = ()
    if caught is None and recaptured is None:
        data = live_histories(marked, "or the three counts: marked, caught and recaptured")
        if data.occasions != 2:
            raise DataError(f"These data have {data.occasions} samples, not two. Use schnabel, or the closed family.")
        table, facts = data.summary(), (f"Data: {data.title}",)
        n1, n2, m, removed = map(
            int, (table["released"][0], table["caught"][1], table["recaptured"][1], table["lost"][0])
        )
    elif caught is None or recaptured is None:
        raise DataError("Give all three counts: marked, caught and recaptured.")
    else:
        (n1, n2, m), removed = _counts([marked, caught, recaptured]), 0
    if m > min(n1, n2):
        raise DataError(f"There cannot be {m:,} recaptures from {n1:,} marked and {n2:,} caught. Check their order.")
    if not m:
        raise DataError(NO_RECAPTURES)
    return _Catches(n1, n2, m, removed, (*facts, f"{n1:,} marked, {n2:,} caught, {m:,} recaptured"))


def _result(method: str, catches: _Catches, total: float, variance: float, level: float) -> ClosedForm:
    from scipy.stats import hypergeom  # slow to import

    (n1, n2, m, removed, facts), tail = catches, (1 - Precision(level).level) / 2
    lower = _least(lambda size: hypergeom.cdf(m, size, n1, n2) > tail, n1 + n2 - m)
    upper = _least(lambda size: hypergeom.sf(m - 1, size, n1, n2) <= tail, lower) - 1
    se, status = (math.sqrt(variance), "ok") if variance else (math.nan, "boundary")
    row = Estimate("N", "N", total + removed, se, float(lower + removed), float(max(upper, lower) + removed), status)
    return ClosedForm(method, level, few_recaptures(m), (_EXACT,), facts, (row,))


def _least(holds: Callable[[int], bool], low: int) -> int:
    """The first whole number from `low` on for which something holds that then goes on holding."""
    high = low
    while not holds(high):
        if high > 2**61:
            raise DataError("These counts put the upper limit of abundance beyond computation. Check them.")
        low, high = high + 1, 2 * high
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return high
