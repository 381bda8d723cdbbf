"""Simulated partially stratified samples, animal by animal."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.data.encounters import as_text
from mrlab.data.histories import CategoryHistories
from mrlab.errors import ModelError
from mrlab.models._individuals import attribute_table, collapsed
from mrlab.models._truth import animal_counts, true_values


def simulate_partial_stratification(
    rng: np.random.Generator,
    *,
    N: int,
    shares: Mapping[str, float],
    p: ArrayLike,
    theta: ArrayLike,
    nu: ArrayLike = 0.0,
    attributes: pd.DataFrame | Mapping[str, Any] | None = None,
) -> CategoryHistories:
    """`shares` is lambda by category letter, and `p` has a row for each sample and a column for each category.

    `theta` and `nu` are one number, or one per sample. Each animal is caught with its probability, so that the sample
    sizes vary from one simulation to the next. Where the animals differ, `p`, `theta` and `nu` may have a first axis
    for the N animals, in the order of their `attributes`.
    """
    if not isinstance(shares, Mapping) or not all(isinstance(letter, str) and len(letter) == 1 for letter in shares):
        raise ModelError("Give `shares` by category letter, such as {'M': 0.4, 'F': 0.6}.")
    share = true_values("shares", list(shares.values()), (len(shares),), "one per category")
    if abs(share.sum() - 1) > 1e-6:
        raise ModelError(f"`shares` must sum to 1, not {share.sum():g}.")
    shape = _shape(p)
    if len(shape) not in (2, 3):
        raise ModelError("Give `p` with one row per sample and one column per category.")
    samples = shape[-2]
    size = int(animal_counts("N", N, samples).sum())
    table = attribute_table(attributes, size)
    capture = _by_animal("p", p, size, (samples, len(shares)), "samples by categories")
    classify = _by_animal("theta", theta, size, (samples,), "one per sample")
    loss = _by_animal("nu", nu, size, (samples,), "one per sample")

    category = rng.choice(len(shares), size, p=share / share.sum())
    seen = np.zeros((size, samples), dtype=bool)
    marked, classified, lost = np.zeros((3, size), dtype=bool)
    for t in range(samples):
        seen[:, t] = ~lost & (rng.random(size) < capture[np.arange(size), t, category])
        caught = np.flatnonzero(seen[:, t])
        new = caught[~marked[caught]]
        marked[new] = True
        classified[new] = rng.random(len(new)) < classify[new, t]
        lost[caught] = rng.random(len(caught)) < loss[caught, t]

    letter = np.where(classified, np.array(list(shares))[category], "U")[marked]
    histories, freq, kept = collapsed(
        as_text(np.where(seen[marked], letter[:, None], "0")), lost[marked], table[marked]
    )
    return CategoryHistories(histories, freq, attributes=kept, categories=list(shares))


def _by_animal(name: str, value: ArrayLike, animals: int, shape: tuple[int, ...], layout: str) -> Array:
    if len(_shape(value)) > len(shape):
        return true_values(name, value, (animals, *shape), f"{layout} for each animal")
    return np.broadcast_to(true_values(name, value, shape, layout), (animals, *shape))


def _shape(value: ArrayLike) -> tuple[int, ...]:
    """Ragged lists have one too."""
    return value.shape if isinstance(value, np.ndarray) else np.asarray(value, dtype=object).shape
