"""The E step for animals that carry no mark: those not yet caught, and those never caught (Cowen 2005, B.1 and B.2)."""

import numpy as np

from mrlab.data.base import Array
from mrlab.models.cjs.expectations import Outcomes, per_probability
from mrlab.models.jolly_seber.population import never_caught, present_unmarked


def unmarked_expectations(new: Array, unseen: Array, b: Array, phi: Array, p: Array) -> tuple[Array, Outcomes]:
    """The expected entries and outcomes, by group and time, given the `new` captures and the number `unseen`.

    The number of animals expected to take a step is the probability of reaching it, times that of the step, times the
    weight of what follows: the sum over endings of their probability from there, by count over total probability.
    """
    psi = present_unmarked(b, phi, p)
    never = per_probability(unseen, never_caught(b, phi, p))
    on_capture = per_probability(new, psi)
    if_present, if_missed = np.empty((2, *p.shape))
    for t in reversed(range(p.shape[1])):
        if_missed[:, t] = (1 - phi[:, t]) * never + phi[:, t] * if_present[:, t + 1] if t < phi.shape[1] else never
        if_present[:, t] = on_capture[:, t] + (1 - p[:, t]) * if_missed[:, t]
    missed = psi * (1 - p)
    survived, died = missed[:, :-1] * phi * if_present[:, 1:], missed[:, :-1] * (1 - phi) * never[:, None]
    return b * if_present, Outcomes(survived, died, new, missed * if_missed)
