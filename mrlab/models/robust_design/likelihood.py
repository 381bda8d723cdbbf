"""The robust design's likelihood: a super-population (Schwarz and Arnason 1996) with closed samples in each period."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import block_diag

from mrlab.data.base import Array, unique_rows
from mrlab.data.histories import Histories
from mrlab.engine.cells import Cells, own
from mrlab.engine.family import CountTable, Derived, Likelihood, Needs, Values
from mrlab.engine.links import ABUNDANCE, PROBABILITY
from mrlab.errors import DataError, ModelError, quoted
from mrlab.models._mixtures import single_classes
from mrlab.models._recaptures import few_recaptures
from mrlab.models.cjs.probabilities import never_seen_again
from mrlab.models.closed.captures import MIXTURE_STARTS
from mrlab.models.closed.evidence import NO_RECAPTURES, live_histories
from mrlab.models.closed.probabilities import ever_caught, history_probability
from mrlab.models.jolly_seber.cells import population_cells
from mrlab.models.jolly_seber.other_peaks import nobody_at_first
from mrlab.models.jolly_seber.population import present_unmarked
from mrlab.models.robust_design import lifetimes
from mrlab.models.robust_design.cells import capture_cells, group_cells, sample_numbers
from mrlab.models.robust_design.lifetimes import TINY, Lifetimes, Rates
from mrlab.models.robust_design.simulation import resimulate
from mrlab.models.robust_design.tables import step_table

_COUNTS = {
    "N": "super-population",
    "abundance": "animals present in the period",
    "births": "animals that enter in the interval and survive it",
}
_READING = (
    "Labels count periods, not samples. abundance[j] is the number present in period j, births[j] and b[j] are entry "
    "between periods j and j + 1, and N counts every animal ever present. Their standard errors are for the numbers "
    "that were really there."
)
_MIXTURE = (
    "pi is the share of animals in the class `low`. Two classes only approximate the variation in catchability, so "
    "the intervals for abundance understate the uncertainty."
)


class RobustLikelihood(Likelihood):
    """L = prod P(history) / P(ever caught), given the losses on capture and with no constant.

    For an animal first caught in period f and last in l, P(history) is Psi_f (present and not yet caught), times the
    closed-population probability of its captures in each period from f to l, times survival between them, times chi_l.
    """

    basis = "robust design, given that each animal was caught"
    tables = ("steps",)
    realised = ("abundance", "births")

    def __init__(self, data: Histories, needs: Needs) -> None:
        self.data, self.pooled = data, data.pooled()
        self.recaptures = _require_estimable(data, needs)
        self.classes, self.groups = 1 + ("pi" in needs.columns), len(data.groups) or 1
        self.split = "b" in needs.columns["p"] and "c" not in needs.columns
        self.open_cells = population_cells(self.pooled)
        self.cells = {name: self.open_cells[name] for name in ("phi", "b")} | {
            "p": capture_cells(data, self.classes, first=True, again=self.split),
            "c": capture_cells(data, self.classes, first=False, again=True),
            "pi": group_cells(data),
        }
        used = needs.columns["p"] | needs.columns.get("pi", frozenset())
        by_group = used & {"g", *map(own, data.group_by)}
        self.period_cells = self.open_cells["p"] if by_group else Cells.grid(t=range(1, self.pooled.occasions + 1))
        # Nothing is recaptured in a period's first sample, so any cell will do there.
        self.recapture_cell = np.maximum(np.cumsum(sample_numbers(data) > 0) - 1, 0)

        self.group, self.seen, self.lost, self.counts = _observations(data)
        self.first = data.period[self.seen.argmax(axis=1)]
        self.last, self.sample_size = data.period[::-1][self.seen[:, ::-1].argmax(axis=1)], data.animals
        self.animals = np.bincount(self.group, self.counts)
        self.samples = [np.flatnonzero(data.period == j) for j in range(self.pooled.occasions)]
        self.patterns = [self._patterns(j) for j in range(len(self.samples))]

        self.is_mixture = self.classes > 1
        self.breadth, self.starts = 2 * self.classes, MIXTURE_STARTS if self.is_mixture else 1
        self.cautions = few_recaptures(self.recaptures) + _empty_periods(self.pooled, needs)
        self.notes = (_READING, *[_MIXTURE] * (self.classes > 1))
        if (self.pooled.intervals != 1).any():
            self.notes += ("phi is per unit of time. For a whole interval, raise it to the power of its length.",)

    def rates(self, values: Values) -> Rates:
        batch, k = len(values["p"]), self.data.occasions
        b, phi = (values[name].reshape(batch, self.groups, 1, -1).repeat(self.classes, axis=2) for name in ("b", "phi"))
        capture = values["p"].reshape(batch, self.groups, self.classes, -1)
        p = c = capture[..., :k]
        if "c" in values:
            c = values["c"].reshape(batch, self.groups, self.classes, -1)[..., self.recapture_cell]
        elif self.split:
            c = capture[..., k + self.recapture_cell]
        shares = np.stack([values["pi"], 1 - values["pi"]], axis=-1) if self.classes > 1 else np.ones(p.shape[:3])
        caught = np.stack([ever_caught(p[..., samples]) for samples in self.samples], axis=-1)
        return Rates(shares, b, phi if (self.pooled.intervals == 1).all() else phi**self.pooled.intervals, p, c, caught)

    def probabilities(self, values: Values) -> Array:
        rates = self.rates(values)
        return self._by_class(rates).sum(axis=-1) / _ever_seen(rates)[:, self.group]

    def derived(self, values: Values) -> list[Derived]:
        """The numbers expected given the histories: each animal seen counts for its chance of having been there."""
        rates, periods = self.rates(values), len(self.samples)
        times, weights = Lifetimes(rates), self.counts[:, None] * self._class_weights(rates)
        lost = np.zeros((self.groups, periods))
        np.add.at(lost, (self.group, self.last), self.counts * self.lost)
        unseen = times.unseen * (self.animals / _ever_seen(rates))[..., None, None]
        entries = np.einsum("bgcf,bgcfe->bge", self._tally(weights, self.first), times.entry) + unseen.sum(axis=-1)
        released = self._tally(weights * ~self.lost[:, None], self.last)
        exits = np.einsum("bgcl,bgcld->bgd", released, times.exit) + unseen.sum(axis=-2) + lost
        flows = np.concatenate([entries, exits], axis=-1).reshape(len(entries), -1)

        # The fewest there can have been: as if each animal came just before its first capture and left after its last.
        known = np.concatenate([self._tally(self.counts[None, :, None], at) for at in (self.first, self.last)], axis=-1)
        found = []
        for name, cells, matrix in self._counting():
            floor = 0.0 if name == "births" else matrix @ known.ravel()
            found.append(Derived(name, _COUNTS[name], flows @ matrix.T, cells, ABUNDANCE, floor))
        cells = self.period_cells
        caught = (rates.shares[..., None] * rates.caught).sum(axis=2).reshape(len(flows), -1)[:, : cells.size]
        return [*found, Derived("p_star", "chance of capture in the period", caught, cells, PROBABILITY)]

    def sampling_covariance(self, values: Values) -> Array:
        rates = self.rates(values)
        times, weights, blocks = Lifetimes(rates), self._class_weights(rates)[0], []
        for g in range(self.groups):
            own = self.group == g
            entry = times.entry[0, g][:, self.first[own]].swapaxes(0, 1)
            leaving = times.exit[0, g][:, self.last[own]].swapaxes(0, 1)
            leaving[self.lost[own]] = np.eye(len(self.samples))[self.last[own & self.lost], None]
            of_seen = lifetimes.spread_of_seen(self.counts[own], weights[own], entry, leaving)
            blocks.append(of_seen + lifetimes.spread_of_unseen(self.animals[g], times.unseen[0, g]))
        matrix = np.vstack([matrix for *_, matrix in self._counting()])
        covariance = np.nan_to_num(matrix @ block_diag(*blocks) @ matrix.T, posinf=0, neginf=0)
        np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0))
        return np.pad(covariance, (0, self.period_cells.size))

    def start(self) -> Mapping[str, Array | float]:
        """Capture from the samples that followed an animal's first capture in a period."""
        later = [np.cumsum(self.seen[:, samples], axis=1)[:, :-1] > 0 for samples in self.samples]
        again = sum(
            self.counts @ (self.seen[:, s[1:]] & at).sum(axis=1) for s, at in zip(self.samples, later, strict=True)
        )
        rate = (again + 1) / (self.counts @ np.hstack(later).sum(axis=1) + 2)
        new = self._tally(self.counts[None, :, None], self.first)[0, :, 0] + 1
        guesses: dict[str, Array | float] = {
            "phi": float(np.clip(0.6 ** (1 / self.pooled.intervals.mean()), 1e-3, 1 - 1e-3)),
            "b": (new / new.sum(axis=1, keepdims=True)).ravel(),
            "pi": 0.6,
        }
        for name in ("p", "c"):
            power = np.array([0.5, 1.5])[self.cells[name].axes["h"].codes] if self.classes > 1 else 1
            guesses[name] = 1 - (1 - min(rate, 0.9)) ** power
        return guesses

    def other_starts(self, values: Values) -> list[Values]:
        starts = single_classes(self.cells, values)
        if not self.counts @ (self.first == 0):
            rates = self.rates(values)
            p = np.where(self.cells["p"].axes["t"].codes == 0, 0.5, values["p"])
            starts.append({"b": nobody_at_first(rates.b[:, :, 0], rates.phi[:, :, 0]), "p": p})
        return starts

    def relabellings(self, values: Values) -> list[Values]:
        """The class `low` has the lower mean capture probability: in each group, or failing that overall."""
        if self.classes == 1:
            return []
        batch = len(values["p"])
        by_class = {name: values[name].reshape(batch, self.groups, 2, -1) for name in ("p", "c") if name in values}
        excess = np.concatenate(list(by_class.values()), axis=-1).sum(axis=-1) @ np.array([1, -1])
        return [
            {"pi": np.where(swap, 1 - values["pi"], values["pi"])}
            | {n: np.where(swap[..., None, None], v[:, :, ::-1], v).reshape(batch, -1) for n, v in by_class.items()}
            for swap in (excess > 0, excess.sum(axis=1, keepdims=True) > 0)
        ]

    def describe(self, observation: int) -> str:
        group = f" in group {self.data.groups[self.group[observation]]}" if self.data.groups else ""
        history = "".join(np.where(self.seen[observation], "1", "0"))
        return f"the history {history}{' (lost)' * int(self.lost[observation])}{group}"

    def count_table(self, values: Values, table: str) -> CountTable:
        return step_table(self.data, self.rates(values))

    def simulate(self, values: Values, rng: np.random.Generator) -> Histories:
        rates = self.rates(values)
        return resimulate(rng, self.data, self.animals / _ever_seen(rates)[0], rates)

    def _patterns(self, period: int) -> tuple[Array, Array, Array]:
        """The histories that span a period; one example of each thing done in it; and which each history did."""
        spanning = np.flatnonzero((self.first <= period) & (period <= self.last))
        if not len(spanning):
            return spanning, spanning, spanning
        ending = (self.last == period) * (1 + self.lost)
        first, kind = unique_rows(
            self.group[spanning], ending[spanning], *self.seen[spanning][:, self.samples[period]].T
        )
        return spanning, spanning[first], kind

    def _by_class(self, rates: Rates) -> Array:
        """The probability of being of each class and having each history: batch by histories by classes."""
        arrives = rates.shares[..., None] * present_unmarked(rates.b, rates.phi, rates.caught)
        chance = arrives.swapaxes(2, 3)[:, self.group, self.first]
        chi = never_seen_again(rates.phi, rates.caught[..., 1:])
        for j, (samples, (spanning, example, kind)) in enumerate(zip(self.samples, self.patterns, strict=True)):
            group, final = self.group[example], (self.last[example] == j)[:, None]
            p = rates.p[..., samples][:, group]
            c = p if rates.c is rates.p else rates.c[..., samples][:, group]
            lost = self.lost[example, None] & final
            within = history_probability(p, c, self.seen[example][:, None, samples], lost)
            survives = rates.phi[..., min(j, len(self.samples) - 2)][:, group]
            chance[:, spanning] *= (within * np.where(lost, 1, np.where(final, chi[..., j][:, group], survives)))[
                :, kind
            ]
        return chance

    def _class_weights(self, rates: Rates) -> Array:
        if self.classes == 1:
            return np.ones((len(rates.p), len(self.counts), 1))
        chance = self._by_class(rates)
        return chance / (chance.sum(axis=-1, keepdims=True) + TINY)

    def _tally(self, weights: Array, period: Array) -> Array:
        """From batch by histories by classes, to batch by groups by classes by this period of each history."""
        total = np.zeros((self.groups, len(self.samples), len(weights), weights.shape[-1]), dtype=weights.dtype)
        np.add.at(total, (self.group, period), weights.swapaxes(0, 1))
        return total.transpose(2, 0, 3, 1)

    def _counting(self) -> list[tuple[str, Cells, Array]]:
        """Each count in all, and by group if there are several, as a matrix over every group's entries and exits."""
        found = []
        by_group = {"N": self.cells["pi"], "abundance": self.open_cells["p"], "births": self.open_cells["phi"]}
        for name, matrix in lifetimes.counting(len(self.samples)).items():
            total = Cells(1) if name == "N" else Cells.grid(t=range(1, len(matrix) + 1))
            found += [(name, total, np.tile(matrix, self.groups))]
            found += [(name, by_group[name], np.kron(np.eye(self.groups), matrix))] * (self.groups > 1)
        return found


