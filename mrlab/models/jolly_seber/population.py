"""How a super-population enters, escapes capture and declines (Cowen 2005, 3.2).

Time is the last axis. `phi` is survival over each interval; `p`, `b` and `nu` have one value per occasion.
"""

import numpy as np

from mrlab.data.base import Array
from mrlab.models.cjs.probabilities import never_seen_again


def present_unmarked(b: Array, phi: Array, p: Array) -> Array:
    """Psi: the animal has entered, is alive, and has not been caught before this occasion."""
    return _carried_forward(b, phi * (1 - p[..., :-1]))


def never_caught(b: Array, phi: Array, p: Array) -> Array:
    """P_0 of eq. 3.1: the animal enters, is missed at once, and is never seen after that."""
    return (b * (1 - p) * never_seen_again(phi, p[..., 1:])).sum(axis=-1)


def abundance(births: Array, phi: Array, removed: Array, injected: Array) -> Array:
    """N_j+1 = (N_j (1 - p_j nu_j) + injected_j) phi_j + B_j, where `removed` is p nu.

    The printed recursion has the count v_j in place of the rate nu_j.
    """
    arrivals = np.concatenate([births[..., :1], births[..., 1:] + injected[..., :-1] * phi], axis=-1)
    return _carried_forward(arrivals, phi * (1 - removed[..., :-1]))


def _carried_forward(arrivals: Array, staying: Array) -> Array:
    present = [arrivals[..., 0]]
    for t in range(staying.shape[-1]):
        present.append(present[-1] * staying[..., t] + arrivals[..., t + 1])
    return np.stack(present, axis=-1)
