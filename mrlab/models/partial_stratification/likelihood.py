"""The full likelihood of partially stratified capture histories (Premarathna 2018, eqs. 2.1 and 3.1)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import CategoryHistories
from mrlab.engine.cells import Cells
from mrlab.engine.drawing import Drawable, multinomial
from mrlab.engine.family import CountTable, Derived, Values
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.unknown_total import UnknownTotalLikelihood
from mrlab.models._tally import Tally
from mrlab.models.partial_stratification.probabilities import Stories
from mrlab.models.partial_stratification.samples import Samples
from mrlab.models.partial_stratification.simulation import simulate_partial_stratification


class PartialStratificationLikelihood(UnknownTotalLikelihood, Drawable):
    """With every factorial, as in the thesis. `rows` holds the history of each observation."""

    basis = 'partially stratified histories, likelihood="full"'
    tables = ("histories",)

    def __init__(self, data: CategoryHistories, with_losses: bool, every_outcome: bool = False) -> None:
        self.data, self.sample_size, self.samples = data, data.animals, Samples(data)
        self.cautions, self.notes = self.samples.cautions, self.samples.notes
        self.cells = self.samples.cells | {"N": Cells(1)}
        self.tally = Tally(data, (), [*data.categories, "U"], with_losses, every_outcome)
        self.rows = cast(CategoryHistories, self.tally.histories)
        self.counts, self.complete = self.tally.counts, self.tally.complete
        self.stories = Stories(self.rows, self.tally.history)
        self.membership = np.ones((len(self.counts), 1))

    def probabilities(self, values: Values) -> Array:
        nu = values["nu"][:, None] if "nu" in values else None
        return self.stories.probabilities(
            values["lambda"], self._capture(values)[:, None], values["theta"][:, None], nu
        )

    def never_seen(self, values: Values) -> Array:
        return (values["lambda"] * (1 - self._capture(values)).prod(axis=1)).sum(axis=-1, keepdims=True)

    def derived(self, values: Values) -> list[Derived]:
        if len(self.data.categories) == 1:
            return []
        by_category = values["N"] * values["lambda"]
        return [Derived("N", "abundance", by_category, self.cells["lambda"], ABUNDANCE, self.samples.classified)]

    def derived_floors(self, counts: Array) -> Mapping[str, Array]:
        return {"N": counts @ (self.rows.letter[:, None] == np.array(self.data.categories))}

    def start(self) -> Mapping[str, Array | float]:
        return self.samples.start(self.cells)

    def describe(self, observation: int) -> str:
        return f"the history {self.tally.name(observation)}"

    def count_table(self, values: Values, table: str) -> CountTable:
        """Given the number of animals seen (section 3.4.5), which uses up N."""
        given_seen = self.probabilities(values)[0] / (1 - self.never_seen(values)[0])
        return replace(self.tally.table(lambda _, histories: given_seen[histories]), given="N")

    def simulate(self, values: Values, rng: np.random.Generator) -> CategoryHistories:
        simulated = simulate_partial_stratification(
            rng,
            N=round(values["N"][0, 0]),
            shares=dict(zip(self.data.categories, values["lambda"][0], strict=True)),
            p=self._capture(values)[0],
            theta=values["theta"][0],
            nu=values["nu"][0] if "nu" in values else 0.0,
        )
        return simulated.replace(intervals=self.data.intervals, time_covariates=self.data.time_covariates)

    def draw(self, values: Values, rng: np.random.Generator, replicates: int) -> Array:
        probability = np.append(self.probabilities(values)[0], self.never_seen(values)[0])
        return multinomial(rng, round(values["N"][0, 0]), probability, replicates)[:, :-1]

    def too_thin(self, counts: Array) -> Array:
        return counts[:, self.rows.last > self.rows.first].sum(axis=1) == 0

    def _capture(self, values: Values) -> Array:
        """Batch by samples by categories."""
        return values["p"].reshape(-1, self.data.occasions, len(self.data.categories))
