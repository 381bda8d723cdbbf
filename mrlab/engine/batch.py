"""Fitting one model to many replicate data sets at once.

All replicates climb together. Those that end on a plain interior peak get their standard errors together too. The few
that do not are examined one by one, exactly as an ordinary fit is, so a replicate's status means the same either way.

    model = complete_model(fit._solution.model)  # None: use fit.simulate, ordinary fits and Refits.record instead
    counts = model.likelihood.draw(model.values(fit._solution.beta, model.counts), rng, 1000)
    refits, beta = Refitter(model, counts.mean(axis=0), Precision())(counts)
    fitted = model.likelihood.probabilities(model.values(beta, counts))
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import qr

from mrlab.data.base import Array
from mrlab.engine.drawing import Drawable
from mrlab.engine.estimate import Precision
from mrlab.engine.fitting import MAX_ITERATIONS
from mrlab.engine.model import Model
from mrlab.engine.optimise import RESTARTS, Ascent, find_maximum, leading, maximise
from mrlab.engine.refits import CONFOUNDED, FIXED, OK, Refits
from mrlab.engine.rivals import settled
from mrlab.engine.solution import Solution

# A peak is plain if no coefficient has a variance above this, on the link scale.
VAGUE = 25.0
# A climb whose last step promised less than this ends within a thousandth of a standard error of the peak.
CLOSE_ENOUGH = 1e-6


def complete_model(model: Model) -> Model | None:
    """The same model, with the same coefficients, over every possible outcome; None if it cannot be drawn from."""
    if not isinstance(model.likelihood, Drawable):
        return None
    if not model.likelihood.complete:
        needs = replace(model.specification.needs, every_outcome=True)
        model = Model(model.family, model.data, replace(model.specification, needs=needs))
    return model if isinstance(model.likelihood, Drawable) and model.likelihood.complete else None


class Refitter:
    """`model` comes from `complete_model`. The fit to the `typical` counts gives every replicate its start and labels.

    The mean of some replicates is the best choice of typical counts, being seldom on a boundary.
    """

    def __init__(self, model: Model, typical: Array, precision: Precision) -> None:
        assert isinstance(model.likelihood, Drawable)
        self.model, self.likelihood, self.precision = model, model.likelihood, precision
        with np.errstate(all="ignore"):
            self.inside = model.start()
            self.typical = self._ordinary_fit(typical)
        self.labels = tuple(row.label for row in self.typical.rows)
        self.start = np.where(model.near_limit(self.typical.beta[0]), self.inside, self.typical.beta[0])
        found = self.typical.identification
        self.status = np.select([self.typical.status == "fixed", found.inseparable], [FIXED, CONFOUNDED], OK)
        # Holding one coefficient of each ridge still leaves the variance of every estimable quantity as it is.
        ridges = found.generic.flat
        held = qr(ridges.T, mode="r", pivoting=True)[1][: ridges.shape[1]] if ridges.size else np.zeros(0, dtype=int)
        self.free = np.delete(np.arange(model.size), held)

    def __call__(self, counts: Array) -> tuple[Refits, Array]:
        """The results for these counts (replicates by observations), and each replicate's coefficients."""
        refits, beta = Refits.blank(self.labels, len(counts)), np.full((len(counts), self.model.size), np.nan)
        counts = np.asarray(counts, dtype=float)
        with np.errstate(all="ignore"):
            rows = np.flatnonzero(~self.likelihood.too_thin(counts))
            if not len(rows):
                return refits, beta
            ascent = maximise(self.model, self._starts(counts[rows]), counts[rows], tolerance=CLOSE_ENOUGH)
            ascent = replace(ascent, beta=self.model.in_standard_order(ascent.beta, counts[rows]))
            beta[rows] = ascent.beta
            inside = ascent.converged & ~self.model.near_limit(ascent.beta).any(axis=1)
            if self.likelihood.starts > 1:
                again = self._restart(ascent.beta, counts[rows], self.likelihood.starts)
                inside &= again.loglik.reshape(len(rows), -1).max(axis=1) < ascent.loglik + 1e-6
            if inside.any():
                self._record_plain(refits, rows[inside], ascent.take(inside), counts[rows[inside]])
            if (awkward := refits.failed[rows]).any():
                self._record_awkward(refits, beta, rows[awkward], ascent.take(awkward), counts[rows[awkward]])
        beta[refits.failed] = np.nan
        return refits, beta

    def _starts(self, counts: Array) -> Array:
        """The first Newton step needs only the derivatives at the typical fit, which all replicates share."""
        model, typical = self.typical.model, self.typical.beta
        if (self.start != typical).any() or self.likelihood.floors(counts):
            return np.tile(self.start, (len(counts), 1))
        terms, derivatives = model.log_derivatives(typical, model.counts)
        step = self.likelihood.slopes(terms, counts) @ (derivatives[0].T @ self.typical.identification.covariance)
        return typical + np.where(np.abs(step).max(axis=1, keepdims=True, initial=0) < 0.7, step, 0)

    def _record_plain(self, refits: Refits, rows: Array, ascent: Ascent, counts: Array) -> None:
        covariance, peaked = _inverse(self.model.curvature(ascent.beta, counts, self.free))
        values, gradients = self.typical.at(ascent.beta, counts)
        gradients = np.ascontiguousarray(gradients[..., self.free])
        se = np.sqrt(self.precision.c_hat * np.einsum("bqk,bqk->bq", gradients @ covariance, gradients))
        lower, upper, plain = values.copy(), values.copy(), peaked
        for column, floor in enumerate(self._floors(counts)):
            if self.status[column] == OK:
                row, value, error = self.typical.rows[column], values[:, column], se[:, column]
                lower[:, column], upper[:, column] = row.intervals(value, error, self.precision.level, floor)
                room = np.minimum(np.abs(value - row.scale.lower - floor), np.abs(row.scale.upper - value))
                plain = plain & (room > 1e-3 * error) & (error > 0)
        se[:, self.status == FIXED] = 0
        done, estimable = rows[plain], self.status != CONFOUNDED
        for table, found in ((refits.estimate, values), (refits.se, se), (refits.lower, lower), (refits.upper, upper)):
            table[done] = np.where(estimable, found[plain], np.nan)
        refits.loglik[done], refits.n_parameters[done] = ascent.loglik[plain], len(self.free)
        refits.status[done], refits.failed[done] = self.status, False

    def _record_awkward(self, refits: Refits, beta: Array, rows: Array, ascent: Ascent, counts: Array) -> None:
        ascent = maximise(self.model, ascent.beta, counts)
        again = self._restart(ascent.beta, counts, RESTARTS)
        for at, row in enumerate(rows):
            found = leading(ascent.take([at]).joined(again.take(at * RESTARTS + np.arange(RESTARTS))), self.model)
            if found.converged[0] and found.loglik[0] < ascent.loglik[at] + 1e-6:
                solution = settled(self.model.with_counts(counts[at]), found, np.random.default_rng(0), MAX_ITERATIONS)
            else:
                solution = self._ordinary_fit(counts[at])
            refits.record(row, solution, self.precision)
            beta[row] = solution.beta[0]

    def _restart(self, beta: Array, counts: Array, starts: int) -> Ascent:
        """Each replicate's climbs, in a run: from its own end brought inside the limits, and from scattered points."""
        points = np.empty((len(beta), starts, self.model.size))
        points[:] = self.inside + np.random.default_rng(0).normal(size=points.shape[1:])
        points[:, 0] = np.where(self.model.near_limit(beta), self.inside, beta)
        return maximise(self.model, points.reshape(len(beta) * starts, -1), np.repeat(counts, starts, axis=0))

    def _ordinary_fit(self, counts: Array) -> Solution:
        model, rng = self.model.with_counts(counts), np.random.default_rng(0)
        return settled(model, find_maximum(model, rng, self.likelihood.starts, MAX_ITERATIONS), rng, MAX_ITERATIONS)

    def _floors(self, counts: Array) -> list[Array | float]:
        """For each label, the number seen in each replicate if it is an abundance."""
        seen = {False: self.likelihood.floors(counts), True: self.likelihood.derived_floors(counts)}
        quantities = self.typical.quantities
        cells = np.concatenate([*quantities.cell_of.values(), *quantities.derived_cells])
        floors: list[Array | float] = [
            seen[row.derived][row.parameter][:, cell] if row.parameter in seen[row.derived] else row.floor
            for row, cell in zip(quantities.rows, cells, strict=True)
        ]
        return floors + [0.0] * len(self.typical.products)


def _inverse(information: Array) -> tuple[Array, Array]:
    """The inverses, and which belong to a plain peak. LAPACK would give up on them all at one singular matrix."""
    swept = np.ascontiguousarray(information.transpose(1, 2, 0))
    peaked = np.ones(len(information), dtype=bool)
    for k in range(len(swept)):
        pivot, column = swept[k, k].copy(), swept[k].copy()
        peaked &= pivot > 0
        swept -= column[:, None] * (column / pivot)
        swept[k] = swept[:, k] = column / pivot
        swept[k, k] = -1 / pivot
    return np.ascontiguousarray(-swept.transpose(2, 0, 1)), peaked & (-np.diagonal(swept) < VAGUE).all(axis=1)
