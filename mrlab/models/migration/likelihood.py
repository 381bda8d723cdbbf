"""The expected returns of tags that move among strata (Cowen 2005, eqs. 4.1 to 4.4)."""

from collections.abc import Mapping

import numpy as np

from mrlab.data.base import Array
from mrlab.data.stratified import StratifiedRecoveries
from mrlab.engine.drawing import Drawable, multinomial
from mrlab.engine.family import CountTable, Likelihood, Needs, Values
from mrlab.engine.poisson import PoissonLikelihood
from mrlab.errors import DataError, ModelError, quoted
from mrlab.models._recaptures import few_recaptures
from mrlab.models.migration.layout import Layout
from mrlab.models.migration.tables import StepTable

# With more of the tags returned than this, the Poisson approximation visibly overstates some standard errors.
RARE = 0.2


class MigrationLikelihood(Drawable):
    """The chance of each kind of return, whatever the distribution of the counts."""

    tables = ("recoveries",)
    complete = True

    def __init__(self, data: StratifiedRecoveries, needs: Needs) -> None:
        self.data, self.sample_size = data, data.animals
        self.layout = layout = Layout(data)
        self.counts = layout.recovered
        if not self.counts.any():
            raise DataError("No tag was ever recovered, so nothing can be estimated. Check the recoveries.")
        self.recaptures: int = int(self.counts.sum())
        # Either of two tags can be the one that is lost. Eq. 4.4 counts only one of them.
        self.ways_to_lose_one = 1 if needs.options["equation"] == "printed" else 2

        self.steps = {
            name: StepTable(data, layout.tag.tolist(), layout.cohort, columns, at_end=name == "p")
            for name, columns in needs.columns.items()
            if name != "reporting"
        }
        cells = {name: table.routes() if name == "move" else table.cells for name, table in self.steps.items()}
        self.ordinary = ordinary = layout.returned != "high reward"
        if ordinary.any():
            returned, cohort = layout.returned[ordinary].tolist(), layout.cohort[layout.release[ordinary]]
            table = StepTable(data, returned, cohort, needs.columns["reporting"], at_end=True)
            block = table.block[np.arange(len(cohort)), layout.period[ordinary] - 1]
            cells["reporting"], self.reported_as = table.cells, block * len(data.strata) + layout.stratum[ordinary]
        elif "reporting" in needs.columns:
            raise ModelError("Every tag here has a high reward, whose reporting rate is known. Leave reporting out.")
        self.cells = cells

        # For each step: the number of releases at large, the cells that it fills, and their places in the recursion.
        place = (layout.release * 2 + layout.carried - 1) * len(data.strata) + layout.stratum
        steps = range(layout.cohort[0], data.occasions - 1)
        filled = {step: np.flatnonzero(layout.period == step + 1) for step in steps}
        self.schedule = [(step, int((layout.cohort <= step).sum()), at, place[at]) for step, at in filled.items()]
        # Where a route was never taken, movement and harvest can stand in for each other, and give several peaks.
        route = layout.origin[layout.release] * len(data.strata) + layout.stratum
        self.is_suspect = not np.bincount(route, self.counts)[route].all()
        self.notes, self.cautions = self._notes(), self._cautions(needs.held)

    def return_probabilities(self, values: Values) -> Array:
        """Eqs. 4.2 to 4.4, as a recursion: keep the tags, survive, move, and then be caught or not. Batch by cells."""
        layout, batch, strata = self.layout, len(values["p"]), len(self.data.strata)
        # The chance of being alive in each stratum with one tag or with two: batch, release, tags - 1, stratum.
        alive = np.zeros((batch, len(layout.tag), 2, strata), dtype=np.result_type(*values.values()))
        alive[:, np.arange(len(layout.tag)), (layout.tag == "double").astype(int), layout.origin] = 1
        caught = np.zeros((batch, len(layout.release)), dtype=alive.dtype)
        for step, releases, cells, places in self.schedule:
            now = {name: table.at(values[name], step, releases) for name, table in self.steps.items()}
            one, two, kept = alive[:, :releases, 0], alive[:, :releases, 1], now["retention"]
            one, two = one * kept + two * (self.ways_to_lose_one * kept * (1 - kept)), two * kept**2
            present = np.stack([one, two], axis=2) * now["phi"][:, :, None]
            if "move" in now:
                move = now["move"].reshape(batch, -1, strata, strata)
                present = (present.reshape(batch, move.shape[1], -1, strata) @ move).reshape(present.shape)
            harvest = present * now["p"][:, :, None]
            caught[:, cells], alive[:, :releases] = harvest.reshape(batch, -1)[:, places], present - harvest
        caught[:, ~self.ordinary] *= self.data.high_reward
        if "reporting" in values:
            caught[:, self.ordinary] *= values["reporting"][:, self.reported_as]
        return caught

    def start(self) -> Mapping[str, Array | float]:
        """Survival from the mean time at large, and harvest from the share that came back."""
        layout, returned = self.layout, self.layout.recovered.sum()
        mean_time = layout.recovered @ (layout.period - layout.cohort[layout.release]) / returned
        survival = np.clip(1 - 1 / mean_time, 0.5, 0.85)
        reporting = 0.7
        harvest = np.clip(returned / layout.released.sum() / reporting * (1 - survival) / survival, 1e-6, 0.6)
        guess = {"p": harvest, "phi": survival, "retention": 0.9, "reporting": reporting}
        staying = self.cells["move"].reference if "move" in self.cells else None
        return guess if staying is None else guess | {"move": np.where(staying, 0.8, 0.2 / len(self.data.strata))}

    def describe(self, observation: int) -> str:
        if observation >= len(self.layout.release):
            return "the tags that never came back"
        tag, start, origin, period, stratum = (column[observation] for column in self.layout.columns().values())
        return (
            f"the tags ({tag}) released in period {start} in stratum {quoted(origin)} "
            f"and recovered in period {period} in stratum {quoted(stratum)}"
        )

    def simulate(self, values: Values, rng: np.random.Generator) -> StratifiedRecoveries:
        return self.layout.with_counts(self.draw(values, rng, 1)[0, : len(self.layout.release)])

    def draw(self, values: Values, rng: np.random.Generator, replicates: int) -> Array:
        """Multinomial under either likelihood, since no real release returns more tags than it had."""
        probability, release = self._with_never(self.return_probabilities(values)[0], 1), self._releases()
        counts = np.empty((replicates, len(release)))
        for number, animals in enumerate(self.layout.released):
            counts[:, release == number] = multinomial(rng, animals, probability[release == number], replicates)
        return counts[:, : len(self.counts)]

    def place(self, source: Likelihood) -> Array | None:
        if not isinstance(source, type(self)):
            return None
        designs = [one.data.replace(recovered={}).fingerprint for one in (self, source)]
        return np.arange(len(self.counts)) if designs[0] == designs[1] else None

    def too_thin(self, counts: Array) -> Array:
        return counts[:, : len(self.layout.release)].sum(axis=1) == 0

    def _with_never(self, by_cell: Array, total: Array | int) -> Array:
        """The cells, and after them what each release has left."""
        return np.concatenate([by_cell, total - np.add.reduceat(by_cell, self.layout.first_cell, axis=-1)], axis=-1)

    def _releases(self) -> Array:
        """The release that each entry of `_with_never` belongs to."""
        return np.append(self.layout.release, np.arange(len(self.layout.tag)))

    def _notes(self) -> tuple[str, ...]:
        notes = ["Rates are per period. In each, an animal keeps its tags, survives, moves, and then may be caught."]
        if "high reward" in self.layout.tag:
            notes.append(f"High-reward tags are taken to be reported at the rate {self.data.high_reward:g}.")
        return tuple(notes)

    def _cautions(self, held: frozenset[str]) -> tuple[str, ...]:
        cautions = few_recaptures(self.recaptures, "returned tag")
        for tag, name, twin in (("high reward", "reporting", "p"), ("double", "retention", "phi")):
            if tag not in self.layout.tag and not held & {name, twin}:
                cautions += (
                    f"No {tag} tags were released, so only the form of the model separates {name} from {twin}. "
                    f"Distrust any estimate of either. Fix {name} at a known value, as in {name}(0.9).",
                )
        if self.ways_to_lose_one == 1 and "double" in self.layout.tag:
            cautions += (
                "This is eq. 4.4 as printed, which lacks a factor 2 and so about doubles the estimate of tag loss. "
                "Use it only to reproduce Cowen (2005); otherwise leave out the option `equation`.",
            )
        return cautions


