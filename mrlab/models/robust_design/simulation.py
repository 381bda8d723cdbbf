"""Simulated robust designs, animal by animal."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.data.encounters import as_text
from mrlab.data.histories import Histories
from mrlab.errors import DataError, ModelError
from mrlab.models._individuals import collapsed
from mrlab.models._truth import ByGroup, animal_counts, for_group, true_values
from mrlab.models.robust_design.lifetimes import Rates


class Population(NamedTuple):
    """`survival` is over each interval between periods. `p` and `c` are classes by occasions."""

    size: int
    b: Array
    survival: Array
    shares: Array
    p: Array
    c: Array
    loss: Array


def simulate_robust_design(
    rng: np.random.Generator,
    *,
    N: int | Mapping[str, int],
    samples: ArrayLike,
    b: ByGroup,
    phi: ByGroup,
    p: ByGroup,
    c: ByGroup | None = None,
    pi: float | Mapping[str, float] | None = None,
    loss: ByGroup = 0.0,
    intervals: ArrayLike = 1.0,
) -> Histories:
    """`N` animals are ever present, and `b` lists the share that is first there in each period.

    `samples` is one number or one per period; `phi` and `intervals` one number or one per interval between periods.
    `p`, `c` and `loss` are one number, one per period or one per occasion. With `pi`, the share of the first of two
    classes, `p` and `c` have a row for each class. If `N` is a dictionary by group, so may any of the rates be.
    """
    names = list(N) if isinstance(N, Mapping) else [""]
    periods = np.size(for_group("b", b, names[0])) if names else 0
    each = true_values("samples", samples, (periods,), "one per period", np.inf)
    if periods < 2 or each.min() < 1 or each.max() < 2 or (each != each.round()).any():
        raise ModelError("Give `b` for two or more periods, and whole numbers of `samples`, with 2 or more in some.")
    period = np.repeat(np.arange(periods), each.astype(int))
    lengths = true_values("intervals", intervals, (periods - 1,), "one per interval between periods", np.inf)
    stated = {"N": N, "b": b, "phi": phi, "p": p, "c": p if c is None else c, "pi": pi, "loss": loss}
    populations = [_stated({k: for_group(k, v, name) for k, v in stated.items()}, period, lengths) for name in names]
    groups = pd.DataFrame({"group": pd.Categorical(names, names)} if isinstance(N, Mapping) else {}, range(len(names)))
    return _study(rng, populations, period, groups, np.where(np.diff(period), lengths[period[1:] - 1], 0))


def resimulate(rng: np.random.Generator, data: Histories, sizes: Array, rates: Rates) -> Histories:
    """Animals are lost on capture at each occasion's observed rate."""
    summary = data.summary()
    loss = (summary["lost"] / summary["caught"].clip(lower=1)).to_numpy()
    shares, b, phi, p, c, _ = (each[0] for each in rates)
    populations = [
        Population(int(size), b[g, 0], phi[g, 0], shares[g], p[g], c[g], loss)
        for g, size in enumerate(animal_counts("N", sizes.round(), data.occasions))
    ]
    groups = data.attributes[list(data.group_by)].iloc[np.unique(data.group, return_index=True)[1]]
    return _study(rng, populations, data.period, groups, data.intervals).replace(time_covariates=data.time_covariates)


def follow(rng: np.random.Generator, population: Population, period: Array) -> tuple[Array, Array, Array]:
    """For every animal: its captures by occasion, whether it was lost on capture, and its presence by period."""
    size, periods = population.size, len(population.b)
    arrival = rng.choice(periods, size, p=population.b / population.b.sum())
    kind = 1 * (rng.random(size) > population.shares[0])
    seen, present = np.zeros((size, len(period)), dtype=bool), np.zeros((size, periods), dtype=bool)
    alive, lost = np.zeros((2, size), dtype=bool)
    for j in range(periods):
        alive = (alive & (rng.random(size) < population.survival[j - 1])) | (arrival == j)
        present[:, j], handled = alive, np.zeros(size, dtype=bool)
        for t in np.flatnonzero(period == j):
            seen[:, t] = alive & (rng.random(size) < np.where(handled, population.c[kind, t], population.p[kind, t]))
            handled |= seen[:, t]
            lost |= seen[:, t] & (rng.random(size) < population.loss[t])
            alive &= ~lost
    return seen, lost, present


def _stated(given: Mapping[str, Any], period: Array, lengths: Array) -> Population:
    periods, mixed = len(lengths) + 1, given["pi"] is not None

    def by_occasion(name: str, classes: int) -> Array:
        per_period = np.shape(np.asarray(given[name], dtype=object))[-1:] == (periods,)
        layout = "one per period, or " + ("classes by occasions" if classes > 1 else "one per occasion")
        spread = true_values(name, given[name], (classes, periods if per_period else len(period)), layout)
        return spread[:, period] if per_period else spread

    b = true_values("b", given["b"], (periods,), "one per period")
    if abs(b.sum() - 1) > 1e-6 or np.ndim(given["N"]):
        raise ModelError("`N` must be one number for each group, and the shares `b` must sum to 1.")
    share = true_values("pi", given["pi"] if mixed else 1, (1,), "a list of one")
    survival = true_values("phi", given["phi"], (periods - 1,), "one per interval between periods") ** lengths
    p, c, loss = by_occasion("p", 1 + mixed), by_occasion("c", 1 + mixed), by_occasion("loss", 1)[0]
    return Population(int(animal_counts("N", given["N"], len(period))), b, survival, share, p, c, loss)


def _study(
    rng: np.random.Generator, populations: list[Population], period: Array, groups: pd.DataFrame, intervals: Array
) -> Histories:
    seen, lost, _ = map(np.concatenate, zip(*(follow(rng, each, period) for each in populations), strict=True))
    if not (caught := seen.any(axis=1)).any():
        raise DataError("No animal was caught in the simulated study. Raise N or p.")
    group = np.repeat(np.arange(len(populations)), [each.size for each in populations])[caught]
    histories, freq, kept = collapsed(as_text(np.where(seen[caught], "1", "0")), lost[caught], groups.iloc[group])
    return Histories(histories, freq, attributes=kept, group_by=list(groups.columns), intervals=intervals)
