"""The result of fitting a family by sampling."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data
from mrlab.engine.diagnostics import DECIMALS
from mrlab.engine.estimate import Estimate
from mrlab.engine.views import View, Viewable, formatted, json_ready
from mrlab.errors import ModelError, choices, quoted

STORED = "These results were stored, and have not been sampled again."
# Far finer than the Monte Carlo error.
STORED_DIGITS = 5


@dataclass(frozen=True, eq=False, repr=False)
class SampledFit(Viewable):
    """`arguments` are the keywords of `mrlab.fit` that repeat it. `fit["escapement"]` is one row of `estimates`."""

    data: Data
    family: str
    model: str
    name: str
    arguments: Mapping[str, Any]
    level: float
    converged: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _estimates: pd.DataFrame
    _checks: pd.DataFrame
    _draws: Mapping[str, Array]
    # Each quantity's description, the headline first, and those that have a value for each day.
    _meanings: Mapping[str, str]
    _daily: tuple[str, ...]

    __iter__ = None

    @property
    def estimates(self) -> pd.DataFrame:
        """As a fit's, with rhat and ess added. `estimate` is the mean, `se` the SD, and the interval the HPD one."""
        return self._estimates.copy()

    @property
    def p_values(self) -> pd.DataFrame:
        """For each survey's count, how often a count simulated from the posterior fits worse (Freeman-Tukey)."""
        return self._checks.copy()

    def __getitem__(self, label: str) -> Estimate:
        row = self._estimates[self._estimates["label"] == str(label).replace(" ", "")]
        if row.empty:
            raise ModelError(f"There is no {quoted(label)}. {choices(str(label), self._estimates['label'])}")
        return Estimate(*row[list(Estimate.__dataclass_fields__)].to_numpy().tolist()[0])

    def draws(self, label: str) -> Array:
        """Chains by draws. Any function of these is a draw of that function."""
        if (found := self[label].label) not in self._draws:
            raise ModelError(f"The draws of daily values such as {found} are not stored. Fit the model again.")
        return self._draws[found].copy()

    def to_dict(self) -> dict[str, Any]:
        """The results as strict JSON. There is no maximum, so what would be measured there is null."""
        chains, draws = self._shape
        return json_ready(
            {"data": self.data.title, "simulated": self.data.simulated}
            | dict.fromkeys(("loglik", "n_parameters", "aic", "aicc"))
            | {
                key: getattr(self, key)
                for key in ("family", "model", "name", "level", "converged", "warnings", "notes")
            }
            | {"chains": chains, "draws": draws}
            | {"estimates": self._estimates.to_dict("records"), "p_values": self._checks.to_dict("records")}
        )

    @property
    def _solution(self) -> NoReturn:
        """Whatever works on a maximum asks for this first."""
        raise ModelError(f"This needs a maximum-likelihood fit, and the {self.family} family is fitted by sampling.")

    @property
    def _shape(self) -> tuple[int, ...]:
        return next(iter(self._draws.values())).shape

    @property
    def _overall(self) -> pd.DataFrame:
        return self._estimates[~self._estimates["parameter"].isin(self._daily)]

    def _stored(self) -> dict[str, Any]:
        """Sampling takes too long to repeat on opening, so this keeps all but the draws of the daily values."""

        def columns(table: pd.DataFrame) -> dict[str, list[Any]]:
            return {str(name): _shortened(values.tolist()) for name, values in table.items()}

        stored = {key: getattr(self, key) for key in ("name", "level", "converged", "warnings")}
        return json_ready(
            stored
            | {"notes": [note for note in self.notes if note != STORED]}
            | {"estimates": columns(self._estimates), "p_values": columns(self._checks)}
            | {"draws": {label: _shortened(self._draws[label].tolist()) for label in self._overall["label"]}}
            | {"meanings": dict(self._meanings), "daily": self._daily}
        )

    @classmethod
    def _restored(cls, data: Data, family: str, model: str, arguments: Mapping[str, Any], stored: Any) -> Self:
        numbers = dict.fromkeys(("estimate", "se", "lower", "upper", "rhat", "ess"), float)
        restored = cls(
            data,
            str(family),
            str(model),
            str(stored["name"]),
            MappingProxyType(dict(arguments)),
            float(stored["level"]),
            bool(stored["converged"]),
            tuple(map(str, stored["warnings"])),
            (*map(str, stored["notes"]), STORED),
            pd.DataFrame(stored["estimates"]).astype(numbers),
            pd.DataFrame(stored["p_values"]),
            {str(label): np.array(draws, float, ndmin=2) for label, draws in stored["draws"].items()},
            {str(name): str(meaning) for name, meaning in stored["meanings"].items()},
            tuple(map(str, stored["daily"])),
        )
        if not restored._draws:
            raise ValueError("no draws")
        return restored

    def _headed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Some estimates under the headings that a reader expects."""
        ends = {end: f"{end} {100 * self.level:g}%" for end in ("lower", "upper")}
        headings = {"estimate": "mean", "se": "SD", "rhat": "R-hat", "ess": "ESS", **ends}
        return rows.drop(columns=["parameter", "status"]).rename(columns=headings)

    def _view(self) -> View:
        chains, draws = self._shape
        return View(
            f"Posterior of {self.family}: {self.name}",
            [f"Data: {self.data.title}, {self.data.animals:,} animals", f"{chains} chains of {draws:,} draws"],
            [formatted(self._headed(self._overall), DECIMALS)],
            self.warnings,
            [*self.notes, f"The daily values are in the estimates: {', '.join(self._daily)}."],
        )


def _shortened(values: Any) -> Any:
    if isinstance(values, list):
        return [_shortened(value) for value in values]
    if isinstance(values, float):
        return int(values) if values.is_integer() else float(f"{values:.{STORED_DIGITS}g}")
    return values
