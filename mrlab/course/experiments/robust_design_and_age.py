"""What uneven catchability does to abundance and survival, and an effect of treatment that depends on age."""

import warnings

import numpy as np
import pandas as pd

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.data.base import Data
from mrlab.engine.progress import Progress
from mrlab.errors import ConvergenceWarning

PERCH, SURVIVAL, CATCHABILITY = 400, 0.7, 0.3
CONTROL_SURVIVAL = {"young": 0.5, "adult": 0.75}
STUDIES = 25


def shy_perch(gap: float, progress: Progress) -> tuple[dict[str, Spread], Spread]:
    """Year 2's abundance by two methods, and year 1's survival. Half the fish are `gap` less catchable, half more.

    The robust design uses one class of fish, unless that does not fit and AICc prefers two.
    """
    entering = PERCH * np.array([1, *[1 - SURVIVAL] * 3])
    study = {"N": round(entering.sum()), "b": entering / entering.sum(), "samples": 5, "phi": SURVIVAL, "pi": 0.5}
    estimates = np.zeros((3, STUDIES))
    for seed in range(STUDIES):
        progress(seed / STUDIES)
        data = mrlab.simulate("robust_design", **study, p=[[CATCHABILITY - gap], [CATCHABILITY + gap]], seed=seed)
        assert isinstance(data, mrlab.Histories)
        pooled = mrlab.estimators.jolly_seber(data.pooled())
        best = mrlab.fit(data, "robust_design", "phi(.) p(.)")
        if mrlab.goodness_of_fit(best).pearson_p < 0.05:
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                mixed = mrlab.fit(data, "robust_design", "phi(.) p(h)", starts=1)
            best = mixed if mixed.converged and mixed.aicc < best.aicc else best
        estimates[:, seed] = pooled["abundance[2]"].estimate, best["abundance[2]"].estimate, pooled["phi[1]"].estimate
    abundance = {"Jolly-Seber": Spread(PERCH, estimates[0]), "Robust design": Spread(PERCH, estimates[1])}
    return abundance, Spread(SURVIVAL, estimates[2])


def two_ages(young: float, adult: float, marked: int, seed: int = 1) -> Data:
    """Four years' releases of `marked` fish of each age and treatment. `young` and `adult` are relative survival."""
    kinds = pd.MultiIndex.from_product([range(4), range(marked), ["control", "transmitter"], list(CONTROL_SURVIVAL)])
    fish = kinds.to_frame(index=False, name=["year", "fish", "treatment", "age"])
    year, age, treatment = (fish[name].to_numpy()[:, None] for name in ("year", "age", "treatment"))
    is_young = (age == "young") & (year == np.arange(4))
    relative = np.where(treatment == "control", 1, np.where(is_young, young, adult))
    phi = np.where(is_young, CONTROL_SURVIVAL["young"], CONTROL_SURVIVAL["adult"]) * relative
    described = fish[["treatment", "age"]]
    return mrlab.simulate(
        "cjs", marked=[4 * marked] * 4, phi=phi, p=0.5, attributes=described, group_by="treatment", seed=seed
    )
