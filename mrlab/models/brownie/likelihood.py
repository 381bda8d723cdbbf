"""Brownie recovery probabilities (Waterhouse 2010, ch. 2, eq. 2 and Tables 1 and 3; App. A by parts of years)."""

from collections.abc import Mapping

import numpy as np

from mrlab.data.base import Array
from mrlab.data.recoveries import Recoveries
from mrlab.engine.cells import Cells, Factor
from mrlab.engine.family import Values
from mrlab.errors import DataError
from mrlab.models._columns import time_values
from mrlab.models._returns import ReturnsLikelihood


class BrownieLikelihood(ReturnsLikelihood):
    """f is the chance that a fish alive at the start of the year has its tag returned in that period.

    So the f of a later part includes survival through the earlier parts, which the data cannot separate from it.
    """

    has_walls = True

    def __init__(self, data: Recoveries) -> None:
        super().__init__(data)
        age, axes = self.year - self.cohort, self.axes()
        fresh = {"fresh": Factor((~self.opens_release).astype(int), ("fresh", "fouled"))} if data.parts > 1 else {}
        # S has a cell for each release and year, except the last year, whose survivors are never seen.
        self.yearly = yearly = np.flatnonzero((self.part == 0) & (self.year < data.occasions - 1))
        if not len(yearly):
            raise DataError("Survival needs recoveries from at least one year after a release, and these have none.")
        survival_axes = {name: axis.take(yearly) for name, axis in axes.items() if name != "part"}
        survival_axes["t"] = Factor.of_numbers(self.year[yearly] + 1)
        self.cells = {
            "S": Cells(len(yearly), survival_axes, time_values(data, self.year[yearly])),
            "f": Cells(len(self.year), axes | fresh, time_values(data, self.year)),
        }
        first_survival = np.searchsorted(yearly, self.first_cell)[self.release]
        # For each year at large: the recovery cells that lie beyond it, and the cell of S that they lived through.
        self.survived = [(np.flatnonzero(age > n), first_survival[age > n] + n) for n in range(age.max())]

    def recovery_probabilities(self, values: Values) -> Array:
        """Released in year i and recovered in year j: S_i S_i+1 ... S_j-1 f_j."""
        probability = np.copy(values["f"])
        for later, survival in self.survived:
            probability[:, later] *= values["S"][:, survival]
        return probability

    def start(self) -> Mapping[str, Array | float]:
        survival, ever = self.rough_rates()
        return {"S": survival, "f": ever * (1 - survival) / self.data.parts}
