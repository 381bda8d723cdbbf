"""The years of a file of tag returns. An export from a live database ends in one that is not over."""

from collections.abc import Sequence

import numpy as np

from mrlab.advice.findings import Answer
from mrlab.data.base import Array
from mrlab.data.recoveries import Recoveries
from mrlab.data.returns import UNFINISHED
from mrlab.data.stratified import StratifiedRecoveries
from mrlab.engine.views import clipped

Returns = Recoveries | StratifiedRecoveries
# Periods numbered from here up are calendar years.
_FIRST_YEAR = 1800
# Where this many returns are expected, finding none has a chance of under 1%.
_SEVERAL = 5


def year_name(data: Recoveries, at: int) -> str:
    year = data.first_year + at
    return str(year) if year > _FIRST_YEAR else f"Year {year}"


def is_dated(data: StratifiedRecoveries) -> bool:
    return bool(data.years) or data.first_period > _FIRST_YEAR


def period_names(data: Returns) -> Sequence[str]:
    """The year that each period of returns belongs to."""
    if isinstance(data, Recoveries):
        return [year_name(data, at // data.parts) for at in range(len(data.periods))]
    return data.years or [
        f"{'' if is_dated(data) else 'Period '}{data.first_period + n}" for n in range(data.occasions)
    ]


def finished_years(data: Returns) -> tuple[Returns, list[str]]:
    """Without the last years that have no returns, or whose returns stop early; and a caution that names them."""
    names = np.array(period_names(data))
    returned = (
        data.recovered.sum(axis=(0, 1)) if isinstance(data, Recoveries) else data.summary()["recovered"].to_numpy()
    )
    years = {name: returned[names == name] for name in names}
    kept = list(years)
    while returned.any() and not years[kept[-1]].any():
        kept.pop()
    by_dates = len(kept) == len(years) and any(flag.problem == UNFINISHED for flag in data.flags)
    stops_early = len(kept) > 1 and (by_dates or _stops_early(years[kept[-1]], years[kept[-2]]))
    kept = kept[: len(kept) - stops_early]
    if len(kept) == len(years):
        return data, []
    why = "the returns stop early" if stops_early else "no tags came back"
    caution = (
        f"Everything after {clipped(kept[-1], 40).lower()} is left out, because {why}. Either "
        "the records are incomplete, or there was no fishing."
    )
    return _first(data, int(np.isin(names, kept).sum())), [caution]


def clear_fall(last: Sequence[Answer], before: Sequence[Answer]) -> float:
    """The share by which F fell, over the areas or groups that have both years. 0 if it may not have fallen."""
    earlier = {answer.series: answer.spread.estimate for answer in before}
    now = {answer.series: answer.spread for answer in last if answer.series in earlier}
    was = sum(earlier[series] for series in now)
    return 1 - sum(s.estimate for s in now.values()) / was if sum(s.upper for s in now.values()) < was else 0.0


def _stops_early(last: Array, before: Array) -> bool:
    """Whether the year's last parts are empty where, going by the year before, they should not be."""
    end = np.flatnonzero(last)[-1] + 1
    return len(last) == len(before) and bool(last.sum() * before[end:].sum() >= _SEVERAL * (before[:end].sum() + 1))


def _first(data: Returns, periods: int) -> Returns:
    if isinstance(data, Recoveries):
        years = periods // data.parts
        released, recovered = data.released[:, :years], data.recovered[:, :years, :periods]
        return data.replace(released=released, recovered=recovered, time_covariates={})
    return data.replace(
        released={tag: counts[:periods] for tag, counts in data.released.items()},
        recovered={tag: counts[:periods, :, :periods] for tag, counts in data.recovered.items()},
        years=data.years[:periods],
        time_covariates={},
    )
