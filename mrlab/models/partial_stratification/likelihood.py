"""The likelihood of partially stratified capture histories (Premarathna 2018, eqs. 2.1 and 3.1)."""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import CategoryHistories
from mrlab.engine.cells import Cells
from mrlab.engine.drawing import Drawable, multinomial
from mrlab.engine.family import CountTable, Derived, Values
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.unknown_total import UnknownTotalLikelihood
from mrlab.errors import DataError
from mrlab.models._columns import time_values
from mrlab.models._recaptures import few_recaptures
from mrlab.models.partial_stratification.simulation import simulate_partial_stratification

# Up to this many, every possible history is an observation, even those that no animal had.
MAX_ENUMERATED = 200
# The same limit, where replicates are to be drawn.
MAX_DRAWN = 3000


class PartialStratificationLikelihood(UnknownTotalLikelihood, Drawable):
    """The full likelihood with every factorial, as in the thesis."""

    basis = "partially stratified histories, full likelihood"
    tables = ("histories",)

    def __init__(self, data: CategoryHistories, with_losses: bool, every_outcome: bool = False) -> None:
        self.data, self.sample_size = data, data.animals
        self.recaptures = int(data.summary()["recaptured"].sum())
        _require_estimable(data, self.recaptures)
        self.cautions = few_recaptures(self.recaptures) + _never_recaptured(data)
        if data.groups:
            self.notes = ("The groups in these data are pooled: this family splits animals by category alone.",)

        k = data.occasions
        possible = (len(data.categories) + 1) * (1 + with_losses) * (2**k - 1)
        self.rows, self.counts = _tabulate(
            data, with_losses, possible <= (MAX_DRAWN if every_outcome else MAX_ENUMERATED)
        )
        self.complete = every_outcome and possible <= MAX_DRAWN
        self.membership = np.ones((len(self.counts), 1))
        sample, rows = np.arange(k), self.rows
        self.could_be = (rows.letter[:, None] == np.array(data.categories)) | (rows.letter == "U")[:, None]
        self.lost_at = rows.lost[:, None] & (sample == rows.last[:, None])
        self.released_at = rows.seen & ~self.lost_at
        self.missed_at = ~rows.seen & ~(rows.lost[:, None] & (sample > rows.last[:, None]))

        by_sample = replace(Cells.grid(t=sample + 1), columns=time_values(data, sample, sample - 1))
        by_both = Cells.grid(t=sample + 1, c=data.categories)
        when = by_both.axes["t"].codes
        self.cells = {
            "p": replace(by_both, columns=time_values(data, when, when - 1)),
            "theta": by_sample,
            "nu": by_sample,
            "lambda": Cells.grid(c=data.categories),
            "N": Cells(1),
        }

    def probabilities(self, values: Values) -> Array:
        """Section 3.4.1. Its worked examples wrongly have a factor 1 - nu at samples without a capture."""
        p = self._capture(values)
        in_category = values["lambda"][:, None, :] * self.could_be
        for t in range(self.data.occasions):
            caught, missed = self.rows.seen[:, t, None], self.missed_at[:, t, None]
            in_category = in_category * np.where(caught, p[:, None, t], np.where(missed, 1 - p[:, None, t], 1))
        theta = values["theta"][:, self.rows.first]
        probability = in_category.sum(axis=-1) * np.where(self.rows.letter == "U", 1 - theta, theta)
        if "nu" in values:
            nu = values["nu"][:, None, :]
            probability = probability * np.where(self.lost_at, nu, np.where(self.released_at, 1 - nu, 1)).prod(axis=-1)
        return probability

    def never_seen(self, values: Values) -> Array:
        return (values["lambda"] * (1 - self._capture(values)).prod(axis=1)).sum(axis=-1, keepdims=True)

    def derived(self, values: Values) -> list[Derived]:
        if len(self.data.categories) == 1:
            return []
        classified = self.derived_floors(self.counts)["N"]
        return [Derived("N", "abundance", values["N"] * values["lambda"], self.cells["lambda"], ABUNDANCE, classified)]

    def derived_floors(self, counts: Array) -> Mapping[str, Array]:
        return {"N": counts @ (self.rows.letter[:, None] == np.array(self.data.categories))}

    def start(self) -> Mapping[str, Array | float]:
        """Schnabel's estimate of N, and the observed shares."""
        summary = self.data.summary()
        caught, new, lost = (summary[name].to_numpy(dtype=float) for name in ("caught", "new", "lost"))
        total = max(caught @ (np.cumsum(new) - new) / self.recaptures, 1.1 * self.sample_size)
        classified = np.bincount(self.rows.first, self.counts * (self.rows.letter != "U"), len(new))
        in_category = self.counts @ self.could_be + 1
        return {
            "p": np.repeat((caught + 0.5) / (total + 1), len(self.data.categories)),
            "theta": (classified + 0.5) / (new + 1),
            "nu": (lost + 0.5) / (caught + 1),
            "lambda": in_category / in_category.sum(),
            "N": total,
        }

    def describe(self, observation: int) -> str:
        return f"the history {self.rows.histories[observation]}{' (lost)' * int(self.rows.freq[observation] < 0)}"

    def count_table(self, values: Values, table: str) -> CountTable:
        """Given the number of animals seen (section 3.4.5), which uses up N."""
        names, observed = self._names(), self.counts
        expected = self.sample_size * self.probabilities(values)[0] / (1 - self.never_seen(values)[0])
        if (other := self.sample_size - expected.sum()) > 1e-7 * self.sample_size:
            names, observed, expected = [*names, "other"], np.append(observed, 0), np.append(expected, other)
        return CountTable({"history": names}, observed, expected, np.zeros(len(names), dtype=int), given="N")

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

    def _names(self) -> list[str]:
        return [
            f"{history}{' (lost)' * int(lost)}"
            for history, lost in zip(self.rows.histories, self.rows.lost, strict=True)
        ]


def _require_estimable(data: CategoryHistories, recaptures: int) -> None:
    if not recaptures:
        raise DataError(
            "No animal was ever recaptured, so the data set no upper limit on abundance and it cannot be estimated. "
            "Check that each row holds one animal's whole history."
        )
    if not data.categories:
        raise DataError("No animal was classified: every history is U. This family needs some category letters.")


def _never_recaptured(data: CategoryHistories) -> tuple[str, ...]:
    again = set(data.letter[(data.last > data.first) & (data.freq != 0)].tolist())
    return tuple(
        f"No animal of category {category} was recaptured. Its abundance, and the total, rest on the model's "
        "assumptions alone, and may have no upper limit where capture probability differs by category."
        for category in data.categories
        if category not in again
    )


def _tabulate(data: CategoryHistories, with_losses: bool, every_history: bool) -> tuple[CategoryHistories, Array]:
    """One row for each distinct history, and the number of animals that had it."""
    counts: Counter[tuple[str, int]] = Counter()
    letters, signs = [*data.categories, "U"], (1, -1) if with_losses else (1,)
    if every_history:
        for sign, letter in itertools.product(signs, letters):
            patterns = list(itertools.product((letter, "0"), repeat=data.occasions))[:-1]
            counts.update({("".join(pattern), sign): 0 for pattern in patterns})
    for history, freq in zip(data.histories.tolist(), data.freq.tolist(), strict=True):
        if freq:
            counts[history, 1 if freq > 0 else -1] += abs(freq)
    rows = CategoryHistories([key[0] for key in counts], [key[1] for key in counts], categories=data.categories)
    return rows, np.array(list(counts.values()), dtype=float)
