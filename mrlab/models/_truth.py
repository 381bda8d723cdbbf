"""Checking the study designs and true values that simulators are given."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.errors import ModelError, quoted

MAX_SIMULATED_CELLS = 200_000_000

ByGroup = ArrayLike | Mapping[Any, ArrayLike]


def true_values(name: str, value: ArrayLike, shape: tuple[int, ...], layout: str, upper: float = 1.0) -> Array:
    """`value` spread over `shape`. `layout` says in words what the shape is."""
    try:
        spread = np.broadcast_to(np.asarray(value, dtype=float), shape)
    except (TypeError, ValueError):
        raise ModelError(f"Give `{name}` as one number, or as {layout} ({' by '.join(map(str, shape))}).") from None
    if not ((spread >= 0) & (spread <= upper) & np.isfinite(spread)).all():
        raise ModelError(f"`{name}` must lie between 0 and {upper:g}.")
    return spread


def animal_counts(name: str, value: ArrayLike, occasions: int = 1) -> Array:
    counts = true_values(name, value, np.shape(np.asarray(value, dtype=object)), "a list", np.inf)
    if (counts != counts.round()).any() or not 0 < counts.sum() * occasions <= MAX_SIMULATED_CELLS:
        most = MAX_SIMULATED_CELLS // occasions
        raise ModelError(f"`{name}` must hold whole numbers of animals, between 1 and {most:,} in all.")
    return counts.astype(np.int64)


def recovery_design(released: ArrayLike, years: int | None, parts: int) -> tuple[Array, int]:
    """The number tagged in each year, and the years of recovery, which are as many unless given."""
    if np.ndim(released) != 1:
        raise ModelError("Give `released` as a list: the number tagged in each year.")
    cohorts = animal_counts("released", released)
    years = len(cohorts) if years is None else years
    if not (isinstance(years, int) and isinstance(parts, int) and years >= len(cohorts) and parts >= 1):
        raise ModelError("`years` must be a whole number that covers every release, and `parts` at least 1.")
    return cohorts, years


def for_group(name: str, value: Any, group: Any) -> Any:
    """A simulator's keyword, which may be a dictionary by group."""
    if isinstance(value, Mapping) and group not in value:
        raise ModelError(f"`{name}` is given by group, but has no value for {quoted(group)}.")
    return value[group] if isinstance(value, Mapping) else value
