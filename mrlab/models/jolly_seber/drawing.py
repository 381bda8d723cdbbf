"""Many replicate studies at once, as the counts of the likelihood's own observations."""

from typing import TYPE_CHECKING

import numpy as np

from mrlab.data.base import Array, unique_rows
from mrlab.engine.drawing import multinomial
from mrlab.engine.family import Values

if TYPE_CHECKING:
    from mrlab.models.jolly_seber.likelihood import SuperPopulationLikelihood


def draw_counts(study: "SuperPopulationLikelihood", values: Values, rng: np.random.Generator, replicates: int) -> Array:
    """Each occasion's catch is its new animals and its recaptures. Less losses and plus injections, it is released."""
    marks, fates, (groups, k) = study.marks, study.fates, study.tally.new.shape
    first_caught, of_fate = study.pieces(values)
    ways = np.column_stack([first_caught, study.never_seen(values)[0]])
    new = np.stack([multinomial(rng, round(values["N"][0, g]), ways[g], replicates)[:, :k] for g in range(groups)], 1)
    nu = study.loss_rates(values)[0, marks.group_of_kind]
    in_group = marks.group_of_kind[:, None] == np.arange(groups)
    starts = unique_rows(fates.kind, fates.occasion, fates.state)[0]
    sources = list(zip(starts, [*starts[1:], len(of_fate)], strict=True))

    arriving = np.zeros((k + 1, replicates, len(marks.group_of_kind), marks.given.shape[-1]), dtype=np.int64)
    counts = np.zeros((replicates, len(of_fate)))
    caught, lost = np.zeros((2, *new.shape))
    for t, catch in enumerate(arriving[:k]):
        for g in range(groups):
            catch[:, marks.kind[g, t]] += multinomial(rng, new[:, g, t], marks.given[g, t], replicates)
        released = rng.binomial(catch, 1 - nu[:, t, None])
        caught[..., t], lost[..., t] = catch.sum(axis=-1) @ in_group, (catch - released).sum(axis=-1) @ in_group
        for g in np.flatnonzero(study.tally.injected[:, t]).tolist():
            injected = int(study.tally.injected[g, t])
            released[:, marks.kind[g, t]] += multinomial(rng, injected, marks.given[g, t], replicates)
        for start, stop in (source for source in sources if fates.occasion[source[0]] == t):
            kind, own = fates.kind[start], slice(start, stop)
            counts[:, own] = drawn = multinomial(rng, released[:, kind, fates.state[start]], of_fate[own], replicates)
            arriving[fates.next[own], :, kind, fates.found[own]] += drawn.T
    parts = [new, counts, *[lost, caught - lost] * study.with_losses]
    return np.concatenate([part.reshape(replicates, -1) for part in parts], axis=1)


def places(ours: "SuperPopulationLikelihood", source: "SuperPopulationLikelihood") -> Array | None:
    """We may pool the source's groups, its cohorts and the states of its tags."""
    (groups, k), theirs = ours.tally.new.shape, source.marks
    if source.data.occasions != k or groups not in (1, len(theirs.kind)) or ours.with_losses != source.with_losses:
        return None
    group = np.arange(len(theirs.kind)) % groups
    kind = np.zeros(len(theirs.group_of_kind), dtype=int)
    kind[theirs.kind] = ours.marks.kind[group]
    states = ours.marks.given.shape[-1]
    if (kind[theirs.kind] != ours.marks.kind[group]).any() or states not in (1, theirs.given.shape[-1]):
        return None
    fates, shape = source.fates, (len(ours.marks.group_of_kind), k, states, k + 1, states)
    wanted = (kind[fates.kind], fates.occasion, fates.state % states, fates.next, fates.found % states)
    fate = np.searchsorted(np.ravel_multi_index(ours.fates, shape), np.ravel_multi_index(wanted, shape))
    by_occasion, before_losses = (group[:, None] * k + np.arange(k)).ravel(), groups * k + len(ours.fate_counts)
    losses = [before_losses + by_occasion, before_losses + groups * k + by_occasion] * ours.with_losses
    return np.concatenate([by_occasion, groups * k + fate, *losses])
