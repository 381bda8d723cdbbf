"""Newly tagged fish that are fished harder, or less hard, than the rest until they have mixed."""

import numpy as np

import mrlab
from mrlab.planning.results import MonteCarlo

FISHING, NATURAL = np.array([0.20, 0.30, 0.25, 0.45]), 0.2
MODELS = {"mixed": "mixed reporting(1)", "delayed pyt": "delayed pyt reporting(1)"}


def delayed_mixing(ratio: float, tagged: int, replicates: int = 1000) -> MonteCarlo:
    """For half a year, new fish suffer `ratio` times the usual fishing mortality (Waterhouse 2010, ch. 3)."""
    design = {
        "released": [tagged] * 3,
        "years": 4,
        "parts": 2,
        "F": FISHING,
        "F_new": ratio * FISHING[:3],
        "M": NATURAL,
    }
    return mrlab.monte_carlo("instantaneous_rates", MODELS, study=design, replicates=replicates)
