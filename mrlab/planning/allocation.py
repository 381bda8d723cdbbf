"""The most precise design that a budget can buy (Premarathna 2018, eq. 2.2 and section 2.3.3)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.engine.family import Family
from mrlab.engine.progress import Progress, reporter
from mrlab.engine.views import View, Viewable, formatted, number
from mrlab.errors import DataError, ModelError, choices, quoted
from mrlab.models import family_named
from mrlab.planning.candidates import Request
from mrlab.planning.expected import ROUGH_CV
from mrlab.planning.precision import DesignPrecision

# Differences span this share of a range, so that rounding to whole animals does not pass for a slope.
STEP = 0.004
ITERATIONS = 60

Ranges = Mapping[str, tuple[float, float]]


class _Space:
    """Designs as points of a unit cube. A choice whose range has whole numbers for ends takes whole numbers."""

    def __init__(self, ranges: Ranges, cost: Callable[..., float] | Mapping[str, float]) -> None:
        if not (isinstance(ranges, Mapping) and ranges and all(map(_is_range, ranges.values()))):
            raise ModelError("`ranges` must give each choice its least and its most, such as {'tagged': (100, 5000)}.")
        self.names = list(ranges)
        self.low, self.high = np.array(list(ranges.values()), dtype=float).T
        # (0, 1) is the range of a share.
        self.whole = [all(isinstance(end, Integral) for end in ends) and ends[1] > 1 for ends in ranges.values()]
        if isinstance(cost, Mapping) and all(isinstance(price, Real) for price in cost.values()):
            for name in cost.keys() - set(self.names):
                raise ModelError(f"`cost` prices {quoted(name)}, which has no range. {choices(str(name), self.names)}")
        elif not callable(cost):
            raise ModelError("`cost` must be a price for each choice, or a function of the choices.")
        self._cost = cost

    def design(self, point: Array, whole: Callable[[float], float] = round) -> dict[str, float]:
        values = (self.low + np.clip(point, 0, 1) * (self.high - self.low)).tolist()
        return {name: whole(x) if w else x for name, x, w in zip(self.names, values, self.whole, strict=True)}

    def cost(self, design: Mapping[str, float]) -> float:
        if isinstance(self._cost, Mapping):
            return float(sum(price * design[name] for name, price in self._cost.items()))
        return float(self._cost(**design))


@dataclass(frozen=True, eq=False, repr=False)
class Allocation(Viewable):
    """`design` holds the best value of each choice, `se` the standard error of `label` there, and `cost` its cost."""

    label: str
    design: Mapping[str, float]
    se: float
    cost: float
    budget: float
    warnings: tuple[str, ...]
    _space: _Space
    _precision: DesignPrecision

    def at(self, **changes: float) -> tuple[float, float]:
        """The standard error and the cost of another design. Choices left out stay at their best values."""
        for name in changes.keys() - self.design.keys():
            raise ModelError(f"There is no choice {quoted(name)}. {choices(name, self.design)}")
        design = {**self.design, **changes}
        return self._precision(design)[1], self._space.cost(design)

    def surface(self, x: str, y: str, points: int = 13) -> pd.DataFrame:
        """The se and cost over the ranges of two choices, the others held at their best. NaN where none is possible."""
        for name in {x, y} - self.design.keys():
            raise ModelError(f"There is no choice {quoted(name)}. {choices(str(name), self.design)}")
        if x == y:
            raise ModelError("Give two different choices.")
        steps = [self._space.design(np.full(len(self.design), share)) for share in np.linspace(0, 1, points)]
        designs = [{**self.design, x: across[x], y: up[y]} for up in steps for across in steps]
        rows = [(one[x], one[y], self._precision.if_possible(one), self._space.cost(one)) for one in designs]
        return pd.DataFrame(rows, columns=[x, y, "se", "cost"])

    def _view(self) -> View:
        space = self._space
        columns = {"best": self.design, "least": space.design(0 * space.low), "most": space.design(1 + 0 * space.low)}
        table = pd.DataFrame({"choice": space.names} | {k: [number(x) for x in v.values()] for k, v in columns.items()})
        facts = [f"Expected SE {number(self.se)}, at a cost of {number(self.cost)} out of {number(float(self.budget))}"]
        return View(f"The design that estimates {self.label} most precisely", facts, [formatted(table)], self.warnings)


def allocate(
    family: str | Family,
    study: Callable[..., Mapping[str, Any]],
    ranges: Ranges,
    *,
    cost: Callable[..., float] | Mapping[str, float],
    budget: float,
    label: str,
    model: Request | None = None,
    progress: Progress | None = None,
) -> Allocation:
    """Find the design with the smallest expected standard error of `label`, among those within a budget.

    `ranges` has the least and the most of each choice, such as {"tagged": (100, 5000)}. `study` takes the choices as
    keywords, and returns the keywords of the family's simulator. `cost` is a price for each choice, or a function of
    them all.
    """
    from scipy.optimize import minimize  # slow to import

    if not callable(study):
        raise ModelError("`study` must be a function from the choices to the keywords of the family's simulator.")
    if not (isinstance(budget, Real) and 0 < float(budget) < math.inf):
        raise ModelError(f"The budget must be a positive number, not {quoted(budget)}.")
    space, report = _Space(ranges, cost), reporter(progress)
    start, evaluated = _affordable_start(space, budget), list[tuple[float, Array]]()
    precision = DesignPrecision(family_named(family), study, model or "", label, space.design(start))
    scale = precision(space.design(start))[1]
    if not scale > 0:
        raise DataError(f"{label} has no standard error in such a study: it is fixed, confounded or on a boundary.")

    def objective(point: Array) -> float:
        report(1 - math.exp(-len(evaluated) / (25 * len(start))))
        se = precision.if_possible(space.design(point))
        evaluated.append((se, point.copy()))
        return math.log(se / scale) if se > 0 else 10.0

    def spare(point: Array) -> float:
        return 1 - space.cost(space.design(point, float)) / budget

    solver: Callable[..., Any] = minimize
    found = solver(
        objective,
        start,
        jac=lambda point: _slopes(objective, point),
        method="SLSQP",
        bounds=[(0, 1)] * len(start),
        constraints={"type": "ineq", "fun": spare},
        options={"maxiter": ITERATIONS, "ftol": 1e-6},
    )
    best = min((pair for pair in evaluated if pair[0] > 0 and spare(pair[1]) > -1e-4), key=lambda pair: pair[0])[1]
    design = _best_neighbour(space, precision, _within_budget(space, best, budget), budget)
    value, se = precision(design)
    warnings = ["The search did not settle, so a better design may exist. Try narrower ranges."] * (not found.success)
    if space.cost(design) < 0.99 * budget:
        warnings.append("Part of the budget is unspent. Widen the ranges, unless they are real limits.")
    if se > ROUGH_CV * abs(value):
        warnings.append(f"The CV is {se / abs(value):.0%}, so the real spread may be larger. Use mrlab.monte_carlo.")
    report(1.0)
    return Allocation(
        label, MappingProxyType(design), se, space.cost(design), budget, tuple(warnings), space, precision
    )


def _is_range(ends: Any) -> bool:
    pair = isinstance(ends, tuple | list) and len(ends) == 2 and all(isinstance(end, Real) for end in ends)
    return pair and -math.inf < ends[0] < ends[1] < math.inf


def _affordable_start(space: _Space, budget: float) -> Array:
    """Every choice the same share of the way through its range."""
    for share in [*0.5 * 0.8 ** np.arange(30), 0]:
        if space.cost(space.design(point := np.full(len(space.names), float(share)))) <= budget:
            return point
    raise ModelError(
        f"The least of every choice costs {number(space.cost(space.design(point)))}, which is more than the budget. "
        "Raise the budget, or lower the ranges."
    )


def _slopes(function: Callable[[Array], float], point: Array) -> Array:
    steps = STEP * np.eye(len(point))
    pairs = zip(np.minimum(point + steps, 1), np.maximum(point - steps, 0), strict=True)
    return np.array([(function(up) - function(down)) / (up - down).sum() for up, down in pairs])


def _within_budget(space: _Space, point: Array, budget: float) -> dict[str, float]:
    """The search may overspend by a hair, and rounding by a little more."""
    point = np.where(point > 1 - 1e-6, 1, point)
    for shrink in [0, *1e-6 * 2.0 ** np.arange(20), 1]:
        smaller = np.where((point == 1) & (shrink < 0.01), 1, point * (1 - shrink))
        if space.cost(design := space.design(smaller)) <= budget:
            break
    return design


def _best_neighbour(
    space: _Space, precision: DesignPrecision, design: dict[str, float], budget: float
) -> dict[str, float]:
    """A choice with few whole values has no slope to follow. Step it by 1, and refit the others to the budget."""
    widths = space.high - space.low
    coarse = np.flatnonzero(np.array(space.whole) & (STEP * widths < 1)).tolist()
    se = precision.if_possible(design)
    while True:
        point = (np.array(list(design.values())) - space.low) / widths
        moves = [(at, point[at] + step / widths[at]) for at in coarse for step in (-1, 0, 1)]
        designs = [_spending(space, point, at, to, budget) for at, to in moves if -1e-9 < to < 1 + 1e-9]
        tried = [(precision.if_possible(one), one) for one in designs if space.cost(one) <= budget]
        if not (better := [pair for pair in tried if 0 < pair[0] < se * (1 - 1e-9)]):
            return design
        se, design = min(better, key=lambda pair: pair[0])


def _spending(space: _Space, point: Array, held: int, value: float, budget: float) -> dict[str, float]:
    """The dearest affordable design with one choice held, and the others scaled together."""

    def scaled(log_factor: float) -> dict[str, float]:
        return space.design(np.where(np.arange(len(point)) == held, value, (point + 1e-3) * math.exp(log_factor)))

    low, high = -20.0, 8.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if space.cost(scaled(middle)) <= budget else (low, middle)
    return scaled(low)
