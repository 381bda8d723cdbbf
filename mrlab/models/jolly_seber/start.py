"""Starting values, from the classical estimates pooled over groups and occasions."""

import numpy as np

from mrlab.data.base import Array
from mrlab.models.jolly_seber.tally import Tally


def starting_values(tally: Tally, intervals: Array, sure_at_ends: bool) -> dict[str, Array | float]:
    """A steady population, whose capture probabilities follow the size of each catch.

    Where everything varies with time, the first and last capture probabilities lie on ridges of the likelihood. The
    full likelihood tilts each ridge slightly towards the smallest N, and a climb along it is slow. `sure_at_ends`
    starts at that end, where nearly every animal present is caught.
    """
    n, m, released, r, z = (
        counts.sum(axis=0) for counts in (tally.caught, tally.marked, tally.released, tally.seen_again, tally.missed)
    )
    marked = m + (released + 1) * z / (r + 1)
    at_large = marked - m + released
    survival = np.clip((marked[1:-1].sum() + 0.7) / (at_large[:-2].sum() + 1), 0.1, 0.85)
    marked[-1] = max(m[-1], survival * at_large[-2])
    present = max(n @ marked / m.sum(), 1.1 * n.max())
    phi = np.full(len(intervals), np.clip(survival ** (1 / intervals.mean()), 1e-3, 1 - 1e-3))
    entering, p = present * np.append(1, 1.05 - phi**intervals), (n + 0.5) / (present + 1)
    if sure_at_ends and len(n) > 2:
        entering[1] += entering[0] * (1 - p[0]) * phi[0] ** intervals[0]
        entering[[0, -1]] *= p[[0, -1]]
        phi[-1] *= p[-1] ** (1 / intervals[-1])
        p[[0, -1]] = 0.999
    seen = tally.new.sum(axis=1)
    return {
        "phi": np.tile(np.maximum(phi, 1e-30), len(seen)),
        "p": np.tile(p, len(seen)),
        "b": np.tile(entering / entering.sum(), len(seen)),
        "nu": ((tally.lost + 0.5) / (tally.caught + 1)).ravel(),
        "N": seen * max(entering.sum() / seen.sum(), 1.1),
    }
