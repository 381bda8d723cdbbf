"""What delayed deaths, drifting carcasses and a regression line do to estimates of survival past a dam."""

import numpy as np

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.engine.progress import Progress
from mrlab.reproduce.burnham import EVEN_SITES, ONE_MAIN_SITE, SURVIVAL, slopes_and_ratios
from mrlab.treatment.ratios import Netted

SITES = {"five similar dams": EVEN_SITES, "one main dam": ONE_MAIN_SITE}
STUDIES = 500
QUICK_STUDIES = 10_000


def delayed_deaths(dying_later: float, released: int, progress: Progress) -> dict[str, Spread]:
    """S under two models, when a share of the turbine's survivors die of their wounds in the second reach."""
    phi = {"control": 0.85, "turbine": [0.85, 0.85 * (1 - dying_later), 0.85, 0.85]}
    study = {"released": dict.fromkeys(phi, released), "occasions": 5, "S": SURVIVAL, "phi": phi, "p": 0.3}
    models = ["H1phi", "H2phi"]
    found = mrlab.monte_carlo("treatment_control", models, study=study, replicates=STUDIES, progress=progress)
    return {model: Spread(SURVIVAL, found.by_replicate(model, "S")["estimate"].to_numpy()) for model in models}


def carcasses(killed_netted: float, placed_netted: float, dead: int) -> dict[str, Spread]:
    """1,000 treated and 1,000 control fish, of which the net takes half the living, and `dead` fish released dead."""
    released = np.array([[1000], [1000], [dead]])
    chances = [[SURVIVAL * 0.5 + (1 - SURVIVAL) * killed_netted], [0.5], [placed_netted]]
    shares = Netted.of(released, np.random.default_rng(1).binomial(released, chances, (3, QUICK_STUDIES)))
    with np.errstate(all="ignore"):
        estimates = {"Plain ratio": shares.share[0] / shares.share[1], "With dead fish": shares.survival}
    return {name: Spread(SURVIVAL, values) for name, values in estimates.items()}


def line_or_ratio(released: int, sites: str) -> dict[str, Spread]:
    slopes, ratios = slopes_and_ratios(released, SITES[sites], QUICK_STUDIES)
    return {"Ratio": Spread(SURVIVAL, ratios), "Regression": Spread(SURVIVAL, slopes)}
