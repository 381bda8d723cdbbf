"""The histories of a closed population, counted by class of animal, and set against what a model expects."""

import itertools
from collections.abc import Callable, Collection, Sequence

import numpy as np

from mrlab.data.base import Array, unique_rows
from mrlab.data.encounters import EncounterData
from mrlab.engine.family import CountTable
from mrlab.models._individuals import ClassTable

# Up to this many, every possible history is an observation, even those that no animal had.
MAX_ENUMERATED = 200
# The same limit, where replicates are to be drawn.
MAX_DRAWN = 3000
BINS = 5


class Tally:
    """An observation is one class of animals with one history.

    `histories` has a row for each distinct history, and `example` a row of the data for each class. Each observation
    has its place in them in `history` and `kind`. No history has a release on the occasions in `no_release`.
    """

    def __init__(
        self,
        data: EncounterData,
        tables: Collection[ClassTable],
        letters: Sequence[str],
        with_losses: bool,
        every_outcome: bool = False,
        no_release: Collection[int] = (),
    ) -> None:
        self.data, self.tables = data, tables
        self.example, kind = unique_rows(np.zeros(len(data.freq)), *(table.class_of_row for table in tables))
        self.means = {name: mean for table in tables for name, mean in table.means.items()}
        self.covariates = [name for name in data.covariates if any(name in table.covariates for table in tables)]
        possible = len(letters) * (1 + with_losses) * (2**data.occasions - 1)
        self.complete = every_outcome and not self.means and possible * len(self.example) <= MAX_DRAWN
        enumerated = self.complete or possible <= MAX_ENUMERATED

        place: dict[tuple[str, int], int] = {}
        for sign, letter in itertools.product((1, -1)[: 1 + with_losses], letters if enumerated else ()):
            for symbols in list(itertools.product((letter, "0"), repeat=data.occasions))[:-1]:
                caught = [t for t, symbol in enumerate(symbols) if symbol != "0"]
                if not any(t in no_release for t in (caught if sign > 0 else caught[:-1])):
                    place["".join(symbols), sign] = len(place)
        rows = np.flatnonzero(data.freq)
        keys = zip(data.histories[rows].tolist(), np.sign(data.freq[rows]).tolist(), strict=True)
        history = np.array([place.setdefault(key, len(place)) for key in keys])
        texts, signs = zip(*place, strict=True)
        self.histories = data.replace(histories=texts, freq=signs, attributes=None, group_by=(), rows=None)

        code = kind[rows] * len(place) + history
        codes = np.arange(len(self.example) * len(place)) if enumerated and not self.means else np.unique(code)
        self.kind, self.history = np.divmod(codes, len(place))
        self.counts = np.bincount(np.searchsorted(codes, code), data.counts[rows], len(codes))
        self.animals = np.bincount(self.kind, self.counts, len(self.example))

    def name(self, history: int) -> str:
        return f"{self.histories.histories[history]}{' (lost)' * int(self.histories.freq[history] < 0)}"

    def table(self, given_seen: Callable[[Array, Array], Array]) -> CountTable:
        """Counts by history, given the number seen. `given_seen` is the probability of histories in rows of the data.

        Each group, each level of a covariate and each fifth of the first continuous one has its own set of counts.
        """
        size, classes = len(self.histories.freq), len(self.example)
        labels, stratum = self._strata()
        observed, expected = np.zeros((2, stratum.max() + 1, size + 1))
        np.add.at(observed, (stratum[self.kind], self.history), self.counts)
        for block in np.array_split(np.arange(classes), min(classes, 1 + classes * size // 50_000)):
            chance = given_seen(np.repeat(self.example[block], size), np.tile(np.arange(size), len(block)))
            np.add.at(expected[:, :size], stratum[block], self.animals[block, None] * chance.reshape(-1, size))
        seen = observed.sum(axis=1)
        expected[:, size] = seen - expected.sum(axis=1)
        part, history = np.nonzero((np.arange(size + 1) < size) | (expected > 1e-7 * seen[:, None]))
        names = np.array([*map(self.name, range(size)), "other"])
        columns = {heading: text[part] for heading, text in labels.items()} | {"history": names[history]}
        notes = ("Animals are binned by a covariate, so the degrees of freedom are approximate.",) * bool(self.means)
        counts = observed[part, history], expected[part, history]
        return CountTable(columns, *counts, part, notes=notes, unlisted=history == size)

    def _strata(self) -> tuple[dict[str, Array], Array]:
        """The levels of each stratum, and each class's stratum."""
        levels = {
            "group" if axis == "g" else f"by {axis[1:-1]}": (np.array(factor.levels), factor.codes[self.example])
            for table in self.tables
            for axis, factor in table.factors.items()
        }
        for name, values in [item for table in self.tables for item in table.continuous.items()][:1]:
            shares = np.linspace(0, 1, BINS + 1)
            edges = np.unique(np.quantile(values, shares, weights=self.data.counts, method="inverted_cdf"))
            names = np.array([f"{low:g} to {high:g}" for low, high in itertools.pairwise(edges)] or ["all"])
            levels[f"by {name}"] = names, np.searchsorted(edges[1:-1], values[self.example])
        first, stratum = unique_rows(np.zeros(len(self.example)), *(codes for _, codes in levels.values()))
        return {heading: names[codes[first]] for heading, (names, codes) in levels.items()}, stratum
