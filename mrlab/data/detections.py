"""Detections along a river: which sites heard each fish and when, and how long the test tags lasted."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array, Flag, digest, finite_numbers, read_only, unique_rows
from mrlab.data.histories import Histories
from mrlab.data.tag_life import read_tag_life
from mrlab.errors import DataError

_OWN = ("times", "tag_age", "sites", "tag_life", "censored")


class Detections(Histories):
    """Histories whose occasions are sites along a river. The first 1 is the release.

    `times` is histories by sites: days since release, and NaN where the fish was not heard. `tag_age` is the days
    between a tag's activation and its release. `tag_life` holds the days that separate test tags lasted, and `censored`
    marks those that still worked when their test ended.
    """

    kind = "timed detections"
    attachments: ClassVar[Mapping[str, str]] = {
        "tag_life": "Tag lives: the days that each test tag lasted, and optionally a column named censored."
    }

    def __init__(
        self,
        histories: Sequence[str] | Array,
        freq: ArrayLike | None = None,
        *,
        times: ArrayLike,
        tag_age: ArrayLike = 0.0,
        sites: Sequence[str] = (),
        tag_life: ArrayLike = (),
        censored: ArrayLike = (),
        **others: Any,
    ) -> None:
        try:
            self.times = np.array(times, dtype=float)
        except (TypeError, ValueError):
            raise DataError(
                "`times` must be a table of numbers: a row for each history, a column for each site."
            ) from None
        self.tag_age, self.sites = finite_numbers(tag_age, "`tag_age`"), tuple(map(str, sites))
        self.tag_life, self.censored = _test_tags(tag_life, censored)
        super().__init__(histories, freq, **others)

    @cached_property
    def listening(self) -> Array:
        """Whether each site heard any fish. The others are taken to have no receiver."""
        return read_only((self._heard & (self.counts > 0)[:, None]).any(axis=0))

    @cached_property
    def simultaneous(self) -> Array:
        """Whether each history has a detection that is no later than the one upstream of it."""
        return read_only((self.times[:, 1:] <= np.fmax.accumulate(self.times, axis=1)[:, :-1]).any(axis=1))

    @cached_property
    def fingerprint(self) -> str:
        present = self.freq != 0
        table = np.column_stack([np.nan_to_num(self.times, nan=-1), self.tag_age, self.searched, self.lost])[present]
        first, row = unique_rows(*table.T)
        order = np.lexsort((self.censored, self.tag_life))
        return digest(table[first], np.bincount(row, self.counts[present]), self.tag_life[order], self.censored[order])

    def attach(self, **files: Any) -> Self:
        self._expect(files)
        if not files:
            return self
        days, censored, notes = read_tag_life(files["tag_life"])
        kept = [note for note in self.notes if not note.startswith("Tag lives:")]
        return self.replace(tag_life=days, censored=censored, notes=[*kept, *notes])

    def replace(self, **changes: Any) -> Self:
        """New histories without new times are plain `Histories`, and new tag lives are uncensored unless stated."""
        if "histories" in changes and "times" not in changes:
            return cast(Self, Histories(**{k: v for k, v in self._arguments().items() if k not in _OWN} | changes))
        return super().replace(**({"censored": ()} if "tag_life" in changes else {}) | changes)

    def summary(self) -> pd.DataFrame:
        table = super().summary()
        if self.sites:
            table.insert(1, "site", self.sites)
        return table

    def to_frame(self) -> pd.DataFrame:
        times = pd.DataFrame(self.times, columns=[f"t{site + 1}" for site in range(self.occasions)])
        return pd.concat(
            [super().to_frame(), times.assign(tag_age=self.tag_age) if self.tag_age.any() else times], axis=1
        )

    def problems(self) -> list[Flag]:
        flags = self._flag(self.simultaneous, "time out of order", "reaches a site no later than the one before")
        if not len(self.tag_life):
            flags.append(Flag(None, "no tag lives", "without them, a failed tag counts as a dead fish"))
        return flags + super().problems()

    @property
    def _heard(self) -> Array:
        return self.seen & (np.arange(self.occasions) > self.first[:, None])

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {name: getattr(self, name) for name in _OWN}

    def _check(self) -> None:
        times: Array = self.times
        heard = self._heard
        if times.shape != heard.shape:
            raise DataError(f"`times` needs {len(heard):,} rows and {self.occasions} columns: histories by sites.")
        if self.sites and len(self.sites) != self.occasions:
            raise DataError(f"There are {self.occasions} sites, but `sites` names {len(self.sites)}.")
        if self.tag_age.shape not in ((), self.freq.shape) or (self.tag_age < 0).any():
            raise DataError("Give `tag_age` as one number of days, 0 or more, or as one for each history.")
        self._refuse(
            (heard & ~np.isfinite(times)).sum(axis=1) > 0, "has a detection without a time. Give the days since release"
        )
        self._refuse((heard & (times < 0)).sum(axis=1) > 0, "has a detection before its release. Correct the time")
        stray: Array = ~heard & (np.nan_to_num(times) != 0)
        self._refuse(
            (stray & self.seen).sum(axis=1) > 0, "has a time other than 0 at its release. Count days from release"
        )
        self._refuse(stray.sum(axis=1) > 0, "has a time at a site where it was not heard. Leave that time empty")
        self.times = read_only(np.where(heard, times, np.where(self.seen, 0.0, np.nan)))
        self.tag_age = read_only(self.tag_age + np.zeros(len(times)))


def _test_tags(tag_life: ArrayLike, censored: ArrayLike) -> tuple[Array, Array]:
    days, marks = finite_numbers(tag_life, "`tag_life`"), finite_numbers(censored, "`censored`")
    if days.ndim != 1 or (days < 0).any() or (len(days) and not days.any()):
        raise DataError("Give the tag lives as a list of days, none negative and not all 0.")
    marks = marks if marks.size else np.zeros(len(days))
    if marks.shape != days.shape or not np.isin(marks, (0, 1)).all():
        raise DataError("`censored` needs a 0 or a 1 for each tag life.")
    return days, read_only(marks.astype(bool))
