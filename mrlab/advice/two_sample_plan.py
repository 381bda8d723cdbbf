"""The cost and precision of a study that tags in one sample and examines another, in closed form.

The variance is Petersen's, N² (1 - p1)(1 - p2) / (N p1 p2), for capture probabilities p1 and p2. It is what
`mrlab.expected_values` gives for that study, and is quick enough to follow a slider.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrlab.advice.spread import REACH
from mrlab.data.base import Array

# No sample is planned to take more than this share of the population.
MOST_CAUGHT = 0.5
_SPLITS = np.linspace(0.005, 0.995, 199)[:, None]


class Design(NamedTuple):
    tagged: int
    examined: int


@dataclass(frozen=True)
class Planner:
    """`inflation` multiplies the variance. A margin is half the 95% interval, as a share of the estimate."""

    population: float
    inflation: float
    fixed_cost: float
    tagging_cost: float
    examining_cost: float

    def cost(self, design: Design) -> float:
        return self.fixed_cost + self.tagging_cost * design.tagged + self.examining_cost * design.examined

    def recaptures(self, design: Design) -> float:
        return design.tagged * design.examined / self.population

    def margin(self, design: Design) -> float:
        return float(self._margins(np.array(design.tagged), np.array(design.examined)))

    def best_for(self, budget: float) -> Design:
        tagged, examined = self._best(np.array([max(budget - self.fixed_cost, 0)]))
        return Design(int(tagged[0]), int(examined[0]))

    def margin_for(self, budget: Array) -> Array:
        spent, margins = self._frontier
        return np.exp(np.interp(np.log(np.maximum(budget - self.fixed_cost, 1e-9)), np.log(spent), np.log(margins)))

    def cost_for(self, margin: Array) -> Array:
        spent, margins = self._frontier
        return self.fixed_cost + np.exp(np.interp(-np.log(margin), -np.log(margins), np.log(spent)))

    @property
    def finest_margin(self) -> float:
        return float(self._frontier[1][-1])

    @cached_property
    def _frontier(self) -> tuple[Array, Array]:
        """The best margin for each sum spent on fish, from a single fish up to the largest samples."""
        prices = self.tagging_cost + self.examining_cost
        spent = np.geomspace(prices, prices * max(MOST_CAUGHT * self.population, 2), 300)
        return spent, self._margins(*self._best(spent))

    def _best(self, spent: Array) -> tuple[Array, Array]:
        most = MOST_CAUGHT * self.population
        examined = np.minimum(_SPLITS * spent / self.examining_cost, most)
        tagged = np.minimum((spent - examined * self.examining_cost) / self.tagging_cost, most)
        examined = np.minimum((spent - tagged * self.tagging_cost) / self.examining_cost, most)
        best = self._margins(tagged, examined).argmin(axis=0), np.arange(len(spent))
        return tagged[best], examined[best]

    def _margins(self, tagged: Array, examined: Array) -> Array:
        missed = np.maximum(1 - tagged / self.population, 1e-3) * np.maximum(1 - examined / self.population, 1e-3)
        return REACH * np.sqrt(self.inflation * missed * self.population / np.maximum(tagged * examined, 1e-9))
