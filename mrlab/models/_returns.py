"""What the tag-return families share: the layout of a recovery matrix, and its product-multinomial likelihood."""

from abc import abstractmethod
from string import ascii_lowercase

import numpy as np

from mrlab.data.base import Array
from mrlab.data.recoveries import Recoveries
from mrlab.engine.cells import Factor
from mrlab.engine.drawing import Drawable, multinomial
from mrlab.engine.family import CountTable, Likelihood, Values
from mrlab.errors import DataError
from mrlab.models._recaptures import few_recaptures


class ReturnsLikelihood(Drawable):
    """Each release is multinomial over its recovery periods and "never" (Waterhouse 2010, ch. 2, eqs. 4 and 9).

    There is no multinomial coefficient. `group`, `cohort`, `year` and `part` place each recovery cell, counting from 0.
    The observations are those cells, and then the animals of each release that were never recovered.
    """

    basis = "tag returns, product multinomial"
    tables = ("recoveries",)
    complete = True

    def __init__(self, data: Recoveries) -> None:
        self.data, self.sample_size = data, data.animals
        if not data.recovered.any():
            raise DataError("No tag was ever recovered, so nothing can be estimated. Check the recovery matrix.")
        self.recaptures = int(data.recovered.sum())
        self.cautions = few_recaptures(self.recaptures, "returned tag")
        if ((data.recovered.sum(axis=2) == data.released) & (data.released > 0)).any():
            self.cautions += (
                "Every tag of one release was recovered. The best fit may then take their recovery for certain, which "
                "makes standard errors too small. Check the row, or leave out so small a release.",
            )
        period = np.arange(data.occasions * data.parts)
        at_large = (data.released > 0)[..., None] & (period // data.parts >= np.arange(data.cohorts)[:, None])
        self.group, self.cohort, self.period = np.nonzero(at_large)
        self.year, self.part = np.divmod(self.period, data.parts)
        self.opens_release = self.period == self.cohort * data.parts
        self.first_cell, self.release = np.flatnonzero(self.opens_release), np.cumsum(self.opens_release) - 1
        self.released = data.released[data.released > 0]
        recovered = data.recovered[at_large]
        self.counts = np.concatenate([recovered, self.released - np.add.reduceat(recovered, self.first_cell)])

    @abstractmethod
    def recovery_probabilities(self, values: Values) -> Array:
        """The probability that a released animal's tag comes back in each cell: batch by cells."""

    def probabilities(self, values: Values) -> Array:
        recovered = self.recovery_probabilities(values)
        ever = np.array([release.sum(axis=1) for release in np.split(recovered, self.first_cell[1:], axis=1)])
        return np.concatenate([recovered, 1 - ever.T], axis=1)

    def axes(self) -> dict[str, Factor]:
        """The year, part and group of each recovery cell, its cohort, and its years since release."""
        data, age = self.data, self.year - self.cohort
        axes = {"t": Factor(self.year, tuple(str(year + 1) for year in range(data.occasions)))}
        axes["part"] = Factor(self.part, tuple(ascii_lowercase[: data.parts]) if data.parts > 1 else ("",))
        axes |= {"g": Factor(self.group, data.groups)} if data.groups else {}
        return axes | {
            "cohort": Factor.of_numbers(self.cohort + 1, named=True),
            "age": Factor.of_numbers(age, named=True),
            "new": Factor((age > 0).astype(int), ("new", "old")),
        }

    def rough_rates(self) -> tuple[float, float]:
        """Survival, and the share of tags ever returned. Returns that fall geometrically have mean age S / (1 - S)."""
        recovered = self.counts[: len(self.year)]
        mean_age = recovered @ (self.year - self.cohort) / recovered.sum()
        return np.clip(mean_age / (1 + mean_age), 0.3, 0.8), min(recovered.sum() / self.sample_size, 0.9)

    def describe(self, observation: int) -> str:
        columns, _ = self._layout()
        cohort, period = columns["cohort"][observation], columns["recovered in"][observation]
        return f"the tags of cohort {cohort} " + ("never recovered" if period == "never" else f"recovered in {period}")

    def count_table(self, values: Values, table: str) -> CountTable:
        columns, release = self._layout()
        expected = self.released[release] * self.probabilities(values)[0]
        return CountTable(columns, self.counts, expected, release)

    def simulate(self, values: Values, rng: np.random.Generator) -> Recoveries:
        recovered = np.zeros_like(self.data.recovered)
        recovered[self.group, self.cohort, self.period] = self.draw(values, rng, 1)[0, : len(self.period)]
        return self.data.replace(recovered=recovered)

    def draw(self, values: Values, rng: np.random.Generator, replicates: int) -> Array:
        probability, counts = self.probabilities(values)[0], np.empty((replicates, len(self.counts)))
        release = np.concatenate([self.release, np.arange(len(self.released))])
        for number, animals in enumerate(self.released):
            counts[:, release == number] = multinomial(rng, animals, probability[release == number], replicates)
        return counts

    def place(self, source: Likelihood) -> Array | None:
        """The source may be of any tag-return family, and may cut our parts of the year into smaller ones."""
        if not isinstance(source, ReturnsLikelihood) or not np.array_equal(source.data.released, self.data.released):
            return None
        merged, left_over = divmod(source.data.parts, self.data.parts)
        if left_over or source.data.occasions != self.data.occasions:
            return None
        recovered = self.first_cell[source.release] + source.period // merged - source.cohort * self.data.parts
        return np.concatenate([recovered, len(self.period) + np.arange(len(self.released))])

    def too_thin(self, counts: Array) -> Array:
        return counts[:, : len(self.period)].sum(axis=1) == 0

    def _layout(self) -> tuple[dict[str, Array], Array]:
        """The columns that name each observation, and its release."""
        cell = np.concatenate([np.arange(len(self.period)), self.first_cell])
        periods = np.append(np.array(self.data.periods)[self.period], ["never"] * len(self.first_cell))
        columns = {"group": np.array(self.data.groups)[self.group[cell]]} if self.data.groups else {}
        return columns | {"cohort": self.data.first_year + self.cohort[cell], "recovered in": periods}, self.release[
            cell
        ]
