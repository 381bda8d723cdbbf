"""Two catches from a lake like Mille Lacs, whose males and females differ in catchability."""

import numpy as np

from mrlab.course.experiments.spread import Spread, petersen

FISH = np.array([70_000, 140_000])  # males, females
CATCHES = (6700, 3400)
SEXED = 0.083
STUDIES = 4000


def uneven_catchability(first_ratio: float, second_ratio: float) -> tuple[Spread, Spread]:
    """The pooled estimate, and the sum of one for each sex. A ratio is a male's chance of capture over a female's.

    The expected catches stay the same. All tagged fish are sexed, but few of the untagged ones in the second catch.
    """
    rng = np.random.default_rng(1)
    p1, p2 = (
        catch * np.array([ratio, 1]) / (FISH @ [ratio, 1])
        for catch, ratio in zip(CATCHES, (first_ratio, second_ratio), strict=True)
    )
    tagged = rng.binomial(FISH, p1, (STUDIES, 2))
    recaptured, untagged = rng.binomial(tagged, p2), rng.binomial(FISH - tagged, p2)
    sexed = rng.binomial(untagged, SEXED)
    apportioned = untagged.sum(axis=1, keepdims=True) * sexed / sexed.sum(axis=1, keepdims=True)
    pooled = petersen(tagged.sum(axis=1), (untagged + recaptured).sum(axis=1), recaptured.sum(axis=1))
    by_sex = petersen(tagged, apportioned + recaptured, recaptured).sum(axis=1)
    return Spread(int(FISH.sum()), pooled), Spread(int(FISH.sum()), by_sex)
