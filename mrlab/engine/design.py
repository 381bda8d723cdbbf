"""From one parameter's working coefficients to its value in every cell.

The optimiser does not see the user's coefficients. It works on the link-scale values of a few well-spread cells, which
span the same model. So covariates need no centring, redundant columns drop out, and a cell that runs to the end of its
range takes one coefficient with it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from mrlab.data.base import Array
from mrlab.engine.cells import Cells, Factor
from mrlab.engine.formula import Formula
from mrlab.engine.grouping import distinct
from mrlab.engine.links import ABUNDANCE, NEAR_LIMIT, SHARE
from mrlab.engine.specification import Term
from mrlab.engine.structures import DesignMatrix
from mrlab.errors import ModelError


@dataclass(frozen=True)
class Basis:
    """`matrix` spans the user's independent columns (`kept`), and is the identity on the `pivots` rows."""

    matrix: Array
    pivots: Array
    kept: Array
    to_coefficients: Array


class Design:
    """Cells that must be equal share one row: `row_of_cell` points into `matrix`, `offset` and `fixed`."""

    def __init__(self, term: Term, cells: Cells) -> None:
        self.term, self.cells, self.link = term, cells, term.link
        fixed = _fixed_values(term, cells)
        self.modelled = np.isnan(fixed) if cells.reference is None else np.isnan(fixed) & ~cells.reference
        self.row_of_cell, matrix, names, self.offset = self._distinct_rows(fixed)
        self.fixed = np.empty(len(matrix))
        self.fixed[self.row_of_cell] = fixed
        self.free = np.isnan(self.fixed)
        self.all_free, self.has_offset = self.free.all(), self.offset.any()
        if term.parameter.scale is ABUNDANCE and self.free.sum() < np.isnan(fixed).sum():
            name = term.parameter.name
            raise ModelError(f"Each group has its own {name}. Leave {name} out of the model string, or fix it.")
        self._use(matrix, names)

    @property
    def size(self) -> int:
        return int(self.matrix.shape[1])

    def values(self, beta: Array) -> Array:
        """Batch by rows."""
        values = self.link.inverse(self._linear(beta))
        if self.link.overshoots:
            scale = self.term.parameter.scale
            values = np.minimum(np.maximum(values, scale.lower), scale.upper)
        return values if self.all_free else np.where(self.free, values, self.fixed)

    def slopes(self, beta: Array, values: Array) -> Array:
        """How fast each row's value changes with its own linear predictor: batch by rows."""
        eta = self._linear(beta)
        if self.link.overshoots:
            return np.where(self.link.inverse(eta) == values, self.link.slope(eta), 0)
        return self.link.slope(eta)

    def derivatives(self, slopes: Array, directions: slice = slice(None)) -> Array:
        """Of the values: batch by coefficients by rows."""
        return (self.matrix[:, directions, None] * slopes.T[:, None]).T

    def start(self, guess: Array | float) -> Array:
        """The coefficients that come nearest to a guess at each cell."""
        rows = np.bincount(self.row_of_cell, np.full(self.cells.size, guess)) / np.bincount(self.row_of_cell)
        target = self._on_link_scale(rows) - self.offset
        if self.free.sum() == self.size:
            return target[self.basis.pivots] / self.link.unit
        return np.linalg.lstsq(self.matrix[self.free], target[self.free])[0]

    def near_limit(self, beta: Array) -> Array:
        """Which coefficients put their cell at an end of its range."""
        scale = self.term.parameter.scale
        values = self.link.inverse(self._at_pivots(beta))
        return (values < scale.lower + NEAR_LIMIT) | (values > scale.upper - NEAR_LIMIT)

    def bend(self, beta: Array) -> Array:
        return self.link.bend(self._at_pivots(beta))

    def _linear(self, beta: Array) -> Array:
        eta = self.matrix.dot(beta.T).T
        return eta + self.offset if self.has_offset else eta

    def _at_pivots(self, beta: Array) -> Array:
        eta = beta if self.link.unit == 1 else beta * self.link.unit
        return eta + self.offset[self.basis.pivots] if self.has_offset else eta

    def _on_link_scale(self, rows: Array) -> Array:
        return self.link.forward(rows)

    def _use(self, matrix: Array, names: tuple[str, ...]) -> None:
        self.basis = _working_basis(matrix)
        self.matrix = np.asfortranarray(self.basis.matrix * self.link.unit)
        self.to_coefficients = self.basis.to_coefficients * self.link.unit
        self.coefficient_names = [names[column] for column in self.basis.kept]

    def _distinct_rows(self, fixed: Array) -> tuple[Array, Array, tuple[str, ...], Array]:
        """The modelled rows come first, then one row of zeros for each other value."""
        structure, modelled = self.term.structure, np.flatnonzero(self.modelled)
        if isinstance(structure, DesignMatrix) and len(structure.matrix) != self.cells.size:
            name = self.term.parameter.name
            raise ModelError(
                f"The {structure.placeholder} of {name} has {len(structure.matrix)} entries, but {name} has "
                f"{self.cells.size} cells. mrlab.design_table(data, family, '{name}') lists them in order."
            )
        if isinstance(structure, tuple) or not len(modelled):
            # Only shares are left free by numbers: those not given divide the remainder equally.
            row, matrix, offset = np.zeros(len(modelled), dtype=int), np.zeros((min(len(modelled), 1), 0)), np.zeros(1)
            names: tuple[str, ...] = ()
            offset = offset[: len(matrix)]
        elif isinstance(structure, Formula):
            used = [self.cells.column(name) for name in structure.columns] or [np.zeros(self.cells.size, int)]
            first, row = distinct(*((c.codes if isinstance(c, Factor) else c)[modelled] for c in used))
            matrix, names, offset = structure.matrix(self.cells, modelled[first])
        else:
            given = np.column_stack([structure.matrix, structure.offset])[modelled]
            first, row = distinct(*given.T)
            matrix, names, offset = given[first, :-1], structure.names, given[first, -1]
        if len(modelled) == self.cells.size:
            return row, matrix, names, offset
        others, other_row = np.unique(fixed[~self.modelled], return_inverse=True)
        row_of_cell = np.empty(self.cells.size, dtype=int)
        row_of_cell[modelled], row_of_cell[~self.modelled] = row, len(matrix) + other_row
        padding = np.zeros((len(others), matrix.shape[1]))
        return row_of_cell, np.vstack([matrix, padding]), names, np.concatenate([offset, np.zeros(len(others))])


