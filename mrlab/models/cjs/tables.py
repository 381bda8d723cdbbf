"""Observed against expected counts for the CJS model: by m-array cell, or by capture history."""

import numpy as np

from mrlab.data.base import Array, unique_rows
from mrlab.data.histories import Histories
from mrlab.engine.family import CountTable
from mrlab.errors import DataError
from mrlab.models.cjs.probabilities import Journeys, never_seen_again
from mrlab.models.cjs.releases import Releases, releases_of
from mrlab.models.cjs.simulation import loss_rates

_AVERAGED = "Expected counts are summed over animals with different covariates, so the test is approximate."


def m_array_table(data: Histories, class_of_row: Array, phi: Array, p: Array, averaged: bool) -> CountTable:
    """Each group's m-array, given the numbers released. `phi` and `p` are classes by intervals.

    Where the model tells apart animals that are released together, by age for instance, each kind gets its own row.
    """
    k, each = data.occasions, releases_of(data)
    weight, kind = data.counts[each.owner], class_of_row[each.owner]
    # A source is a class of animals released at one occasion.
    first, source = unique_rows(kind, each.occasion)
    occasion, example = each.occasion[first], each.owner[first]
    fates = _fates(phi, p, kind[first], occasion)
    alike = [] if averaged else list(fates.round(12).T)
    leader, table_row = unique_rows(data.group[example], occasion, *alike)

    observed, expected = np.zeros((2, len(leader), k + 1))
    np.add.at(observed, (table_row[source], each.next), weight)
    np.add.at(expected, table_row, np.bincount(source, weight)[:, None] * fates)
    row, following = np.nonzero(np.arange(k + 1) > occasion[leader, None])

    columns = {"group": np.array(data.groups)[data.group[example[leader]]][row]} if data.groups else {}
    columns["released"] = occasion[leader][row] + 1
    _, release = unique_rows(data.group[example[leader]], occasion[leader])
    subset = np.arange(len(leader)) - np.searchsorted(release, release)
    if subset.any():
        columns["subset"] = subset[row] + 1
    columns["next caught"] = np.where(following < k, (following + 1).astype(str), "never")
    notes = [_AVERAGED] * averaged + ["Animals released together whose rates differ form subsets."] * bool(subset.any())
    return CountTable(columns, observed[row, following], expected[row, following], row, notes=tuple(notes))


def history_table(data: Histories, class_of_row: Array, phi: Array, p: Array, averaged: bool) -> CountTable:
    """Each observed history, given the animal's group and first release. Those never observed are pooled as `other`."""
    if not data.searched.all():
        raise DataError("Histories with dots cannot be compared cell by cell. Use the m-array table.")
    k = data.occasions
    rows = np.flatnonzero((data.counts > 0) & (data.first < k - 1) & ~(data.lost & (data.first == data.last)))
    first, cell = unique_rows(data.group[rows], data.first[rows], data.histories[rows], data.lost[rows])
    example = rows[first]
    leader, total = unique_rows(data.group[example], data.first[example])
    # Losses are no part of the model, so each occasion's observed rate stands in for them.
    loss_rate = loss_rates(data)

    expected, sizes = np.zeros(len(example)), np.zeros(len(leader))
    chi = never_seen_again(phi, p)
    for number in range(len(leader)):
        members = rows[total[cell] == number]
        kinds, kind = np.unique(class_of_row[members], return_inverse=True)
        animals = np.bincount(kind, data.counts[members])
        sizes[number] = animals.sum()
        for at in np.flatnonzero(total == number):
            row = example[at]
            span, last = slice(data.first[row], data.last[row]), data.last[row]
            caught = np.where(data.seen[row, 1:][span], p[kinds, span], 1 - p[kinds, span])
            released = np.prod(1 - loss_rate[np.flatnonzero(data.seen[row])[1 : -1 if data.lost[row] else None]])
            ending = loss_rate[last] if data.lost[row] else chi[kinds, last]
            expected[at] = animals @ ((phi[kinds, span] * caught).prod(axis=1) * released * ending)

    other = sizes - np.bincount(total, expected)
    pooled = np.flatnonzero(other > 1e-9 * sizes)
    owners = np.concatenate([example, example[leader[pooled]]])
    names = np.char.add(data.histories[example], np.where(data.lost[example], " (lost)", ""))
    columns = {"group": np.array(data.groups)[data.group[owners]]} if data.groups else {}
    columns |= {"first caught": data.first[owners] + 1, "history": np.append(names, ["other"] * len(pooled))}
    return CountTable(
        columns,
        np.append(np.bincount(cell, data.counts[rows]), np.zeros(len(pooled))),
        np.append(expected, other[pooled]),
        np.append(total, pooled),
        df_adjustment=-int((loss_rate > 0).sum()),
        notes=(_AVERAGED,) * averaged,
        unlisted=np.arange(len(owners)) >= len(example),
    )


def _fates(phi: Array, p: Array, kind: Array, occasion: Array) -> Array:
    """For animals of these classes released at these occasions, the probability of each next capture, then of none."""
    k = phi.shape[1] + 1
    source, following = np.nonzero(np.arange(k + 1) > occasion[:, None])
    fates = np.zeros((len(kind), k + 1))
    journeys = Journeys(Releases(kind[source], occasion[source], following), len(phi), k)
    fates[source, following] = journeys.probabilities(phi[None], p[None])[0]
    return fates
