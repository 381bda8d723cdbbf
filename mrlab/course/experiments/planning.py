"""Designs for the next walleye study: what they cost, what they promise, and what they deliver."""

import numpy as np

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.engine.progress import Progress
from mrlab.planning.power import Power
from mrlab.reproduce.premarathna_planning import (
    FAMILY,
    FISH,
    best_allocation,
    capture_power,
    untagged_in_nets,
    walleye_study,
)

STUDIES = 500
DIFFERENCES = (0.0, 0.01, 0.02, 0.03, 0.045, 0.06, 0.08, 0.1)


def design(budget: float, share_tagging: float, sexed_second: float) -> dict[str, float]:
    """What each part of the budget buys. Every tagged fish is sexed."""
    tagged = budget * share_tagging / 4.4
    netted = budget * (1 - share_tagging) / (6 + 0.4 * sexed_second * untagged_in_nets(tagged, 1))
    return {"tagged": tagged, "netted": netted, "sexed_first": 1.0, "sexed_second": sexed_second}


def promised_se(budget: float, share_tagging: float, sexed_second: float) -> float:
    return best_allocation().at(**design(budget, share_tagging, sexed_second))[0]


def delivered(budget: float, times_the_guess: float, progress: Progress) -> tuple[Spread, float]:
    """Simulated estimates when the lake holds more fish than was guessed, and the CV that the plan promised.

    The crew still catches the planned numbers, so each fish's chance of capture is lower.
    """
    study = walleye_study(**design(budget, 0.5, 0.28))
    study |= {"N": round(FISH * times_the_guess), "p": np.array(study["p"]) / times_the_guess}
    run = mrlab.monte_carlo(FAMILY, {"by sex": "p(c*t) theta[1]=1"}, study=study, replicates=STUDIES, progress=progress)
    return Spread(study["N"], run.by_replicate("by sex", "N")["estimate"].to_numpy()), promised_se(
        budget, 0.5, 0.28
    ) / FISH


def power_curve(animals: int) -> dict[float, Power]:
    return {difference: capture_power(difference, animals) for difference in DIFFERENCES}
