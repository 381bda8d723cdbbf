"""A published table of simulation results beside our own simulation of it."""

import math
from collections.abc import Mapping

from mrlab import datasets
from mrlab.reproduce.matching import SideBySide, side_by_side

# Two simulations agree if they differ by less than this many standard errors of their difference. Tables hold hundreds
# of numbers, so at 2 or 3 some would differ by chance alone.
ERRORS = 3.5

_MEASURES = {"mean": "mean", "mean SE of": "mean_se", "true SE of": "true_se", "RMSE of": "rmse"}

# A value and its Monte Carlo error, by model and quantity.
Simulated = dict[tuple[str, str], tuple[float, float]]


def measures(model: str, label: str, row: Mapping[str, float], times: float = 1.0) -> Simulated:
    """One row of a Monte Carlo table, under the names that the published values have."""
    return {
        (model, f"{words} {label}"): (times * row[column], times * row[f"{column}_error"])
        for words, column in _MEASURES.items()
        if column in row
    }


def beside_simulation(source: str, table: str, found: Simulated, ours: int, theirs: int) -> SideBySide:
    """`ours` and `theirs` are the numbers of replicates. Their error is taken to be ours, scaled to their number."""
    printed = datasets.published(source, table)
    keys = list(zip(printed["model"], printed["quantity"], strict=True))
    reach = ERRORS * math.sqrt(1 + ours / theirs)
    values, tolerances = {key: found[key][0] for key in keys}, {key: reach * found[key][1] for key in keys}
    return side_by_side(source, table, values=values, tolerances=tolerances)
