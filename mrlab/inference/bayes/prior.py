"""From priors on the parameters' own values to a density of the engine's working coefficients.

Each cell's prior, times the slope of its link, is a density of its linear predictor. Where every cell has a coefficient
of its own, their product is exactly the density of the coefficients. Where a formula ties cells together, as `g+t` or
a trend does, the full product would count the prior several times over. So each cell's density is raised to the power
of its leverage. The powers sum to the number of coefficients, whichever way the design is coded.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.cells import label_of, split_label
from mrlab.engine.design import Design, ShareDesign
from mrlab.engine.links import ABUNDANCE, REAL
from mrlab.engine.solution import Solution
from mrlab.errors import ModelError, quoted
from mrlab.inference.bayes.distributions import Distribution, read_prior

# An abundance's default prior ends at this many times the animals seen, which keeps the posterior proper.
CEILING = 10_000
# A design with individual covariates has a row for each animal. About this many stand for them all.
MOST_ROWS = 200

Priors = Mapping[str, str | tuple[float, float]]
# From one parameter's coefficients to a log density, and to how far they lie outside the prior's limits.
Part = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Statement:
    """One of the user's priors, and the rows of the parameter's design that it covers."""

    label: str
    distribution: Distribution
    rows: Array


class Prior:
    """`marginals` has, by parameter and row of its design, the prior and whether the user stated it."""

    def __init__(self, solution: Solution, priors: Priors | None) -> None:
        if not (priors is None or (isinstance(priors, Mapping) and all(isinstance(key, str) for key in priors))):
            raise ModelError("`priors` must be a dictionary by parameter or label, such as {'p': '0.1 to 0.3'}.")
        self.solution, self.model = solution, solution.model
        self.marginals: dict[str, dict[int, tuple[Distribution, bool]]] = {name: {} for name in self.model.designs}
        self.tied: list[str] = []
        self._parts: list[tuple[slice, Part]] = []
        stated: dict[str, list[Statement]] = {name: [] for name in self.model.designs}
        for label, given in (priors or {}).items():
            name, statement = self._read(label, given)
            stated[name].append(statement)
        for name, design in self.model.designs.items():
            if design.size and isinstance(design, ShareDesign):
                self._add_shares(name, design, _narrowest_first(stated[name]))
            elif design.size:
                self._add_cells(name, design, _narrowest_first(stated[name]))

    def __call__(self, beta: Array) -> tuple[Array, Array]:
        """The log density, continued smoothly past any limits, and the squared distance past them."""
        log_density, outside = np.zeros((2, len(beta)))
        for own, part in self._parts:
            more, further = part(beta[:, own])
            log_density += more
            outside += further
        return log_density, outside

    def of_row(self, at: int) -> tuple[Distribution, bool] | None:
        """The prior of one of the solution's rows; None if it is fixed, or follows from other rows."""
        row, rows = self.solution.rows[at], self.solution.rows
        if row.derived:
            return None
        place = at - next(first for first, other in enumerate(rows) if other.parameter == row.parameter)
        cell = self.solution.quantities.cell_of[row.parameter][place]
        return self.marginals[row.parameter].get(int(self.model.designs[row.parameter].row_of_cell[cell]))

    def _read(self, label: str, given: object) -> tuple[str, Statement]:
        spelling, index = split_label(label)
        derived = [row for row in self.solution.rows if row.derived]
        if label_of(spelling, index) in {row.label for row in derived} or (
            spelling in {row.parameter for row in derived} and spelling not in self.model.designs
        ):
            own = [row.label for row in self.solution.rows if not row.derived and row.parameter == spelling]
            raise ModelError(
                f"{quoted(label)} is worked out from the parameters, so it cannot have a prior of its own. Give one "
                f"for {', '.join((own or list(self.model.designs))[:8])}."
            )
        parameter = self.model.family.parameter(spelling)
        name, standard = parameter.name, label_of(parameter.name, index)
        design = self.model.designs.get(name)
        rows = np.unique(design.row_of_cell[design.cells.select(label)]) if design else np.zeros(0, dtype=int)
        if design is None or not design.size or not design.free[rows].any():
            raise ModelError(f"This model does not estimate {standard}, so it takes no prior. Leave the prior out.")
        distribution = read_prior(given, standard, parameter.scale)
        if distribution.name == "dirichlet" and not isinstance(design, ShareDesign):
            raise ModelError(f"dirichlet is for shares that sum to 1, and {name} is not a share. Give a range.")
        return name, Statement(standard, distribution, rows[design.free[rows]])

    def _add_cells(self, name: str, design: Design, statements: list[Statement]) -> None:
        floor = np.zeros(len(design.free))
        floor[design.row_of_cell] = self.model.likelihood.floors(self.model.counts).get(name, np.zeros((1, 1)))[0]
        free = np.flatnonzero(design.free)
        if len(free) > design.size:
            self.tied.append(name)
        left = np.setdiff1d(free, [row for statement in statements for row in statement.rows])
        groups = [(statement.distribution, statement.rows, True) for statement in statements]
        groups += [(_default(design, seen), left[floor[left] == seen], False) for seen in np.unique(floor[left])]
        for distribution, rows, is_stated in groups:
            if is_stated and distribution.quantiles(0.99)[0] <= (seen := floor[rows].max()) and seen:
                raise ModelError(f"The prior of {name} lies below the {seen:,.0f} animals that were seen. Raise it.")
            self.marginals[name] |= dict.fromkeys(rows.tolist(), (distribution, is_stated))
            rows = _thinned(rows, design)
            # A stated prior counts in full. The default fills in only its own rows' part of the design.
            among = rows if is_stated else np.union1d(rows, _thinned(np.setdiff1d(free, left), design))
            weights = _leverage(design.matrix[among])[np.searchsorted(among, rows)]
            self._parts.append((self.model.slices[name], _Cells(design, rows, floor[rows], distribution, weights)))

    def _add_shares(self, name: str, design: ShareDesign, statements: list[Statement]) -> None:
        runs = [np.flatnonzero((design.run_of_row == run) & design.free) for run in range(len(design.run_starts))]
        runs = [rows for rows in runs if design.matrix[rows].any()]
        power = design.size / sum(np.linalg.matrix_rank(design.matrix[rows]) for rows in runs)
        tied = design.size < sum(len(rows) - 1 for rows in runs)
        self.tied += [name] * tied
        for rows in runs:
            alpha, singles, is_stated = np.ones(len(rows)), dict[int, Distribution](), False
            for statement in statements:
                covered = np.flatnonzero(np.isin(rows, statement.rows))
                if statement.distribution.name == "dirichlet" and len(covered):
                    alpha, is_stated = _concentrations(statement, len(covered), len(rows)), True
                else:
                    singles |= dict.fromkeys(covered.tolist(), statement.distribution)
            if singles and (tied or is_stated or len(singles) == len(rows)):
                raise ModelError(
                    f"The shares {name} sum to 1, so they cannot each have a prior of their own. Give them one "
                    f"together, such as dirichlet({', '.join(['2'] * len(rows))})"
                    + ("." if tied else ", or name single shares and leave at least one to take the remainder.")
                )
            for at, row in enumerate(rows.tolist()):
                if at in singles:
                    self.marginals[name][row] = singles[at], True
                elif not singles and design.remainder[row] == 1:
                    self.marginals[name][row] = Distribution("beta", (alpha[at], alpha.sum() - alpha[at])), is_stated
            self._parts.append((self.model.slices[name], partial(_shares, design, rows, power * alpha, singles)))


