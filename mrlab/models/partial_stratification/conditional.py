"""Partial stratification with individual covariates (Premarathna 2018, section 2.6)."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import CategoryHistories
from mrlab.engine.family import Needs, Values
from mrlab.models._conditional import ConditionalLikelihood, Parts
from mrlab.models._individuals import ClassTable
from mrlab.models._tally import Tally
from mrlab.models.closed.probabilities import ever_caught
from mrlab.models.partial_stratification.probabilities import Stories
from mrlab.models.partial_stratification.samples import Samples
from mrlab.models.partial_stratification.simulation import simulate_partial_stratification

# The unclassified animals can be shared among the categories' curves in more than one way, each with its own peak.
COVARIATE_STARTS = 12


class ConditionalStratification(ConditionalLikelihood):
    """Eq. 2.5, for any number of samples and with losses. Its printed theta_C is theta_2."""

    basis = 'partially stratified histories, likelihood="conditional"'

    def __init__(self, data: CategoryHistories, needs: Needs) -> None:
        self.data, self.samples = data, Samples(data)
        self.by_class = {
            name: ClassTable(data, needs.columns[name], self.samples.cells[name], by_group=False)
            for name in ("p", "theta", "nu")
            if name in needs.columns
        }
        super().__init__(Tally(data, self.by_class.values(), [*data.categories, "U"], "nu" in needs.columns))
        self.cells = self.samples.cells | {name: table.cells for name, table in self.by_class.items()}
        self.cautions = self.samples.cautions
        self.breadth = 2 * data.occasions * len(data.categories)
        self.notes += self.samples.notes
        if self.by_class["p"].means and len(data.categories) > 1:
            self.starts = COVARIATE_STARTS

    def unconditional(self, values: Values, rows: Array, histories: Array) -> Array:
        own = self._own(values, rows)
        stories = Stories(cast(CategoryHistories, self.tally.histories), histories)
        return stories.probabilities(values["lambda"], own["p"], own["theta"], own.get("nu"))

    def ever_seen(self, values: Values, rows: Array) -> Array:
        by_category = ever_caught(self._own(values, rows)["p"].swapaxes(2, 3))
        return (values["lambda"][:, None] * by_category).sum(axis=-1)

    def parts(self, values: Values) -> Parts | None:
        several = len(self.data.categories) > 1
        return Parts(self.cells["lambda"], values["lambda"][..., None], self.samples.classified) if several else None

    def start(self) -> Mapping[str, Array | float]:
        return self.samples.start(self.cells)

    def sample(self, values: Values, rows: Array, rng: np.random.Generator) -> CategoryHistories:
        own = {name: rate[0] for name, rate in self._own(values, rows).items()}
        simulated = simulate_partial_stratification(
            rng,
            N=len(rows),
            shares=dict(zip(self.data.categories, values["lambda"][0], strict=True)),
            p=own["p"],
            theta=own["theta"],
            nu=own.get("nu", 0.0),
            attributes=self.data.attributes[self.tally.covariates].iloc[rows],
        )
        return simulated.replace(intervals=self.data.intervals, time_covariates=self.data.time_covariates)

    def _own(self, values: Values, rows: Array) -> dict[str, Array]:
        """Each parameter by batch, row and sample, and p also by category."""
        own = {name: table.of(values[name], rows) for name, table in self.by_class.items()}
        return own | {"p": own["p"].reshape(*own["p"].shape[:2], self.data.occasions, -1)}
