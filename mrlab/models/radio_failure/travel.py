"""Inverse-Gaussian travel times, and the chance that a tag outlasts a trip (Cowen 2005, eqs. 2.4 and A.11).

A trip's time has mean mu and variance mu / xi, so that with one xi the sum of several legs is inverse Gaussian too.

The integrals dominate the cost of a fit, yet most entries of a batch differ only in their complex step. So each
function here takes real numbers and also returns its partial derivatives, and `Stepped` evaluates it once for
each distinct point.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import erfcx, ndtr

from mrlab.data.base import Array
from mrlab.models.radio_failure.curves import Curve, Steps

# A value, and then its derivative by each argument.
Partials = Sequence[Array]
# The daily sum of eq. 2.4 runs to infinity, which for a migration is a year.
DAYS = np.arange(1.0, 366)
# The nodes reach to where the density has fallen by about e to this power.
TAIL = 20.0
# Points times trips times nodes in one step of the integration, which keeps its arrays in cache.
BLOCK = 12_000


class Stepped:
    """A function of arguments (batch by n, or by 1) that may carry a complex step.

    It remembers its last points, because the optimiser asks for the derivatives where it has just asked for the value.
    """

    def __init__(self, function: Callable[..., Partials]) -> None:
        self.function = function
        self._last: tuple[list[bytes], Partials] = ([], [])

    def __call__(self, *arguments: Array) -> Array:
        seen: dict[bytes, int] = {}
        points = np.hstack([argument.real for argument in arguments])
        point = np.array([seen.setdefault(point.tobytes(), len(seen)) for point in points])
        known, results = self._last
        if known != list(seen):
            first = np.unique(point, return_index=True)[1]
            results = self.function(*(argument.real[first] for argument in arguments))
            self._last = list(seen), results
        value, *partials = results
        if not np.iscomplexobj(arguments[0]):
            return value[point]
        return value[point] + 1j * sum(slope[point] * x.imag for slope, x in zip(partials, arguments, strict=True))


def log_density(time: Array, mu: Array, xi: Array) -> Array:
    """log g, less its term -1.5 log(time), which has no parameter."""
    return np.log(mu) + np.log(xi / (2 * np.pi)) / 2 - xi * (time - mu) ** 2 / (2 * time)


def density(time: Array, mu: Array, xi: Array) -> Array:
    return np.exp(log_density(time, mu, xi) - 1.5 * np.log(time))


def arrived(time: Array, mu: Array, xi: Array) -> Partials:
    """The distribution function at positive times. erfcx keeps its factor exp(2 xi mu) from overflowing."""
    root = np.sqrt(xi / time)
    early = root * (time - mu)
    bell = np.exp(-early * early / 2)
    mirrored = erfcx(root * (time + mu) / np.sqrt(2)) * bell
    slope = bell * root / np.sqrt(2 * np.pi)
    return ndtr(early) + mirrored / 2, xi * mirrored - 2 * slope, mu * (mirrored - slope / xi)


def outlasts(curve: Curve, daily: bool, age: Array, mu: Array, xi: Array, *life: Array) -> Partials:
    """The integral of g(u) S(age + u) / S(age): points by trips. A Weibull curve takes its life and shape as given."""
    rule: Callable[..., Partials]
    if isinstance(curve, Steps):
        nodes, rule = len(curve.days) + 1, partial(daily_steps if daily else outlasts_steps, curve)
    else:
        # A steeper curve needs closer nodes.
        nodes = 60 + 10 * round(curve.shape)
        rule = daily_weibull if daily else partial(outlasts_weibull, nodes)
    size = max(1, BLOCK // (len(mu) * (len(DAYS) if daily else nodes)))
    blocks = (slice(at, at + size) for at in range(0, max(len(age), 1), size))
    pieces = [rule(age[block], mu[:, block], xi[:, block], *life) for block in blocks]
    return [np.hstack(parts) for parts in zip(*pieces, strict=True)]


def outlasts_steps(curve: Steps, age: Array, mu: Array, xi: Array) -> Partials:
    """Exact for a step curve: a tag outlasts the trip unless it fails at a step that the fish has yet to reach."""
    left = curve.days - age[:, None]
    failing = np.where(left > 0, -np.diff(curve.levels), 0) / curve.survival(age)[:, None]
    done, *partials = arrived(np.where(left > 0, left, 1.0), mu[..., None], xi[..., None])
    return [1 - _total(failing, 1 - done), *(_total(failing, slope) for slope in partials)]


def outlasts_weibull(nodes: int, age: Array, mu: Array, xi: Array, life: Array, shape: Array) -> Partials:
    """The trapezoid rule in log time, over nodes that follow each trip's own mean and spread, however short it is."""
    mu, xi = mu[..., None], xi[..., None]
    ratio = np.exp(np.arccosh(1 + TAIL / (xi * mu)) * np.linspace(-1, 1, nodes))
    weight = np.exp(-xi * mu * (ratio + 1 / ratio - 2) / 2) / np.sqrt(ratio)
    weight /= weight.sum(axis=-1, keepdims=True)
    scores = [score - _total(weight, score)[..., None] for score in _scores(mu * ratio, mu, xi)]
    return _weibull_sum(mu * ratio, weight, scores, age, life, shape)


def daily_steps(curve: Steps, age: Array, mu: Array, xi: Array) -> Partials:
    """Eq. 2.4: the density at whole days stands in for the integral."""
    mu, xi = mu[..., None], xi[..., None]
    terms = density(DAYS, mu, xi) * curve.survival(age[:, None] + DAYS) / curve.survival(age)[:, None]
    return [terms.sum(axis=-1), *(_total(terms, score) for score in _scores(DAYS, mu, xi))]


def daily_weibull(age: Array, mu: Array, xi: Array, life: Array, shape: Array) -> Partials:
    mu, xi = mu[..., None], xi[..., None]
    return _weibull_sum(DAYS, density(DAYS, mu, xi), _scores(DAYS, mu, xi), age, life, shape)


def weibull_hazard(age: Array, life: Array, shape: Array) -> Partials:
    """-log S(age), held where S is 0 to any precision, so that nothing overflows."""
    log_age = np.log(np.maximum(age, 1e-300) / life)
    hazard = np.exp(np.minimum(shape * log_age, 600))
    return hazard, -hazard * (shape / life), hazard * log_age


def _weibull_sum(time: Array, weight: Array, scores: Partials, age: Array, life: Array, shape: Array) -> Partials:
    before, after = (weibull_hazard(age[:, None] + more, life[..., None], shape[..., None]) for more in (0, time))
    hazard, *slopes = (late - early for early, late in zip(before, after, strict=True))
    terms = weight * np.exp(-hazard)
    return [terms.sum(axis=-1), *(_total(terms, score) for score in scores), *(-_total(terms, s) for s in slopes)]


def _scores(time: Array, mu: Array, xi: Array) -> Partials:
    """The derivatives of log g by mu and by xi."""
    late = 1 - mu / time
    return 1 / mu + xi * late, (1 / xi - time * late * late) / 2


def _total(weights: Array, values: Array) -> Array:
    return np.einsum("...n,...n->...", weights, values)
