"""Observed against expected counts for each step of a history, given all that the animal had done before."""

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.histories import Histories
from mrlab.engine.family import CountTable
from mrlab.models.cjs.probabilities import never_seen_again
from mrlab.models.jolly_seber.population import present_unmarked
from mrlab.models.robust_design.lifetimes import TINY, Rates, spans

_NOTE = (
    "The steps are: the period of first capture; in each period, the sample of first capture and then each recapture, "
    "by the number of captures so far; and the period of the next capture."
)


class _Steps:
    """`weights` holds each history's chance of being of each class, given the steps taken so far."""

    def __init__(self, data: Histories, shares: Array) -> None:
        self.data, self.weights = data, shares[data.group].astype(float)
        self.rows: list[tuple[int, str, str, float, float]] = []

    def take(self, step: str, who: Array, outcomes: list[str], chances: Array, happened: Array) -> None:
        """`chances` is groups by classes by outcomes. Of the histories, only `who` take this step."""
        rows = np.flatnonzero(who & (self.data.freq != 0))
        group, animals, happened = self.data.group[rows], self.data.counts[rows], happened[rows]
        joint = self.weights[rows, :, None] * chances[group]
        expected = joint.sum(axis=1) / (joint.sum(axis=(1, 2))[:, None] + TINY)
        for g in np.unique(group):
            own = group == g
            counts = zip(
                np.bincount(happened[own], animals[own], len(outcomes)), animals[own] @ expected[own], strict=True
            )
            self.rows += [(g, step, outcome, *pair) for outcome, pair in zip(outcomes, counts, strict=True)]
        updated = joint[np.arange(len(rows)), :, happened]
        self.weights[rows] = updated / (updated.sum(axis=1, keepdims=True) + TINY)


def step_table(data: Histories, batch_of_one: Rates) -> CountTable:
    """The steps factor the likelihood, so their counts are multinomial even with hidden classes or losses."""
    rates, pooled = Rates(*(each[0] for each in batch_of_one)), data.pooled()
    periods, steps = pooled.occasions, _Steps(data, rates.shares)
    names = [f"period {j + 1}" for j in range(periods)]
    first_caught = present_unmarked(rates.b, rates.phi, rates.caught) * rates.caught
    steps.take("first caught", data.freq != 0, names, first_caught, pooled.first)
    phi = rates.phi
    unseen_until, chi = spans((1 - rates.caught[..., :-1]) * phi), never_seen_again(phi, rates.caught[..., 1:])
    for j in range(periods):
        _within_period(steps, rates, j)
        if j < periods - 1:
            again = phi[..., j, None] * (unseen_until[..., j + 1, :] * rates.caught)[..., j + 1 :]
            released = pooled.seen[:, j] & ~(data.lost & (pooled.last == j))
            following = np.column_stack([pooled.seen[:, j + 1 :], released]).argmax(axis=1)
            chances = np.concatenate([again, chi[..., j, None]], axis=-1)
            steps.take(f"next caught after period {j + 1}", released, [*names[j + 1 :], "never"], chances, following)
    table = pd.DataFrame(steps.rows, columns=["g", "step", "outcome", "observed", "expected"])
    table = table.sort_values("g", kind="stable")
    columns = {"group": np.array(data.groups)[table["g"]]} if data.groups else {}
    columns |= {name: table[name].to_numpy() for name in ("step", "outcome")}
    total = table.groupby(["g", "step"], sort=False).ngroup().to_numpy()
    return CountTable(columns, table["observed"].to_numpy(), table["expected"].to_numpy(), total, notes=(_NOTE,))


def _within_period(steps: _Steps, rates: Rates, period: int) -> None:
    data, samples = steps.data, np.flatnonzero(steps.data.period == period)
    seen, p = data.seen[:, samples], rates.p[..., samples]
    first = spans(1 - p[..., :-1])[..., 0, :] * p / (rates.caught[..., period, None] + TINY)
    names = [f"sample {s + 1}" for s in range(len(samples))]
    steps.take(f"first caught in period {period + 1}", seen.sum(axis=1) > 0, names, first, seen.argmax(axis=1))
    for s, occasion in enumerate(samples):
        chances = np.stack([1 - rates.c[..., occasion], rates.c[..., occasion]], axis=-1)
        so_far, at_large = seen[:, :s].sum(axis=1), ~(data.lost & (data.last < occasion))
        for times in range(1, s + 1):
            step = f"period {period + 1}, sample {s + 1}, after {times} capture{'s' * (times > 1)}"
            steps.take(step, at_large & (so_far == times), ["missed", "caught"], chances, 1 * seen[:, s])
