"""What the full and conditional likelihoods share: the checks on the data, the design tables and the start."""

from collections.abc import Mapping

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import CategoryHistories
from mrlab.engine.cells import Cells
from mrlab.errors import DataError
from mrlab.models._individuals import with_time
from mrlab.models._recaptures import few_recaptures
from mrlab.models.closed.evidence import NO_RECAPTURES

_POOLED = "The groups in these data are pooled: this family splits animals by category alone."


class Samples:
    """Raises DataError where the data cannot support any model."""

    def __init__(self, data: CategoryHistories) -> None:
        self.data, self.summary = data, data.summary()
        self.recaptures = int(self.summary["recaptured"].sum())
        if not self.recaptures:
            raise DataError(NO_RECAPTURES)
        if not data.categories:
            raise DataError("No animal was classified: every history is U. This family needs some category letters.")
        self.cautions = few_recaptures(self.recaptures) + _never_recaptured(data)
        self.notes = (_POOLED,) if data.groups else ()
        self.classified = data.counts @ (data.letter[:, None] == np.array(data.categories))

        sample = np.arange(data.occasions) + 1
        by_sample, by_both = (with_time(data, Cells.grid(t=sample, **c)) for c in ({}, {"c": data.categories}))
        self.cells = {"p": by_both, "theta": by_sample, "nu": by_sample, "lambda": Cells.grid(c=data.categories)}

    def start(self, cells: Mapping[str, Cells]) -> Mapping[str, Array | float]:
        """Schnabel's estimate of N, and the observed shares."""
        data = self.data
        caught, new, lost = (self.summary[name].to_numpy(dtype=float) for name in ("caught", "new", "lost"))
        total = max(caught @ (np.cumsum(new) - new) / self.recaptures, 1.1 * data.animals)
        classified = np.bincount(data.first, data.counts * (data.letter != "U"), len(new))
        in_category = self.classified + data.animals - self.classified.sum() + 1
        by_sample = {
            "p": (caught + 0.5) / (total + 1),
            "theta": (classified + 0.5) / (new + 1),
            "nu": (lost + 0.5) / (caught + 1),
        }
        guesses = {name: rate[cells[name].axes["t"].codes] for name, rate in by_sample.items() if name in cells}
        return guesses | {"lambda": in_category / in_category.sum(), "N": total}


def _never_recaptured(data: CategoryHistories) -> tuple[str, ...]:
    again = set(data.letter[(data.last > data.first) & (data.freq != 0)].tolist())
    return tuple(
        f"No animal of category {category} was recaptured. Its abundance, and the total, rest on the model's "
        "assumptions alone, and may have no upper limit where capture probability differs by category."
        for category in data.categories
        if category not in again
    )
