"""The distributions that can serve as priors, and how a user writes them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy import special

from mrlab.data.base import Array
from mrlab.engine.links import Scale
from mrlab.errors import ModelError, choices, quoted

# The share of a prior that lies inside its plausible range.
PLAUSIBLE = 0.95

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")
_EXAMPLES = 'a plausible range such as "0.1 to 0.3", or a distribution such as "beta(2, 10)"'


@dataclass(frozen=True)
class _Kind:
    """The functions take the two arguments last. A `support` of None runs between the arguments."""

    arguments: str
    valid: Callable[[float, float], bool]
    support: tuple[float, float] | None
    log_density: Callable[[Array, float, float], Array]
    quantile: Callable[[Array, float, float], Array]


def _normal(x: Array, mean: float, sd: float) -> Array:
    return -0.5 * ((x - mean) / sd) ** 2 - math.log(sd * math.sqrt(2 * math.pi))


_KINDS = {
    "beta": _Kind(
        "two positive numbers",
        lambda a, b: min(a, b) > 0,
        (0, 1),
        lambda x, a, b: special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b),
        lambda q, a, b: special.betaincinv(a, b, q),
    ),
    "logit-normal": _Kind(
        "a mean and a positive SD, on the logit scale",
        lambda _, sd: sd > 0,
        (0, 1),
        lambda x, mean, sd: _normal(special.logit(x), mean, sd) - np.log(x * (1 - x)),
        lambda q, mean, sd: special.expit(mean + sd * special.ndtri(q)),
    ),
    "log-normal": _Kind(
        "a mean and a positive SD, on the log scale",
        lambda _, sd: sd > 0,
        (0, math.inf),
        lambda x, mean, sd: _normal(np.log(x), mean, sd) - np.log(x),
        lambda q, mean, sd: np.exp(mean + sd * special.ndtri(q)),
    ),
    "gamma": _Kind(
        "a positive shape and rate",
        lambda shape, rate: min(shape, rate) > 0,
        (0, math.inf),
        lambda x, shape, rate: special.xlogy(shape - 1, x * rate) - x * rate + math.log(rate) - math.lgamma(shape),
        lambda q, shape, rate: special.gammaincinv(shape, q) / rate,
    ),
    "normal": _Kind(
        "a mean and a positive SD",
        lambda _, sd: sd > 0,
        (-math.inf, math.inf),
        _normal,
        lambda q, mean, sd: mean + sd * special.ndtri(q),
    ),
    "uniform": _Kind(
        "a lower and a higher limit",
        lambda low, high: low < high,
        None,
        lambda x, low, high: np.full(np.shape(x), -math.log(high - low)),
        lambda q, low, high: low + q * (high - low),
    ),
    "log-uniform": _Kind(
        "a positive lower limit and a higher one",
        lambda low, high: 0 < low < high,
        None,
        lambda x, low, high: -np.log(x * math.log(high / low)),
        lambda q, low, high: low * (high / low) ** q,
    ),
}
_NAMES = {name.replace("-", ""): name for name in (*_KINDS, "dirichlet")}


@dataclass(frozen=True)
class Distribution:
    """Every one is proper. A "dirichlet" has any number of arguments, and only its shares' marginals have a density."""

    name: str
    arguments: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(f'{x:.0f}' if abs(x) >= 1000 else f'{x:.4g}' for x in self.arguments)})"

    @property
    def support(self) -> tuple[float, float]:
        return _KINDS[self.name].support or (self.arguments[0], self.arguments[1])

    def log_density(self, x: Array) -> Array:
        """The formula alone: it is for the caller to keep `x` within the support."""
        return _KINDS[self.name].log_density(x, self.arguments[0], self.arguments[1])

    def density(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where((x > self.support[0]) & (x < self.support[1]), np.exp(self.log_density(x)), 0)

    def quantiles(self, *shares: float) -> list[float]:
        with np.errstate(all="ignore"):
            return _KINDS[self.name].quantile(np.array(shares), self.arguments[0], self.arguments[1]).tolist()


def read_prior(given: object, label: str, scale: Scale) -> Distribution:
    """From text, or from a pair of numbers, which is a plausible range."""
    if isinstance(given, tuple | list) and len(given) == 2 and all(isinstance(end, Real) for end in given):
        return _from_range(float(given[0]), float(given[1]), label, scale)
    text = given.strip().lower() if isinstance(given, str) and len(given) < 1000 else ""
    if ends := re.fullmatch(rf"({_NUMBER})\s+to\s+({_NUMBER})", _THOUSANDS.sub("", text)):
        return _from_range(float(ends[1]), float(ends[2]), label, scale)
    call = re.fullmatch(rf"([a-z][a-z_ -]*)\(\s*({_NUMBER}(?:\s*,\s*{_NUMBER})*)\s*\)", text)
    if not call:
        raise ModelError(f"Cannot read {quoted(given)} as the prior of {label}. Give {_EXAMPLES}.")
    if (name := _NAMES.get(re.sub("[_ -]", "", call[1]))) is None:
        raise ModelError(f"There is no distribution {quoted(call[1])}. {choices(call[1], _NAMES.values())}")
    found = Distribution(name, tuple(map(float, call[2].split(","))))
    finite = all(abs(x) < 1e15 for x in found.arguments)
    if name == "dirichlet":
        if not (finite and min(found.arguments) > 0):
            raise ModelError(f"The prior of {label} is impossible: dirichlet takes a positive number for each share.")
        return found
    if not (finite and len(found.arguments) == 2 and _KINDS[name].valid(*found.arguments)):
        raise ModelError(f"The prior of {label} is impossible: {name} takes {_KINDS[name].arguments}.")
    if _KINDS[name].support == (0, 1) and scale.upper > 1:
        raise ModelError(f"{name} is for a probability, and {label} is not one. Give a plausible range.")
    low, high = found.quantiles(0.25, 0.75)
    if not scale.lower <= low <= high <= scale.upper:
        remedy = "Give a plausible range, or for a mean and SD on the link scale use logit-normal or log-normal."
        raise ModelError(f"Much of {found} lies where {label} cannot: it is {_limits(scale)}. {remedy}")
    return found


def _from_range(low: float, high: float, label: str, scale: Scale) -> Distribution:
    """Normal on the link scale. A range that starts at a limit gives a density that is highest there."""
    if not (scale.lower <= low < high <= scale.upper and math.isfinite(high - low)):
        raise ModelError(
            f"{low:g} to {high:g} is no range for {label}, which is {_limits(scale)}. Give the lower end first."
        )
    log_tail = math.log(1 - PLAUSIBLE)
    if (low, high) == (scale.lower, scale.upper):
        return Distribution("uniform", (low, high))
    if high == scale.upper:
        return Distribution("beta", (log_tail / math.log(low), 1))
    if low == scale.lower:
        bounded = math.isfinite(scale.upper)
        return Distribution(
            *(("beta", (1, log_tail / math.log1p(-high))) if bounded else ("gamma", (1, -log_tail / high)))
        )
    start, end = scale.link.forward(np.array([low, high])).tolist()
    name = {"identity": "normal", "log": "log-normal"}.get(scale.link.name, "logit-normal")
    return Distribution(name, ((start + end) / 2, (end - start) / (2 * float(special.ndtri(0.5 + PLAUSIBLE / 2)))))


def _limits(scale: Scale) -> str:
    return "between 0 and 1" if scale.upper == 1 else "positive" if scale.lower == 0 else "a finite number"
