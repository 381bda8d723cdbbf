"""The codings of live captures: plain, by category, and with two tags."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrlab.data.base import Array, Flag, read_only
from mrlab.data.encounters import EncounterData, as_text
from mrlab.errors import DataError, quoted


class Histories(EncounterData):
    """Live capture histories, such as `0110`."""

    kind = "capture histories"
    _alphabet = "01."
    _coding = "write 1 for caught, 0 for not caught, and a dot for not looked for"

    def pooled(self) -> "Histories":
        """One occasion for each primary period of a robust design: was the animal caught in it at all?"""
        starts = np.flatnonzero(np.diff(self.period, prepend=-1))
        seen, searched = (np.logical_or.reduceat(each, starts, axis=1) for each in (self.seen, self.searched))
        symbols = np.where(seen, "1", np.where(searched, "0", "."))
        by_period = {
            name: values[self.intervals > 0]
            if len(values) < self.occasions
            else np.bincount(self.period, values) / np.bincount(self.period)
            for name, values in self.time_covariates.items()
        }
        histories = as_text(symbols)
        return self.replace(histories=histories, intervals=self.intervals[starts[1:] - 1], time_covariates=by_period)

    def within(self, period: int) -> "Histories":
        """The samples of one primary period, counted from 1, as a closed population."""
        if not isinstance(period, int | np.integer) or (self.period == period - 1).sum() < 2:
            raise DataError(
                f"There is no period {quoted(period)} with two or more samples. Periods count from 1, and the "
                "samples within one have intervals of 0 between them."
            )
        samples = np.flatnonzero(self.period == period - 1)
        rows = np.flatnonzero(self.seen[:, samples].any(axis=1))
        return self.replace(
            histories=as_text(self._symbols[rows][:, samples, 0]),
            freq=np.where(self.last <= samples[-1], self.freq, self.counts)[rows],
            attributes=self._attributes.iloc[rows],
            rows=self.rows[rows],
            intervals=None,
            time_covariates={name: v[samples] for name, v in self.time_covariates.items() if len(v) == self.occasions},
        )


class CategoryHistories(EncounterData):
    """Histories that give each animal's category by a letter, or U where it was not determined: `MM0`, `0U0`.

    `categories` sets their order. By default M comes first, as in the literature, and the rest are alphabetical.
    """

    kind = "category histories"
    _alphabet = "0ABCDEFGHIJKLMNOPQRSTUVWXYZ"
    _coding = "write 0 for not caught, a capital letter for the category, and U for caught but not classified"

    def __init__(
        self,
        histories: Sequence[str] | Array,
        freq: ArrayLike | None = None,
        *,
        categories: Sequence[str] | None = None,
        **common: Any,
    ) -> None:
        self._given_categories = None if categories is None else tuple(categories)
        super().__init__(histories, freq, **common)

    @cached_property
    def letter(self) -> Array:
        """Each history's category, or U."""
        return read_only(self._symbols[np.arange(len(self.freq)), self.first, 0])

    @cached_property
    def categories(self) -> tuple[str, ...]:
        found = set(self.letter[self.freq != 0].tolist()) - {"U"}
        return self._given_categories or tuple(sorted(found, key=lambda letter: (letter != "M", letter)))

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"categories": self._given_categories}

    def _check(self) -> None:
        self._refuse(
            (self.seen & (self._symbols[:, :, 0] != self.letter[:, None])).any(axis=1),
            "is impossible: an animal keeps the letter of its first capture. Use that letter throughout",
        )
        letters = set(self._alphabet) - set("0U")
        if len(set(self.categories) & letters) != len(self.categories):
            raise DataError("The categories must be different capital letters, other than U.")
        self._refuse(
            ~np.isin(self.letter, [*self.categories, "U"]) & (self.freq != 0),
            f"has a category that is not among {', '.join(self.categories)}",
        )


class DoubleTagHistories(EncounterData):
    """Histories with a pair of digits per occasion, one for each tag: `111000` is seen with two tags, then one."""

    kind = "double-tag histories"
    _alphabet = "01"
    _coding = "write two digits per occasion, one for each tag: 1 for seen and 0 for not seen"
    _width = 2

    @cached_property
    def tags(self) -> Array:
        """Whether each tag was seen: histories by occasions by 2."""
        return read_only(self._symbols == "1")

    def problems(self) -> list[Flag]:
        wrong = reappearing_tags(self.tags) & (self.freq != 0)
        return (
            self._flag(wrong, "tag reappears", "shows a tag that was absent at an earlier capture") + super().problems()
        )


def reappearing_tags(tags: Array) -> Array:
    """Whether each history shows a tag after a capture at which it was absent."""
    gone = np.logical_or.accumulate(tags.any(axis=2, keepdims=True) & ~tags, axis=1)
    return np.asarray((gone & tags).any(axis=(1, 2)))