def _observations(data: Histories) -> tuple[Array, Array, Array, Array]:
    """The distinct histories, as group, captures, loss and count.

    Each group also gets the histories of one capture and of two in a row, even if no animal had them. Otherwise data
    with very few distinct histories would make the model's parameters look confounded.
    """
    k, groups, real = data.occasions, len(data.groups) or 1, data.freq != 0
    simple = np.tile(np.vstack([np.eye(k), (np.eye(k) + np.eye(k, k=1))[:-1]]) > 0, (groups, 1))
    group = np.append(data.group[real], np.repeat(np.arange(groups), 2 * k - 1))
    seen, lost = np.vstack([data.seen[real], simple]), np.pad(data.lost[real], (0, len(simple)))
    first, kind = unique_rows(group, lost, *seen.T)
    return group[first], seen[first], lost[first], np.bincount(kind, np.pad(data.counts[real], (0, len(simple))))


def _ever_seen(rates: Rates) -> Array:
    """Batch by groups. A sum over first captures keeps the digits that 1 - P_0 would lose."""
    first_caught = present_unmarked(rates.b, rates.phi, rates.caught) * rates.caught
    return (rates.shares * first_caught.sum(axis=-1)).sum(axis=-1)


def _empty_periods(pooled: Histories, needs: Needs) -> tuple[str, ...]:
    """The search can then end with entry at 0, which hides that its timing is unknown."""
    empty = np.flatnonzero(pooled.counts @ pooled.seen == 0) + 1
    return tuple(
        f"Nothing was caught in period {j}, so distrust N and the births on either side of it. If nobody sampled "
        f"then, fix p[{j}]=0, which shows what can still be estimated."
        for j in empty
        if "p" not in needs.held
    )


def _require_estimable(data: Histories, needs: Needs) -> int:
    """The number of recaptures."""
    live_histories(data, "")
    if "b" in needs.written.get("p", ()) and "c" in needs.columns:
        raise ModelError("Both c and the term b in p(...) give recaptures their own probability. Use one of them.")
    if not (animals := np.bincount(data.group, data.counts)).all():
        raise DataError(f"Group {quoted(data.groups[animals.argmin()])} has no animals. Leave it out.")
    if not (recaptures := int(data.counts @ data.seen.sum(axis=1)) - data.animals):
        raise DataError(NO_RECAPTURES)
    return recaptures
