"""Simulated samples from a closed population, animal by animal."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.data.encounters import as_text
from mrlab.data.histories import Histories
from mrlab.errors import ModelError
from mrlab.models._individuals import attribute_table, collapsed
from mrlab.models._truth import animal_counts, true_values


def simulate_closed(
    rng: np.random.Generator,
    *,
    N: int,
    occasions: int,
    p: ArrayLike,
    c: ArrayLike | None = None,
    pi: float | None = None,
    loss: ArrayLike = 0.0,
    attributes: pd.DataFrame | Mapping[str, Any] | None = None,
    group_by: str | Sequence[str] = (),
) -> Histories:
    """`p` and `c` are each one number, one per occasion, or a table of animals by occasions. `c` is `p` unless given.

    With `pi`, the table has a row for each of two classes, and `pi` is the share of the first. `loss` is the chance
    that a captured animal is not released. `attributes` has a row for each of the N animals.
    """
    if not (isinstance(occasions, int | np.integer) and occasions >= 2):
        raise ModelError("`occasions` must be a whole number, at least 2.")
    if np.ndim(N):
        raise ModelError("Give `N` as one number. For groups, give `attributes` and `group_by`.")
    size = int(animal_counts("N", N, occasions))
    shape = (size if pi is None else 2, occasions)
    layout = f"one per occasion, or {'animals' if pi is None else 'classes'} by occasions"
    first, again = true_values("p", p, shape, layout), true_values("c", p if c is None else c, shape, layout)
    if pi is not None:
        kind = (rng.random(size) >= true_values("pi", pi, (1,), "a list of one")).astype(int)
        first, again = first[kind], again[kind]
    losses = true_values("loss", loss, (occasions,), "one per occasion")
    return sample_closed(rng, first, again, losses, attribute_table(attributes, size), group_by)


def sample_closed(
    rng: np.random.Generator, p: Array, c: Array, loss: Array, attributes: pd.DataFrame, group_by: str | Sequence[str]
) -> Histories:
    """`p` and `c` are animals by occasions."""
    size, occasions = p.shape
    seen = np.zeros((size, occasions), dtype=bool)
    marked, lost = np.zeros((2, size), dtype=bool)
    for t in range(occasions):
        seen[:, t] = ~lost & (rng.random(size) < np.where(marked, c[:, t], p[:, t]))
        marked |= seen[:, t]
        lost[seen[:, t]] = rng.random(seen[:, t].sum()) < loss[t]
    histories, freq, kept = collapsed(as_text(np.where(seen[marked], "1", "0")), lost[marked], attributes[marked])
    return Histories(histories, freq, attributes=kept, group_by=group_by)
