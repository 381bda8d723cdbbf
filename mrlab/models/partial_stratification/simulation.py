"""Simulated partially stratified samples, animal by animal."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from mrlab.data.base import unique_rows
from mrlab.data.histories import CategoryHistories
from mrlab.errors import ModelError
from mrlab.models._truth import animal_counts, as_text, true_values


def simulate_partial_stratification(
    rng: np.random.Generator,
    *,
    N: int,
    shares: Mapping[str, float],
    p: ArrayLike,
    theta: ArrayLike,
    nu: ArrayLike = 0.0,
) -> CategoryHistories:
    """`shares` is lambda by category letter, and `p` has a row for each sample and a column for each category.

    `theta` and `nu` are one number, or one per sample. Each animal is caught with its probability, so that the sample
    sizes vary from one simulation to the next.
    """
    if not isinstance(shares, Mapping) or not all(isinstance(letter, str) and len(letter) == 1 for letter in shares):
        raise ModelError("Give `shares` by category letter, such as {'M': 0.4, 'F': 0.6}.")
    share = true_values("shares", list(shares.values()), (len(shares),), "one per category")
    if abs(share.sum() - 1) > 1e-6:
        raise ModelError(f"`shares` must sum to 1, not {share.sum():g}.")
    shape = np.shape(np.asarray(p, dtype=object))
    if len(shape) != 2:
        raise ModelError("Give `p` with one row per sample and one column per category.")
    samples = shape[0]
    capture = true_values("p", p, (samples, len(shares)), "samples by categories")
    classify = true_values("theta", theta, (samples,), "one per sample")
    loss = true_values("nu", nu, (samples,), "one per sample")

    size = int(animal_counts("N", N, samples).sum())
    category = rng.choice(len(shares), size, p=share / share.sum())
    seen = np.zeros((size, samples), dtype=bool)
    marked, classified, lost = np.zeros((3, size), dtype=bool)
    for t in range(samples):
        seen[:, t] = ~lost & (rng.random(size) < capture[t, category])
        caught = np.flatnonzero(seen[:, t])
        new = caught[~marked[caught]]
        marked[new] = True
        classified[new] = rng.random(len(new)) < classify[t]
        lost[caught] = rng.random(len(caught)) < loss[t]

    letter = np.where(classified, np.array(list(shares))[category], "U")[marked]
    histories, sign = as_text(np.where(seen[marked], letter[:, None], "0")), np.where(lost[marked], -1, 1)
    first, row = unique_rows(histories, sign)
    return CategoryHistories(histories[first], np.bincount(row, sign), categories=list(shares))