class _Cells:
    """One distribution on some rows of a design. An abundance is its `floor` plus what the link gives."""

    def __init__(self, design: Design, rows: Array, floor: Array, distribution: Distribution, weights: Array) -> None:
        self.matrix, self.offset, self.link = design.matrix[rows].T, design.offset[rows], design.link
        self.floor, self.distribution, self.weights = floor, distribution, weights
        scale, (low, high) = design.term.parameter.scale, distribution.support
        with np.errstate(all="ignore"):
            self.lowest = self.link.forward(np.maximum(low - floor, scale.lower))
            self.highest = self.link.forward(np.minimum(high - floor, scale.upper))
        self.limited = bool(np.isfinite([self.lowest, self.highest]).any())

    def __call__(self, beta: Array) -> tuple[Array, Array]:
        eta, outside = beta @ self.matrix + self.offset, np.zeros(len(beta))
        if self.limited:
            inside = np.clip(eta, self.lowest + 1e-7, self.highest - 1e-7)
            eta, outside = inside, (((eta - inside) / self.link.unit) ** 2).sum(axis=1)
        # Within rounding of a limit a density may come out as infinite, and a chain would never leave.
        value = self.floor + self.link.inverse(eta)
        terms = self.distribution.log_density(value) + np.log(self.link.slope(eta))
        return np.where(terms < np.inf, terms, -np.inf) @ self.weights, outside


