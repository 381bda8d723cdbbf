"""The likelihood given that each animal was caught, with abundance by Horvitz and Thompson's sum (Huggins 1989)."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from mrlab.data.base import Array, Data
from mrlab.data.encounters import EncounterData
from mrlab.engine.cells import Cells
from mrlab.engine.family import CountTable, Derived, Likelihood, Needs, Option, Values
from mrlab.engine.links import ABUNDANCE
from mrlab.errors import ModelError, quoted
from mrlab.models._individuals import covariate_columns
from mrlab.models._tally import Tally

LIKELIHOOD = Option("likelihood", "full or conditional (auto chooses for you)", ("auto", "full", "conditional"))
MAX_REBUILT = 20_000_000


def is_conditional(data: EncounterData, needs: Needs) -> bool:
    covariates = sorted(covariate_columns(data).keys() & frozenset[str]().union(*needs.columns.values()))
    choice = needs.options.get("likelihood", "auto")
    if covariates and choice == "full":
        raise ModelError(
            f"The full likelihood would need {quoted(covariates[0][1:-1])} for the animals that were never caught. "
            'Use likelihood="conditional", or leave the covariate out.'
        )
    return bool(covariates) or choice == "conditional"


class Parts(NamedTuple):
    """A division of the population: each part's share of each class (batch, parts, classes), and its number seen."""

    cells: Cells
    shares: Array
    seen: Array


class ConditionalLikelihood(Likelihood):
    """L = prod P_i / (1 - P_0i) over the animals seen, with no constant (Premarathna 2018, eq. 2.5)."""

    tables = ("histories",)

    def __init__(self, tally: Tally) -> None:
        self.tally, self.counts, self.sample_size = tally, tally.counts, tally.data.animals
        at = ", ".join(f"{name} = {mean:.4g}" for name, mean in tally.means.items())
        self.notes = (
            "The likelihood is conditional on capture. N counts each animal seen as 1 / P(caught at least once), so "
            "it leaves out any kind of animal that cannot be caught. To compare a model without covariates with this "
            'one, fit it with likelihood="conditional".',
            *([f"Probabilities are for an animal with the mean covariate value of those caught: {at}."] if at else []),
        )

    @abstractmethod
    def unconditional(self, values: Values, rows: Array, histories: Array) -> Array:
        """The probability that an animal like each of these rows of the data has the matching history of the tally."""

    @abstractmethod
    def ever_seen(self, values: Values, rows: Array) -> Array:
        """1 - P_0 for these rows, or one column for them all."""

    @abstractmethod
    def parts(self, values: Values) -> Parts | None:
        """The parts whose abundance is reported beside the total."""

    @abstractmethod
    def sample(self, values: Values, rows: Array, rng: np.random.Generator) -> Data:
        """Sample a population whose animals are like these rows of the data."""

    def probabilities(self, values: Values) -> Array:
        tally = self.tally
        return self.unconditional(values, tally.example[tally.kind], tally.history) / self._seen(values)[:, tally.kind]

    def derived(self, values: Values) -> list[Derived]:
        present = self.tally.animals / self._seen(values)
        return [
            Derived("N", "abundance", (part.shares * present[:, None]).sum(axis=-1), part.cells, ABUNDANCE, part.seen)
            for part in self._divisions(values)
        ]

    def sampling_covariance(self, values: Values) -> Array:
        """The sum of (1 - pi) / pi^2 over the animals seen, where pi is the chance of being seen (section 2.6.1)."""
        seen = self._seen(values)[0]
        shares = np.vstack([part.shares[0] * np.ones(len(seen)) for part in self._divisions(values)])
        variances = self.tally.animals * np.maximum(1 - seen, 0) / seen**2
        return np.nan_to_num((shares * variances) @ shares.T, posinf=0)

    def describe(self, observation: int) -> str:
        return f"the history {self.tally.name(self.tally.history[observation])}"

    def count_table(self, values: Values, table: str) -> CountTable:
        return self.tally.table(
            lambda rows, histories: (self.unconditional(values, rows, histories) / self.ever_seen(values, rows))[0]
        )

    def simulate(self, values: Values, rng: np.random.Generator) -> Data:
        """The population is rebuilt from the animals seen, each repeated 1 / pi times and so N in all."""
        ends = np.cumsum(self.tally.animals / self._seen(values)[0])
        if not ends[-1] <= MAX_REBUILT:
            raise ModelError(f"This fit's abundance is unknown or above {MAX_REBUILT:,}, so it cannot be simulated.")
        size = round(ends[-1])
        places = (np.arange(size) + rng.random()) * ends[-1] / size
        return self.sample(values, self.tally.example[np.searchsorted(ends[:-1], places, side="right")], rng)

    def _seen(self, values: Values) -> Array:
        seen = self.ever_seen(values, self.tally.example)
        return np.broadcast_to(seen, (len(seen), len(self.tally.example)))

    def _divisions(self, values: Values) -> list[Parts]:
        whole, parts = Parts(Cells(1), np.ones((1, 1, 1)), np.array([self.sample_size])), self.parts(values)
        return [whole, parts] if parts else [whole]
