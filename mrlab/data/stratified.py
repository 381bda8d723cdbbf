"""Tags released and returned by period and stratum, the data of a study of migration (Cowen 2005, Table 4.2)."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array, Data, Flag, digest, whole_numbers
from mrlab.data.cells.table import MISSING
from mrlab.data.limits import within
from mrlab.data.problems import SPARSE
from mrlab.errors import DataError, choices, quoted

TAGS = ("single", "double", "high reward")
# What can come back (types 1 to 4 of Cowen's Table 4.1): how the animal was tagged, and how many tags it still had.
RETURNS = {
    "single": ("single", 1),
    "one of two": ("double", 1),
    "double": ("double", 2),
    "high reward": ("high reward", 1),
}
MAX_STRATA = 50
MAX_PLACES = 1_000


class StratifiedRecoveries(Data):
    """Tags returned from harvested animals, with the stratum of each release and each recovery.

    `released` has a table of periods by strata for each kind of tag used: "single", "double" or "high reward".
    `recovered` has an array for each of these, and for "one of two" (tagged twice, returned with one tag). Its axes are
    the period and stratum of release, then those of recovery, which is always in a later period. `years` names each
    period's year, and `high_reward` is the known reporting rate of high-reward tags. `first_period` is for display.
    """

    kind = "stratified tag recoveries"
    released: Mapping[str, Array]
    recovered: Mapping[str, Array]
    high_reward: float

    def __init__(
        self,
        released: Mapping[str, ArrayLike],
        recovered: Mapping[str, ArrayLike],
        *,
        strata: Sequence[str] | None = None,
        years: Sequence[str | int] = (),
        high_reward: float = 1.0,
        first_period: int = 1,
        **common: Any,
    ) -> None:
        releases = _by_tag(released, TAGS, "released")
        returns = _by_tag(recovered, list(RETURNS), "recovered")
        shape = _common_shape(releases, returns)
        self.strata = tuple(map(str, range(1, shape[1] + 1) if strata is None else strata))
        self.years = tuple(map(str, years))
        self.first_period = first_period
        if not (isinstance(high_reward, Real) and 0 < float(high_reward) <= 1):
            raise DataError(
                f"The reporting rate of high-reward tags cannot be {quoted(high_reward)}. Give 0 < it <= 1."
            )
        self.high_reward = float(high_reward)
        self._check_names(*shape)
        self._check_counts(releases, returns)
        self.released = MappingProxyType({tag: releases[tag] for tag in TAGS if np.any(releases.get(tag, 0))})
        none = np.broadcast_to(np.int64(0), shape * 2)
        self.recovered = MappingProxyType(
            {name: returns.get(name, none) for name, (tag, _) in RETURNS.items() if tag in self.released}
        )
        if not self.released:
            raise DataError("There are no animals in these data.")
        super().__init__(**common)

    @property
    def animals(self) -> int:
        return int(self._all_released.sum())

    @property
    def occasions(self) -> int:
        return len(self._all_released)

    @property
    def fingerprint(self) -> str:
        used = np.array([tag in self.released for tag in TAGS])
        return digest(used, *self.released.values(), *self.recovered.values())

    def summary(self) -> pd.DataFrame:
        counts = {"released": self._all_released, "recovered": self._all_recovered.sum(axis=(0, 1))}
        return pd.DataFrame(
            {"period": self.first_period + np.arange(self.occasions)}
            | ({"year": list(self.years)} if self.years else {})
            | {what: table.sum(axis=1) for what, table in counts.items()}
            | {
                f"{what} in stratum {name}": table[:, at]
                for what, table in counts.items()
                for at, name in enumerate(self.strata)
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each release, followed by a row for each way in which its tags could come back."""
        rows: list[dict[str, Any]] = []
        for tag, releases in self.released.items():
            for (start, origin), number in np.ndenumerate(releases):
                # The first period's empty releases are kept, since they say when the study began and order the strata.
                if not number and (start or tag != next(iter(self.released))):
                    continue
                release = {"tag": tag} | self._place("release", start, origin)
                known = {"known_reporting": self.high_reward} if tag == "high reward" else {}
                rows.append(release | {"released": number} | known)
                rows += [
                    release
                    | self._place("recovery", period, stratum)
                    | {"tags_returned": RETURNS[name][1], "recovered": count}
                    for name in _returns_of(tag)
                    for (period, stratum), count in np.ndenumerate(self.recovered[name][start, origin])
                    if number and period > start
                ]
        places = [list(self._place(event, 0, 0)) for event in ("release", "recovery")]
        columns = ["tag", *places[0], "released", *places[1], "tags_returned", "recovered"]
        table = pd.DataFrame(rows, columns=columns + ["known_reporting"] * ("high reward" in self.released))
        return table.astype(dict.fromkeys(["released", "recovery_period", "tags_returned", "recovered"], "Int64"))

    def problems(self) -> list[Flag]:
        released, recovered = self._all_released, self._all_recovered
        flags = [
            Flag(None, "empty occasion", f"no tags came back in period {self.first_period + at}")
            for at in np.flatnonzero(recovered.sum(axis=(0, 1, 3)) == 0)[1:]
        ]
        for what, totals in {"releases": released.sum(axis=0), "recoveries": recovered.sum(axis=(0, 1, 2))}.items():
            details = [f"{quoted(self.strata[at])} has no {what}" for at in np.flatnonzero(totals == 0)]
            flags += [Flag(None, "empty stratum", f"{detail}, so movement is poorly determined") for detail in details]
        returned = recovered.sum(axis=(2, 3))
        for period, stratum in np.argwhere((returned < SPARSE) & (released > 0)):
            detail = f"{returned[period, stratum]} of the {released[period, stratum]:,} released"
            flags.append(Flag(None, "sparse cohort", f"{detail} {self._where(period, stratum)} recovered"))
        return flags

    @property
    def _all_released(self) -> Array:
        return np.sum(list(self.released.values()), axis=0)

    @property
    def _all_recovered(self) -> Array:
        return np.sum(list(self.recovered.values()), axis=0)

    def _arguments(self) -> dict[str, Any]:
        return {
            "released": dict(self.released),
            "recovered": dict(self.recovered),
            "strata": self.strata,
            "years": self.years,
            "high_reward": self.high_reward,
            "first_period": self.first_period,
        } | super()._arguments()

    def _place(self, event: str, period: int, stratum: int) -> dict[str, Any]:
        year = {f"{event}_year": self.years[period]} if self.years else {}
        return {f"{event}_period": self.first_period + period, **year, f"{event}_stratum": self.strata[stratum]}

    def _where(self, period: int, stratum: int) -> str:
        return f"in period {self.first_period + period} in stratum {quoted(self.strata[stratum])}"

    def _check_names(self, periods: int, strata: int) -> None:
        if len(self.strata) != strata or len(set(self.strata)) != strata:
            raise DataError(f"There are {strata} strata. Give each its own name in `strata`.")
        for name in (*self.strata, *self.years):
            if re.fullmatch(MISSING, name.strip(), re.IGNORECASE):
                raise DataError(f"In a table, {quoted(name)} means a missing value. Choose another name.")
        if len(self.years) not in (0, periods):
            raise DataError(f"There are {periods} periods. Give the year of each in `years`, or of none.")
        if len(list(groupby(self.years))) != len(set(self.years)):
            raise DataError("The periods of one year must follow one another. Check the years.")
        if not isinstance(self.first_period, int):
            raise DataError(f"`first_period` must be a whole number, not {quoted(self.first_period)}.")

    def _check_counts(self, releases: Mapping[str, Array], returns: Mapping[str, Array]) -> None:
        shape = next(iter(releases.values())).shape
        too_soon = np.tri(shape[0], dtype=bool)[:, None, :, None]
        for tag in TAGS:
            back = np.array([returns[name] for name in _returns_of(tag) if name in returns]).reshape(-1, *shape * 2)
            released = releases.get(tag, np.zeros(shape))
            faults = {
                "a negative count": (released < 0) | (back < 0).any(axis=(0, 3, 4)),
                "recoveries in or before the period of release": (back * too_soon).any(axis=(0, 3, 4)),
                "more recoveries than releases": back.sum(axis=(0, 3, 4)) > released,
            }
            for problem, wrong in faults.items():
                for period, stratum in np.argwhere(wrong):
                    raise DataError(
                        f"The {tag} tags released {self._where(period, stratum)} have {problem}. Check that release."
                    )


