"""The counts per group and occasion on which the Jolly-Seber models rest (Cowen 2005, Table 3.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData
from mrlab.errors import DataError, quoted

_ANSWERS = {"1": True, "yes": True, "y": True, "true": True, "0": False, "no": False, "n": False, "false": False}


@dataclass(frozen=True)
class Tally:
    """Each array is groups by occasions. The release of an injected animal is not a capture."""

    caught: Array
    new: Array
    lost: Array
    injected: Array
    seen_again: Array

    @classmethod
    def of(cls, data: EncounterData) -> "Tally":
        member = data.group == np.arange(len(data.groups) or 1)[:, None]
        animals = member * data.counts.astype(float)
        first, last = (occasion[:, None] == np.arange(data.occasions) for occasion in (data.first, data.last))
        put_in = first & injections(data)[:, None]
        lost = last & data.lost[:, None]
        events = [data.seen & ~put_in, first & ~put_in, lost & ~put_in, put_in & ~lost, data.seen & ~last]
        return cls(*(animals @ event for event in events))

    @property
    def marked(self) -> Array:
        return self.caught - self.new

    @property
    def released(self) -> Array:
        return self.caught - self.lost + self.injected

    @property
    def missed(self) -> Array:
        """Seen before and after the occasion, but not at it."""
        return np.cumsum(self.seen_again - self.marked, axis=1) - self.seen_again


def injections(data: EncounterData) -> Array:
    """Whether each history is of animals that people put into the population, by the column `injected`."""
    attributes = data.attributes
    name = next((name for name in attributes.columns if name.lower() == "injected"), None)
    if name is None:
        return np.zeros(len(data.freq), dtype=bool)
    if name in data.group_by:
        raise DataError(
            f"Injected animals join the population; they are not a group. Read the file with covariates={name!r}, or "
            "write the column as 1 and 0."
        )
    answers = attributes[name].astype(str).str.lower().str.removesuffix(".0").map(_ANSWERS)
    if (unclear := pd.isna(answers).to_numpy()).any():
        raise DataError(f"Row {data.rows[unclear.argmax()]} must have 1 or 0 in column {quoted(name)}.")
    return answers.to_numpy(dtype=bool)
