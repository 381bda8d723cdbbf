"""Two samples from a pond of known size: once, fish by fish, and many times over with an assumption broken."""

import functools
from typing import NamedTuple

import numpy as np

from mrlab.course.experiments.spread import Spread
from mrlab.data.base import Array
from mrlab.estimators import chapman

FISH = 400
CATCH = 100
STUDIES = 2000


class Pond(NamedTuple):
    """Where each fish is at the second sample, within a circle of radius 1, and what has happened to it."""

    x: Array
    y: Array
    tagged: Array
    caught: Array


def one_study(tagged: int, caught: int, study: int) -> Pond:
    """The fish lie on a jittered spiral, so that none hides another."""
    rng, place = np.random.default_rng(study), np.arange(FISH)
    radius, angle = np.sqrt((place + 0.5) / FISH), place * np.pi * (3 - np.sqrt(5))
    x, y = radius * np.array([np.cos(angle), np.sin(angle)]) + rng.uniform(-0.012, 0.012, (2, FISH))
    return Pond(x, y, rng.permutation(FISH) < tagged, rng.permutation(FISH) < caught)


def broken_studies(fault: str, share: float) -> tuple[Spread, float]:
    """Chapman's estimates, and how often the 95% interval holds the number of fish at the first sample."""
    rng = np.random.default_rng(1)
    ease = np.ones((STUDIES, FISH))
    if fault == "uneven catchability":
        ease *= np.where(np.arange(FISH) % 2, 1 + share, 1 - share)
    tagged = _net(rng, ease)
    unlucky = rng.random(ease.shape) < share
    ease *= np.where(tagged, {"trap-shy": 1 - share, "trap-happy": 1 + share}.get(fault, 1), 1)
    ease *= ~(unlucky & ("deaths" in fault))
    tagged &= ~(unlucky & (fault == "shed tags"))
    newcomers = np.ones((STUDIES, round(share * FISH) * ("arrivals" in fault)))
    recaptured = (_net(rng, np.hstack([ease, newcomers]))[:, :FISH] & tagged).sum(axis=1)
    estimate, lower, upper = np.array([_chapman(m) for m in recaptured.tolist()]).T
    return Spread(FISH, estimate), float(((lower <= FISH) & (upper >= FISH)).mean())


def _net(rng: np.random.Generator, ease: Array) -> Array:
    """Each fish swims into the net after a random wait, which its `ease` shortens. The first in are the catch."""
    with np.errstate(divide="ignore"):
        wait = rng.exponential(size=ease.shape) / ease
    return wait < np.partition(wait, CATCH, axis=1)[:, [CATCH]]


@functools.cache
def _chapman(recaptured: int) -> tuple[float, float, float]:
    if not recaptured:
        return np.nan, np.nan, np.nan
    found = chapman(CATCH, CATCH, recaptured)["N"]
    return found.estimate, found.lower, found.upper
