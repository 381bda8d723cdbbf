"""The result of a Monte Carlo study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.engine.cautions import listed
from mrlab.engine.refits import BOUNDARY, CONFOUNDED, FIXED, STATUSES, Refits
from mrlab.engine.views import MISSING, View, Viewable, number
from mrlab.errors import ModelError, choices, quoted
from mrlab.planning.performance import COLUMNS, COUNTED, mean_and_error, performance

# Each measure's heading in a view, and what it is multiplied by there.
_SHOWN = {
    "mean": ("mean", 1),
    "bias": ("bias", 1),
    "percent_bias": ("% bias", 1),
    "mean_se": ("mean SE", 1),
    "true_se": ("true SE", 1),
    "rmse": ("RMSE", 1),
    "coverage": ("% coverage", 100),
}


@dataclass(frozen=True)
class Selection:
    """Models that AIC chooses among. `columns` gives, for each label that all estimate, its place in each."""

    name: str
    models: tuple[str, ...]
    columns: Mapping[str, Sequence[int]]

    def winners(self, refits: Mapping[str, Refits]) -> Array:
        """Each replicate's choice among the fits that converged; -1 if none did. The first model wins a tie."""
        aic = np.nan_to_num(np.array([refits[model].aic for model in self.models]), nan=np.inf)
        best = aic.min(axis=0)
        return np.where(np.isfinite(best), (aic <= best + 1e-6).argmax(axis=0), -1)

    def selected(self, refits: Mapping[str, Refits]) -> Refits:
        winners = self.winners(refits)
        chosen = Refits.blank(list(self.columns), len(winners))
        for at, model in enumerate(self.models):
            won, columns = winners == at, [places[at] for places in self.columns.values()]
            for name, array in vars(chosen).items():
                if name != "labels":
                    rows = getattr(refits[model], name)[won]
                    array[won] = rows[:, columns] if rows.ndim == 2 else rows
        return chosen


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Viewable):
    """`study["model 1", "S[1]"]` is one row of `study.table`."""

    _truth: str
    _refits: Mapping[str, Refits]
    _true_values: Mapping[str, Mapping[str, float]]
    _selections: Sequence[Selection]
    _level: float | None

    @property
    def replicates(self) -> int:
        return len(next(iter(self._refits.values())).failed)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each model and label: the truth, each measure and its Monte Carlo error, and counts of replicates.

        Fixed parameters, and those that no replicate could estimate, are left out.
        """
        return self._table.copy()

    @property
    def selection(self) -> pd.DataFrame:
        """For each model: the share of replicates in which AIC chose it, and how many fits failed or hit a boundary."""
        shares = {
            model: mean_and_error(group.winners(self._refits) == at)
            for group in self._selections
            for at, model in enumerate(group.models)
        }
        rows = [
            (
                name,
                *shares.get(name, (math.nan, math.nan)),
                (fits.status == BOUNDARY).any(axis=1).sum(),
                fits.failed.sum(),
            )
            for name, fits in self._refits.items()
        ]
        return pd.DataFrame(rows, columns=["model", "selected", "selected_error", "boundary", "failed"])

    @property
    def aic(self) -> pd.DataFrame:
        """Replicates by models; NaN where a fit failed."""
        return pd.DataFrame({name: refits.aic for name, refits in self._refits.items()})

    def by_replicate(self, model: str, label: str) -> pd.DataFrame:
        """One row for each replicate: estimate, se, lower, upper and status."""
        refits = self._estimators[self._known(model, list(self._estimators), "model")]
        at = refits.labels.index(self._known(label, refits.labels, "estimate"))
        columns = {name: getattr(refits, name)[:, at] for name in ("estimate", "se", "lower", "upper")}
        return pd.DataFrame(columns | {"status": np.array(STATUSES)[refits.status[:, at]]})

    def __getitem__(self, key: tuple[str, str]) -> pd.Series:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise ModelError("Give a model and a label, as in study['model 1', 'S[1]'].")
        rows = self._table[self._table["model"] == self._known(key[0], list(self._estimators), "model")]
        return rows.iloc[list(rows["label"]).index(self._known(key[1], list(rows["label"]), "estimate"))].copy()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = []
        for name, refits in self._refits.items():
            lost = (refits.status == CONFOUNDED) & _estimable(refits)
            troubles = {
                "failed, for want of data or of convergence, and are in none of the measures": refits.failed,
                "have an estimate on a boundary. It counts towards the mean, true SE and RMSE, has no SE, and misses "
                "the truth unless equal to it": (refits.status == BOUNDARY).any(axis=1),
                "could not estimate some quantity, and are left out of its measures": lost.any(axis=1),
            }
            found += [
                f"{name}: {which.sum():,} of {self.replicates:,} fits {what}."
                for what, which in troubles.items()
                if which.any()
            ]
        return tuple(found)

    @cached_property
    def _estimators(self) -> dict[str, Refits]:
        return dict(self._refits) | {group.name: group.selected(self._refits) for group in self._selections}

    @cached_property
    def _table(self) -> pd.DataFrame:
        truths = dict(self._true_values)
        for group in self._selections:
            truths[group.name] = {k: v for model in group.models for k, v in truths[model].items()}
        rows = [
            {"model": name, "label": label, "truth": truths[name][label]} | performance(refits, at, truths[name][label])
            for name, refits in self._estimators.items()
            for at, (label, shown) in enumerate(zip(refits.labels, _estimable(refits), strict=True))
            if shown
        ]
        return pd.DataFrame(rows, columns=["model", "label", "truth", *COLUMNS, *COUNTED])

    @staticmethod
    def _known(name: str, known: Sequence[str], what: str) -> str:
        if name not in known:
            raise ModelError(f"This study has no {what} {quoted(name)}. {choices(str(name), known)}")
        return name

    def _view(self) -> View:
        table, selection = self._table, self.selection
        measures = table[["model", "label"]].assign(truth=[number(value) for value in table["truth"].tolist()])
        for name, (heading, factor) in _SHOWN.items():
            measures[heading] = _with_errors(factor * table[name], factor * table[f"{name}_error"])
        measures = measures.join(table[[name for name in COUNTED if table[name].any()]])
        chosen = _with_errors(100 * selection["selected"], 100 * selection["selected_error"])
        rates = selection[["model"]].assign(**{"% chosen by AIC": chosen}).join(selection[["boundary", "failed"]])
        level = f"{100 * self._level:g}% intervals" if self._level else "each model's intervals"
        notes = [f"After ± stands the Monte Carlo standard error. Coverage is that of {level}."]
        if unknown := list(table.loc[table["truth"].isna(), "label"].unique()):
            notes.append(f"The truth gives no single value for {listed(unknown)}. You can give one in `true_values`.")
        return View(
            f"Monte Carlo study: {self.replicates:,} simulated replicates",
            [f"Truth: {self._truth}"],
            [measures, rates] if self._selections else [measures],
            self.warnings,
            notes,
        )


def _estimable(refits: Refits) -> Array:
    """By label. Where every fit failed, all are kept, so that the table shows it."""
    return (np.isfinite(refits.estimate) & (refits.status != FIXED)).sum(axis=0) + refits.failed.all() > 0


def _with_errors(values: pd.Series, errors: pd.Series) -> list[str]:
    """Each value to the second digit of its error."""

    def text(value: float, error: float) -> str:
        if not (math.isfinite(value) and error > 1e-12 * abs(value)):
            return number(value) if math.isfinite(value) else MISSING
        places = min(max(1 - math.floor(math.log10(error)), 0), 8)
        return f"{value:z,.{places}f}\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{error:,.{places}f}"

    return [text(value, error) for value, error in zip(values.tolist(), errors.tolist(), strict=True)]
