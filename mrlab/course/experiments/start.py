"""Two catches from a closed population, with tags that may fall off between them."""

import numpy as np

from mrlab.course.experiments.spread import Spread, petersen

POPULATION = 5000
STUDIES = 4000


def two_catches(tagged: int, caught: int, shed: float) -> Spread:
    rng = np.random.default_rng(1)
    still_tagged = rng.binomial(tagged, 1 - shed, STUDIES)
    recaptured = rng.hypergeometric(still_tagged, POPULATION - still_tagged, caught)
    return Spread(POPULATION, petersen(np.array(tagged), np.array(caught), recaptured))
