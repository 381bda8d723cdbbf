"""Points of an open population that thin data fit as well as the maximum, or better, and that a search seldom finds.

Each takes the values at the maximum, for a batch of one, and returns those that change.
"""

from collections.abc import Iterable

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.family import Values
from mrlab.engine.links import NEAR_LIMIT
from mrlab.models.jolly_seber.tally import Tally

# So many times the rest of the population is as good as infinite.
HOST = 1e6


def all_caught(values: Values) -> Values:
    """With few recaptures or no misses, the full likelihood has a peak of its own here."""
    return {"p": np.full_like(values["p"], 0.999), "N": np.full_like(values["N"], 0.01)}


def closed_population(values: Values, tally: Tally) -> Values:
    """Deaths and births offset each other, so there can be a second peak with hardly any of either."""
    b = np.full(tally.new.shape, 0.01)
    b[:, 0] = 1
    p = (tally.caught + 0.5) / (tally.new.sum(axis=1, keepdims=True) + values["N"].T)
    return {"b": b.reshape(1, -1), "phi": np.full_like(values["phi"], 0.98), "p": p.reshape(1, -1)}


def nobody_at_first(b: Array, phi: Array) -> Array:
    """An empty first occasion may mean that nobody was there. This is the b at which they all arrive just after it."""
    later = b.copy()
    later[..., 1] += b[..., 0] * phi[..., 0]
    later[..., 0] = 1e-18
    return (later / later.sum(axis=-1, keepdims=True)).reshape(1, -1)


def hosts_of_newcomers(values: Values, tally: Tally, of_marks: Iterable[str]) -> list[Values]:
    """A sample without a mark may come from a host that is seldom caught. Then no rate before it need be 0."""
    groups, occasions = tally.new.shape
    revived = {name: _off_zero(values[name]) for name in of_marks}
    found: list[Values] = []
    marked = tally.marked.sum(axis=0) > 0
    for first in np.flatnonzero(~marked)[1:]:
        # The host must be gone before the next sample that has marks.
        end = first + 1 if marked[first:].any() else occasions
        b, phi, p, total = (values[name].reshape(groups, -1).copy() for name in ("b", "phi", "p", "N"))
        b[:, first:end], phi[:, first - 1], phi[:, end - 1 : end] = HOST, _off_zero(phi[:, first - 1]), HOST**-2
        p[:, first:end] = (tally.new[:, first:end] + 1e-9) / (HOST * total)
        growth = b.sum(axis=1, keepdims=True)
        changed = {"b": b / growth, "phi": phi, "p": p, "N": growth * total}
        found.append(revived | {name: new.reshape(1, -1) for name, new in changed.items()})
    return found


def _off_zero(rates: Array) -> Array:
    return np.where(rates < NEAR_LIMIT, 0.5, rates)
