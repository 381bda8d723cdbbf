"""The E step for tagged animals: one backward and one forward pass over each release's unseen tag states.

This gives the expectations of Cowen (2005), Appendix B, except that an animal is no longer followed once it has lost
every tag. Nothing more can be learnt from it, so the maximum is the same and is reached sooner.
"""

import numpy as np

from mrlab.data.base import Array
from mrlab.models.cjs.expectations import Outcomes
from mrlab.models.jolly_seber.marks import Fates
from mrlab.models.tag_loss.states import BOTH, FIRST_LEFT, NONE, ONE_LOST, SECOND_LEFT, WORN

# From state, to state: whether the move can happen; and then by tag and other_lost, whether that tag is kept or shed.
_POSSIBLE = np.eye(NONE, NONE + 1, dtype=bool)
_POSSIBLE[:, NONE] = _POSSIBLE[BOTH, [FIRST_LEFT, SECOND_LEFT]] = True
_AT_RISK = _POSSIBLE[..., None, None] & (WORN[..., None] & (ONE_LOST[:, None, None] == [0, 1]))[:NONE, None]
_KEPT, _SHED = _AT_RISK & WORN[..., None], _AT_RISK & ~WORN[..., None]


def tagged_expectations(
    fates: Fates, counts: Array, phi: Array, p: Array, kept: Array
) -> tuple[Outcomes, Array, Array]:
    """The outcomes by kind and interval, and the tags expected to be kept and to be shed, shaped as `kept` is."""
    kinds, intervals = phi.shape
    each_tag = kept[:, :, None, None]
    moves = _POSSIBLE * np.where(_KEPT, each_tag, np.where(_SHED, 1 - each_tag, 1)).prod(axis=(-2, -1))
    moves = (phi[..., None, None] * moves)[fates.kind]
    death, capture = 1 - phi[fates.kind], p[fates.kind]
    never = fates.next > intervals
    as_found, at_release = (np.eye(NONE)[state] for state in (fates.found, fates.state))

    # The probability of the rest of the fate, for an animal that starts interval t, or survives it, in each state.
    starting = np.ones((len(counts), intervals + 1, NONE))
    surviving = np.empty((len(counts), intervals, NONE + 1))
    surviving[..., NONE] = never[:, None]
    for t in reversed(range(intervals)):
        caught, missed = capture[:, t, None] * as_found, (1 - capture[:, t, None]) * starting[:, t + 1]
        surviving[:, t, :NONE] = np.where((fates.next == t + 1)[:, None], caught, missed)
        starting[:, t] = (moves[:, t] @ surviving[:, t, :, None])[..., 0] + (never * death[:, t])[:, None]

    # The probability of starting each interval in each state, unseen since release, by count over total probability.
    weight = counts / starting[np.arange(len(counts)), fates.occasion, fates.state]
    reaching = np.zeros((len(counts), intervals + 1, NONE))
    for t in range(intervals):
        reaching[:, t] += (weight * (fates.occasion == t))[:, None] * at_release
        onward = (1 - capture[:, t]) * (fates.next > t + 1)
        reaching[:, t + 1] = (reaching[:, t, None] @ moves[:, t])[:, 0, :NONE] * onward[:, None]

    of_kind = fates.kind == np.arange(kinds)[:, None]
    moved = np.tensordot(of_kind, reaching[:, :-1, :, None] * moves * surviving[:, :, None], axes=1)
    died = of_kind @ (reaching[:, :-1].sum(axis=-1) * death * never[:, None])
    recaptured = of_kind @ (counts[:, None] * (fates.next[:, None] == np.arange(1, intervals + 1)))
    tagged = moved[..., :NONE].sum(axis=(-2, -1))
    outcomes = Outcomes(moved.sum(axis=(-2, -1)), died, recaptured, np.maximum(tagged - recaptured, 0))
    return outcomes, np.tensordot(moved, _KEPT), np.tensordot(moved, _SHED)
