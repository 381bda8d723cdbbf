"""Recovery matrices: how many tags came back from each release, by year or part of a year."""

from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Data, Flag, digest, whole_numbers
from mrlab.data.limits import check_occasions
from mrlab.data.problems import SPARSE
from mrlab.errors import DataError, quoted


class Recoveries(Data):
    """Tags returned from dead animals. Cohort i is released at the start of year i.

    `released` has one count per cohort. `recovered` has one row per cohort and one column per period, with `parts`
    periods to a year and 0 before the release. With `groups`, both have one more leading axis. `first_year` is only
    for display.
    """

    kind = "tag recoveries"

    def __init__(
        self,
        released: ArrayLike,
        recovered: ArrayLike,
        *,
        parts: int = 1,
        groups: Sequence[str] = (),
        first_year: int = 1,
        **common: Any,
    ) -> None:
        releases = whole_numbers(released, "The releases")
        returns = whole_numbers(recovered, "The recovery matrix")
        self.released = releases[None] if releases.ndim == 1 else releases
        self.recovered = returns[None] if returns.ndim == 2 else returns
        self.parts = parts
        self.first_year = first_year
        self._groups = tuple(map(str, groups))
        self._check_shapes()
        check_occasions(self.occasions, self.released.size * self.parts)
        self._check_counts()
        super().__init__(**common)

    @property
    def animals(self) -> int:
        return int(self.released.sum())

    @property
    def occasions(self) -> int:
        return int(self.recovered.shape[2]) // self.parts

    @property
    def cohorts(self) -> int:
        return int(self.released.shape[1])

    @property
    def groups(self) -> tuple[str, ...]:
        return self._groups

    @property
    def periods(self) -> tuple[str, ...]:
        """The column headings: `1, 2, ...` by years, or `1a, 1b, ...` by parts."""
        letters = ascii_lowercase[: self.parts] if self.parts > 1 else [""]
        return tuple(f"{self.first_year + year}{letter}" for year in range(self.occasions) for letter in letters)

    @property
    def fingerprint(self) -> str:
        return digest(self.released, self.recovered, np.array([self.parts]))

    def by_year(self) -> "Recoveries":
        """The same returns with the parts of each year added together."""
        yearly = self.recovered.reshape(*self.released.shape, self.occasions, self.parts).sum(axis=-1)
        name = f"{self.name}, by year" if self.name and self.parts > 1 else self.name
        return self.replace(recovered=yearly, parts=1, name=name)

    def summary(self) -> pd.DataFrame:
        idle_years = (0, self.occasions - self.cohorts)
        return pd.DataFrame(
            {
                "year": self.first_year + np.arange(self.occasions),
                "released": np.pad(self.released.sum(axis=0), idle_years),
                "recovered": self.recovered.sum(axis=(0, 1)).reshape(-1, self.parts).sum(axis=1),
                "ever recovered from this release": np.pad(self.recovered.sum(axis=(0, 2)), idle_years),
            }
        )

    def to_frame(self) -> pd.DataFrame:
        groups = len(self.released)
        table = pd.DataFrame(self.recovered.reshape(-1, len(self.periods)), columns=list(self.periods), dtype="Int64")
        table = table.mask(np.tile(self._before_release(), (groups, 1)))
        table.insert(0, "released", self.released.ravel())
        table.insert(0, "cohort", np.tile(self.first_year + np.arange(self.cohorts), groups))
        if self.groups:
            table.insert(0, "group", np.repeat(self.groups, self.cohorts))
        return table

    def problems(self) -> list[Flag]:
        flags = [
            Flag(None, "empty occasion", f"no tags came back in period {self.periods[at]}")
            for at in np.flatnonzero(self.recovered.sum(axis=(0, 1)) == 0)
        ]
        returned = self.recovered.sum(axis=2)
        for group, cohort in np.argwhere(returned < SPARSE):
            where = f" in group {quoted(self.groups[group])}" if self.groups else ""
            detail = f"{returned[group, cohort]} of the {self.released[group, cohort]:,} released in year"
            flags.append(Flag(None, "sparse cohort", f"{detail} {self.first_year + cohort}{where} recovered"))
        return flags

    def _arguments(self) -> dict[str, Any]:
        return {
            "released": self.released,
            "recovered": self.recovered,
            "parts": self.parts,
            "groups": self.groups,
            "first_year": self.first_year,
        } | super()._arguments()

    def _before_release(self) -> np.ndarray:
        return np.arange(self.recovered.shape[2]) // self.parts < np.arange(self.cohorts)[:, None]

    def _check_shapes(self) -> None:
        if self.recovered.ndim != 3 or self.recovered.shape[:2] != self.released.shape:
            raise DataError("The recovery matrix needs one row for each release.")
        if len(self.released) != max(len(set(self.groups)), 1) or len(set(self.groups)) != len(self.groups):
            raise DataError(f"There are {len(self.released)} recovery matrices. Give each its own name in `groups`.")
        columns = self.recovered.shape[2]
        if not isinstance(self.parts, int) or not 1 <= self.parts <= len(ascii_lowercase) or columns % self.parts:
            raise DataError(f"The {columns} recovery columns do not divide into years of {self.parts} parts (1 to 26).")
        if self.occasions < self.cohorts:
            raise DataError(
                f"There are {self.cohorts} releases but only {self.occasions} years of recoveries. "
                "Each release needs a column for its own year."
            )

    def _check_counts(self) -> None:
        faults = {
            "has a negative count": (self.released < 0) | (self.recovered < 0).any(axis=2),
            "has recoveries before it was released": (self.recovered * self._before_release()).any(axis=2),
            "has more recoveries than releases": self.recovered.sum(axis=2) > self.released,
        }
        for problem, wrong in faults.items():
            for group, cohort in np.argwhere(wrong):
                where = f" of group {self.groups[group]}" if self.groups else ""
                raise DataError(f"Cohort {self.first_year + cohort}{where} {problem}. Check that row.")
        if not self.released.any():
            raise DataError("There are no animals in these data.")
