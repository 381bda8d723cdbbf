"""Whether the data can set an upper limit on abundance: by recaptures, or by catches that fall."""

import numpy as np

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import CategoryHistories, Histories
from mrlab.engine.cells import own
from mrlab.engine.family import Needs
from mrlab.errors import DataError, ModelError, quoted
from mrlab.models._columns import time_columns
from mrlab.models._recaptures import few_recaptures

NO_RECAPTURES = (
    "No animal was ever recaptured, so the data set no upper limit on abundance and it cannot be estimated. Check "
    "that each row holds one animal's whole history."
)


class Evidence:
    """Raises DataError where the data themselves cannot."""

    def __init__(self, data: Histories, needs: Needs) -> None:
        _require_searched(data)
        written = needs.written.get("p", frozenset())
        if "b" in written and "c" in needs.columns:
            raise ModelError("Both c and the term b in p(...) give recaptures their own probability. Use one of them.")
        self.recaptures = int(data.counts @ data.seen.sum(axis=1)) - data.animals
        # Where marked animals are removed, or are caught at a rate of their own, only first captures bear on N.
        removed = (data.first == data.last) & (data.lost | (data.first == data.occasions - 1))
        self.by_depletion = bool("c" in needs.columns or "b" in written or removed[data.freq != 0].all())
        self.free = not needs.held & {"p", "N"}
        self.steady = not written & time_columns(data).keys()
        separate = "g" in written or written == {own(name) for name in data.group_by}
        self.by_group = bool(data.groups) and separate and "b" not in written
        self.cautions = () if self.by_depletion or not self.free else few_recaptures(self.recaptures)

        if self.lacking(data.counts[None], data, data.group)[0]:
            removal = " If the animals were removed, give negative frequencies."
            raise DataError(self._not_falling(data) if self.by_depletion else NO_RECAPTURES + removal)

    def lacking(
        self, counts: Array, histories: EncounterData, group: Array, rows: Array | slice = slice(None)
    ) -> Array:
        """Which sets of counts, of these rows of the histories, give no estimate."""
        if not self.free or (self.by_depletion and not self.steady):
            return np.zeros(len(counts), dtype=bool)
        if not self.by_depletion:
            return counts @ (histories.last > histories.first)[rows] == 0
        # Seber and Whale's condition: the mean time of first capture is before the middle of the study.
        earliness = (histories.occasions - 1 - 2 * histories.first)[rows, None]
        member = group[:, None] == np.unique(group) if self.by_group else np.ones((len(group), 1))
        return ((counts @ (earliness * member) <= 0) & (counts @ member > 0)).any(axis=1) | ~counts.any(axis=1)

    def _not_falling(self, data: Histories) -> str:
        where, weights = "", data.counts
        for at, name in enumerate(data.groups if self.by_group else ()):
            own_counts = data.counts * (data.group == at)
            if own_counts.any() and self.lacking(own_counts[None], data, data.group)[0]:
                where, weights = f" in group {quoted(name)}", own_counts
        new = ", ".join(f"{n:,.0f}" for n in np.bincount(data.first, weights, data.occasions))
        return (
            f"The catches of unmarked animals{where} do not fall ({new}). This model can learn abundance only from "
            "their decline, so it sets no upper limit and gives no estimate. Use a model without a behavioural "
            "response if there are recaptures, or sample on more occasions."
        )


def live_histories(data: object, otherwise: str) -> Histories | CategoryHistories:
    if not isinstance(data, Histories | CategoryHistories):
        raise DataError(f"Give capture histories, {otherwise}.")
    _require_searched(data)
    return data


def _require_searched(data: EncounterData) -> None:
    if (dotted := ~data.searched.all(axis=1) & (data.freq != 0)).any():
        raise DataError(
            f"Row {data.rows[dotted.argmax()]} has a dot, but abundance needs to know when the animals that were never "
            "caught were looked for. Write 0, and fix p at 0 wherever nobody sampled: p[3]=0, or p[3,north]=0."
        )
