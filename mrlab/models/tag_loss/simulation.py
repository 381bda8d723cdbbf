"""Simulated double tagging in an open population, tag by tag."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData
from mrlab.errors import ModelError
from mrlab.models._truth import ByGroup, true_values
from mrlab.models.jolly_seber.simulation import simulate_study


@dataclass(frozen=True)
class DoubleTagging:
    """`shares` is occasions by (both tags, first, second); `kept` is cohort by interval by tag by other lost."""

    shares: Array
    kept: Array
    retag: bool = False

    def attach(self, rng: np.random.Generator, occasion: int, animals: int) -> Array:
        return np.array([[True, True], [True, False], [False, True]])[rng.choice(3, animals, p=self.shares[occasion])]

    def shed(self, rng: np.random.Generator, interval: int, worn: Array, given: Array, cohort: Array) -> Array:
        other_lost = (given & ~worn)[:, ::-1].astype(int)
        return worn & (rng.random(worn.shape) < self.kept[cohort[:, None], interval, [0, 1], other_lost])


def simulate_tag_loss(
    rng: np.random.Generator,
    *,
    N: int | Mapping[str, int],
    b: ByGroup,
    phi: ByGroup,
    p: ByGroup,
    retention: ByGroup,
    double: ByGroup,
    second_retention: ByGroup | None = None,
    last_retention: ByGroup | None = None,
    retag: bool = False,
    nu: ByGroup = 0.0,
    injected: ByGroup = 0,
    intervals: ArrayLike | None = None,
) -> EncounterData:
    """As for `jolly_seber`. The share `double` of new animals get both tags, and the rest get the first.

    `retention` (per unit of time) is one number, one per interval, or a table of cohorts by intervals. So are
    `second_retention`, for a second tag of another type, and `last_retention`, for a tag whose partner has been lost.
    An animal that has lost every tag is recognised and not recorded, or with `retag` is tagged again as a new one.
    """
    if not isinstance(retag, bool):
        raise ModelError("`retag` must be True or False.")
    study = {"N": N, "b": b, "phi": phi, "p": p, "nu": nu, "injected": injected, "intervals": intervals}
    rates = {"retention": retention, "second_retention": second_retention, "last_retention": last_retention}
    return simulate_study(rng, study | rates | {"double": double, "retag": retag}, stated_tagging)


def stated_tagging(group: Mapping[str, Any], intervals: Array) -> DoubleTagging:
    def rate(name: str, otherwise: Array | None = None) -> Array:
        if group.get(name) is None and otherwise is not None:
            return otherwise
        return true_values(name, group[name], (len(intervals),) * 2, "one per interval, or cohorts by intervals")

    first = rate("retention")
    by_tag = [(own, rate("last_retention", own)) for own in (first, rate("second_retention", first))]
    kept: Array = (np.array(by_tag) ** intervals).transpose(2, 3, 0, 1)
    both = true_values("double", group["double"], (len(intervals) + 1,), "one per occasion")
    return DoubleTagging(np.column_stack([both, 1 - both, 0 * both]), kept, group.get("retag", False))
