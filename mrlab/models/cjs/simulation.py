"""Simulated capture histories, animal by animal."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.data.encounters import as_text
from mrlab.data.histories import Histories
from mrlab.errors import ModelError
from mrlab.models._truth import animal_counts, true_values


def simulate_cjs(
    rng: np.random.Generator,
    *,
    marked: ArrayLike,
    phi: ArrayLike,
    p: ArrayLike,
    loss: ArrayLike = 0.0,
    intervals: ArrayLike | None = None,
    attributes: pd.DataFrame | Mapping[str, Any] | None = None,
    group_by: str | Sequence[str] = (),
) -> Histories:
    """`marked` is the number of new animals released at each occasion but the last.

    `phi` (per unit of time), `p` and `loss` (the chance that a recaptured animal is not released) are each one number,
    one per interval, or a table of animals by intervals. The animals are in order of marking, as are `attributes`.
    """
    if np.ndim(marked) != 1:
        raise ModelError("Give `marked` as a list: the number of new animals at each occasion but the last.")
    cohorts = animal_counts("marked", marked, np.size(marked))
    first = np.repeat(np.arange(len(cohorts)), cohorts)
    shape, layout = (len(first), len(cohorts)), "one per interval, or animals by intervals"
    lengths = true_values("intervals", 1 if intervals is None else intervals, shape[1:], "one per interval", np.inf)
    survival = true_values("phi", phi, shape, layout) ** lengths
    losses = np.column_stack([np.zeros(len(first)), true_values("loss", loss, shape, layout)])
    seen, lost = _follow(rng, first, survival, true_values("p", p, shape, layout), losses)
    histories, freq = as_text(np.where(seen, "1", "0")), np.where(lost, -1, 1)
    return Histories(histories, freq, attributes=attributes, group_by=group_by, intervals=lengths)


def resimulate(rng: np.random.Generator, data: Histories, phi: Array, p: Array) -> Histories:
    """The same animals, marked when they really were. Recaptures are lost at each occasion's observed rate."""
    row = np.repeat(np.arange(len(data.freq)), data.counts)
    never_released = data.lost & (data.first == data.last)
    loss = loss_rates(data)
    survival = phi[row] * ~never_released[row, None]
    seen, lost = _follow(rng, data.first[row], survival, p[row], np.broadcast_to(loss, (len(row), len(loss))))
    return data.replace(
        histories=as_text(np.where(seen, "1", np.where(data.searched[row], "0", "."))),
        freq=np.where(lost | never_released[row], -1, 1),
        attributes=data.attributes.iloc[row],
        rows=None,
    )


def loss_rates(data: Histories) -> Array:
    """The share of each occasion's recaptures that were not released."""
    lost_later = np.bincount(data.last, data.counts * (data.lost & (data.first < data.last)), data.occasions)
    return lost_later / np.maximum(data.counts @ (data.seen & (np.arange(data.occasions) > data.first[:, None])), 1)


def _follow(rng: np.random.Generator, first: Array, phi: Array, p: Array, loss: Array) -> tuple[Array, Array]:
    animals, intervals = phi.shape
    seen = first[:, None] == np.arange(intervals + 1)
    alive, lost = np.zeros((2, animals), dtype=bool)
    for t in range(intervals):
        alive = (alive | (first == t)) & (rng.random(animals) < phi[:, t])
        caught = alive & (rng.random(animals) < p[:, t])
        seen[:, t + 1] |= caught
        lost |= caught & (rng.random(animals) < loss[:, t + 1])
        alive &= ~lost
    return seen, lost
