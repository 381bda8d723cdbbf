"""Tag returns from fish that share their fate with the rest of their school."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.engine.progress import Progress

SURVIVAL = 0.5
RELEASED = 960  # Divides into schools of 1 to 6.
STUDIES = 200


@dataclass(frozen=True)
class Schooling:
    """Each pair of shares is without, then with, the allowance for each study's own c-hat."""

    survival: Spread
    c_hat: float
    covered: tuple[float, float]
    false_changes: tuple[float, float]


def returns_in_schools(size: int, schools: ArrayLike, S: ArrayLike, f: ArrayLike, seed: int) -> mrlab.Recoveries:
    fates = mrlab.simulate("brownie", released=schools, S=S, f=f, seed=seed)
    assert isinstance(fates, mrlab.Recoveries)
    return fates.replace(released=size * fates.released, recovered=size * fates.recovered)


def schooling(size: int, progress: Progress) -> Schooling:
    """Survival is truly constant, so it is a false change whenever S(t) ranks above S(.)."""
    estimates, c_hats = np.zeros((2, STUDIES))
    covered, changed = np.zeros((2, 2, STUDIES))
    for study in range(STUDIES):
        progress(study / STUDIES)
        data = returns_in_schools(size, [RELEASED // size] * 5, SURVIVAL, 0.1, seed=study)
        general, constant = (mrlab.fit(data, "brownie", model) for model in ("S(t) f(t)", "S(.) f(t)"))
        estimates[study], c_hats[study] = constant["S"].estimate, mrlab.goodness_of_fit(general).c_hat
        for row, c_hat in enumerate([1.0, max(c_hats[study], 1.0)]):
            survival = constant.with_c_hat(c_hat)["S"]
            covered[row, study] = survival.lower <= SURVIVAL <= survival.upper
            changed[row, study] = mrlab.compare([constant, general], c_hat=c_hat).best.model == general.model
    return Schooling(Spread(SURVIVAL, estimates), c_hats.mean(), tuple(covered.mean(1)), tuple(changed.mean(1)))