class ShareDesign(Design):
    """The multinomial logit. In each simplex the free cells divide what the fixed ones leave."""

    def values(self, beta: Array) -> Array:
        weight = np.exp(np.minimum(np.maximum(self._linear(beta), -300), 300))
        if self.all_free:
            return weight / self._totals(weight)
        return np.where(self.free, self.remainder * weight / self._totals(weight * self.free), self.fixed)

    def slopes(self, beta: Array, values: Array) -> Array:
        """Before the shares are scaled back to their sum."""
        return values if self.all_free else values * self.free

    def derivatives(self, slopes: Array, directions: slice = slice(None)) -> Array:
        change = super().derivatives(slopes, directions)
        return change - (slopes / (self.remainder + (self.remainder == 0)))[:, None] * self._totals(change)

    def _on_link_scale(self, rows: Array) -> Array:
        return np.log(rows / rows[self.base])

    def _distinct_rows(self, fixed: Array) -> tuple[Array, Array, tuple[str, ...], Array]:
        """Each simplex has a run of rows, one per cell. Simplexes that must be equal share one run."""
        row, matrix, names, offset = super()._distinct_rows(fixed)
        simplex = np.zeros(self.cells.size) if self.cells.simplex is None else self.cells.simplex
        order = np.argsort(simplex, kind="stable")
        row_of_cell, rows = np.empty(self.cells.size, dtype=int), list[int]()
        runs: dict[bytes, int] = {}
        for members in np.split(order, np.flatnonzero(np.diff(simplex[order])) + 1):
            first = runs.setdefault(row[members].tobytes(), len(rows))
            rows += row[members].tolist() if first == len(rows) else []
            row_of_cell[members] = first + np.arange(len(members))
        self.run_starts = np.array(list(runs.values()))
        self.run_of_row = np.searchsorted(self.run_starts, np.arange(len(rows)), side="right") - 1
        return row_of_cell, matrix[rows], names, offset[rows]

    def _totals(self, by_row: Array) -> Array:
        """For each row, the sum over its simplex."""
        return np.add.reduceat(by_row, self.run_starts, axis=-1).take(self.run_of_row, axis=-1)

    def _use(self, matrix: Array, names: tuple[str, ...]) -> None:
        remainder = 1 - self._totals(np.nan_to_num(self.fixed))
        if (remainder < -1e-9).any() or (remainder[self._totals(self.free) == 0] > 1e-9).any():
            raise ModelError(f"The shares {self.term.parameter.name} must sum to 1, and the fixed values prevent it.")
        self.remainder = np.where(remainder > 1e-9, remainder, 0)
        # Only differences within a simplex matter, so measure from its first free cell.
        free_rows = np.where(self.free, np.arange(len(self.free)), len(self.free) - 1)
        self.base = np.minimum.reduceat(free_rows, self.run_starts)[self.run_of_row]
        super()._use((matrix - matrix[self.base]) * (self.free & (self.remainder > 0))[:, None], names)


