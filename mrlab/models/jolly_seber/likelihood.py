"""The super-population likelihood (Schwarz and Arnason 1996; Cowen 2005, eqs. 1.5, 1.6 and 3.1 to 3.5)."""

from collections.abc import Mapping

import numpy as np
from scipy.special import betaln, digamma, gammaln, xlog1py, xlogy

from mrlab.data.base import Array, Data
from mrlab.data.encounters import EncounterData
from mrlab.engine.cells import Cells
from mrlab.engine.drawing import Drawable
from mrlab.engine.family import CountTable, Derived, Likelihood, Needs, Trials, Values
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.unknown_total import UnknownTotalLikelihood
from mrlab.errors import DataError
from mrlab.models._recaptures import few_recaptures
from mrlab.models.jolly_seber import drawing, population, tables
from mrlab.models.jolly_seber.cells import population_cells
from mrlab.models.jolly_seber.expectations import unmarked_expectations
from mrlab.models.jolly_seber.marks import Marks
from mrlab.models.jolly_seber.other_peaks import all_caught, closed_population, hosts_of_newcomers, nobody_at_first
from mrlab.models.jolly_seber.simulation import Truth, resimulate
from mrlab.models.jolly_seber.start import starting_values
from mrlab.models.jolly_seber.tally import Tally

# Replicates are drawn all at once only where the possible fates are fewer than about this.
MAX_DRAWN = 20_000
# With fewer recaptures than this, a regular maximum may not be the highest.
ONE_PEAK = 50


