"""Repeated samples from a closed population, in which handling kills some of each catch."""

import numpy as np

from mrlab.course.experiments.spread import Spread

FISH = 300_000
CAPTURE = 0.01
STUDIES = 4000


def handling_deaths(samples: int, dying: float) -> tuple[Spread, Spread]:
    """Schnabel's estimate where the deaths are recorded as losses, and where the fish die unseen after release."""
    rng = np.random.default_rng(1)
    unmarked, alive = np.full(STUDIES, FISH), np.zeros(STUDIES, dtype=int)
    records = []
    for _ in range(samples):
        new, again = rng.binomial(unmarked, CAPTURE), rng.binomial(alive, CAPTURE)
        records.append((new + again, again, alive, FISH - unmarked))
        unmarked, alive = unmarked - new, alive + new - rng.binomial(new + again, dying)
    caught, recaptured, at_large, ever_marked = np.array(records, dtype=float).transpose(1, 0, 2)
    unseen = recorded = (caught * ever_marked).sum(axis=0) / recaptured.sum(axis=0)
    # The dead are a small part of the population, so the equation of `mrlab.estimators.schnabel` settles at once.
    for _ in range(5):
        left = 1 - (ever_marked - at_large) / recorded
        recorded = (caught * at_large / left).sum(axis=0) / recaptured.sum(axis=0)
    return Spread(FISH, recorded), Spread(FISH, unseen)
