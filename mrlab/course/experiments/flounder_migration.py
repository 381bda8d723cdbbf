"""Tagging in two areas: what fishing does to the raw returns, and what unmixed releases do to harvest estimates."""

from typing import Any

import numpy as np

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.data.stratified import StratifiedRecoveries
from mrlab.engine.progress import Progress

HARVEST = 0.05
STUDIES = 200


def study(to_east: float = 0.15, to_west: float = 0.05, **changes: Any) -> dict[str, Any]:
    """The simulator's keywords for three releases in each of two areas, and five periods of returns."""
    tagged = {"single": 1500, "double": 1000, "high reward": 500}
    return {
        "released": {tag: [[number, number]] * 3 for tag, number in tagged.items()},
        "periods": 6,
        "strata": ["west", "east"],
        "move": [[1 - to_east, to_east], [to_west, 1 - to_west]],
        "p": HARVEST,
        "phi": 0.8,
        "retention": 0.9,
        "reporting": 0.7,
    } | changes


def raw_share_moved(data: StratifiedRecoveries) -> float:
    """Of the tags from the first stratum that came back in the very next period, the share caught elsewhere."""
    next_period = np.sum([counts[:, 0].trace(offset=1) for counts in data.recovered.values()], axis=0)
    return float(1 - next_period[0] / next_period.sum())


def unmixed(ratio: float, progress: Progress) -> tuple[Spread, Spread]:
    """Harvest from p(.), and that of mixed fish from p(new), when new fish are `ratio` times as catchable."""
    labels = {"p(.)": "p", "p(new)": "p[old]"}
    result = mrlab.monte_carlo(
        "migration",
        {model: model for model in labels},
        study=study(p_new=ratio * HARVEST),
        replicates=STUDIES,
        progress=progress,
    )
    constant, mixed = (Spread(HARVEST, result.by_replicate(*pair)["estimate"].to_numpy()) for pair in labels.items())
    return constant, mixed
