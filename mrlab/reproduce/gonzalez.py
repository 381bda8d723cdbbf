"""Gonzalez and Cowen: two unlike groups, analysed by group and pooled.

Their tables show one simulated study. Ours are the means of many, whose spread gives the tolerance.
"""

import functools
from typing import Any

from mrlab.data.base import Data
from mrlab.planning.results import MonteCarlo
from mrlab.planning.simulation import monte_carlo
from mrlab.reproduce.matching import SideBySide
from mrlab.reproduce.simulated import Simulated, beside_simulation
from mrlab.reproduce.single_study import entry_estimates, spread_of

# The paper does not say what share was double-tagged.
STUDY: dict[str, Any] = {
    "N": {"g1": 5000, "g2": 5000},
    "b": [0.2, 0.3, 0.5],
    "p": {"g1": 0.75, "g2": 0.9},
    "phi": {"g1": 0.8, "g2": 0.7},
    "retention": {"g1": 0.7, "g2": 0.9},
    "double": 0.5,
}
ENTRY = {"b*[0]": 0.2, "b*[1]": 0.375}


def without_groups(data: Data) -> Data:
    return data.replace(group_by=(), attributes=None)


MODELS: dict[str, Any] = {
    "by group": "phi(g) p(g) b(t) retention(g)",
    "pooled": {"model": "phi(.) p(.) b(t) retention(.)", "tabulate": without_groups},
}


def table_2(replicates: int = 500) -> SideBySide:
    truths = {f"{name}[{g}]": STUDY[name][g] for name in ("p", "phi", "retention") for g in STUDY["N"]} | ENTRY
    found: Simulated = {}
    for model in MODELS:
        for target, truth in truths.items():
            label = target if model == "by group" or target in ENTRY else target.partition("[")[0]
            mean, se = spread_of(entry_estimates(_study(replicates), model, label))
            found |= {(model, label): mean, (model, f"SE of {label}"): se}
            found[model, f"% bias of {target}"] = _percent_bias(mean, truth)
    return beside_simulation("Gonzalez", "2", found, ours=replicates, theirs=1)


def table_3(replicates: int = 500) -> SideBySide:
    found = _abundances("by group", "total", replicates)
    for group in STUDY["N"]:
        found |= _abundances("by group", group, replicates)
    return beside_simulation("Gonzalez", "3", found, ours=replicates, theirs=1)


def table_4(replicates: int = 500) -> SideBySide:
    return beside_simulation("Gonzalez", "4", _abundances("pooled", "pooled", replicates), ours=replicates, theirs=1)


def _abundances(model: str, row: str, replicates: int) -> Simulated:
    """`row` is a group's name, or what the table calls all the animals."""
    of_group = row in STUDY["N"]
    labels = {f"abundance[{j}]": f"abundance[{j},{row}]" for j in (1, 2, 3)} | {"N": f"N[{row}]"}
    found = {
        (row, quantity): spread_of(_study(replicates).by_replicate(model, own if of_group else quantity))[0]
        for quantity, own in labels.items()
    }
    truth = STUDY["N"][row] if of_group else sum(STUDY["N"].values())
    return found | {(row, "% bias of N"): _percent_bias(found[row, "N"], truth)}


def _percent_bias(mean: tuple[float, float], truth: float) -> tuple[float, float]:
    return 100 * (mean[0] / truth - 1), 100 * mean[1] / truth


@functools.cache
def _study(replicates: int) -> MonteCarlo:
    return monte_carlo("tag_loss", MODELS, study=STUDY, replicates=replicates)
