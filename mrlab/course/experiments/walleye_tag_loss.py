"""What tag loss does to an open-population study, and how slowly the EM algorithm climbs."""

import functools
import itertools

import numpy as np
import pandas as pd

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.engine.em import plain_iterations
from mrlab.engine.progress import Progress
from mrlab.planning.results import MonteCarlo

# A steady population of 2,000: each year a quarter die, and as many enter.
LAKE = {"N": 4000, "b": [0.5, 0.125, 0.125, 0.125, 0.125], "phi": 0.75}
PRESENT = 2000
CONSTANT = "phi(.) p(.) b(.)"
STUDIES = 200


def spread(study: MonteCarlo, model: str, label: str, truth: float) -> Spread:
    return Spread(truth, study.by_replicate(model, label)["estimate"].to_numpy())


def shed_tags(retention: float, double: float, p: float) -> tuple[dict[str, Spread], dict[str, Spread]]:
    """Survival, and abundance in the last year: from the model that ignores tag loss, and the one that has it."""
    models = {"Naive": {"family": "jolly_seber", "model": CONSTANT, "likelihood": "conditional"}, "Corrected": CONSTANT}
    design = LAKE | {"retention": retention, "double": double, "p": p}
    study = mrlab.monte_carlo("tag_loss", models, study=design, replicates=STUDIES)
    survival = {name: spread(study, name, "phi", 0.75) for name in models}
    return survival, {name: spread(study, name, "abundance[5]", PRESENT) for name in models}


def recycled_fish(retention: float, p: float, progress: Progress) -> dict[str, Spread]:
    """The super-population, when a fish that has lost every tag is recognised, and when it is tagged again as new."""
    design = LAKE | {"retention": retention, "double": 0.5, "p": p}
    recognised = mrlab.monte_carlo("tag_loss", {"model": CONSTANT}, study=design, replicates=STUDIES // 2)
    recycled = mrlab.monte_carlo(
        "tag_loss", {"model": CONSTANT}, study=design | {"retag": True}, replicates=STUDIES // 2, progress=progress
    )
    return {"Recognised": spread(recognised, "model", "N", 4000), "Tagged again": spread(recycled, "model", "N", 4000)}


def em_progress(rounds: int, progress: Progress = lambda share: None) -> tuple[pd.DataFrame, float]:
    """Plain EM on the walleye: each round's gain, what is left and the first abundance; then that at the maximum."""
    fit = _constant_retention()
    solution, model = fit._solution, fit._solution.model
    with np.errstate(all="ignore"):
        steps: list[np.ndarray] = []
        for step in itertools.islice(plain_iterations(model, model.start()[None]), rounds + 1):
            progress(len(steps) / rounds)
            steps.append(step)
        path = np.concatenate(steps)
        loglik = model.loglik(path, np.repeat(model.counts, len(path), axis=0))
        at = np.unique(np.linspace(1, rounds, 50).round().astype(int))
        abundance = solution.at(path[at])[0][:, solution.find("abundance[1]")]
    columns = {"gain": loglik[at] - loglik[at - 1], "still to gain": fit.loglik - loglik[at], "abundance": abundance}
    return pd.DataFrame(columns, pd.Index(at, name="round")), fit["abundance[1]"].estimate


@functools.cache
def _constant_retention() -> mrlab.Fit:
    return mrlab.fit(mrlab.datasets.load("walleye_tag_loss"), "tag_loss", "retention(.) b[1]=0 b[3]=0")
