"""The tag-life curve S(z) from the test tags: Kaplan-Meier, Weibull or exponential (Cowen 2005, eq. 2.2 and 2.3.2)."""

from dataclasses import dataclass

import numpy as np

from mrlab.data.base import Array
from mrlab.errors import DataError

CURVES = ("kaplan-meier", "weibull", "exponential")
# Beyond this shape, failures are so close together that the curve is a step.
STEEPEST = 200.0
# Kaplan-Meier's error is followed in up to this many runs of steps. The early ones, which more fish meet, are short.
RUNS = 8


@dataclass(frozen=True)
class Steps:
    """S(z) is `levels[n]` once n of the `days` have passed."""

    days: Array
    levels: Array

    def survival(self, age: Array) -> Array:
        return self.levels[np.searchsorted(self.days, age, side="right")]

    def log_survival(self, age: Array) -> Array:
        return np.log(self.survival(age))

    def lifetimes(self, rng: np.random.Generator, age: Array) -> Array:
        """Of tags that work at these ages. Those that outlast the last step never fail."""
        level = self.survival(age) * rng.random(len(age))
        return np.append(self.days, np.inf)[np.searchsorted(-self.levels[1:], -level)]


@dataclass(frozen=True)
class Weibull:
    """S(z) = exp(-(z / life) ** shape). With shape 1 it is the exponential, whose mean is `life`."""

    life: float
    shape: float

    def survival(self, age: Array) -> Array:
        return np.exp(self.log_survival(age))

    def log_survival(self, age: Array) -> Array:
        return -((age / self.life) ** self.shape)

    def lifetimes(self, rng: np.random.Generator, age: Array) -> Array:
        return self.life * (rng.exponential(size=len(age)) - self.log_survival(age)) ** (1 / self.shape)


Curve = Steps | Weibull


def fit_curve(name: str, days: Array, censored: Array) -> Curve:
    """A tag that was dead at day 0 is left out, since no fish is released with one."""
    days, failed = days[days > 0], ~censored[days > 0]
    if name == "kaplan-meier":
        return kaplan_meier(days, failed)
    if not failed.any():
        raise DataError(f"The {name} curve needs test tags that failed. Give their lives, or use curve='kaplan-meier'.")
    shape = 1.0 if name == "exponential" else _weibull_shape(days / days.max(), failed)
    return Weibull(float(days.max() * (((days / days.max()) ** shape).sum() / failed.sum()) ** (1 / shape)), shape)


def nudged_curves(name: str, days: Array, censored: Array, share: float) -> list[Curve]:
    """The fitted curve, moved by this share of a standard error in each of some independent directions."""
    curve = fit_curve(name, days, censored)
    days, failed = days[days > 0], ~censored[days > 0]
    if isinstance(curve, Steps):
        # Greenwood's formula: the falls in log S are independent.
        _, failures, at_risk = _life_table(days, failed)
        variance = failures / (at_risk * (at_risk - failures))
        run = np.floor(RUNS * np.sqrt(np.arange(len(variance)) / max(len(variance), 1)))
        parts = (variance * (run == number) for number in np.unique(run))
        falls = (np.append(0, np.cumsum(part)) / np.sqrt(part.sum()) for part in parts)
        return [Steps(curve.days, curve.levels * np.exp(-share * fall)) for fall in falls]
    # With each tag's log age measured from its mean, weighted by hazard, the level and the shape are independent.
    log_age = np.log(days / curve.life)
    hazard = np.exp(curve.shape * log_age)
    centre = np.average(log_age, weights=hazard)
    found: list[Curve] = [Weibull(curve.life * np.exp(share / curve.shape / np.sqrt(failed.sum())), curve.shape)]
    if name == "weibull":
        step = share / np.sqrt(failed.sum() / curve.shape**2 + hazard @ (log_age - centre) ** 2)
        found.append(Weibull(curve.life * np.exp(centre * step / curve.shape), curve.shape + step))
    return found


def kaplan_meier(days: Array, failed: Array) -> Steps:
    steps, failures, at_risk = _life_table(days, failed)
    return Steps(steps, np.cumprod(np.append(1.0, 1 - failures / at_risk)))


def _life_table(days: Array, failed: Array) -> tuple[Array, Array, Array]:
    """The days on which tags failed, how many did, and how many were at risk.

    As in Table 2.2, the last tag counts as censored, so that a fish heard after its failure is not impossible.
    """
    order = np.lexsort((~failed, days))
    days, failed = days[order], failed[order] & (np.arange(len(days)) < len(days) - 1)
    steps, failures = np.unique(days[failed], return_counts=True)
    return steps, failures, len(days) - np.searchsorted(days, steps)


def _weibull_shape(days: Array, failed: Array) -> float:
    """The root of the profile score, which falls as the shape grows."""
    from scipy.optimize import brentq  # slow to import

    def score(shape: float) -> float:
        return float(1 / shape + np.log(days[failed]).mean() - np.average(np.log(days), weights=days**shape))

    if score(STEEPEST) > 0:
        raise DataError("The test tags failed too close together for a Weibull curve. Use curve='kaplan-meier'.")
    return float(brentq(score, 1e-3, STEEPEST, xtol=1e-12))
