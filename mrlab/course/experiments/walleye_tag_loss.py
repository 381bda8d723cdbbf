"""What tag loss does to an open-population study, and how slowly the EM algorithm climbs."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.engine.em import plain_iterations
from mrlab.planning.results import MonteCarlo

# A steady population of 2,000: each year a quarter die, and as many enter.
LAKE = {"N": 4000, "b": [0.5, 0.125, 0.125, 0.125, 0.125], "phi": 0.75}
PRESENT = 2000
CONSTANT = "phi(.) p(.) b(.)"
STUDIES = 200


def spread(study: MonteCarlo, model: str, label: str, truth: float) -> Spread:
    return Spread(truth, study.estimates(model, label)["estimate"].to_numpy())


def shed_tags(retention: float, double: float, p: float) -> tuple[dict[str, Spread], dict[str, Spread]]:
    """Survival, and abundance in the last year: from the model that ignores tag loss, and the one that has it."""
    models = {"Naive": {"family": "jolly_seber", "model": CONSTANT, "likelihood": "conditional"}, "Corrected": CONSTANT}
    design = LAKE | {"retention": retention, "double": double, "p": p}
    study = mrlab.monte_carlo("tag_loss", models, study=design, replicates=STUDIES)
    survival = {name: spread(study, name, "phi", 0.75) for name in models}
    return survival, {name: spread(study, name, "abundance[5]", PRESENT) for name in models}


def recycled_fish(retention: float, p: float, progress: Callable[[float], None]) -> dict[str, Spread]:
    """The super-population, when a fish that has lost every tag is recognised, and when it is tagged again as new."""
    design = LAKE | {"retention": retention, "double": 0.5, "p": p}
    recognised = mrlab.monte_carlo("tag_loss", {"model": CONSTANT}, study=design, replicates=STUDIES // 2)
    recycled = mrlab.monte_carlo(
        "tag_loss", {"model": CONSTANT}, study=design | {"retag": True}, replicates=STUDIES // 2, progress=progress
    )
    return {"Recognised": spread(recognised, "model", "N", 4000), "Tagged again": spread(recycled, "model", "N", 4000)}


def em_progress(fit: mrlab.Fit, iterations: Sequence[int], label: str) -> pd.DataFrame:
    """Plain EM on a fit's model: after each number of iterations, its last gain, what is left to gain, and a label."""
    solution = fit._solution
    model, at = solution.model, np.array(iterations)
    with np.errstate(all="ignore"):
        path = np.concatenate(list(itertools.islice(plain_iterations(model, model.start()[None]), at.max() + 1)))
        loglik = model.loglik(path, np.repeat(model.counts, len(path), axis=0))
        estimates = solution.at(path[at])[0][:, solution.find(label)]
    columns = {"last gain": loglik[at] - loglik[at - 1], "still to gain": fit.loglik - loglik[at], label: estimates}
    return pd.DataFrame(columns, pd.Index(at, name="iterations"))
