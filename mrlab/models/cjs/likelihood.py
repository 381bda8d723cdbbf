"""The Cormack-Jolly-Seber likelihood (Cowen 2005, eq. 1.4)."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import Histories
from mrlab.engine.drawing import Drawable
from mrlab.engine.factored import Factored
from mrlab.engine.family import CountTable, Likelihood, Needs, Trials, Values
from mrlab.engine.grouping import add_up, distinct, pick
from mrlab.errors import DataError
from mrlab.models._classes import IntervalTable
from mrlab.models._recaptures import few_recaptures
from mrlab.models.cjs import tables
from mrlab.models.cjs.drawing import draw_releases, with_every_fate
from mrlab.models.cjs.expectations import expected_outcomes
from mrlab.models.cjs.probabilities import Journeys, in_one_row
from mrlab.models.cjs.releases import Releases, releases_of
from mrlab.models.cjs.simulation import resimulate
from mrlab.models.cjs.statistics import TINY, Statistics, binomials, score


class CjsLikelihood(Drawable, Factored):
    """Conditional on first capture and on losses, with no constant, as in MARK.

    A history's probability is the product over its releases, so the observations are the distinct releases of each
    class of animals: the cells of that class's m-array. `probabilities` is the definition; `factors` and `score`
    only serve to reach its maximum sooner.
    """

    basis = "live recaptures, given first capture"
    tables = ("m-array", "histories")
    factored_in = frozenset({"phi", "p"})

    def __init__(self, data: Histories, needs: Needs) -> None:
        self.data = data
        survival = IntervalTable(data, needs.columns["phi"], at_end=False)
        capture = IntervalTable(data, needs.columns["p"], at_end=True)
        self.cells = {"phi": survival.cells, "p": capture.cells}

        dotted = data.searched.T[~data.searched.all(axis=0)]
        self.example, self.class_of_row = distinct(survival.class_of_row, capture.class_of_row, *dotted)
        self.phi_cell = np.asfortranarray(survival.cell[survival.class_of_row[self.example]])
        self.p_cell = np.asfortranarray(capture.cell[capture.class_of_row[self.example]])
        self.searched = np.asfortranarray(data.searched[self.example, 1:])
        self.has_dots, self.uneven = not self.searched.all(), (data.intervals != 1).any()

        each = releases_of(data)
        listed, animals = each._replace(owner=self.class_of_row[each.owner]), data.counts[each.owner]
        self.means = survival.means | capture.means
        self.complete = needs.every_outcome and not self.means
        if self.complete:
            listed, animals = with_every_fate(listed, animals, data.occasions)
        first, kind = distinct(*listed)
        self.releases = Releases(*(column[first] for column in listed))
        self.journeys = Journeys(self.releases, len(self.example), data.occasions)
        self.counts = np.bincount(kind, animals)
        self.well_filled = not self.means and self.phi_cell.size <= 500 + 2 * len(self.counts)
        self.sample_size = int(self.counts.sum())

        self.recaptures = int(self.counts[self.releases.next < data.occasions].sum())
        if not self.recaptures:
            raise DataError(
                "No animal was ever recaptured, so survival cannot be told from capture probability and nothing can "
                "be estimated. Check that each row holds one animal's whole history."
            )
        self.cautions = few_recaptures(self.recaptures)
        self.notes = self._notes()

    def rates(self, values: Values) -> tuple[Array, Array]:
        """Survival over each interval, and capture at its end: batch by classes by intervals."""
        phi, p = pick(values["phi"], self.phi_cell), pick(values["p"], self.p_cell[self._distinct_p])
        if p.shape != phi.shape:
            p = np.broadcast_to(p, phi.shape)
        return phi**self.data.intervals if self.uneven else phi, p * self.searched if self.has_dots else p

    @cached_property
    def _distinct_p(self) -> slice:
        """Where all classes have the same p, one stands for them all."""
        return slice(None if self.has_dots or (self.p_cell != self.p_cell[0]).any() else 1)

    def probabilities(self, values: Values) -> Array:
        phi, p = self.rates(values)
        return self.journeys.probabilities(phi, p[:, self._distinct_p])

    def statistics(self, counts: Array) -> Array:
        return in_one_row(np.concatenate(Statistics.of(self.releases, counts, *self.phi_cell.shape), axis=-1))

    def factors(self, values: Values) -> Array:
        return in_one_row(np.concatenate(binomials(*self.rates(values)), axis=-1))

    def score(self, values: Values, statistics: Array) -> Values:
        phi, p = self.rates(values)
        p, p_cell = p[:, self._distinct_p], self.p_cell[self._distinct_p]
        by_phi, by_p = score(Statistics(*statistics.reshape(*phi.shape, -1, order="F").transpose(3, 0, 1, 2)), phi, p)
        if self.uneven:
            by_phi *= self.data.intervals * phi / (pick(values["phi"], self.phi_cell) + TINY)
        if self.has_dots:
            by_p *= self.searched
        if len(p_cell) == 1:
            by_p = by_p.sum(axis=1, keepdims=True)
        return {
            name: add_up(in_one_row(slopes), cell.ravel(order="F"), self.cells[name].size)
            for name, slopes, cell in (("phi", by_phi, self.phi_cell), ("p", by_p, p_cell))
        }

    def start(self) -> Mapping[str, Array | float]:
        """From the animals known to be alive: how many were caught, and how many were seen again."""
        gaps = self.releases.next - self.releases.occasion
        p = (self.recaptures + 1) / (self.counts @ np.where(self.releases.next < self.data.occasions, gaps, 0) + 2)
        again = self.recaptures / self.sample_size
        phi = np.clip(again / (p + again * (1 - p)), 0.1, 0.9)
        return {"phi": np.clip(phi ** (1 / self.data.intervals.mean()), 1e-3, 1 - 1e-3), "p": min(p, 0.9)}

    def expected_trials(self, values: Values) -> Mapping[str, Trials]:
        phi, p = self.rates(values)
        survived, died, caught, missed = expected_outcomes(self.releases, self.counts, phi[0], p[0])
        return {
            "phi": Trials(survived, died, self.phi_cell, self.data.intervals),
            "p": Trials(caught, missed * self.searched, self.p_cell),
        }

    def describe(self, observation: int) -> str:
        occasion, following = self.releases.occasion[observation], self.releases.next[observation]
        fate = f"next caught at {following + 1}" if following < self.data.occasions else "never seen again"
        return f"the animals released at occasion {occasion + 1} and {fate}"

    def count_table(self, values: Values, table: str) -> CountTable:
        phi, p = self.rates(values)
        make = tables.m_array_table if table == "m-array" else tables.history_table
        return make(self.data, self.class_of_row, phi[0], p[0], bool(self.means))

    def simulate(self, values: Values, rng: np.random.Generator) -> Histories:
        phi, p = self.rates(values)
        return resimulate(rng, self.data, phi[0, self.class_of_row], p[0, self.class_of_row])

    def draw(self, values: Values, rng: np.random.Generator, replicates: int) -> Array:
        probability = self.probabilities(values)[0]
        return draw_releases(rng, self.data, self.class_of_row, self.releases, probability, replicates)

    def place(self, source: Likelihood) -> Array | None:
        """The source may split our classes further."""
        if not isinstance(source, CjsLikelihood) or source.data is not self.data:
            return None
        merged = self.class_of_row[source.example]
        if (merged[source.class_of_row] != self.class_of_row).any():
            return None
        theirs, shape = source.releases, (len(self.example), self.data.occasions, self.data.occasions + 1)
        wanted = np.ravel_multi_index((merged[theirs.owner], theirs.occasion, theirs.next), shape)
        return np.searchsorted(np.ravel_multi_index(self.releases, shape), wanted)

    def too_thin(self, counts: Array) -> Array:
        return counts[:, self.releases.next < self.data.occasions].sum(axis=1) == 0

    def _notes(self) -> tuple[str, ...]:
        notes = []
        if self.means:
            at = ", ".join(f"{name} = {mean:.4g}" for name, mean in self.means.items())
            notes.append(f"Estimates are for an animal with the mean covariate value: {at}.")
        if self.uneven:
            notes.append("phi is per unit of time. Survival over an interval is phi to the power of its length.")
        return tuple(notes)