def design_for(term: Term, cells: Cells) -> Design:
    return (ShareDesign if term.parameter.scale is SHARE else Design)(term, cells)


def _fixed_values(term: Term, cells: Cells) -> Array:
    """Each cell's fixed value, or NaN."""
    fixed = np.full(cells.size, np.nan)
    if isinstance(term.structure, tuple):
        if term.parameter.scale is SHARE:
            _fix_shares(term.parameter.name, term.structure, cells, fixed)
        else:
            fixed[:] = term.structure[0]
    if cells.known is not None:
        fixed = np.where(np.isnan(cells.known), fixed, cells.known)
    for label, value in term.fixed.items():
        fixed[cells.select(label)] = value
    return fixed


def _fix_shares(name: str, numbers: tuple[float, ...], cells: Cells, fixed: Array) -> None:
    """The numbers fix the shares in order. The last, or the reference, may be left to take the remainder."""
    simplex = np.zeros(cells.size) if cells.simplex is None else cells.simplex
    for number in np.unique(simplex):
        members = np.flatnonzero(simplex == number)
        given = members[:-1] if cells.reference is None else members[~cells.reference[members]]
        if len(numbers) == len(members):
            fixed[members] = numbers
        elif len(numbers) == len(given) or (len(numbers) == 1 and cells.reference is not None):
            fixed[given] = numbers
        else:
            first = cells.level(next(iter(cells.axes)), members[0])
            raise ModelError(
                f"{name} has {len(members)} shares, so it takes {len(given)} numbers, not {len(numbers)}. "
                f"To fix one share, write {name}[{first}]=0.5."
            )


def _working_basis(matrix: Array) -> Basis:
    if _is_unit_triangle(matrix):
        every = np.arange(len(matrix))
        return Basis(np.eye(len(matrix)), every, every, np.linalg.inv(matrix) if len(matrix) > 1 else matrix)
    kept = _independent_columns(matrix)
    if not len(kept):
        return Basis(np.zeros((len(matrix), 0)), kept, kept, np.zeros((0, 0)))
    columns = matrix[:, kept]
    pivots = np.flatnonzero(columns.any(axis=1))
    if len(pivots) == len(kept):
        working = (np.arange(len(matrix))[:, None] == pivots).astype(float)
    else:
        orthonormal = np.linalg.qr(columns / np.abs(columns).max(axis=0))[0]
        pivots = np.sort(qr(orthonormal.T, mode="r", pivoting=True)[1][: len(kept)])
        working = orthonormal @ np.linalg.inv(orthonormal[pivots])
        # Rounding error must not tie a cell to a coefficient that it does not depend on.
        working[(np.abs(working) < 1e-12) | (columns == 0).all(axis=1, keepdims=True)] = 0
    return Basis(working, pivots, kept, np.linalg.inv(columns[pivots]))


def _is_unit_triangle(matrix: Array) -> bool:
    """As for a constant, or one factor, whose cells are all free and so are their own coefficients."""
    if not 0 < len(matrix) == matrix.shape[1]:
        return False
    rows, columns = matrix.nonzero()
    return bool((rows >= columns).all() and (matrix.diagonal() == 1).all())


def _independent_columns(matrix: Array) -> Array:
    """The columns that are not combinations of earlier ones."""
    largest = np.abs(matrix).max(axis=0, initial=0)
    triangle = np.asarray(np.linalg.qr(matrix / np.where(largest > 0, largest, 1), mode="r"))
    lengths = np.linalg.norm(triangle, axis=0)
    if len(triangle) == len(lengths) and (np.abs(triangle.diagonal()) > 1e-10 * lengths).all():
        return np.arange(len(lengths))
    kept = []
    for column in range(matrix.shape[1]):
        residual = np.linalg.norm(triangle[:, column])
        if residual > 1e-10 * lengths[column]:
            kept.append(column)
            direction = triangle[:, column] / residual
            triangle = triangle - np.outer(direction, direction @ triangle)
    return np.array(kept, dtype=int)
