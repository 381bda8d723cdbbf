"""What the data can and cannot tell: the number of estimable parameters, and each quantity's status.

Two things are examined. The model's structure: at an arbitrary interior point, the Jacobian of the observations'
probabilities has a null space if some parameters only ever appear together. And the maximum itself: the likelihood is
flat there in the directions of boundary estimates, and of parameters that these particular data leave undetermined.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrlab.data.base import Array
from mrlab.data.limits import MAX_PARAMETERS
from mrlab.engine.links import ABUNDANCE, NEAR_LIMIT
from mrlab.engine.model import Model, finite, outer_products
from mrlab.engine.quantities import Quantities
from mrlab.engine.walls import along_walls

# Information below this means a standard error above 1,000 on the logit scale.
FLAT = 1e-6
# An abundance this many times the animals seen, with a standard error larger than itself, has no upper limit.
RUNAWAY = 300

_JITTER = [np.random.default_rng(seed).uniform(-1, 1, MAX_PARAMETERS) for seed in range(2)]


@dataclass(frozen=True)
class Product:
    """An estimable product of confounded quantities: row number -> power."""

    powers: dict[int, float]

    def at(self, values: Array, gradients: Array) -> tuple[Array, Array]:
        rows, powers = list(self.powers), np.array(list(self.powers.values()))
        value = np.prod(values[..., rows] ** powers, axis=-1)
        share = powers / np.maximum(values[..., rows], 1e-300)
        return value, value[..., None] * (share[..., None] * gradients[..., rows, :]).sum(axis=-2)


@dataclass(frozen=True)
class Point:
    """The quantities at one point, and an orthonormal basis of the directions in which the likelihood is flat there."""

    values: Array
    gradients: Array
    flat: Array

    def with_products(self, products: list[Product]) -> "Point":
        pairs = [product.at(self.values, self.gradients) for product in products]
        values = np.append(self.values, [value for value, _ in pairs])
        return Point(values, np.vstack([self.gradients, *(gradient for _, gradient in pairs)]), self.flat)

    def drift(self, gradients: Array) -> Array:
        """How fast quantities with these gradients change where the likelihood does not."""
        return _lengths(gradients @ self.flat)


@dataclass(frozen=True)
class Identification:
    """`generic` is the arbitrary point. `idle` marks coefficients that sit at a limit without needing to."""

    maximum: Point
    generic: Point
    covariance: Array
    is_peak: bool
    idle: Array
    # An abundance that runs off to infinity leaves no peak to converge to, yet the rest may be at their best.
    at_top_of_endless_ridge: bool
    # The most by which the scores' variance exceeds the curvature, as a ratio. It is near 1 if the model is right.
    misfit: float
    # Confounded by the model's structure, yet determined by these data: p = 0 on an occasion with no captures, and the
    # product of the survivals around it.
    determined: tuple[int, ...] = ()

    @cached_property
    def inseparable(self) -> Array:
        """The quantities that no data could determine under this model."""
        return self.generic.drift(self.generic.gradients) > 1e-6 * _lengths(self.generic.gradients)

    def status(self, lower: Array, upper: Array) -> Array:
        """The status of each quantity, given its range."""
        values, generic = self.maximum.values, self.generic.gradients
        steepness = _lengths(generic)
        unknown = self.inseparable | self._idle_rows()
        unknown[list(self.determined)] = False
        size = np.where(np.isfinite(upper), np.minimum(values - lower, upper - values), np.abs(values))
        drifting = self.maximum.drift(self.maximum.gradients) > 1e-3 * np.where(np.isfinite(lower), size, 1 + size)
        constant = steepness <= 1e-13 * np.abs(self.generic.values)
        # Each line overrules those before it.
        status = np.where(drifting | ~np.isfinite(values), "confounded", "ok")
        status[self.at_limit(lower, upper)] = "boundary"
        status[unknown] = "confounded"
        status[constant] = "fixed"
        return status

    def with_known_zeros(self, confounded: Array) -> "Identification":
        zero = (self.maximum.values < NEAR_LIMIT**2) & ~self._idle_rows()
        if not zero.any():
            return self
        factors = {row for product in _invariant_products(self.generic, confounded) for row in product.powers}
        return replace(self, determined=tuple(row for row in factors if zero[row]))

    def with_known_ones(self, products: list[Product], is_probability: Array) -> "Identification":
        """A product of probabilities is 1 only if each of them is. That closes the ridge that they lie on."""
        one = is_probability & (self.maximum.values > 1 - NEAR_LIMIT**2)
        factors = [row for product in products if one[list(product.powers)].all() for row in product.powers]
        if not factors:
            return self
        drift = self.generic.gradients @ self.generic.flat
        closed = _lengths(drift @ _null_space(drift[factors].T)) <= 1e-6 * _lengths(drift)
        return replace(self, determined=(*self.determined, *np.flatnonzero(one & closed & self.inseparable).tolist()))

    def at_limit(self, lower: Array, upper: Array) -> Array:
        """Near an end of the range is not enough: a rare event can have a small and well-determined probability."""
        values, gradients = self.maximum.values, self.maximum.gradients
        distance = np.minimum(np.abs(values - lower), np.abs(upper - values))
        if not (distance < NEAR_LIMIT).any():
            return distance < NEAR_LIMIT
        unsupported = self.maximum.drift(gradients) >= 0.5 * _lengths(gradients)
        se = np.sqrt(np.maximum(((gradients @ self.covariance) * gradients).sum(axis=1), 0))
        # The sine link reaches its limits at a true peak, where the distance vanishes faster than the standard error.
        return (distance < NEAR_LIMIT) & (unsupported | (distance < 1e-3 * se))

    def rank(self, at_limit: Array) -> int:
        """The number of estimable parameters. Those on a boundary, marked among the quantities, still count."""
        size, structural_nullity = self.generic.flat.shape
        directions = self.generic.gradients[: len(at_limit)][at_limit]
        directions = directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
        held = directions @ self.maximum.flat
        on_boundary = int(np.linalg.matrix_rank(held, tol=1e-3)) if held.size else 0
        return int(min(size - structural_nullity, size - self.maximum.flat.shape[1] + on_boundary))

    def products(self, confounded: Array) -> list[Product]:
        """Products of the confounded quantities that do not change along the flat directions."""
        found = list(filter(self._holds_at_maximum, _invariant_products(self.generic, confounded)))
        if self.maximum.flat.shape == self.generic.flat.shape:
            return found
        explained = {row for product in found for row in product.powers}
        # At a single point any ridge looks like some product of powers, so there only plain products are believed.
        rest = _invariant_products(self.maximum, np.array([row for row in confounded if row not in explained], int))
        plain = [product for product in rest if set(product.powers.values()) == {1.0}]
        return found + plain

    def _idle_rows(self) -> Array:
        gradients = self.generic.gradients
        if not self.idle.any():
            return np.zeros(len(gradients), dtype=bool)
        return _lengths(gradients[:, self.idle]) > 0.99 * _lengths(gradients)

    def _holds_at_maximum(self, product: Product) -> bool:
        value, gradient = product.at(self.maximum.values, self.maximum.gradients)
        plain = set(product.powers.values()) == {1.0}
        return bool(self.maximum.drift(gradient) < 1e-4 * value or (plain and value < NEAR_LIMIT))


def identify(model: Model, quantities: Quantities, beta: Array) -> Identification:
    generic = _generic_point(model)
    points, counts = np.concatenate([beta, generic]), model.counts.repeat(2, axis=0)
    values, gradients = quantities.at(points, counts)
    scores, weights = model.scores(points, counts)
    free, information = along_walls(model, beta)
    from_scores = finite(outer_products(scores[:1], weights[:1])[0])
    runaway = _runaway_abundances(quantities, values[0])
    # Far beyond the abundance that a single recapture would give, the Hessian along its ridge is rounding error.
    trusted = not (values[0, runaway] > 100.0 * model.data.animals**2).any()
    flat, curved = _flat_directions(free.T @ from_scores @ free, trusted * (free.T @ information @ free))
    flat, curved = free @ flat, free @ curved
    sizes, vectors = np.linalg.eigh(curved.T @ information @ curved)
    peaked = sizes > FLAT
    flat = np.hstack([flat, curved @ vectors[:, ~peaked]])
    spread = curved @ vectors[:, peaked] / np.sqrt(sizes[peaked])
    endless = False
    if runaway.any():
        # The likelihood creeps up for ever as such an abundance grows, and rounding error decides where a climb ends.
        log_gradients = gradients[0, runaway] / values[0, runaway, None]
        ridge = np.abs(log_gradients @ spread).max(axis=0, initial=0) > 1
        flat, spread = np.hstack([flat, curved @ vectors[:, peaked][:, ridge]]), spread[:, ~ridge]
        still_to_gain = ((model.gradient(beta, model.counts)[0] @ spread) ** 2).sum()
        endless = bool(np.abs(log_gradients @ flat).max(initial=0) > 1e-3 and still_to_gain < 1e-3)
    covariance = spread @ spread.T
    inherited = model.outside_errors(beta) @ covariance
    return Identification(
        maximum=Point(values[0], gradients[0], flat),
        generic=Point(values[1], gradients[1], _null_space(scores[1])),
        covariance=covariance + inherited.T @ inherited,
        is_peak=endless or bool((sizes > -_hessian_noise(information)).all()),
        at_top_of_endless_ridge=endless,
        misfit=float(np.linalg.eigvalsh(finite(spread.T @ from_scores @ spread)).max(initial=0)),
        idle=_idle_coefficients(model, beta, generic),
    )


def lasting(products: list[Product], model: Model, quantities: Quantities) -> list[Product]:
    """Drop each product whose powers fit only the point where they were found, as any curved ridge's tangent does."""
    if all(set(product.powers.values()) == {1.0} for product in products):
        return products
    beta = _generic_point(model, seed=1)
    values, gradients = quantities.at(beta)
    scores = model.scores(beta, model.counts)[0][0]
    drift = (gradients[0] / np.maximum(values[0, :, None], 1e-300)) @ _null_space(scores)

    def lasts(product: Product) -> bool:
        powers = np.array(list(product.powers.values()))
        parts = powers[:, None] * drift[list(product.powers)]
        return bool((powers == 1).all() or np.linalg.norm(parts.sum(axis=0)) < 5e-5 * np.linalg.norm(parts))

    return list(filter(lasts, products))


