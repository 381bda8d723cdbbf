"""The result of an estimator that needs no search, and the pieces that several of them share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.engine.estimate import Estimate, Precision, estimate_table
from mrlab.engine.links import ABUNDANCE, Scale
from mrlab.engine.model import COMPLEX_STEP
from mrlab.engine.quantities import Quantity
from mrlab.engine.views import View, Viewable, formatted
from mrlab.errors import ModelError, choices, quoted


@dataclass(frozen=True, eq=False, repr=False)
class ClosedForm(Viewable):
    """As with a fit, `result["N"]` is one row of `result.estimates`."""

    method: str
    level: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _facts: tuple[str, ...]
    _rows: tuple[Estimate, ...]

    # Indexing is by label only, so a result must not pass for a sequence.
    __iter__ = None

    @property
    def estimates(self) -> pd.DataFrame:
        return estimate_table(list(self._rows))

    def __getitem__(self, label: str) -> Estimate:
        by_label = {row.label: row for row in self._rows}
        if label not in by_label:
            raise ModelError(f"There is no estimate {quoted(label)}. {choices(str(label), by_label)}")
        return by_label[label]

    def _view(self) -> View:
        limits = {end: f"{end} {100 * self.level:g}%" for end in ("lower", "upper")}
        table = formatted(self.estimates.drop(columns="parameter").rename(columns=limits))
        return View(self.method, self._facts, [table], self.warnings, self.notes)


def wald(label: str, value: float, variance: float, scale: Scale, level: float, seen: float = 0) -> Estimate:
    """With the interval that a fit would give. At the end of its range an estimate has none."""
    parameter, level = label.partition("[")[0], Precision(level).level
    if not (variance > 1e-18 and scale.lower < value < scale.upper):
        return Estimate(label, parameter, float(value), status="boundary")
    row = Quantity(label, parameter, label, scale, scale.link, seen, derived=scale is ABUNDANCE)
    se = float(np.sqrt(variance))
    return Estimate(label, parameter, float(value), se, *row.interval(value, se, level))


def slopes(function: Callable[[Array], Array], counts: Array) -> tuple[Array, Array]:
    """A function's values, and their derivatives by each count: values by counts."""
    stepped = np.array([function(counts + 1j * COMPLEX_STEP * step) for step in np.eye(len(counts))])
    return stepped[0].real, stepped.imag.T / COMPLEX_STEP
