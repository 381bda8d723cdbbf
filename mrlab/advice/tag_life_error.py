"""The error that a small test of tag life adds to survival, which a two-stage fit's profile intervals leave out.

Each fish heard stands for S(age on leaving) / S(age on arrival) of those that came, so the mean of that ratio is the
correction of a reach. Drawing the test tags again with replacement shows how much it could vary, without refitting.
"""

import functools

import numpy as np

from mrlab.data.base import Array
from mrlab.data.detections import Detections
from mrlab.models.radio_failure.curves import fit_curve

REPLICATES = 200


@functools.lru_cache(maxsize=4)
def log_corrections(data: Detections, group: int | None = None) -> Array:
    """Replicates by reaches. Every call draws the same tags, so that groups can be compared."""
    rng, tested = np.random.default_rng(0), len(data.tag_life)
    draws = rng.integers(tested, size=(REPLICATES, tested))
    curves = [fit_curve("kaplan-meier", data.tag_life[drawn], data.censored[drawn]) for drawn in draws]
    age, counts = data.times + data.tag_age[:, None], data.counts * (True if group is None else data.group == group)
    found = np.zeros((REPLICATES, data.occasions - 1))
    for site in range(data.occasions - 2, -1, -1):
        if not data.listening[site + 1 :].any():
            continue
        receiver = site + 1 + int(data.listening[site + 1 :].argmax())
        if (both := data.seen[:, site] & data.seen[:, receiver] & (counts > 0)).any():
            leaving, arriving = age[both, site], age[both, receiver]
            ratios = [np.average(c.survival(leaving) / c.survival(arriving), weights=counts[both]) for c in curves]
            # Past a site with no receiver, the fish released there account for the rest of the way.
            found[:, site] = np.log(ratios) - found[:, site + 1 : receiver].sum(axis=1)
    return found
