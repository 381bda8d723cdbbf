"""Tags that can be lost, as the part of the super-population likelihood that follows animals after release."""

from collections.abc import Collection, Sequence

import numpy as np

from mrlab.data.base import Array
from mrlab.data.encounters import as_text
from mrlab.data.histories import DoubleTagHistories, reappearing_tags
from mrlab.engine.family import Trials, Values
from mrlab.models._recaptures import few_recaptures
from mrlab.models.cjs.expectations import Outcomes
from mrlab.models.jolly_seber.marks import FateModel, Fates, Marks
from mrlab.models.tag_loss.cells import RetentionTable
from mrlab.models.tag_loss.expectations import tagged_expectations
from mrlab.models.tag_loss.probabilities import TaggedJourneys
from mrlab.models.tag_loss.simulation import DoubleTagging
from mrlab.models.tag_loss.states import BOTH, FIRST, FIRST_LEFT, NONE, SECOND, SECOND_LEFT, WORN, states_of

_AS_GIVEN = [BOTH, FIRST, SECOND]
_ONE_SIDED = (
    "No double-tagged animal was ever found with tag 2 alone. If the two tags could not be told apart, and a lone tag "
    "was always written 10, their separate retentions mean nothing: leave `tag` out of the formula."
)


class LosableTags(Marks):
    def __init__(self, data: DoubleTagHistories, needed: Collection[str]) -> None:
        self.data, self.state = data, states_of(data)
        self.table = RetentionTable(data, needed)
        self.cells = {"retention": self.table.cells}
        self.kind, self.group_of_kind = self.table.kind, self.table.group_of_kind
        self.tagged_as = self.state[np.arange(len(data.freq)), data.first]
        # New animals are tagged in the shares observed at their occasion, or over all occasions if it had none.
        given = np.zeros((*self.kind.shape, NONE))
        np.add.at(given, (data.group, data.first, self.tagged_as % NONE), data.counts)
        given = np.where(given.any(axis=2, keepdims=True), given, given.sum(axis=1, keepdims=True))
        self.given = given / np.maximum(given.sum(axis=2, keepdims=True), 1)

        found_with = data.counts @ (self.state[..., None] == [FIRST_LEFT, SECOND_LEFT]).any(axis=1)
        one_sided = bool(found_with[0] and not found_with[1])
        self.interchangeable = one_sided and "tag" not in needed
        doubles_again = int(data.counts @ ((self.tagged_as == BOTH) & (data.last > data.first)))
        self.cautions = few_recaptures(doubles_again, "recaptured double-tagged animal")
        self.cautions += (_ONE_SIDED,) * (one_sided and not self.interchangeable)
        if regained := int(data.counts @ reappearing_tags(data.tags)):
            self.notes = (
                f"A tag reappears after a capture without it on {regained:,} animal{'s' * (regained > 1)}. "
                "It is taken to have been there, and overlooked.",
            )

    def kept(self, values: Values) -> Array:
        """Retention through each whole interval: batch by kinds by intervals by tag by other_lost."""
        if (self.data.intervals == 1).all():
            return values["retention"][:, self.table.cell]
        return (values["retention"] ** self.data.intervals[self.table.cells.axes["t"].codes])[:, self.table.cell]

    def model(self, fates: Fates) -> FateModel:
        journeys = TaggedJourneys(fates, self.data.occasions)
        return lambda values, phi, p: journeys.probabilities(phi, p, self.kept(values))

    def expectations(
        self, fates: Fates, counts: Array, values: Values, phi: Array, p: Array
    ) -> tuple[Outcomes, dict[str, Trials]]:
        outcomes, kept, shed = tagged_expectations(fates, counts, phi, p, self.kept(values)[0])
        return outcomes, {"retention": Trials(kept, shed, self.table.cell, self.data.intervals[:, None, None])}

    def start(self) -> dict[str, Array | float]:
        """From the share of tags gone, and the time taken, when double-tagged animals were last seen."""
        data = self.data
        doubles = data.counts * ((self.tagged_as == BOTH) & (data.last > data.first))
        one = doubles @ (self.state[np.arange(len(doubles)), data.last] != BOTH) + 0.5
        elapsed = np.cumsum([0, *data.intervals])
        time = (doubles @ (elapsed[data.last] - elapsed[data.first]) + data.intervals.mean()) / (doubles.sum() + 1)
        kept = 1 - one / (2 * (doubles.sum() + 2) - one)
        return {"retention": np.clip(kept ** (1 / time), 1e-3, 1 - 1e-3)}

    def tagging(self, values: Values, group: int) -> DoubleTagging:
        return DoubleTagging(self.given[group][:, _AS_GIVEN], self.kept(values)[0, self.kind[group]])

    def adopt(self, taggings: Sequence[DoubleTagging]) -> dict[str, Array]:
        retention = np.empty(self.table.cells.size)
        for group, tagging in enumerate(taggings):
            self.given[group][:, _AS_GIVEN] = tagging.shares
            cohort, interval = np.triu_indices(len(self.data.intervals))
            per_unit = tagging.kept ** (1 / self.data.intervals[:, None, None])
            retention[self.table.cell[self.kind[group, cohort], interval]] = per_unit[cohort, interval]
        return {"retention": retention}

    def successors(self, state: int) -> list[int]:
        return [BOTH, FIRST_LEFT, SECOND_LEFT] if state == BOTH else [state]

    def as_recorded(self, fates: Fates) -> Array:
        """Where a lone tag is always written 10, that record stands for the loss of either tag."""
        weights = np.ones(len(fates.kind))
        if self.interchangeable:
            weights[(fates.state == BOTH) & (fates.found == FIRST_LEFT)] = 2
            weights[fates.found == SECOND_LEFT] = 0
        return weights

    def histories(self) -> Array:
        return as_text(np.where(WORN[self.state], "1", "0").reshape(len(self.state), -1))

    def kind_text(self, kind: int) -> str:
        cohorts = self.table.cohort_of_kind
        return "" if cohorts is None else f" (cohort {cohorts[kind] + 1})"

    def state_text(self, state: int) -> str:
        return " with " + ("both tags", "tag 1", "tag 2", "tag 1 left", "tag 2 left")[state]