def _lengths(vectors: Array) -> Array:
    return np.sqrt((vectors * vectors).sum(axis=-1))


def _runaway_abundances(quantities: Quantities, values: Array) -> Array:
    is_abundance = np.array([row.scale is ABUNDANCE for row in quantities.rows])
    return is_abundance & (values > RUNAWAY * quantities.model.data.animals)


def _generic_point(model: Model, seed: int = 0) -> Array:
    """A fixed, irregular point near the start, so that no coincidence of values lowers the rank."""
    start, jitter = model.start()[None], _JITTER[seed][: model.size]
    points = start + 0.5 ** np.arange(1, 12)[:, None] * jitter
    return points[[int(model.near_limit(points).sum(axis=1).argmin())]]


def _null_space(scores: Array) -> Array:
    """The directions along which no observation's probability changes. `scores` is coefficients by observations."""
    if not scores.size:
        return np.eye(len(scores))
    _, sizes, vectors = np.linalg.svd(finite(scores.T), full_matrices=scores.shape[1] < len(scores))
    return vectors[(sizes > 1e-10 * sizes[0]).sum() :].T


def _hessian_noise(information: Array) -> float:
    return float(1e-3 + 1e-8 * np.abs(information).max(initial=0))


def _flat_directions(from_scores: Array, observed: Array) -> tuple[Array, Array]:
    """Split the directions into flat and curved.

    The information from first derivatives is exact enough to show a flat direction, which the Hessian is not. But it
    also vanishes at a few true peaks, so a direction in which the Hessian is plainly curved is not flat.
    """
    sizes, vectors = np.linalg.eigh(from_scores)
    quiet = sizes < FLAT + 1e-14 * sizes.max(initial=0)
    if not quiet.any():
        return vectors[:, quiet], vectors
    curvature, turned = np.linalg.eigh(vectors[:, quiet].T @ observed @ vectors[:, quiet])
    candidates, flat = vectors[:, quiet] @ turned, np.abs(curvature) < _hessian_noise(observed)
    return candidates[:, flat], np.hstack([vectors[:, ~quiet], candidates[:, ~flat]])


