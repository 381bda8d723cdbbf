"""Two catches from a lake of small, medium and large fish, with nets that favour one size."""

import numpy as np

from mrlab.course.experiments.spread import Spread, petersen

FISH = 30_000
CATCH = 3000
STUDIES = 4000


def selective_nets(first_ratio: float, second_ratio: float, uncatchable: float) -> tuple[Spread, Spread]:
    """The pooled estimate, and the sum of one for each size. A ratio is a large fish's chance over a small one's.

    The share `uncatchable` slips through both nets. The rest are in three equal classes, and the catches stay the same.
    """
    rng = np.random.default_rng(1)
    fish = round(FISH * (1 - uncatchable) / 3)
    ease = np.array([[first_ratio], [second_ratio]]) ** np.array([0, 0.5, 1])
    p1, p2 = CATCH / fish * ease / ease.sum(axis=1, keepdims=True)
    tagged = rng.binomial(fish, p1, (STUDIES, 3))
    recaptured = rng.binomial(tagged, p2)
    counts = np.array([tagged, recaptured + rng.binomial(fish - tagged, p2), recaptured])
    return Spread(FISH, petersen(*counts.sum(axis=2))), Spread(FISH, petersen(*counts).sum(axis=1))