class SuperPopulationLikelihood(UnknownTotalLikelihood, Drawable):
    """log L = log N! / (N - n)! + (N - n) log P_0 + sum n_i log P(history i), with no other constant.

    A history's probability is a product of pieces, so the observations are the pieces: each group's first captures,
    then the fates of releases, then the animals lost and those released at each capture.

    The conditional likelihood takes the factorials by Stirling's formula, N log N - N. Its maximum over N is then at
    n / (1 - P_0), where it equals the likelihood given n (eq. 3.3) but for a constant; and its curvature in N carries
    the binomial variance of n.
    """

    def __init__(self, data: EncounterData, needs: Needs, marks: Marks, tables: tuple[str, ...]) -> None:
        self.data, self.marks, self.tables, self.tally = data, marks, tables, Tally.of(data)
        _require_estimable(data, self.tally)
        self.conditional, self.with_losses = needs.options["likelihood"] == "conditional", "nu" in needs.columns
        self.tilted = not self.conditional and all("t" in needs.columns[name] for name in ("phi", "p", "b"))
        self.cells = {**population_cells(data), **marks.cells}

        possible = len(marks.group_of_kind) * marks.given.shape[-1] * data.occasions**2 / 2
        self.complete = needs.every_outcome and possible <= MAX_DRAWN
        self.fates, self.row_of_release, self.fate_of_release = marks.fates(self.complete)
        self.fate_model = marks.model(self.fates)
        self.fate_counts = np.bincount(self.fate_of_release, data.counts[self.row_of_release], len(self.fates.kind))
        losses = [self.tally.lost, self.tally.caught - self.tally.lost] * self.with_losses
        self.counts = np.concatenate([self.tally.new, self.fate_counts, *losses], axis=None)
        groups = len(self.tally.new)
        self.membership = np.zeros((len(self.counts), groups))
        self.membership[: self.tally.new.size] = np.repeat(np.eye(groups), data.occasions, axis=0)

        self.sample_size = data.animals
        self.basis = self._basis(needs.options["likelihood"])
        self.recaptures = int(self.tally.marked.sum())
        self.is_suspect = self.recaptures < ONE_PEAK or not (self.conditional or self.tally.missed.any())
        self.cautions = few_recaptures(self.recaptures) + marks.cautions
        self.notes = self._notes() + marks.notes

    def rates(self, values: Values) -> tuple[Array, Array, Array]:
        """Entry, survival over each interval, and capture: batch by groups by time."""
        b, phi, p = (self.by_group(values[name]) for name in ("b", "phi", "p"))
        return b, phi if (self.data.intervals == 1).all() else phi**self.data.intervals, p

    def loss_rates(self, values: Values) -> Array:
        return self.by_group(values["nu"] if self.with_losses else 0 * values["p"])

    def by_group(self, cells: Array) -> Array:
        return cells.reshape(len(cells), len(self.tally.new), -1)

    def by_kind(self, phi: Array, p: Array) -> tuple[Array, Array]:
        """Survival over each interval, and capture at its end, for each kind of released animal."""
        return phi[:, self.marks.group_of_kind], p[:, self.marks.group_of_kind, 1:]

    def probabilities(self, values: Values) -> Array:
        """Eq. 3.4 is printed with the exponents of nu and 1 - nu swapped."""
        b, phi, p = self.rates(values)
        first_caught = (population.present_unmarked(b, phi, p) * p).reshape(len(p), -1)
        losses = [values["nu"], 1 - values["nu"]] if self.with_losses else []
        return np.concatenate([first_caught, self.fate_model(values, *self.by_kind(phi, p)), *losses], axis=-1)

    def pieces(self, values: Values) -> tuple[Array, Array]:
        """For a batch of one: the probability of first capture by group and occasion, and of each fate."""
        first_caught, rest = np.split(self.probabilities(values)[0], [self.tally.new.size])
        return first_caught.reshape(self.tally.new.shape), rest[: len(self.fate_counts)]

    def never_seen(self, values: Values) -> Array:
        return population.never_caught(*self.rates(values))

    def loglik(self, terms: Array, counts: Array) -> Array:
        probability, never, total = self._split(terms)
        seen = counts @ self.membership
        unseen = total - seen
        # Both forms keep the digits that a difference of two huge numbers would lose.
        if self.conditional:
            orderings = xlogy(seen, total) - seen + xlog1py(unseen, seen / (unseen + 1e-200))
        else:
            orderings = np.where(seen > 0, gammaln(seen) - betaln(unseen + 1, seen), 0)
        return xlogy(counts, probability).sum(axis=-1) + (orderings + xlogy(unseen, never)).sum(axis=-1)

    def slopes(self, terms: Array, counts: Array) -> Array:
        _, never, total = self._split(terms)
        seen = counts @ self.membership
        return np.concatenate([counts, total - seen, total * self._slope_in_total(total - seen, seen, never)], axis=-1)

    def _slope_in_total(self, unseen: Array, seen: Array, never: Array) -> Array:
        if self.conditional:
            return np.log1p(seen / (unseen + 1e-200)) + np.log(never)
        return digamma(seen + unseen + 1) - digamma(unseen + 1) + np.log(never)

    def derived(self, values: Values) -> list[Derived]:
        """Expected numbers, given N: in all, and by group if there are several."""
        b, phi, p = self.rates(values)
        entering, several = values["N"][..., None] * b, len(self.data.groups) > 1
        present = population.abundance(entering, phi, p * self.loss_rates(values), self.tally.injected)
        total = values["N"].sum(axis=1, keepdims=True)
        found = [Derived("N", "super-population", total, Cells(1), ABUNDANCE, self.tally.new.sum())] * several
        for name, description, numbers, cells in [
            ("abundance", "animals present at the occasion", present, self.cells["p"]),
            ("births", "animals that enter in the interval and survive it", entering[..., 1:], self.cells["phi"]),
        ]:
            times = Cells.grid(t=cells.axes["t"].levels)
            found += [Derived(name, description, numbers.sum(axis=1), times, ABUNDANCE)]
            found += [Derived(name, description, numbers.reshape(len(numbers), -1), cells, ABUNDANCE)] * several
        return found

    def derived_floors(self, counts: Array) -> Mapping[str, Array]:
        return {"N": (counts @ self.membership).sum(axis=1, keepdims=True)}

    def start(self) -> Mapping[str, Array | float]:
        return starting_values(self.tally, self.data.intervals, self.tilted) | self.marks.start()

    def other_starts(self, values: Values) -> list[Values]:
        starts = [all_caught(values), closed_population(values, self.tally)]
        starts += hosts_of_newcomers(values, self.tally, self.marks.cells)
        if not self.tally.caught[:, 0].any():
            b, phi, p = self.rates(values)
            catchable = np.where(np.arange(self.data.occasions) == 0, 0.5, p).reshape(1, -1)
            unseen = np.maximum(values["N"] * (1 - b[..., 0] * (1 - phi[..., 0])) - self.tally.new.sum(axis=1), 1e-9)
            starts.append({"b": nobody_at_first(b, phi), "p": catchable, "N": unseen})
        return starts

    def likeliest_totals(self, values: Values) -> Mapping[str, Array]:
        """Step 4 of the algorithm in 3.3.2. For the full likelihood, by bisection below that value."""
        never, seen = self.never_seen(values)[0] + 1e-200, self.tally.new.sum(axis=1)
        low, high = np.zeros(len(seen)), seen * never / (1 - never)
        for _ in range(0 if self.conditional else 50):
            middle = (low + high) / 2
            rising = self._slope_in_total(middle, seen, never) > 0
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        return {"N": seen + high}

    def expected_trials(self, values: Values) -> Mapping[str, Trials]:
        """The E step (eq. 3.7 and Appendix B), in two parts: animals before their first capture, and after release."""
        b, phi, p = self.rates(values)
        unseen = values["N"][0] - self.tally.new.sum(axis=1)
        entered, before = unmarked_expectations(self.tally.new, unseen, b[0], phi[0], p[0])
        phi, p = self.by_kind(phi, p)
        after, trials = self.marks.expectations(self.fates, self.fate_counts, values, phi[0], p[0])
        in_group = self.marks.group_of_kind == np.arange(len(unseen))[:, None]
        survived, died, caught, missed = (in_group @ outcome for outcome in after)
        caught, missed = (np.pad(outcome, ((0, 0), (1, 0))) for outcome in (caught, missed))
        return trials | {
            "phi": Trials(before.survived + survived, before.died + died, length=self.data.intervals),
            "p": Trials(before.caught + caught, before.missed + missed),
            "b": Trials(entered, np.zeros_like(entered)),
            "nu": Trials(self.tally.lost, self.tally.caught - self.tally.lost),
        }

    def describe(self, observation: int) -> str:
        group, occasion, animals, fate = tables.observations(self, self.fates).iloc[observation]
        return f"the {animals} animals{f' of group {group}' if group else ''} at occasion {occasion} that were {fate}"

    def count_table(self, values: Values, table: str) -> CountTable:
        return (tables.m_array_table if table == "m-array" else tables.history_table)(self, values)

    def simulate(self, values: Values, rng: np.random.Generator) -> Data:
        b, phi, p = (rate[0] for rate in self.rates(values))
        nu = self.loss_rates(values)[0]
        truths = [
            Truth(round(total), b[g], phi[g], p[g], nu[g], self.tally.injected[g], self.marks.tagging(values, g))
            for g, total in enumerate(values["N"][0])
        ]
        return resimulate(rng, self.data, truths)

    def draw(self, values: Values, rng: np.random.Generator, replicates: int) -> Array:
        return drawing.draw_counts(self, values, rng, replicates)

    def place(self, source: Likelihood) -> Array | None:
        return drawing.places(self, source) if isinstance(source, SuperPopulationLikelihood) else None

    def too_thin(self, counts: Array) -> Array:
        recaptures = counts[:, self.tally.new.size + np.flatnonzero(self.fates.next < self.data.occasions)]
        return (recaptures.sum(axis=1) == 0) | (counts @ self.membership == 0).any(axis=1)

    def _basis(self, form: str) -> str:
        """The data's fingerprint covers neither groups nor injections, and each changes the likelihood's constant."""
        tags = "tag" if self.marks.cells else "capture"
        sizes = ", ".join(f"{seen:,.0f}" for seen in np.sort(self.tally.new.sum(axis=1)))
        return f"{tags} histories of an open population, {form} likelihood, groups of {sizes} animals caught"

    def _notes(self) -> tuple[str, ...]:
        notes = [
            "N counts every animal ever present; abundance[j] those present at occasion j. b[j] and births[j] are "
            "entry between occasions j and j + 1, and b[0] is the share present at the start."
        ]
        if len(self.data.groups) > 1 and not self.conditional:
            notes.append(
                "Each group has its own N, even where no formula uses the groups. For one pooled population, read the "
                'data with groups=[] (--groups "").'
            )
        if (self.data.intervals != 1).any():
            rates = "phi and retention are" if self.marks.cells else "phi is"
            notes.append(f"{rates} per unit of time. For a whole interval, raise to the power of its length.")
        if injected := self.tally.injected.sum():
            notes.append(f"The {injected:,.0f} injected animals count in abundance after their release, but not in N.")
        return tuple(notes)


def _require_estimable(data: EncounterData, tally: Tally) -> None:
    if not data.searched.all():
        raise DataError(
            f"Row {data.rows[(~data.searched).any(axis=1).argmax()]} has a dot. To estimate abundance, marked and "
            "unmarked animals must be looked for alike. If nobody looked at occasion j, write 0 and fix p[j]=0."
        )
    if not tally.marked.any():
        raise DataError(
            "No animal was ever recaptured, so the data set no upper limit on abundance and it cannot be estimated. "
            "Check that each row holds one animal's whole history."
        )
    if not tally.new.any(axis=1).all():
        where = f" of group {data.groups[tally.new.any(axis=1).argmin()]}" if data.groups else ""
        raise DataError(f"No unmarked animal{where} was caught, so there is no abundance to estimate. Use cjs.")