class PoissonMigration(MigrationLikelihood, PoissonLikelihood):
    """Eq. 4.1: the returns are independent Poisson counts, and the tags that never came back are left out."""

    basis = "stratified tag returns, Poisson"

    def __init__(self, data: StratifiedRecoveries, needs: Needs) -> None:
        super().__init__(data, needs)
        self.exposed = self.layout.released[self.layout.release]
        if (share := self.counts.sum() / self.layout.released.sum()) > RARE:
            self.notes += (
                f"{share:.0%} of the tags came back. With so many, the Poisson model overstates some standard errors; "
                'likelihood="multinomial" does not.',
            )

    def probabilities(self, values: Values) -> Array:
        return self.return_probabilities(values)

    def count_table(self, values: Values, table: str) -> CountTable:
        return CountTable(self.layout.columns(), self.counts, self.terms(values)[0], np.full(len(self.counts), -1))


class MultinomialMigration(MigrationLikelihood):
    """Eq. 1.23 for each release, without its coefficient: the cells, and the tags that never came back."""

    basis = "stratified tag returns, product multinomial"

    def __init__(self, data: StratifiedRecoveries, needs: Needs) -> None:
        super().__init__(data, needs)
        self.counts = self._with_never(self.layout.recovered, self.layout.released)

    def probabilities(self, values: Values) -> Array:
        return self._with_never(self.return_probabilities(values), 1)

    def count_table(self, values: Values, table: str) -> CountTable:
        layout, release = self.layout, self._releases()
        columns = {
            name: np.append(column, ["never"] * len(layout.tag) if "recovery" in name else column[layout.first_cell])
            for name, column in layout.columns().items()
        }
        columns["tag"] = np.append(layout.returned, layout.tag)
        return CountTable(columns, self.counts, layout.released[release] * self.probabilities(values)[0], release)
