"""The Cormack-Jolly-Seber likelihood (Cowen 2005, eq. 1.4)."""

import copy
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
from mrlab.models.cjs.statistics import TINY, Statistics, binomials, closed_form, score

# Classes times intervals that are worked on at a time, few enough to stay in cache.
BLOCK = 60_000


class CjsLikelihood(Drawable, Factored):
    """Conditional on first capture and on losses, with no constant, as in MARK.

    A history's probability is the product over its releases, so the observations are the distinct releases of each
    class of animals: the cells of that class's m-array.
    """

    basis = "live recaptures, given first capture"
    recaptures: int
    tables = ("m-array", "histories")
    factored_in = frozenset({"phi", "p"})

    def __init__(self, data: Histories, needs: Needs) -> None:
        self.data = data
        survival = IntervalTable(data, needs.columns["phi"], at_end=False)
        capture = IntervalTable(data, needs.columns["p"], at_end=True)
        self.cells = {"phi": survival.cells, "p": capture.cells}

        dotted = data.searched.T[~data.searched.all(axis=0)]
        self.example, self.class_of_row = distinct(survival.class_of_row, capture.class_of_row, *dotted)
        self.phi_cell = survival.cell[survival.class_of_row[self.example]]
        self.p_cell = capture.cell[capture.class_of_row[self.example]]
        self.searched = data.searched[self.example, 1:]
        self.has_dots, self.uneven = not self.searched.all(), (data.intervals != 1).any()

        each = releases_of(data)
        listed, animals = each._replace(owner=self.class_of_row[each.owner]), data.counts[each.owner]
        self.means = survival.means | capture.means
        self.complete = needs.every_outcome and not self.means
        if self.complete:
            listed, animals = with_every_fate(listed, animals, data.occasions)
        first, kind = distinct(*listed)
        self.releases = Releases(*(column[first] for column in listed))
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

    def probabilities(self, values: Values) -> Array:
        pieces = []
        for _, block, journeys in self._blocks:
            phi, p = block.rates(values)
            pieces.append(journeys.probabilities(phi, p[:, self._distinct_p]))
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def start(self) -> Mapping[str, Array | float]:
        """From the animals known to be alive: how many were caught, and how many were seen again."""
        gaps = self.releases.next - self.releases.occasion
        p = (self.recaptures + 1) / (self.counts @ np.where(self.releases.next < self.data.occasions, gaps, 0) + 2)
        again = self.recaptures / self.sample_size
        phi = min(max(again / (p + again * (1 - p)), 0.1), 0.9)
        return {"phi": min(max(phi ** (1 / self.data.intervals.mean()), 1e-3), 1 - 1e-3), "p": min(p, 0.9)}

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

    # The rest only serves to reach the maximum sooner.

    def merged(self, row_of_cell: Mapping[str, Array]) -> "CjsLikelihood":
        twin = copy.copy(self)
        vars(twin).pop("_blocks", None)
        twin.phi_cell, twin.p_cell = row_of_cell["phi"][self.phi_cell], row_of_cell["p"][self.p_cell]
        return twin

    def statistics(self, counts: Array) -> Array:
        return in_one_row(np.concatenate(Statistics.of(self.releases, counts, *self.phi_cell.shape), axis=-1))

    def factors(self, values: Values) -> Array:
        return in_one_row(np.concatenate(binomials(*self.rates(values)), axis=-1))

    def closed_form(self, statistics: Array) -> Values | None:
        if self.has_dots or not self.phi_cell.size == self.cells["phi"].size == self.cells["p"].size:
            return None
        phi, p = closed_form(Statistics(*self._tables(statistics)))
        phi = phi ** (1 / self.data.intervals)
        return {"phi": phi.reshape(1, -1), "p": p.reshape(1, -1)} if ((phi > 0) & (phi <= 1)).all() else None

    def score(self, values: Values, statistics: Array) -> Values:
        batch, p_cell = len(statistics), self.p_cell[self._distinct_p]
        tables = self._tables(statistics)
        by_phi, by_p = np.empty((batch, *self.phi_cell.shape)), np.zeros((batch, *p_cell.shape))
        for classes, block, _ in self._blocks:
            phi, p = block.rates(values)
            of_phi, of_p = score(Statistics(*tables[:, :, classes]), phi, p[:, self._distinct_p])
            if self.uneven:
                of_phi *= self.data.intervals * phi / (pick(values["phi"], block.phi_cell) + TINY)
            by_phi[:, classes] = of_phi
            if self.has_dots:
                of_p *= block.searched
            if len(p_cell) == 1:
                by_p += of_p.sum(axis=1, keepdims=True)
            else:
                by_p[:, classes] = of_p
        return {
            name: add_up(slopes.reshape(batch, -1), cell.ravel(), values[name].shape[1])
            for name, slopes, cell in (("phi", by_phi, self.phi_cell), ("p", by_p, p_cell))
        }

    def _tables(self, statistics: Array) -> Array:
        return statistics.reshape(len(statistics), *self.phi_cell.shape, -1, order="F").transpose(3, 0, 1, 2)

    @cached_property
    def _distinct_p(self) -> slice:
        """Where the many classes of a continuous covariate have the same p, one stands for them all."""
        return slice(1 if self.means and not self.has_dots and (self.p_cell == self.p_cell[0]).all() else None)

    @cached_property
    def _blocks(self) -> list[tuple[slice, "CjsLikelihood", Journeys]]:
        """The many classes of a continuous covariate in blocks, each with a copy whose `rates` cover only its own."""
        size = max(1, BLOCK // self.data.occasions) if self.means else len(self.example)
        blocks = []
        for first in range(0, len(self.example), size):
            classes, block = slice(first, first + size), copy.copy(self)
            block._distinct_p = self._distinct_p
            block.phi_cell, block.p_cell, block.searched = (
                np.asfortranarray(table[classes]) for table in (self.phi_cell, self.p_cell, self.searched)
            )
            low, high = self.releases.owner.searchsorted([first, first + size])
            owner, occasion, following = (column[low:high] for column in self.releases)
            journeys = Journeys(Releases(owner - first, occasion, following), len(block.phi_cell), self.data.occasions)
            blocks.append((classes, block, journeys))
        return blocks
