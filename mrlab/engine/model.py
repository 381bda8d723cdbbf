"""A model bound to its data: the map from working coefficients to the log-likelihood and its derivatives.

Derivatives are by the complex step: f'(x) = Im f(x + ih) / h, exact to rounding because nothing is subtracted. Each
direction rides on the batch axis, so a family's likelihood is called once for all of them.
"""

import copy
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import xlogy

from mrlab.data.base import Array, Data
from mrlab.engine.design import design_for
from mrlab.engine.factored import Factored
from mrlab.engine.family import Family, Values
from mrlab.engine.formula import MAX_PARAMETERS
from mrlab.engine.grouping import pick
from mrlab.engine.specification import Specification
from mrlab.errors import ModelError

COMPLEX_STEP = 1e-30
HESSIAN_STEP = 1e-5
FORWARD_STEP = 1e-6
NUDGE = 1e-3
# Up to this many coefficients, a matrix is too small to be worth a call to BLAS.
SMALL = 12
# Cells times batch entries per call of a likelihood: small enough to bound memory and to stay in cache.
CHUNK = 200_000


class Model:
    """Every `beta` is batch by coefficients, and every `counts` is batch by observations."""

    def __init__(self, family: Family, data: Data, specification: Specification) -> None:
        # Freeing one large block makes glibc keep the memory of smaller ones, instead of paging each in afresh.
        np.empty(30_000_000, dtype=np.uint8)
        self.family, self.data, self.specification = family, data, specification
        self.likelihood = family.likelihood(data, specification.needs)
        self.counts = np.asarray(self.likelihood.counts, dtype=float)[None]
        cells = self.likelihood.cells
        self.designs = {name: design_for(term, cells[name]) for name, term in specification.terms.items()}
        ends = np.cumsum([design.size for design in self.designs.values()]).tolist()
        self.slices = {
            name: slice(end - d.size, end) for (name, d), end in zip(self.designs.items(), ends, strict=True)
        }
        self.size: int = ends[-1]
        if self.size > MAX_PARAMETERS:
            raise ModelError(f"The model has {self.size:,} parameters, and the limit is {MAX_PARAMETERS}. Simplify it.")
        widest = max(self.counts.size * self.likelihood.breadth, *(table.size for table in cells.values()))
        # Where there is one, it serves the search. Its values are those of the designs' rows, not of the cells.
        self.factored: Factored | None = None
        if isinstance(self.likelihood, Factored) and self.designs.keys() <= self.likelihood.factored_in:
            self.factored = self.likelihood.merged({name: d.row_of_cell for name, d in self.designs.items()})
        self._start: Array | None = None
        self._statistics: Array | None = None
        self.per_call = max(1, CHUNK // widest)
        for name, floor in self.likelihood.floors(self.counts).items():
            design = self.designs[name]
            if (design.fixed[design.row_of_cell] < floor).any():
                raise ModelError(f"{name} cannot be fixed below the {floor.max():,.0f} animals that were seen.")

    def with_counts(self, counts: Array) -> "Model":
        """The same model of one replicate's counts."""
        twin = copy.copy(self)
        twin.counts, twin._start, twin._statistics = np.asarray(counts, dtype=float)[None], None, None
        return twin

    def outside_errors(self, beta: Array) -> Array:
        """How the gradient moves with a standard error of each estimate from other data: directions by coefficients."""
        gradients = []
        for likelihood in self.likelihood.nudged(NUDGE):
            twin = copy.copy(self)
            twin.likelihood = likelihood
            gradients.append(twin.gradient(beta, self.counts)[0])
        if not gradients:
            return np.zeros((0, self.size))
        return finite(np.array(gradients) - self.gradient(beta, self.counts)) / NUDGE

    def start(self) -> Array:
        if self._start is None:
            guesses = dict(self.likelihood.start())
            for name, floor in self.likelihood.floors(self.counts).items():
                guesses[name] = np.maximum(guesses[name] - floor[0], 1.0)
            self._start = np.concatenate([design.start(guesses[name]) for name, design in self.designs.items()])
        return self._start.copy()

    def statistics(self, counts: Array) -> Array:
        """Of a factored likelihood."""
        assert self.factored
        if counts is not self.counts:
            return self.factored.statistics(counts)
        if self._statistics is None:
            self._statistics = self.factored.statistics(counts)
        return self._statistics

    def near_limit(self, beta: Array) -> Array:
        return np.concatenate([d.near_limit(beta[..., self.slices[name]]) for name, d in self.designs.items()], axis=-1)

    def bend(self, beta: Array) -> Array:
        return np.concatenate([d.bend(beta[:, self.slices[name]]) for name, d in self.designs.items()], axis=-1)

    def values(self, beta: Array, counts: Array) -> Values:
        return self._in_cells(self._rows(beta), counts)

    def nearest(self, beta: Array, values: Values) -> Array:
        """One point, with the coefficients of these parameters changed to come nearest to the values given."""
        beta = beta.copy()
        for name, new in values.items():
            design = self.designs[name]
            beta[self.slices[name]] = design.start(np.clip(new[0], 1e-300, design.term.parameter.scale.upper - 1e-16))
        return beta

    def in_standard_order(self, beta: Array, counts: Array) -> Array:
        """The same points with a mixture's classes in order, so that a swap of their names is not a second maximum."""
        if not self.likelihood.is_mixture:
            return beta
        beta, settled = beta.copy(), np.zeros(len(beta), dtype=bool)
        values = self.values(beta, counts)
        for ordered in self.likelihood.relabellings(values):
            settled |= np.all([(new == values[name]).all(axis=1) for name, new in ordered.items()], axis=0)
            for at in np.flatnonzero(~settled):
                pair = np.array([beta[at], self.nearest(beta[at], {name: new[[at]] for name, new in ordered.items()})])
                before, after = self.loglik(pair, counts[[at, at]])
                if abs(after - before) < 1e-6 + 1e-12 * abs(before):
                    beta[at], settled[at] = pair[1], True
        return beta

    def jacobian(
        self, function: Callable[[Values], Array], beta: Array, counts: Array, first: int = 0, by_row: bool = False
    ) -> tuple[Array, Array]:
        """A function of the values (batch by n), and its derivatives (batch by coefficients from `first` on by n).

        It is given the value of each cell, or with `by_row` that of each row of the designs.
        """
        batch, rows = len(beta), self._rows(beta)
        if not self.size:
            result = function(rows if by_row else self._in_cells(rows, counts))
            return result, np.zeros((batch, 0, result.shape[-1]))
        slopes, pieces = self._slopes(beta, rows), []
        for directions in _blocks(self.size, max(1, self.per_call // batch), first):
            width = directions.stop - directions.start
            stepped = {name: self._stepped(name, rows[name], slopes[name], directions) for name in rows}
            result = function(stepped if by_row else self._in_cells(stepped, counts, width)).reshape(width, batch, -1)
            pieces.append(result.imag.transpose(1, 0, 2) * (1 / COMPLEX_STEP))
        return result[0].real, pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def log_derivatives(self, beta: Array, counts: Array, first: int = 0) -> tuple[Array, Array]:
        """The likelihood's terms, and the derivatives of their logs."""
        terms = (self.factored or self.likelihood).terms
        return _of_logs(*self.jacobian(terms, beta, counts, first, by_row=bool(self.factored)))

    def loglik(self, beta: Array, counts: Array) -> Array:
        """Minus infinity where the coefficients are impossible."""
        result = np.empty(len(beta))
        for block in _blocks(len(beta), self.per_call):
            rows = self._rows(beta[block])
            if self.factored:
                terms = self.factored.terms(rows)
            else:
                terms = self.likelihood.terms(self._in_cells(rows, counts[block]))
            result[block] = _if_possible(self.likelihood.loglik(terms, counts[block]), terms)
        return result

    def gradient(self, beta: Array, counts: Array, first: int = 0) -> Array:
        """With respect to the coefficients from `first` on."""
        if self.factored:
            return Factors(self).gradient(beta, self.statistics(counts))[:, first:]
        return np.concatenate([gradient for gradient, *_ in self._differentiate(beta, counts, first)])

    def scoring(self, beta: Array, counts: Array) -> tuple[Array, Array]:
        """The gradient, and the information estimated from first derivatives alone."""
        return self.survey(beta, counts)[1:]

    def survey(self, beta: Array, counts: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood, and what `scoring` gives, from one evaluation."""
        parts = []
        for gradient, terms, derivatives, block_counts in self._differentiate(beta, counts):
            loglik = _if_possible(self.likelihood.loglik(terms, block_counts), terms)
            parts.append((loglik, gradient, outer_products(*self.likelihood.scores(terms, derivatives, block_counts))))
        return _joined(parts)

    def scores(self, beta: Array, counts: Array) -> tuple[Array, Array]:
        """The likelihood's `scores` at these points."""
        if len(beta) > self.per_call:
            scores, weights = zip(*(self.scores(beta[[at]], counts[[at]]) for at in range(len(beta))), strict=True)
            return np.concatenate(scores), np.concatenate(weights)
        return self.likelihood.scores(*self.log_derivatives(beta, counts), counts)

    def for_climbing(self, counts: Array) -> tuple["Model | Factors", Array]:
        """The form of the likelihood on which scoring needs the fewest steps, and its counts."""
        if self.factored and self.factored.well_filled:
            return Factors(self), self.statistics(counts)
        return self, counts

    def information(self, beta: Array, counts: Array) -> Array:
        """The `observed_information`, by the quickest route."""
        if self.factored:
            return observed_information(Factors(self).gradient, beta, self.statistics(counts))
        if 2 * self.size**2 <= 4 * self.per_call or self.size <= 2:
            return observed_information(self.gradient, beta, counts)
        # Where it takes many calls of the likelihood in any case, one triangle of the matrix will do.
        information, twice = np.zeros((len(beta), self.size, self.size)), np.concatenate([counts, counts])
        for k, step in enumerate(HESSIAN_STEP * np.eye(self.size)):
            above, below = np.split(self.gradient(np.concatenate([beta + step, beta - step]), twice, k), 2)
            information[:, k, k:] = information[:, k:, k] = (below - above) / (2 * HESSIAN_STEP)
        return information

    def curvature(self, beta: Array, counts: Array, free: Array) -> Array:
        """The observed information about the `free` coefficients, for large batches.

        Forward differences over one triangle cost a quarter of `observed_information`, and are good to six digits.
        """
        gradient, information = self.gradient(beta, counts), np.zeros((self.size, self.size, len(beta)))
        for k in free:
            moved = self.gradient(beta + FORWARD_STEP * (np.arange(self.size) == k), counts, k)
            information[k, k:] = information[k:, k] = (gradient[:, k:] - moved).T / FORWARD_STEP
        return information[free[:, None], free].transpose(2, 0, 1)

    def _differentiate(self, beta: Array, counts: Array, first: int = 0) -> Iterator[tuple[Array, Array, Array, Array]]:
        for block in _blocks(len(beta), max(1, self.per_call // max(self.size - first, 1))):
            terms, derivatives = self.log_derivatives(beta[block], counts[block], first)
            slopes = np.asfortranarray(self.likelihood.slopes(terms, counts[block]))
            yield np.einsum("bkn,bn->bk", derivatives, slopes), terms, derivatives, counts[block]

    def _rows(self, beta: Array) -> dict[str, Array]:
        return {name: design.values(beta[:, self.slices[name]]) for name, design in self.designs.items()}

    def _slopes(self, beta: Array, rows: Values) -> dict[str, Array]:
        return {name: design.slopes(beta[:, self.slices[name]], rows[name]) for name, design in self.designs.items()}

    def _stepped(self, name: str, values: Array, slopes: Array, directions: slice) -> Array:
        """One parameter's rows, moved by a complex step in each of these directions: the whole batch for each in turn.

        The batch runs fastest in memory, which gives NumPy long loops even where a model has few cells.
        """
        own = self.slices[name]
        stepped = np.empty((values.shape[-1], directions.stop - directions.start, len(values)), dtype=complex)
        stepped[:] = values.T.astype(complex, order="C")[:, None]
        low, high = max(own.start, directions.start), min(own.stop, directions.stop)
        if low < high:
            change = self.designs[name].derivatives(slopes, slice(low - own.start, high - own.start))
            np.multiply(change.T, COMPLEX_STEP, out=stepped.imag[:, low - directions.start : high - directions.start])
        return stepped.reshape(len(stepped), -1).T

    def _in_cells(self, rows: Values, counts: Array, repeats: int = 1) -> Values:
        values = {name: pick(rows[name], design.row_of_cell) for name, design in self.designs.items()}
        for name, floor in self.likelihood.floors(counts).items():
            design = self.designs[name]
            floor = floor if design.all_free else floor * design.free[design.row_of_cell]
            values[name] = values[name] + (floor if len(floor) == 1 else np.tile(floor, (repeats, 1)))
        return values


class Factors:
    """A model with a `Factored` likelihood, as a function to maximise. Its counts are the sufficient statistics."""

    def __init__(self, model: Model) -> None:
        assert model.factored
        self.model, self.likelihood, self.bend = model, model.factored, model.bend

    def loglik(self, beta: Array, counts: Array) -> Array:
        result = np.empty(len(beta))
        for block in _blocks(len(beta), self.model.per_call):
            factors = self.likelihood.factors(self.model._rows(beta[block]))
            result[block] = _if_possible(xlogy(counts[block], factors).sum(axis=-1), factors)
        return result

    def gradient(self, beta: Array, counts: Array) -> Array:
        """The family's score, carried back through the links and designs."""
        model, gradient = self.model, np.empty(beta.shape)
        for block in _blocks(len(beta), model.per_call):
            rows = model._rows(beta[block])
            score = self.likelihood.score(rows, counts[block])
            for name, slopes in model._slopes(beta[block], rows).items():
                gradient[block, model.slices[name]] = (score[name] * slopes) @ model.designs[name].matrix
        return gradient

    def scoring(self, beta: Array, counts: Array) -> tuple[Array, Array]:
        return self.survey(beta, counts)[1:]

    def survey(self, beta: Array, counts: Array) -> tuple[Array, Array, Array]:
        parts = []
        for block in _blocks(len(beta), max(1, self.model.per_call // max(self.model.size, 1))):
            powers = counts[block]
            found = self.model.jacobian(self.likelihood.factors, beta[block], powers, by_row=True)
            factors, derivatives = _of_logs(*found)
            loglik = _if_possible(xlogy(powers, factors).sum(axis=-1), factors)
            parts.append((loglik, np.einsum("bkn,bn->bk", derivatives, powers), outer_products(derivatives, powers)))
        return _joined(parts)


def observed_information(gradient: Callable[[Array, Array], Array], beta: Array, counts: Array) -> Array:
    """Minus the Hessian, by central differences of the exact gradient: batch by coefficients by coefficients."""
    batch, size = beta.shape
    if not size:
        return np.zeros((batch, 0, 0))
    steps = HESSIAN_STEP * np.concatenate([np.eye(size), -np.eye(size)])
    repeated = np.broadcast_to(counts, (2 * size, counts.shape[1])) if batch == 1 else counts.repeat(2 * size, axis=0)
    moved = gradient((beta[:, None] + steps).reshape(-1, size), repeated)
    moved = moved.reshape(batch, 2, size, size)
    information = (moved[:, 1] - moved[:, 0]) / (2 * HESSIAN_STEP)
    return (information + information.transpose(0, 2, 1)) / 2


def finite(numbers: Array) -> Array:
    """With 0 for whatever is infinite or undefined."""
    return np.where(np.isfinite(numbers), numbers, 0)


def _of_logs(terms: Array, derivatives: Array) -> tuple[Array, Array]:
    derivatives *= (1 / np.where(terms > 0, terms, np.inf))[:, None]
    return terms, derivatives


def _if_possible(loglik: Array, terms: Array) -> Array:
    return np.where(np.isfinite(loglik) & (terms.min(axis=-1) > -1e-12), loglik, -np.inf)


def _joined(parts: list[tuple[Array, Array, Array]]) -> tuple[Array, Array, Array]:
    loglik, gradient, information = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    return loglik, gradient, information


def outer_products(scores: Array, weights: Array) -> Array:
    """BLAS is quicker for a few large matrices, and loops along the batch are for many small ones."""
    weighted = scores * np.asfortranarray(weights)[:, None]
    if len(scores) > 10 * scores.shape[1] and scores.shape[1] <= SMALL:
        return np.einsum("bkn,bjn->bkj", weighted, scores)
    return np.ascontiguousarray(weighted) @ np.ascontiguousarray(scores).transpose(0, 2, 1)


def _blocks(total: int, size: int, first: int = 0) -> Iterator[slice]:
    return (slice(start, min(start + size, total)) for start in range(first, total, size))
