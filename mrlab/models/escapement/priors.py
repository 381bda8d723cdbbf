"""The priors, and the map from the sampler's unbounded coordinates to the model's rates."""

import functools
from typing import Any, NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.data.salmon_records import VISIBILITIES
from mrlab.models.escapement.likelihood import Rates, chance, log_chance
from mrlab.models.escapement.tally import Calendar, Tally

MOST_DAY_SD = 4
# The visibility effects that each class adds to the logit efficiency at low visibility.
ADDED_EFFECTS = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 0, 1]])


class Priors(NamedTuple):
    """`visibility_effect` is the prior mean of each step in logit efficiency. `most_arrivals` is for the thesis'."""

    smooth: bool
    visibility_effect: float
    most_arrivals: float


class Curve(NamedTuple):
    """A normal prior on the link scale: a level, plus a slow drift over the season, plus a jump of each day's own."""

    level: float
    level_sd: float
    drift_sd: float
    daily_sd: float


# The level of arrivals is the log of the run's size over the number marked.
CURVES = {
    "arrivals": Curve(1.0, 1.5, 1.3, 0.5),
    "capture": Curve(-2.0, 1.5, 0.5, 0.7),
    "move": Curve(-2.0, 1.5, 0.8, 0.7),
    "survival": Curve(2.0, 1.5, 0.7, 0.4),
    "flush": Curve(-1.0, 1.5, 0.5, 0.8),
}
# The drift's length scale, as a share of the days that the curve covers, and the correlation between the sexes.
DRIFT_LENGTH, SEXES_ALIKE = 0.2, 0.8


def shapes(calendar: Calendar, priors: Priors) -> dict[str, tuple[int, ...]]:
    sexes, pool_days, days = calendar[:3]
    return {
        "arrivals": (sexes, pool_days),
        "capture": (sexes, len(calendar.capture) if priors.smooth else int(_tied(calendar)[-1]) + 1),
        "taking": (len(calendar.taking),),
        "move": (sexes, pool_days - 1),
        "survival": (sexes, days - 1),
        "flush": (days - 1,),
        "recovery": (),
        "miscount": (),
        "low_efficiency": (),
        "visibility_effects": (ADDED_EFFECTS.shape[1],),
        "day_sd": (len(VISIBILITIES),),
        "day_effects": (len(calendar.snorkel),),
    }


def split(position: Array, calendar: Calendar, priors: Priors) -> dict[str, Array]:
    parts, start = {}, 0
    for name, shape in shapes(calendar, priors).items():
        end = start + int(np.prod(shape))
        parts[name], start = position[start:end].reshape(shape), end
    return parts


def daily_rates(free: dict[str, Array], calendar: Calendar, counts: Tally, priors: Priors) -> tuple[Rates, Any]:
    """The rates, and the log prior density of the coordinates that they come from."""
    xp = free["arrivals"].__array_namespace__()
    if priors.smooth:
        days = {name: tuple(range(free[name].shape[-1])) for name in CURVES} | {"capture": calendar.capture}
        daily = {name: _curve(free[name], days[name], curve) for name, curve in CURVES.items()}
        daily["arrivals"] = xp.exp(daily["arrivals"]) * (1 + counts.first_captures.sum()) / free["arrivals"].size
        density = sum(-0.5 * (free[name] ** 2).sum() for name in CURVES)
    else:
        daily = {name: free[name] for name in CURVES}
        daily["arrivals"] = priors.most_arrivals * chance(free["arrivals"])
        daily["capture"] = free["capture"][:, _tied(calendar)]
        density = sum(_beta(free[name]) for name in CURVES)
    # With a density of 1/h on the share taken, a removal says only that the pool held at least that many fish.
    density += _beta(free["taking"], 0, 1) + _beta(free["recovery"]) + _beta(free["miscount"])
    return Rates(**daily, **{name: free[name] for name in ("taking", "recovery", "miscount")}), density


def efficiency_by_visibility(free: dict[str, Array], priors: Priors) -> tuple[Array, Array, Any]:
    """The mean and SD of the logit efficiency in each visibility class, and the log prior density."""
    log_effects = free["visibility_effects"]
    effects = log_effects.__array_namespace__().exp(log_effects)
    gamma = 0.5 * (log_effects - effects / priors.visibility_effect).sum()
    density = gamma + _beta(free["low_efficiency"]) + _beta(free["day_sd"], 1, 7 if priors.smooth else 1)
    return free["low_efficiency"] + ADDED_EFFECTS @ effects, MOST_DAY_SD * chance(free["day_sd"]), density


def daily_efficiency(free: Array, mean: Array, sd: Array, counted: Array, present: Array) -> tuple[Array, Any]:
    """Each snorkel survey's logit efficiency, which is normal with this mean and SD, and its log prior density.

    The coordinate measures from a guess at the efficiency given the day's count, in units of the guess's SE. That
    changes no result. It spares the sampler the funnel that a small SD, or a large count, would otherwise make.
    """
    xp = free.__array_namespace__()
    seen = (counted + 0.5) / (present + 1)
    unseen = 0.1 + 0.1 * xp.logaddexp(0.0, (0.9 - seen) / 0.1)
    # Where nearly every fish is seen in any case, the count says nothing about the logit.
    information = (counted + 0.5) * unseen**2 * chance(2 - mean) ** 2
    spread = (information + sd**-2) ** -0.5
    efficiency = mean + information * spread**2 * (xp.log(seen / unseen) - mean) + spread * free
    return efficiency, (xp.log(spread / sd) - 0.5 * ((efficiency - mean) / sd) ** 2).sum()


def _tied(calendar: Calendar) -> Array:
    """The thesis gives the first two capture surveys one probability, and likewise the last two."""
    return np.maximum(np.minimum(np.arange(len(calendar.capture)), len(calendar.capture) - 2) - 1, 0)


def _beta(logit: Array, a: float = 1, b: float = 1) -> Any:
    return (a * log_chance(logit) + b * log_chance(-logit)).sum()


def _curve(normals: Array, days: tuple[int, ...], curve: Curve) -> Array:
    values = normals @ _covariance_root(days, curve)
    if normals.ndim == 2:
        values = np.linalg.cholesky(SEXES_ALIKE + (1 - SEXES_ALIKE) * np.eye(len(normals))) @ values
    return curve.level + values


@functools.lru_cache(maxsize=len(CURVES))
def _covariance_root(days: tuple[int, ...], curve: Curve) -> Array:
    apart = np.subtract.outer(days, days) / (DRIFT_LENGTH * (1 + np.ptp(days)))
    covariance = curve.level_sd**2 + curve.drift_sd**2 * np.exp(-0.5 * apart**2) + curve.daily_sd**2 * np.eye(len(days))
    sizes, directions = np.linalg.eigh(covariance)
    return (directions * np.sqrt(sizes)) @ directions.T
