"""The closed-form Jolly-Seber estimates (Jolly 1965; Seber 1965), and the summary that they are made from."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrlab.data.base import Array, whole_numbers
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import DoubleTagHistories, Histories
from mrlab.engine.cautions import FEW, listed
from mrlab.engine.estimate import Estimate, Precision
from mrlab.engine.tails import normal_reach
from mrlab.errors import DataError, choices, quoted
from mrlab.models._closed_form import ClosedForm
from mrlab.models.jolly_seber.tally import Tally

_KEY = "phi[j] is survival over the whole interval after occasion j. marked[j] counts the marked animals present."
_REMEDY = 'For estimates that stay in range, use mrlab.fit(data, "jolly_seber").'


def capture_summary(data: EncounterData, group: str | None = None) -> pd.DataFrame:
    """By occasion (Cowen 2005, Table 3.2): its time; the animals caught (n), unmarked (u) and marked (m); those
    released (R), and of them those seen again (r); and those seen before and after but not then (z).
    """
    if not isinstance(data, Histories | DoubleTagHistories):
        raise DataError("The Jolly-Seber summary needs capture histories or double-tag histories.")
    if group is not None and group not in data.groups:
        raise DataError(f"There is no group {quoted(group)}. {choices(str(group), data.groups or ['(no groups)'])}")
    tally, chosen = Tally.of(data), slice(None) if group is None else [data.groups.index(group)]
    counts = [tally.caught, tally.new, tally.marked, tally.released, tally.seen_again, tally.missed]
    columns = {name: column[chosen].sum(axis=0).astype(np.int64) for name, column in zip("numRrz", counts, strict=True)}
    occasion = pd.RangeIndex(1, data.occasions + 1, name="occasion")
    return pd.DataFrame({"time": np.cumsum([0, *data.intervals]).round(10)} | columns, occasion)


def jolly_seber(
    data: EncounterData | pd.DataFrame, group: str | None = None, *, adjusted: bool = True, level: float = 0.95
) -> ClosedForm:
    """Abundance, survival and births without a search, from histories or from a table with columns n, m, R, r and z.

    `adjusted` adds Seber's 1 to the counts, which removes most small-sample bias. The standard errors of survival
    include the binomial variation of death itself, and those of abundance are for the number actually present.
    """
    if isinstance(data, pd.DataFrame) and group is not None:
        raise DataError("A summary table has no groups. Give the histories, or that group's own table.")
    table = data if isinstance(data, pd.DataFrame) else capture_summary(data, group)
    n, m, R, r, z = _checked(table)
    reach, one = normal_reach(Precision(level).level), float(bool(adjusted))
    with np.errstate(all="ignore"):
        # Marked animals that were missed are seen again as often as those that were released: z / (M - m) = r / R.
        M = np.append(0, (m + (R + one) * z / (r + one))[1:])
        N, at_large = (n + one) * M / (m + one), M - m + R
        phi = M[1:] / at_large[:-1]
        B = N[1:] - phi * (N - n + R)[:-1]
        variances = _variances(n, m, R, r, z, M, N, phi, B)
        k, p = len(n), m / M
    # With no animal seen again, or no marked one caught, the adjustment alone would make up a number.
    has_M = (r > 0) | (np.arange(k) == 0)
    has_N = has_M & (m > 0)
    quantities = {
        "marked": (M, has_M, range(1, k - 1), np.inf),
        "p": (p, has_M, range(1, k - 1), 1),
        "phi": (phi, has_M[:-1] & has_M[1:], range(k - 2), 1),
        "abundance": (N, has_N, range(1, k - 1), np.inf),
        "births": (B, has_N[:-1] & has_N[1:], range(1, k - 2), np.inf),
    }
    rows = [
        _estimate(Estimate(f"{name}[{j + 1}]", name), values[j] if known[j] else np.nan, variances[name][j], reach, top)
        for name, (values, known, occasions, top) in quantities.items()
        for j in occasions
    ]
    title = "a summary table" if isinstance(data, pd.DataFrame) else data.title + (f", {group}" if group else "")
    return ClosedForm(
        "Jolly-Seber in closed form", level, _warnings(rows, m, r), (_KEY,), (f"Data: {title}",), tuple(rows)
    )


def _variances(
    n: Array, m: Array, R: Array, r: Array, z: Array, M: Array, N: Array, phi: Array, B: Array
) -> dict[str, Array]:
    """The large-sample formulas of Jolly (1965)."""
    now, then = slice(None, -1), slice(1, None)
    unseen, at_large, of_return = M - m, M - m + R, 1 / r - 1 / R
    of_marked, of_release = unseen * at_large * of_return, np.nan_to_num(unseen / at_large * of_return)
    of_ratio, unmarked = (N - n) * (N - M) / m, (N - M)[now]
    return {
        "marked": of_marked,
        "p": (m / M * (1 - m / M)) ** 2 * (of_return + 1 / m + 1 / z),
        "phi": phi**2 * (of_marked[then] / M[then] ** 2 + of_release[now]) + phi * (1 - phi) / at_large[now],
        "abundance": N * (N - n) * at_large / M * of_return + of_ratio,
        "births": B**2 * of_marked[then] / M[then] ** 2
        + of_release[now] * (phi * R[now] * unmarked / M[now]) ** 2
        + (N - n)[now] * (N[then] - B) * unmarked * (1 - phi) / (N * at_large)[now]
        + of_ratio[then]
        + phi**2 * of_ratio[now],
    }


def _estimate(row: Estimate, value: float, variance: float, reach: float, top: float) -> Estimate:
    if not np.isfinite(value):
        return replace(row, status="undefined")
    value, se = float(value), float(np.sqrt(variance)) if 0 < variance < np.inf else np.nan
    lower, upper = np.clip([value - reach * se, value + reach * se], 0, top).tolist()
    lower, upper = (lower, upper) if lower < upper else (np.nan, np.nan)
    status = "ok" if 0 <= value <= top else "out of range"
    return replace(row, estimate=value, se=se, lower=lower, upper=upper, status=status)


def _warnings(rows: list[Estimate], m: Array, r: Array) -> tuple[str, ...]:
    found = []
    if high := [
        f"{row.label} = {row.estimate:.3f}" for row in rows if row.status == "out of range" and row.estimate > 1
    ]:
        found.append(
            f"Survival is above 1: {listed(high)}. This is no mistake in the arithmetic. It is the ratio of two "
            "separately estimated numbers of marked animals, and nothing keeps that below 1, so it happens by chance "
            f"when true survival is high or recaptures are few. {_REMEDY}"
        )
    if low := [row.label for row in rows if row.estimate < 0]:
        found.append(
            f"Births are negative: {listed(low)}. They are a difference of two estimates, which chance can reverse "
            f"when few animals enter. {_REMEDY}"
        )
    if far := [row.label for row in rows if row.status == "out of range" and row.se > 0 and np.isnan(row.lower)]:
        found.append(
            f"Chance alone is an unlikely cause for {listed(far)}: the whole interval is out of range. Suspect an "
            "assumption, such as equal catchability. mrlab.release_tests may show which."
        )
    if undefined := [row.label for row in rows if row.status == "undefined"]:
        found.append(
            f"{listed(undefined)} cannot be estimated: at some occasion no marked animal was caught, or none released "
            "was seen again. Fit a model in which occasions share their rates."
        )
    if sparse := [str(j + 1) for j in range(1, len(m) - 1) if min(m[j], r[j]) < FEW]:
        found.append(
            f"Fewer than {FEW} marked animals were caught, or later seen again, at occasion{'s' * (len(sparse) > 1)} "
            f"{listed(sparse)}. The estimates there are biased, and their standard errors unreliable."
        )
    return tuple(found)


def _checked(table: pd.DataFrame) -> Array:
    if missing := [name for name in "nmRrz" if name not in table]:
        raise DataError(f"The summary table needs the columns n, m, R, r and z, and lacks {listed(missing)}.")
    if len(table) < 3:
        raise DataError("The closed-form Jolly-Seber estimates need at least three occasions.")
    counts = table[list("nmRrz")].reset_index(drop=True)
    # Printed tables leave blank the counts that cannot exist at the first and last occasion.
    ends = pd.DataFrame(
        {"m": {0: 0}, "R": {len(table) - 1: 0}, "r": {len(table) - 1: 0}, "z": {0: 0, len(table) - 1: 0}}
    )
    n, m, R, r, _ = numbers = whole_numbers(counts.mask(counts.isna(), ends), "The summary table").T.astype(float)
    if (wrong := (numbers < 0).any(axis=0) | (m > n) | (r > R)).any():
        raise DataError(
            f"Occasion {wrong.argmax() + 1} is impossible: no count is negative, m is at most n, and r at most R."
        )
    return numbers
