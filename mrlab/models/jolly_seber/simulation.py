"""A simulated open population, animal by animal: entry, capture, marking, loss on capture and death."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array, unique_rows
from mrlab.data.encounters import EncounterData, as_text
from mrlab.data.histories import DoubleTagHistories, Histories
from mrlab.errors import ModelError, quoted
from mrlab.models._truth import ByGroup, animal_counts, true_values
from mrlab.models.jolly_seber.cells import group_attributes

# A true value, or one for each group by name.


class Tagging(Protocol):
    """Two places for tags, which can be lost. With `retag`, an animal that has lost them all is taken for a new one."""

    @property
    def retag(self) -> bool: ...

    def attach(self, rng: np.random.Generator, occasion: int, animals: int) -> Array:
        """The tags given: animals by 2."""

    def shed(self, rng: np.random.Generator, interval: int, worn: Array, given: Array, cohort: Array) -> Array:
        """The tags still worn at the end of the interval."""


# From one group's keywords and the lengths of the intervals, to its tagging.
TaggingOf = Callable[[Mapping[str, Any], Array], Tagging]


@dataclass(frozen=True)
class Truth:
    """One group. `survival` is over each whole interval. Without `tagging`, animals get one permanent mark."""

    N: int
    b: Array
    survival: Array
    p: Array
    nu: Array
    injected: Array
    tagging: Tagging | None = None


def simulate_jolly_seber(
    rng: np.random.Generator,
    *,
    N: int | Mapping[str, int],
    b: ByGroup,
    phi: ByGroup,
    p: ByGroup,
    nu: ByGroup = 0.0,
    injected: ByGroup = 0,
    intervals: ArrayLike | None = None,
) -> EncounterData:
    """`b` lists the share of `N` present at the start and then entering in each interval, and so sets the occasions.

    `phi` (per unit of time) is one number or one per interval. `p`, `nu` and the numbers `injected` are one number or
    one per occasion. For groups, give `N` as a dictionary by group name, and likewise any value that differs.
    """
    return simulate_study(
        rng, {"N": N, "b": b, "phi": phi, "p": p, "nu": nu, "injected": injected, "intervals": intervals}
    )


def simulate_study(
    rng: np.random.Generator, study: Mapping[str, Any], tagging: TaggingOf | None = None
) -> EncounterData:
    names, intervals, truths = stated_truths(study, tagging)
    levels = pd.DataFrame({"group": pd.Categorical(names, names)} if names else {})
    return _tabulated(rng, truths, levels, intervals=intervals)


def stated_truths(study: Mapping[str, Any], tagging: TaggingOf | None) -> tuple[list[str], Array, list[Truth]]:
    """From a simulator's keywords: the names of the groups, the intervals, and each group's truth."""
    names = list(study["N"]) if isinstance(study["N"], Mapping) else []
    for keyword, value in study.items():
        if isinstance(value, Mapping) and (not names or set(value) != set(names)):
            raise ModelError(f"`{keyword}` is given by group, so it and `N` must name the same groups.")
    groups = [{k: v[name] if isinstance(v, Mapping) else v for k, v in study.items()} for name in names or [None]]
    shape = np.shape(np.asarray(groups[0]["b"], dtype=object))
    if len(shape) != 1 or shape[0] < 2:
        raise ModelError("Give `b` as a list of shares: present at the start, then entering in each interval.")
    given = study.get("intervals")
    lengths = true_values("intervals", 1 if given is None else given, (shape[0] - 1,), "one per interval", np.inf)
    return names, lengths, [_truth(group, lengths, tagging(group, lengths) if tagging else None) for group in groups]


def resimulate(rng: np.random.Generator, data: EncounterData, truths: Sequence[Truth]) -> EncounterData:
    """A study with the groups, intervals and time covariates of these data."""
    factors = group_attributes(data, np.arange(len(truths)))
    levels = pd.DataFrame({name: pd.Categorical(np.array(f.levels)[f.codes], f.levels) for name, f in factors.items()})
    return _tabulated(rng, truths, levels, intervals=data.intervals, time_covariates=data.time_covariates)


def _truth(group: Mapping[str, Any], intervals: Array, tagging: Tagging | None) -> Truth:
    k = len(intervals) + 1
    b, p, nu = (true_values(name, group.get(name, 0), (k,), "one per occasion") for name in ("b", "p", "nu"))
    if abs(b.sum() - 1) > 1e-6:
        raise ModelError(f"`b` must sum to 1, not {b.sum():g}.")
    if np.ndim(np.asarray(group["N"], dtype=object)):
        raise ModelError(f"Give `N` as one number, or as a dictionary by group name, not {quoted(group['N'])}.")
    injected = true_values("injected", group.get("injected", 0), (k,), "one per occasion", np.inf)
    if injected.any():
        animal_counts("injected", injected, k)
    survival = true_values("phi", group["phi"], (k - 1,), "one per interval") ** intervals
    return Truth(int(animal_counts("N", group["N"], k)), b, survival, p, nu, injected, tagging)


def _tabulated(rng: np.random.Generator, truths: Sequence[Truth], levels: pd.DataFrame, **common: Any) -> EncounterData:
    """One row for each distinct history. `levels` has a row of grouping columns for each group."""
    records = [_follow(rng, truth) for truth in truths]
    shown, lost, injected = (np.concatenate(part) for part in zip(*records, strict=True))
    group = np.repeat(np.arange(len(truths)), [len(record[0]) for record in records])
    if not len(group):
        raise ModelError("No animal was caught in this simulated study. Raise `N` or `p`.")
    first, row = unique_rows(group, injected, *np.packbits(shown, axis=1).T, lost)
    attributes = {name: levels[name].array[group[first]] for name in levels.columns}
    return (DoubleTagHistories if truths[0].tagging else Histories)(
        as_text(np.where(shown[first], "1", "0")),
        np.bincount(row) * np.where(lost[first], -1, 1),
        attributes=attributes | ({"injected": injected[first] * 1} if injected.any() else {}),
        group_by=list(attributes),
        **common,
    )


def _follow(rng: np.random.Generator, truth: Truth) -> tuple[Array, Array, Array]:
    """For each animal as the observers know it: the tags seen, whether it was lost, and whether it was injected."""
    k, tagging = len(truth.p), truth.tagging
    natives = rng.choice(k, truth.N, p=truth.b / truth.b.sum())
    entry = np.concatenate([natives, np.repeat(np.arange(k), truth.injected.astype(int))])
    size, width = len(entry), 2 if tagging else 1
    stocked = np.arange(size) >= truth.N
    shown = np.zeros((size, k, width), dtype=bool)
    worn, given = np.zeros((2, size, width), dtype=bool)
    alive, lost, marked = np.zeros((3, size), dtype=bool)
    injected, cohort = stocked.copy(), np.zeros(size, dtype=int)
    closed = []
    for t in range(k):
        alive |= entry == t
        put_in = stocked & (entry == t)
        caught = alive & ~put_in & (rng.random(size) < truth.p[t])
        if tagging and tagging.retag:
            # The old record ends, and the animal starts another as if it were new.
            recycled = caught & marked & ~worn.any(axis=1)
            closed.append((shown[recycled], lost[recycled], injected[recycled]))
            shown[recycled] = marked[recycled] = injected[recycled] = False
        new = (caught | put_in) & ~marked
        worn[new] = given[new] = tagging.attach(rng, t, int(new.sum())) if tagging else True
        marked[new], cohort[new] = True, t
        shown[:, t] = worn & (caught | put_in)[:, None]
        removed = caught & (rng.random(size) < truth.nu[t])
        lost |= removed & worn.any(axis=1)
        if t < k - 1:
            alive &= ~removed & (rng.random(size) < truth.survival[t])
            if tagging:
                worn[marked] = tagging.shed(rng, t, worn[marked], given[marked], cohort[marked])
    closed.append((shown[marked], lost[marked], injected[marked]))
    shown, lost, injected = (np.concatenate(part) for part in zip(*closed, strict=True))
    return shown.reshape(len(shown), k * width), lost, injected
