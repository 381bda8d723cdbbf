"""What happens to an animal after its release, when marks are permanent. The tag-loss family replaces this part."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData, as_text
from mrlab.engine.cells import Cells
from mrlab.engine.family import Trials, Values
from mrlab.engine.grouping import distinct
from mrlab.models.cjs.expectations import Outcomes, expected_outcomes
from mrlab.models.cjs.probabilities import Journeys
from mrlab.models.cjs.releases import Releases, releases_of
from mrlab.models.jolly_seber.simulation import Tagging

# From the values, and survival and recapture by kind of animal and interval, to the probability of each fate.
FateModel = Callable[[Values, Array, Array], Array]


class Fates(NamedTuple):
    """Releases by kind of animal, with the state of its marks at release and when it was `found` next."""

    kind: Array
    occasion: Array
    state: Array
    next: Array
    found: Array

    @property
    def releases(self) -> Releases:
        return Releases(self.kind, self.occasion, self.next)


class Marks:
    """Animals of one kind share every rate, and `kind[group, cohort]` finds theirs.

    `state` is that of each history's marks at each occasion. `given[group, occasion]` holds the share of new animals
    that start in each state.
    """

    cells: Mapping[str, Cells] = {}
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def __init__(self, data: EncounterData) -> None:
        self.data, self.state = data, np.zeros(data.seen.shape, dtype=int)
        self.group_of_kind = np.arange(len(data.groups) or 1)
        self.kind = np.repeat(self.group_of_kind[:, None], data.occasions, axis=1)
        self.given = np.ones((*self.kind.shape, 1))

    def fates(self, every: bool) -> tuple[Fates, Array, Array]:
        """The observed fates, or every possible one; and each observed release's history and place among the fates."""
        data, k = self.data, self.data.occasions
        row, occasion, following = releases_of(data)
        found = np.where(following < k, self.state[row, following % k], 0)
        listed = Fates(self.kind[data.group, data.first][row], occasion, self.state[row, occasion], following, found)
        if every:
            marked_by = [(self.kind[:, : t + 1] == kind).any() for kind in np.unique(self.kind) for t in range(k - 1)]
            sources = np.repeat(np.reshape(marked_by, (-1, k - 1, 1)), self.given.shape[-1], axis=2)
            listed = Fates(*np.concatenate([listed, self.fates_from(*np.nonzero(sources))[1]], axis=1))
        first, fate = distinct(*listed)
        return Fates(*(column[first] for column in listed)), row, fate[: len(row)]

    def fates_from(self, kind: Array, occasion: Array, state: Array) -> tuple[Array, Fates]:
        """Every possible fate of these releases, with the place of each one's release."""
        k = self.data.occasions
        possible = [
            (source, following, found)
            for source in range(len(kind))
            for following in range(occasion[source] + 1, k + 1)
            for found in (self.successors(state[source]) if following < k else [0])
        ]
        source, following, found = np.array(possible).T
        return source, Fates(kind[source], occasion[source], state[source], following, found)

    def successors(self, state: int) -> list[int]:
        """The states in which an animal released in this one may be found."""
        return [state]

    def model(self, fates: Fates) -> FateModel:
        journeys = Journeys(fates.releases, len(self.group_of_kind), self.data.occasions)
        return lambda values, phi, p: journeys.probabilities(phi, p)

    def expectations(
        self, fates: Fates, counts: Array, values: Values, phi: Array, p: Array
    ) -> tuple[Outcomes, dict[str, Trials]]:
        """The E step for released animals: their survivals and captures, and the trials of the marks' parameters."""
        return expected_outcomes(fates.releases, counts, phi, p), {}

    def start(self) -> dict[str, Array | float]:
        return {}

    def tagging(self, values: Values, group: int) -> Tagging | None:
        """How to mark a simulated group."""
        return None

    def adopt(self, taggings: Sequence[Any]) -> dict[str, Array]:
        """Take on a simulator's way of marking each group, and return the true values of the marks' parameters."""
        return {}

    # The rest serves the tables of observed and expected counts.

    def as_recorded(self, fates: Fates) -> Array:
        """How many of the model's fates each recorded one stands for."""
        return np.ones(len(fates.kind))

    def histories(self) -> Array:
        return as_text(np.where(self.data.seen, "1", "0"))

    def kind_text(self, kind: int) -> str:
        return ""

    def state_text(self, state: int) -> str:
        return ""
