"""The two likelihoods of a closed population: full (Otis et al. 1978) and conditional (Huggins 1989)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import Histories
from mrlab.engine.cells import Cells
from mrlab.engine.drawing import Drawable, multinomial
from mrlab.engine.family import CountTable, Derived, Needs, Values
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.unknown_total import UnknownTotalLikelihood
from mrlab.models._conditional import ConditionalLikelihood, Parts
from mrlab.models._mixtures import single_classes
from mrlab.models._truth import animal_counts
from mrlab.models.closed.captures import Captures

_MIXTURE = (
    "pi is the share of animals in the class `low`. The two classes only approximate the variation in catchability. "
    "Other descriptions of it can fit as well and give another N, so the interval understates the uncertainty. Where "
    "the data show no such variation, the classes cannot be told apart."
)


class FullLikelihood(UnknownTotalLikelihood, Drawable):
    """Each group is a population, whose histories are multinomial with unknown total. Every factorial is included."""

    tables = ("histories",)

    def __init__(self, data: Histories, needs: Needs) -> None:
        self.data, self.captures = data, Captures(data, needs)
        self.tally = tally = self.captures.tally
        # The constant and the number of abundances depend on the grouping.
        self.basis = 'closed population, likelihood="full"' + "".join(f", by {name}" for name in data.group_by)
        self.counts, self.sample_size, self.complete = tally.counts, data.animals, tally.complete
        self.membership = 1.0 * (tally.kind[:, None] == np.arange(len(tally.example)))
        self.cells = self.captures.cells | {"N": _populations(data)}
        self.cautions, self.starts = self.captures.evidence.cautions, self.captures.starts
        self.is_mixture, self.notes = self.captures.mixed, (_MIXTURE,) * self.captures.mixed

    def probabilities(self, values: Values) -> Array:
        return self.captures.probabilities(values, self.tally.example[self.tally.kind], self.tally.history)

    def never_seen(self, values: Values) -> Array:
        return self.captures.never_seen(values, self.tally.example)

    def derived(self, values: Values) -> list[Derived]:
        total = values["N"].sum(axis=-1, keepdims=True)
        return [Derived("N", "abundance", total, Cells(1), ABUNDANCE, self.sample_size)] * (len(self.data.groups) > 1)

    def derived_floors(self, counts: Array) -> Mapping[str, Array]:
        return {"N": counts.sum(axis=-1, keepdims=True)}

    def other_starts(self, values: Values) -> list[Values]:
        return single_classes(self.cells, values)

    def relabellings(self, values: Values) -> list[Values]:
        return self.captures.relabellings(values)

    def start(self) -> Mapping[str, Array | float]:
        guesses = self.captures.start()
        return {**guesses, "N": guesses["N"] * self.tally.animals}

    def describe(self, observation: int) -> str:
        group = f" in group {self.data.groups[self.tally.kind[observation]]}" if self.data.groups else ""
        return f"the history {self.tally.name(self.tally.history[observation])}{group}"

    def count_table(self, values: Values, table: str) -> CountTable:
        return replace(self.captures.count_table(values), given="N")

    def simulate(self, values: Values, rng: np.random.Generator) -> Histories:
        sizes = animal_counts("N", values["N"][0].round(), self.data.occasions)
        return self.captures.sample(values, np.repeat(self.tally.example, sizes), rng)

    def draw(self, values: Values, rng: np.random.Generator, replicates: int) -> Array:
        probability = self.probabilities(values)[0] * self.captures.handling()[self.tally.history]
        by_group = zip(probability.reshape(len(self.tally.example), -1), self.never_seen(values)[0], strict=True)
        return np.hstack(
            [
                multinomial(rng, round(total), np.append(*chances), replicates)[:, :-1]
                for chances, total in zip(by_group, values["N"][0], strict=True)
            ]
        )

    def too_thin(self, counts: Array) -> Array:
        return self.captures.evidence.lacking(counts, self.tally.histories, self.tally.kind, self.tally.history)


class HugginsLikelihood(ConditionalLikelihood):
    basis = 'closed population, likelihood="conditional"'

    def __init__(self, data: Histories, needs: Needs) -> None:
        self.data, self.captures = data, Captures(data, needs)
        super().__init__(self.captures.tally)
        self.cells, self.cautions = self.captures.cells, self.captures.evidence.cautions
        self.starts, self.breadth = self.captures.starts, data.occasions * self.captures.classes
        self.is_mixture, self.notes = self.captures.mixed, self.notes + (_MIXTURE,) * self.captures.mixed

    def unconditional(self, values: Values, rows: Array, histories: Array) -> Array:
        return self.captures.probabilities(values, rows, histories)

    def ever_seen(self, values: Values, rows: Array) -> Array:
        return self.captures.ever_seen(values, rows)

    def parts(self, values: Values) -> Parts | None:
        if len(self.data.groups) < 2:
            return None
        member = self.data.group[self.tally.example] == np.arange(len(self.data.groups))[:, None]
        return Parts(_populations(self.data), member[None], member @ self.tally.animals)

    def other_starts(self, values: Values) -> list[Values]:
        return single_classes(self.cells, values)

    def relabellings(self, values: Values) -> list[Values]:
        return self.captures.relabellings(values)

    def start(self) -> Mapping[str, Array | float]:
        return self.captures.start()

    def count_table(self, values: Values, table: str) -> CountTable:
        return self.captures.count_table(values)

    def sample(self, values: Values, rows: Array, rng: np.random.Generator) -> Histories:
        return self.captures.sample(values, rows, rng)


def _populations(data: Histories) -> Cells:
    return Cells.grid(g=data.groups) if data.groups else Cells(1)
