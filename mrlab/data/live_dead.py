"""Live encounters and dead recoveries together, in MARK's LDLD coding."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data, Flag, read_only
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import Histories
from mrlab.data.limits import check_occasions
from mrlab.data.recoveries import Recoveries


class LiveDeadHistories(EncounterData):
    """A pair of digits per occasion: alive on it, and found dead before the next. `101001` died after occasion 3."""

    kind = "live-dead histories"
    _alphabet = "01."
    _coding = "write two digits per occasion, the first for seen alive and the second for found dead"
    _width = 2

    @cached_property
    def seen(self) -> Array:
        return read_only(self._symbols[:, :, 0] == "1")

    @cached_property
    def dead(self) -> Array:
        """Whether the animal was found dead after each occasion: histories by occasions."""
        return read_only(self._symbols[:, :, 1] == "1")

    @cached_property
    def impossible(self) -> Array:
        """Whether each history has a second death, a sighting after death, or a death after a loss on capture."""
        died = self.dead.any(axis=1)
        return read_only(died & ((self.dead.sum(axis=1) > 1) | (self.last > self.dead.argmax(axis=1)) | self.lost))

    def summary(self) -> pd.DataFrame:
        return super().summary().assign(**{"found dead": np.einsum("i,ij->j", self.counts, self.dead)})

    def problems(self) -> list[Flag]:
        wrong = self.impossible & (self.freq != 0)
        return self._flag(wrong, "sighting after a loss", "goes on after the animal's death") + super().problems()

    def to_histories(self) -> Histories:
        """The live encounters alone."""
        live = np.ascontiguousarray(self._symbols[:, :, 0]).view(f"U{self.occasions}").ravel()
        changes: dict[str, Any] = {"histories": live, "notes": (*self.notes, "Deaths were left out.")}
        return Histories(**self._arguments() | changes)

    def to_recoveries(self) -> Recoveries:
        """First releases and dead recoveries alone. Animals lost at their first capture were never released."""
        self._refuse(self.impossible, "goes on after the animal's death. Correct it")
        self._refuse(
            self.lost & (self.last > self.first), "ends in a loss on capture, which a recovery matrix cannot hold"
        )
        self._refuse(np.asarray(~self.searched.all(axis=1)), "has a dot, which a recovery matrix cannot hold")
        counts = self.counts * ~self.lost
        shape = (len(self.groups) or 1, int(self.first.max()) + 1)
        check_occasions(self.occasions, shape[0] * shape[1])
        released, recovered = np.zeros(shape, dtype=np.int64), np.zeros((*shape, self.occasions), dtype=np.int64)
        np.add.at(released, (self.group, self.first), counts)
        np.add.at(recovered, (self.group, self.first, self.dead.argmax(axis=1)), counts * self.dead.any(axis=1))
        common: dict[str, Any] = Data._arguments(self)
        if (self.last > self.first).any() or self.covariates or (self.intervals != 1).any():
            common["notes"] = (*self.notes, "Live recaptures, covariates and intervals were left out.")
        return Recoveries(released, recovered, groups=self.groups, **common)

    def _check(self) -> None:
        self._refuse(
            self.dead.any(axis=1) & (self.dead.argmax(axis=1) < self.first),
            "is impossible: the animal is found dead before its release",
        )
