"""The quantities that a fit reports: their labels and ranges, and their values as a function of the coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.cells import Cells, label_of
from mrlab.engine.design import Design
from mrlab.engine.drawing import Drawable
from mrlab.engine.family import Values
from mrlab.engine.formula import Formula
from mrlab.engine.links import ABUNDANCE, Link, Scale
from mrlab.engine.model import Model
from mrlab.engine.tails import normal_reach


@dataclass(frozen=True)
class Quantity:
    """`index` holds the levels that the label shows; `context` adds every other level that its cells share."""

    label: str
    parameter: str
    description: str
    scale: Scale
    link: Link
    floor: float = 0.0
    index: Mapping[str, str] = field(default_factory=dict)
    context: Mapping[str, str] = field(default_factory=dict)
    derived: bool = False

    @property
    def limits(self) -> tuple[float, float]:
        return self.scale.lower + self.floor, self.scale.upper

    def interval(self, estimate: float, se: float, level: float) -> tuple[float, float]:
        lower, upper = self.intervals(np.array(estimate), np.array(se), level, self.floor)
        return float(lower), float(upper)

    def intervals(self, estimate: Array, se: Array, level: float, seen: Array | float) -> Array:
        """Wald intervals on the link scale, lower ends first. For an abundance, log-normal in the animals not seen."""
        # A fitted count can lie below the number seen. Its limits do so only if both would, which brings a warning.
        floor = np.where(estimate > seen + 0.5, seen, 0.0) if self.derived else seen
        with np.errstate(all="ignore"):
            centre = self.link.forward(estimate - floor)
            spread = se / self.link.slope(centre)
            if vague := self.link.name == "log" and self.scale.upper == np.inf and (spread > 1).any():
                # A log-normal's spread grows only as the root of log(CV). Unchecked, the upper limit would overflow.
                spread = np.where(spread > 1, np.sqrt(1 + 2 * np.log(spread)), spread)
            reach = normal_reach(level) * spread
            ends = self.link.forward(np.array([self.scale.lower, self.scale.upper]))
            limits = floor + self.link.inverse(np.clip(centre + np.array([-reach, reach]), *ends))
        if vague:
            limits[1] = np.maximum(limits[1], estimate + normal_reach(level) * se)
        return np.clip(limits, self.scale.lower + seen * (limits[1] >= seen), self.scale.upper)


class Quantities:
    """The parameters' cells, with equal ones merged, and then the family's derived quantities."""

    def __init__(self, model: Model, beta: Array) -> None:
        self.model = model
        self.rows: list[Quantity] = []
        self.cell_of: dict[str, Array] = {}
        floors = model.likelihood.floors(model.counts)
        for name, design in model.designs.items():
            parameter = design.term.parameter
            template = Quantity(name, name, parameter.description, parameter.scale, design.link)
            floor = floors[name][0] if name in floors else 0.0
            # Each population keeps its own abundance, even where they are fixed alike, so that N can be the total.
            identity = np.arange(design.cells.size) if parameter.scale is ABUNDANCE else design.row_of_cell
            self.cell_of[name] = self._add(template, design.cells, identity, floor, _named_axes(design))
        self.derived_cells = []
        # A replicate's counts are not those that its likelihood was built from.
        seen = model.likelihood.derived_floors(model.counts) if isinstance(model.likelihood, Drawable) else {}
        for item in model.likelihood.derived(model.values(beta, model.counts)):
            template = Quantity(item.name, item.name, item.description, item.scale, item.scale.link, derived=True)
            floor = seen[item.name][0] if item.name in seen else item.floor
            self.derived_cells.append(self._add(template, item.cells, np.arange(item.cells.size), floor, set()))

    def at(self, beta: Array, counts: Array | None = None) -> tuple[Array, Array]:
        """The values (batch by quantities) and their gradients (batch by quantities by coefficients)."""
        if counts is None:
            counts = np.broadcast_to(self.model.counts, (len(beta), self.model.counts.shape[1]))
        values, derivatives = self.model.jacobian(self.evaluate, beta, counts)
        return values, derivatives.transpose(0, 2, 1)

    def evaluate(self, values: Values) -> Array:
        derived = zip(self.model.likelihood.derived(values), self.derived_cells, strict=True)
        columns = [values[name][:, cells] for name, cells in self.cell_of.items()]
        return np.concatenate(columns + [item.values[:, cells] for item, cells in derived], axis=1)

    def sampling_covariance(self, beta: Array) -> tuple[Array, Array]:
        """The rows that vary even where the coefficients are known, and that part of their covariance."""
        values = self.model.values(beta, self.model.counts)
        covariance = self.model.likelihood.sampling_covariance(values)
        if covariance is None:
            return np.zeros(0, dtype=int), np.zeros((0, 0))
        firsts = np.cumsum([0] + [item.cells.size for item in self.model.likelihood.derived(values)])
        cells = np.concatenate([first + shown for first, shown in zip(firsts[:-1], self.derived_cells, strict=True)])
        return np.flatnonzero([row.derived for row in self.rows]), covariance[np.ix_(cells, cells)]

    def _add(self, like: Quantity, cells: Cells, identity: Array, floor: Array | float, preferred: set[str]) -> Array:
        floors = np.full(cells.size, floor)
        groups = cells.labelling(identity, preferred)
        for index, members in groups:
            self.rows.append(
                Quantity(
                    label_of(like.parameter, index.values()),
                    like.parameter,
                    like.description,
                    like.scale,
                    like.link,
                    float(floors[members[0]]),
                    index,
                    cells.shared_levels(members),
                    like.derived,
                )
            )
        return np.array([members[0] for _, members in groups])


def _named_axes(design: Design) -> set[str]:
    """The axes that the formula names, itself or as a trend: `Age` stands for `age`."""
    structure = design.term.structure
    names = structure.columns if isinstance(structure, Formula) else ()
    return {*names, *(name.lower() for name in names)}
