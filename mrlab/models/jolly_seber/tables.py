"""Observed against expected counts for the super-population models: by history (Cowen 2005, 3.3.4), or by release."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mrlab.data.base import unique_rows
from mrlab.engine.family import CountTable, Values
from mrlab.models.jolly_seber.marks import Fates
from mrlab.models.jolly_seber.tally import injections

if TYPE_CHECKING:
    from mrlab.models.jolly_seber.likelihood import SuperPopulationLikelihood

_UNLIKE_LOSSES = (
    "This table assumes that animals lost at their first capture were double-tagged as often as those released. If "
    "they were never tagged, as in a harvest, that alone fails the test: use table='m-array', which does not assume it."
)


def observations(likelihood: "SuperPopulationLikelihood", fates: Fates) -> pd.DataFrame:
    """The likelihood's observations in words, with these fates in place of its own: group, occasion, animals, fate."""
    marks, k = likelihood.marks, likelihood.data.occasions
    names = likelihood.data.groups or ("",)

    def each_occasion(animals: str, fate: str) -> list[tuple[str, int, str, str]]:
        return [(name, t + 1, animals, fate) for name in names for t in range(k)]

    rows = each_occasion("unmarked", "first caught")
    for kind, occasion, state, following, found in zip(*(column.tolist() for column in fates), strict=True):
        fate = f"next caught at {following + 1}{marks.state_text(found)}" if following < k else "never seen again"
        animals = f"released{marks.state_text(state)}{marks.kind_text(kind)}"
        rows.append((names[marks.group_of_kind[kind]], occasion + 1, animals, fate))
    if likelihood.with_losses:
        rows += each_occasion("caught", "lost") + each_occasion("caught", "released")
    return pd.DataFrame(rows, columns=["group", "occasion", "animals", "fate"])


def m_array_table(likelihood: "SuperPopulationLikelihood", values: Values) -> CountTable:
    """When animals were first caught, given that they were; each release's fates; and each catch's losses."""
    marks, tally, k = likelihood.marks, likelihood.tally, likelihood.data.occasions
    seen = likelihood.fates
    first, source_of_seen = unique_rows(seen.kind, seen.occasion, seen.state)
    source, fates = marks.fates_from(seen.kind[first], seen.occasion[first], seen.state[first])
    count_of = dict(zip(zip(*seen, strict=True), likelihood.fate_counts, strict=True))
    released = np.bincount(source_of_seen, likelihood.fate_counts)[source]
    _, phi, p = likelihood.rates(values)
    probability = marks.model(fates)(values, *likelihood.by_kind(phi, p))[0] * marks.as_recorded(fates)

    first_caught = likelihood.pieces(values)[0]
    observed = [tally.new, np.array([count_of.get(fate, 0) for fate in zip(*fates, strict=True)])]
    expected = [first_caught * (tally.new.sum(axis=1) / first_caught.sum(axis=1))[:, None], released * probability]
    total = [np.arange(tally.new.size) // k, len(tally.new) + source]
    if likelihood.with_losses:
        lost = tally.caught.ravel() * values["nu"][0]
        observed += [tally.lost, tally.caught - tally.lost]
        expected += [lost, tally.caught.ravel() - lost]
        total += [len(tally.new) + len(first) + np.arange(tally.new.size)] * 2
    words = observations(likelihood, fates).drop(columns=[] if likelihood.data.groups else "group")
    return CountTable(
        {name: words[name].to_numpy() for name in words.columns},
        np.concatenate(observed, axis=None),
        np.concatenate(expected, axis=None),
        np.concatenate(total),
        given="N",
    )


def history_table(likelihood: "SuperPopulationLikelihood", values: Values) -> CountTable:
    """Each history, given that the animal was seen (eqs. 3.11 and 3.12). Those never observed are pooled as `other`.

    How an animal was tagged is no part of the model, so the observed shares at each occasion stand in for it. The
    printed eq. 3.11 leaves those shares outside the power n. Injected animals are taken as given by their release.
    """
    data, marks = likelihood.data, likelihood.marks
    injected, histories = injections(data), marks.histories()
    tagged_as = marks.state[np.arange(len(injected)), data.first]
    first_caught, fates = likelihood.pieces(values)
    fates = fates * marks.as_recorded(likelihood.fates)

    probability = np.where(injected, 1, (first_caught / first_caught.sum(axis=1)[:, None])[data.group, data.first])
    np.multiply.at(probability, likelihood.row_of_release, fates[likelihood.fate_of_release])
    if likelihood.with_losses:
        nu, occasion = likelihood.loss_rates(values)[0, data.group], np.arange(data.occasions)
        caught = data.seen & ~(injected[:, None] & (occasion == data.first[:, None]))
        lost = data.lost[:, None] & (occasion == data.last[:, None])
        probability *= np.where(caught, np.where(lost, nu, 1 - nu), 1).prod(axis=1)

    rows = np.flatnonzero((data.counts > 0) & ~(injected & data.lost & (data.first == data.last)))
    counts, group, injected = data.counts[rows], data.group[rows], injected[rows]
    cohorts, cohort = unique_rows(group, injected, data.first[rows])
    styles, style = unique_rows(cohort, tagged_as[rows])
    leader, total = unique_rows(group, injected * (data.first[rows] + 1))
    sizes = np.bincount(total, counts)
    share = np.bincount(style, counts)[style] / np.bincount(cohort, counts)[cohort]
    example, cell = unique_rows(total, histories[rows], data.lost[rows])
    expected = (sizes[total] * share * probability[rows])[example]

    other = sizes - np.bincount(total[example], expected)
    pooled = np.flatnonzero(other > 1e-9 * sizes)
    owners = np.concatenate([example, leader[pooled]])
    names = np.char.add(histories[rows], np.where(data.lost[rows], " (lost)", ""))[example]
    columns = {"group": np.array(data.groups)[group[owners]]} if data.groups else {}
    columns |= {"injected at": (injected * (data.first[rows] + 1))[owners]} if injected.any() else {}
    lost_untagged = len(styles) > len(cohorts) and (data.lost & (data.first == data.last)).any()
    return CountTable(
        columns | {"history": np.append(names, ["other"] * len(pooled))},
        np.append(np.bincount(cell, counts), np.zeros(len(pooled))),
        np.append(expected, other[pooled]),
        np.append(total[example], pooled),
        df_adjustment=len(cohorts) - len(styles),
        given="N",
        notes=(_UNLIKE_LOSSES,) * bool(lost_untagged),
        unlisted=np.arange(len(owners)) >= len(example),
    )
