"""What the full and conditional likelihoods share: design tables, and each animal's chance of each history."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import Histories
from mrlab.engine.cells import Cells, Factor
from mrlab.engine.family import CountTable, Needs, Values
from mrlab.models._individuals import ClassTable, with_time
from mrlab.models._tally import Tally
from mrlab.models.closed.evidence import Evidence
from mrlab.models.closed.probabilities import ever_caught, history_probability, never_caught
from mrlab.models.closed.simulation import sample_closed

CLASSES = ("low", "high")
# A mixture's likelihood often has several peaks.
MIXTURE_STARTS = 6


class Captures:
    """Recapture is at the rate `c` if the model has it, or else at `p`, whose cells may then be split by `b`."""

    def __init__(self, data: Histories, needs: Needs) -> None:
        self.data, self.needs, self.mixed = data, needs, "pi" in needs.columns
        self.evidence = Evidence(data, needs)
        k, self.classes = data.occasions, 1 + self.mixed
        self.split = "b" in needs.columns["p"] and "c" not in needs.columns
        inner = {"p": self._cells([*range(k), *range(1, k * self.split)]), "c": self._cells([*range(1, k)])}
        self.tables = {
            name: ClassTable(data, needs.columns[name], inner.get(name, Cells(1)), by_group=True)
            for name in ("p", "c", "pi")
            if name in needs.columns
        }
        self.cells = {name: table.cells for name, table in self.tables.items()}
        self.summary = data.summary()
        self.loss = (self.summary["lost"] / self.summary["caught"].clip(lower=1)).to_numpy()
        no_release = np.flatnonzero(self.loss == 1).tolist()
        self.tally = Tally(data, self.tables.values(), ["1"], bool(data.losses), needs.every_outcome, no_release)
        self.starts = MIXTURE_STARTS if self.mixed else 1

    def rates(self, values: Values, rows: Array) -> tuple[Array, Array, Array]:
        """p and c (batch, rows, mixture classes, occasions), and the classes' shares (batch, rows, classes)."""
        k = self.data.occasions
        by_class = {name: table.of(values[name], rows) for name, table in self.tables.items()}
        first = by_class["p"].reshape(*by_class["p"].shape[:2], self.classes, -1)
        p = c = first[..., :k]
        # Nothing can be recaptured on the first occasion, so any value will do there.
        if "c" in by_class:
            c = by_class["c"].reshape(*by_class["c"].shape[:2], self.classes, -1)[..., [0, *range(k - 1)]]
        elif self.split:
            c = first[..., k - 1 :]
        return p, c, np.concatenate([by_class["pi"], 1 - by_class["pi"]], axis=-1) if self.mixed else np.ones(1)

    def probabilities(self, values: Values, rows: Array, histories: Array) -> Array:
        p, c, shares = self.rates(values, rows)
        listed = self.tally.histories
        chance = history_probability(p, c, listed.seen[histories, None], listed.lost[histories, None])
        return (shares * chance).sum(axis=-1) if self.mixed else chance[..., 0]

    def never_seen(self, values: Values, rows: Array) -> Array:
        p, _, shares = self.rates(values, rows)
        return (shares * never_caught(p)).sum(axis=-1)

    def ever_seen(self, values: Values, rows: Array) -> Array:
        p, _, shares = self.rates(values, rows)
        return (shares * ever_caught(p)).sum(axis=-1)

    def handling(self) -> Array:
        """The chance of each history's losses and releases at the observed rates. The likelihood is given these."""
        listed = self.tally.histories
        lost_at = listed.lost[:, None] & (np.arange(listed.occasions) == listed.last[:, None])
        return np.where(lost_at, self.loss, np.where(listed.seen, 1 - self.loss, 1)).prod(axis=1)

    def count_table(self, values: Values) -> CountTable:
        handling = self.handling()

        def given_seen(rows: Array, histories: Array) -> Array:
            return handling[histories] * (self.probabilities(values, rows, histories) / self.ever_seen(values, rows))[0]

        return replace(self.tally.table(given_seen), df_adjustment=-int(((self.loss > 0) & (self.loss < 1)).sum()))

    def sample(self, values: Values, rows: Array, rng: np.random.Generator) -> Histories:
        """A new study of a population whose animals are like these rows of the data."""
        p, c, shares = self.rates(values, rows)
        kind = (rng.random(len(rows)) >= shares[0, :, 0]).astype(int) if self.mixed else np.zeros(len(rows), dtype=int)
        each = [rate[0, np.arange(len(rows)) % rate.shape[1], kind] for rate in (p, c)]
        kept = [*self.data.group_by, *self.tally.covariates]
        new = sample_closed(rng, each[0], each[1], self.loss, self.data.attributes[kept].iloc[rows], self.data.group_by)
        return new.replace(intervals=self.data.intervals, time_covariates=self.data.time_covariates)

    def start(self) -> Mapping[str, Array | float]:
        """From Schnabel's estimate of N. `N` is here the ratio of abundance to the animals seen."""
        caught, new = (self.summary[name].to_numpy(dtype=float) for name in ("caught", "new"))
        at_large, recaptures = np.cumsum(new) - new, self.evidence.recaptures
        total = caught @ at_large / recaptures if recaptures and not self.evidence.by_depletion else 0.0
        total = max(total, (1.5 if self.evidence.by_depletion else 1.1) * new.sum())
        by_time = {"p": (caught + 0.5) / (total + 1), "c": ((caught - new + 0.5) / (at_large + 1))[1:]}
        guesses: dict[str, Array | float] = {"pi": 0.6, "N": total / new.sum()}
        for name in by_time.keys() & self.cells.keys():
            axes = self.cells[name].axes
            rate = by_time[name][axes["t"].codes]
            guesses[name] = 1 - (1 - rate) ** (np.array([0.5, 2])[axes["h"].codes] if self.mixed else 1)
        return guesses

    def relabellings(self, values: Values) -> list[Values]:
        """The class `low` has the lower mean capture probability: in each group, or failing that overall."""
        if not self.mixed:
            return []
        name = "p" if "h" in self.needs.written.get("p", "h") else "c"
        excess = values[name] * (1 - 2 * self.cells[name].axes["h"].codes) * self.cells[name].shown
        by_group = excess @ (self._group(name)[:, None] == np.arange(len(self.data.groups) or 1))
        overall = np.broadcast_to(by_group.sum(axis=1, keepdims=True), by_group.shape)
        return [self._swapped(values, by_group > 0), self._swapped(values, overall > 0)]

    def _swapped(self, values: Values, where: Array) -> Values:
        swapped = {}
        for name, table in self.tables.items():
            shape = (len(values[name]), -1, 2, table.inner // 2)
            other = 1 - values[name] if name == "pi" else values[name].reshape(shape)[:, :, ::-1].reshape(shape[:2])
            swapped[name] = np.where(where[:, self._group(name)], other, values[name])
        return swapped

    def _group(self, name: str) -> Array:
        cells = self.cells[name]
        return cells.axes["g"].codes if self.data.groups else np.zeros(cells.size, dtype=int)

    def _cells(self, occasions: list[int]) -> Cells:
        """For each class of the mixture, these occasions. Any after the first run through them are for recaptures."""
        kind, place = np.divmod(np.arange(self.classes * len(occasions)), len(occasions))
        numbers = Factor.of_numbers(np.array(occasions)[place] + 1)
        axes = {"t": numbers}
        if len(occasions) > self.data.occasions:
            axes["b"] = Factor((place >= self.data.occasions).astype(int), ("first", "recapture"))
        axes |= {"h": Factor(kind, CLASSES)} if self.mixed else {}
        return with_time(self.data, Cells(len(kind), axes))