def _shares(
    design: ShareDesign, rows: Array, alpha: Array, singles: Mapping[int, Distribution], beta: Array
) -> tuple[Array, Array]:
    """One set of shares. The Jacobian of the multinomial logit is their product, so alpha - 1 becomes alpha.

    Where single shares have priors, the others divide what is left uniformly.
    """
    eta = beta @ design.matrix[rows].T + design.offset[rows]
    log_share = eta - np.logaddexp.reduce(eta, axis=1, keepdims=True)
    log_density, outside = log_share @ alpha, np.zeros(len(beta))
    for at, distribution in singles.items():
        share = design.remainder[rows[at]] * np.exp(log_share[:, at])
        inside = np.clip(share, distribution.support[0] + 1e-15, distribution.support[1] - 1e-15)
        log_density += distribution.log_density(inside)
        outside += (4 * (share - inside)) ** 2
    if singles:
        rest = np.delete(log_share, list(singles), axis=1)
        log_density -= (rest.shape[1] - 1) * np.logaddexp.reduce(rest, axis=1)
    return log_density, outside


def _concentrations(statement: Statement, covered: int, shares: int) -> Array:
    given = statement.distribution.arguments
    if covered < shares:
        raise ModelError(f"dirichlet is for a whole set of shares, and {statement.label} is only part of one.")
    if len(given) not in (1, shares):
        raise ModelError(f"{statement.label} has {shares} free shares, so dirichlet takes {shares} numbers, or one.")
    return np.broadcast_to(np.array(given), shares)


def _default(design: Design, seen: float) -> Distribution:
    """For a rate, exp(-rate) is uniform. For an abundance, every order of magnitude is as likely as the next."""
    parameter, scale = design.term.parameter, design.term.parameter.scale
    if parameter.prior:
        return read_prior(parameter.prior, parameter.name, scale)
    if scale is ABUNDANCE:
        return Distribution("log-uniform", (max(seen, 0.5), CEILING * max(seen, 1)))
    if scale is REAL:
        return Distribution("normal", (0, 10))
    return Distribution("uniform", (0, 1)) if scale.upper == 1 else Distribution("gamma", (1, 1))


def _narrowest_first(statements: list[Statement]) -> list[Statement]:
    """A narrower label overrides a wider one, as `p[2]` does `p`. Any other overlap is a contradiction."""
    kept = []
    for statement in statements:
        rows, own = statement.rows, set(statement.rows.tolist())
        for other in statements:
            theirs = set(other.rows.tolist())
            if other is not statement and own & theirs and not own < theirs:
                if not theirs < own:
                    raise ModelError(f"{statement.label} and {other.label} give the same value two priors. Drop one.")
                rows = np.setdiff1d(rows, other.rows)
        whole = statement.distribution.name == "dirichlet"
        kept += [Statement(statement.label, statement.distribution, statement.rows if whole else rows)] * bool(
            len(rows)
        )
    return sorted(kept, key=lambda statement: -len(statement.rows))


def _thinned(rows: Array, design: Design) -> Array:
    """The pivots stay, so that the prior still reaches every coefficient."""
    if len(rows) <= MOST_ROWS:
        return rows
    return np.union1d(rows[:: len(rows) // MOST_ROWS], np.intersect1d(rows, design.basis.pivots))


def _leverage(matrix: Array) -> Array:
    return np.einsum("rk,kr->r", matrix, np.linalg.pinv(matrix, rcond=1e-10))
