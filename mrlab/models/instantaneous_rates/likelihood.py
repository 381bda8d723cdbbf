"""Recovery probabilities from instantaneous rates (Waterhouse 2010, ch. 3, after Hoenig et al. 1998a, b)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mrlab.data.base import Array, unique_rows
from mrlab.data.recoveries import Recoveries
from mrlab.engine.cells import Cells, Factor
from mrlab.engine.family import Derived, Needs, Values
from mrlab.engine.links import PROBABILITY
from mrlab.errors import DataError, ModelError
from mrlab.models._columns import time_values
from mrlab.models._returns import ReturnsLikelihood
from mrlab.models.instantaneous_rates.stretches import stretches
from mrlab.models.instantaneous_rates.timing import Timing


class RatesLikelihood(ReturnsLikelihood):
    """A spell is one year as some fish live it: one for each cell of F, and then one for each unmixed release.

    The cells of M are the years in which a group has fish at large. Those of F are the years in which mixed fish are
    fished, and those of F_new are the releases.
    """

    def __init__(self, data: Recoveries, needs: Needs, by_year: bool = False) -> None:
        super().__init__(data.by_year() if by_year else data)
        self.tabulated, self.needs, self.delayed = data, needs, "F_new" in needs.columns
        if self.data.parts < data.parts:
            self.basis = "tag returns added up by year, product multinomial"
        timing = Timing.of(needs.options, data.occasions, data.parts)
        if needs.named_model == "delayed year" and needs.options["mixing"] != "auto" and timing.mixing < 1:
            raise ModelError(
                "In 'delayed year' mixing takes a year. For a shorter time use 'delayed part' or 'delayed pyt'."
            )
        if needs.named_model == "delayed year" or not self.delayed:
            timing = replace(timing, mixing=1.0)
        self.stretches = stretches(replace(timing, part_ends=timing.part_ends[-self.data.parts :]))
        self._require_fishing()

        # From here on, one entry for each release and year at large.
        yearly = np.flatnonzero(self.part == 0)
        year, age = self.year[yearly], (self.year - self.cohort)[yearly]
        new = (age == 0) & self.delayed
        first_M, M_cell = unique_rows(self.group[yearly], year)
        effort_once_mixed = sum((each.effort for each in self.stretches if not each.unmixed), np.zeros(data.occasions))
        # Whole years cannot tell the first release's F from its F_new, so Hoenig et al. make them one (eq. 15).
        by_years = self.data.parts == 1 or needs.named_model == "delayed part"
        tied = by_years and "t" in needs.written.get("F", ())
        has_F = np.isin(np.arange(len(first_M)), M_cell[~new | ((effort_once_mixed[year] > 0) & (not tied))])
        if not has_F.any():
            raise DataError("F needs returns from fish that have mixed, and these data end too soon. Use 'mixed'.")
        mixed, F_cell = first_M[has_F], (np.cumsum(has_F) - 1)[M_cell]

        spells = np.concatenate([mixed, np.flatnonzero(new)])
        self.spell_year, self.spell_M = year[spells], M_cell[spells]
        # The column of F and F_new, set side by side, that holds once the fish have mixed.
        self.once_mixed = np.where(has_F[M_cell[spells]], F_cell[spells], np.arange(len(spells)))
        spell = np.where(new, len(mixed) + np.cumsum(new) - 1, F_cell)
        at = np.cumsum(self.part == 0) - 1
        self.spell = spell[at]
        # For each year at large: the recovery cells that lie beyond it, and the spell that their fish lived through.
        later = [np.flatnonzero(age[at] > n) for n in range(age.max())]
        self.survived = [(cells, spell[at[cells] - age[at[cells]] + n]) for n, cells in enumerate(later)]

        self.cells = {
            "F": self._cells(yearly[mixed]),
            "M": self._cells(yearly[first_M]),
            "reporting": self._cells(yearly, "cohort", "new"),
        } | ({"F_new": self._cells(yearly[new])} if self.delayed else {})
        self.reporting_cell = at
        # Returns that stop can mean that the fish died, or that all were caught and few reported: two peaks.
        self.is_suspect = not self.counts.all()
        self.notes = self._notes(timing, unknown=np.unique(year[first_M[~has_F]]) + 1)

    def fates(self, values: Values) -> tuple[Array, Array]:
        """In each spell, the share caught in each part (parts by batch by spells) and the share that survives.

        Baranov's equation, stretch by stretch: eqs. 3, 4 and 13. The printed eq. 13b has lost a minus sign.
        """
        at_first = np.concatenate([values["F"], values["F_new"]], axis=1) if self.delayed else values["F"]
        once_mixed, M = at_first[:, self.once_mixed], values["M"][:, self.spell_M]
        alive, caught = np.ones_like(M), np.zeros((self.data.parts, *M.T.shape), M.dtype).transpose(0, 2, 1)
        for stretch in self.stretches:
            fishing = stretch.effort[self.spell_year] * (at_first if stretch.unmixed else once_mixed)
            total = fishing + stretch.length * M + 1e-200  # never 0 / 0
            dying = -alive * np.expm1(-total)
            caught[stretch.part] += dying * (fishing / total)
            alive = alive - dying
        return caught, alive

    def recovery_probabilities(self, values: Values) -> Array:
        """Released in year i and recovered in year j: S*_i S_i+1 ... S_j-1 u_j reporting (eqs. 6, 11, 14 and 16).

        The printed eq. 16b has a sum where the product of the S belongs.
        """
        caught, survival = self.fates(values)
        probability = caught[self.part, :, self.spell].T * values["reporting"][:, self.reporting_cell]
        for later, spell in self.survived:
            probability[:, later] *= survival[:, spell]
        return probability

    def derived(self, values: Values) -> list[Derived]:
        caught, survival = self.fates(values)
        cells = self.cells["F"]
        return [
            Derived("S", "annual survival", survival[:, : cells.size], cells, PROBABILITY),
            Derived("u", "exploitation rate", caught.sum(axis=0)[:, : cells.size], cells, PROBABILITY),
        ]

    def start(self) -> Mapping[str, Array | float]:
        survival, ever = self.rough_rates()
        half = -np.log(survival) / 2
        return {"F": half, "F_new": half, "M": half, "reporting": min(2 * ever, 0.9)}

    def simulate(self, values: Values, rng: np.random.Generator) -> Recoveries:
        """In the tabulation of the data, even if the likelihood adds them up by year."""
        if self.data.parts < self.tabulated.parts:
            return RatesLikelihood(self.tabulated, self.needs).simulate(values, rng)
        return super().simulate(values, rng)

    def _cells(self, rows: Array, *also: str) -> Cells:
        """One for each of these recovery cells, by its year and group."""
        axes = {name: axis.take(rows) for name, axis in self.axes().items() if name in ("g", *also)}
        axes = {"t": Factor.of_numbers(self.year[rows] + 1)} | axes
        return Cells(len(rows), axes, time_values(self.data, self.year[rows]))

    def _require_fishing(self) -> None:
        effort = np.zeros((self.data.occasions, self.data.parts))
        for stretch in self.stretches:
            effort[:, stretch.part] += stretch.effort
        for period in np.flatnonzero((effort.ravel() == 0) & self.data.recovered.any(axis=(0, 1))):
            raise DataError(
                f"Tags came back in period {self.data.periods[period]}, but with effort={self.needs.options['effort']} "
                "nobody fishes then. Change the effort, or add up the returns by year."
            )

    def _notes(self, timing: Timing, unknown: Array) -> tuple[str, ...]:
        notes = [
            "F and M are rates per year. How deaths divide between them depends on reporting, which these data seldom "
            "pin down: fix it from an outside study if you can, as in reporting(0.18)."
        ]
        if self.delayed:
            notes.append(f"F_new (F*) replaces F for the first {12 * timing.mixing:.3g} months after release.")
        if len(unknown):
            years = " or ".join(map(str, unknown))
            notes.append(f"There is no F for year {years}, when every tagged fish was new: F_new covers that year.")
        if self.data.parts < self.tabulated.parts:
            notes.append("The returns were added up by year. To use the parts of the year, fit 'delayed pyt'.")
        return tuple(notes)