def check_extent(periods: int, strata: int) -> None:
    within(strata, MAX_STRATA, "strata", "Pool them into fewer, larger areas.")
    within(periods * strata, MAX_PLACES, "combinations of period and stratum", "Pool them, or check the periods.")


def _returns_of(tag: str) -> list[str]:
    return [name for name, (applied, _) in RETURNS.items() if applied == tag]


def _by_tag(counts: object, known: Sequence[str], argument: str) -> dict[str, Array]:
    if not isinstance(counts, Mapping):
        raise DataError(f"Give `{argument}` as a dictionary by kind of tag: {', '.join(known)}.")
    for name in counts.keys() - set(known):
        raise DataError(f"`{argument}` has no kind of tag {quoted(name)}. {choices(str(name), known)}")
    return {name: whole_numbers(numbers, f"`{argument}`") for name, numbers in counts.items()}


def _common_shape(releases: Mapping[str, Array], returns: Mapping[str, Array]) -> tuple[int, ...]:
    shapes = {table.shape for table in releases.values()}
    shape = shapes.pop() if len(shapes) == 1 else ()
    if len(shape) != 2 or shape[0] < 2 or shape[1] < 1:
        raise DataError("Each kind of tag needs a table of releases with the same periods (2 or more) and strata.")
    check_extent(*shape)
    if any(counts.shape != shape * 2 for counts in returns.values()):
        raise DataError(f"Each array of recoveries must have the shape {shape * 2}: period and stratum, twice.")
    return shape
