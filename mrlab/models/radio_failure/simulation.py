"""Simulated and resampled studies, fish by fish."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.data.detections import Detections
from mrlab.data.encounters import as_text
from mrlab.data.tag_life import MAX_TEST_TAGS
from mrlab.errors import ModelError
from mrlab.models._truth import animal_counts, true_values
from mrlab.models.cjs.simulation import loss_rates
from mrlab.models.radio_failure.curves import Curve, Steps


def simulate_river(
    rng: np.random.Generator,
    *,
    released: ArrayLike,
    phi: ArrayLike | Callable[[Array], Array],
    p: ArrayLike,
    mu: ArrayLike,
    xi: float,
    tag_life: ArrayLike,
    test_tags: int = 50,
    tag_age: ArrayLike = 0.0,
    attributes: pd.DataFrame | Mapping[str, Any] | None = None,
    group_by: str | Sequence[str] = (),
) -> Detections:
    """`released` is the number of fish released at each site but the last.

    `phi`, `p` and `mu` are each one number, one per reach, or a table of fish by reaches. `phi` may instead be a
    function of the travel times. Every tag's life, on a fish or in the test, is drawn from the days in `tag_life`.
    """
    if np.ndim(released) != 1:
        raise ModelError("Give `released` as a list: the number of fish released at each site but the last.")
    cohorts = animal_counts("released", released, 4 * np.size(released))
    first = np.repeat(np.arange(len(cohorts)), cohorts)
    shape, layout = (len(first), len(cohorts)), "one per reach, or fish by reaches"
    means, steadiness = true_values("mu", mu, shape, layout, np.inf), true_values("xi", xi, (), "one number", np.inf)
    ages = true_values("tag_age", tag_age, shape[:1], "one per fish", np.inf)
    lives = np.sort(true_values("tag_life", tag_life, (np.size(tag_life),), "a list of days", np.inf))
    if not (means.all() and steadiness and (lives > ages.max()).any()):
        raise ModelError("`mu` and `xi` must be above 0, and some `tag_life` must be longer than `tag_age`.")
    if not (isinstance(test_tags, int | np.integer) and 0 <= test_tags <= MAX_TEST_TAGS):
        raise ModelError(f"`test_tags` must be a whole number from 0 to {MAX_TEST_TAGS:,}.")
    trips = rng.wald(means, steadiness * means**2)
    survival = true_values("phi", phi(trips) if callable(phi) else phi, shape, layout)
    # No fish is released with a dead tag.
    left = lives[rng.integers(np.searchsorted(lives, ages, side="right"), len(lives))] - ages
    times, _ = _swim(rng, first, trips, left, survival, true_values("p", p, shape, layout), np.zeros(len(cohorts)))
    return Detections(
        as_text(np.where(np.isnan(times), "0", "1")),
        times=times,
        tag_age=ages,
        tag_life=rng.choice(lives, test_tags),
        attributes=attributes,
        group_by=group_by,
    )


def resimulate(
    rng: np.random.Generator, data: Detections, curve: Curve, phi: Array, p: Array, mu: Array, xi: Array
) -> Detections:
    """The same releases, and a new test of as many tags. The rates run by the data's rows."""
    row = np.repeat(np.arange(len(data.freq)), data.counts)
    never_released = (data.lost & (data.first == data.last))[row]
    trips = rng.wald(mu[row], xi[row, None] * mu[row] ** 2)
    left = curve.lifetimes(rng, data.tag_age[row]) - data.tag_age[row]
    survival = phi[row] * ~never_released[:, None]
    times, lost = _swim(rng, data.first[row], trips, left, survival, p[row], loss_rates(data)[1:])
    if isinstance(curve, Steps):
        tags = _resampled_tags(rng, data)
    else:
        ends = np.where(data.censored, data.tag_life, data.tag_life.max() if data.censored.any() else np.inf)
        ends = ends[data.tag_life > 0]
        lives = curve.lifetimes(rng, np.zeros(len(ends)))
        tags = {"tag_life": np.minimum(lives, ends), "censored": lives > ends}
    histories = as_text(np.where(np.isfinite(times), "1", np.where(data.searched[row], "0", ".")))
    return _of_rows(data, row, histories=histories, times=times, freq=np.where(lost | never_released, -1, 1), **tags)


def resample(rng: np.random.Generator, data: Detections) -> Detections:
    """Fish are drawn with replacement within each group and release site, and so are the test tags (section 2.3.3)."""
    batch, counts = data.group * data.occasions + data.first, np.zeros_like(data.counts)
    for number in np.unique(batch[data.counts > 0]):
        fish = data.counts[batch == number]
        counts[batch == number] = rng.multinomial(fish.sum(), fish / fish.sum())
    row = np.flatnonzero(counts)
    drawn = {"histories": data.histories[row], "times": data.times[row], "freq": (np.sign(data.freq) * counts)[row]}
    return _of_rows(data, row, **drawn, **_resampled_tags(rng, data))


def _of_rows(data: Detections, row: Array, **changes: Any) -> Detections:
    return data.replace(tag_age=data.tag_age[row], attributes=data.attributes.iloc[row], rows=None, **changes)


def _resampled_tags(rng: np.random.Generator, data: Detections) -> dict[str, Array]:
    drawn = rng.choice(np.flatnonzero(data.tag_life > 0), (data.tag_life > 0).sum())
    return {"tag_life": data.tag_life[drawn], "censored": data.censored[drawn]}


def _swim(
    rng: np.random.Generator, first: Array, trips: Array, left: Array, phi: Array, p: Array, loss: Array
) -> tuple[Array, Array]:
    """The times at which each fish is heard, given the days `left` in its tag; and which fish are removed."""
    fish, reaches = trips.shape
    times = np.where(first[:, None] == np.arange(reaches + 1), 0.0, np.nan)
    clock, (alive, lost) = np.zeros(fish), np.zeros((2, fish), dtype=bool)
    for reach in range(reaches):
        clock += trips[:, reach] * (first <= reach)
        alive = (alive | (first == reach)) & (rng.random(fish) < phi[:, reach])
        heard = alive & (clock < left) & (rng.random(fish) < p[:, reach])
        times[heard, reach + 1] = clock[heard]
        lost |= heard & (rng.random(fish) < loss[reach])
        alive &= ~lost
    return times, lost