def _idle_coefficients(model: Model, beta: Array, generic: Array) -> Array:
    """Coefficients at a limit that can move well inside at no cost, as when two factors of a product are both 0."""
    idle = model.near_limit(beta[0])
    if idle.any():
        moved = np.vstack([beta, np.where(np.eye(model.size, dtype=bool)[idle], generic, beta)])
        loglik = model.loglik(moved, np.broadcast_to(model.counts, (len(moved), model.counts.shape[1])))
        idle[idle] = (loglik[1:] > loglik[0] - 1e-2) & ~model.near_limit(generic[0])[idle]
    return idle


def _invariant_products(point: Point, rows: Array) -> list[Product]:
    """Find each quantity whose log drifts as minus a combination of the logs of earlier ones."""
    rows = rows[point.values[rows] > 0]
    if len(rows) < 2:
        return []
    drift = (point.gradients[rows] / point.values[rows, None]) @ point.flat
    pivots: list[int] = []
    products = []
    for at in np.flatnonzero(_lengths(drift) > 1e-6).tolist():
        powers = np.linalg.lstsq(drift[pivots].T, -drift[at])[0]
        if np.linalg.norm(powers @ drift[pivots] + drift[at]) > 1e-5 * np.linalg.norm(drift[at]):
            pivots.append(at)
        elif (powers > -1e-4).all() and (powers > 1e-4).any():
            factors = {int(rows[p]): float(f"{w:.5g}") for p, w in zip(pivots, powers, strict=True) if w > 1e-4}
            products.append(Product(factors | {int(rows[at]): 1.0}))
    return products
