"""Waterhouse (2010), chapter 2: simulations of tag fouling, patterned on queen conch.

The thesis leaves out the number tagged; 1,000 a year gives its standard errors. For visibilities of 0.25 and 0.75 it
states only two yearly recovery rates, which are divided here between the halves of the year as in its Table 4. That
leaves a few numbers of Tables 6 and 9 unmatched. With `back_fitted`, the division is one that was worked backwards from
those tables: it closes all the gaps but one, and is no independent check.
"""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.recoveries import Recoveries
from mrlab.engine.links import POSITIVE
from mrlab.models.brownie import Brownie
from mrlab.planning.performance import accuracy
from mrlab.planning.simulation import monte_carlo
from mrlab.reproduce.matching import SideBySide, side_by_side
from mrlab.reproduce.simulated import Simulated, beside_simulation, measures

REPLICATES = 10_000
VISIBILITIES = (0.25, 0.5, 0.75)
# Only the product of the third survival and the last year's recovery rate matters, so that survival is arbitrary.
SURVIVAL = (0.57, 0.62, 0.6)
# Table 4, years by halves: fouled tags at visibility 0.5, and clean tags in their first year.
FOULED = np.array([[0.052, 0.040], [0.050, 0.041], [0.048, 0.038], [0.0275 / SURVIVAL[2], 0.0225 / SURVIVAL[2]]])
CLEAN = np.array([[0.100, 0.078], [0.090, 0.080], [0.110, 0.076], FOULED[3]])
# The true f of years 2 and 3 in Tables 6 and 9, by the halves of a year that fouling takes and by visibility.
STATED = {(1, 0.25): (0.043, 0.047), (1, 0.75): (0.134, 0.135), (2, 0.25): (0.043, 0.043), (2, 0.75): (0.134, 0.133)}
BACK_FITTED = {
    (1, 0.25): ((0.024, 0.019), (0.0265, 0.0205)),
    (1, 0.75): ((0.075, 0.059), (0.073, 0.062)),
    (2, 0.25): ((0.024, 0.019), (0.022, 0.021)),
    (2, 0.75): ((0.074, 0.060), (0.074, 0.059)),
}


class _Unbounded(Brownie):
    """The thesis' search let survival exceed 1, as a few replicates in a hundred do when visibility is low."""

    parameters = (replace(Brownie.parameters[0], scale=POSITIVE), *Brownie.parameters[1:])


def table_2_4() -> SideBySide:
    """The design's own arithmetic: survival from u = 0.2 and M = 0.3 (eqs. 16 and 17), and f by adding up halves."""
    values = {("model 1", f"f[{year + 1}]"): float(FOULED[year].sum()) for year in range(3)}
    fishing = np.linspace(0.01, 1, 10_000)
    exploitation = fishing / (fishing + 0.3) * (1 - np.exp(-fishing - 0.3))
    values["model 1", "S[1]"] = float(np.interp(0.2, exploitation, np.exp(-fishing - 0.3)))
    return side_by_side("Waterhouse", "Ch. 2 4", values=values)


def table_2_5(replicates: int = REPLICATES) -> SideBySide:
    """Tags foul in half a year, to half their visibility."""
    return _table("Ch. 2 5", 1, (0.5,), replicates)


def table_2_6(replicates: int = REPLICATES, *, back_fitted: bool = False) -> SideBySide:
    """Tags foul in half a year, to a quarter or three quarters of their visibility."""
    return _table("Ch. 2 6", 1, (0.25, 0.75), replicates, back_fitted)


def table_2_7(replicates: int = REPLICATES) -> SideBySide:
    """Tags do not foul."""
    return _table("Ch. 2 7", 0, (0.5,), replicates)


def table_2_8(replicates: int = REPLICATES) -> SideBySide:
    """Tags foul in a year, to half their visibility."""
    return _table("Ch. 2 8", 2, (0.5,), replicates)


def table_2_9(replicates: int = REPLICATES, *, back_fitted: bool = False) -> SideBySide:
    """Tags foul in a year, to a quarter or three quarters of their visibility."""
    return _table("Ch. 2 9", 2, (0.25, 0.75), replicates, back_fitted)


def figure_2_2(replicates: int = REPLICATES) -> pd.DataFrame:
    """The RMSE of S[1] when fouling takes half a year, by visibility (rows) and model (columns)."""
    return _rmse("S[1]", 1, replicates)


def figure_2_3(replicates: int = REPLICATES) -> pd.DataFrame:
    """The RMSE of S[2] when fouling takes a year, by visibility (rows) and model (columns)."""
    return _rmse("S[2]", 2, replicates)


def design(halves_clean: int, visibility: float, back_fitted: bool = False) -> dict[str, Any]:
    """The simulator's keywords for one of the thesis' scenarios."""
    fouled = FOULED * visibility / 0.5
    if back_fitted:
        fouled[1:3] = BACK_FITTED[halves_clean, visibility]
    elif (halves_clean, visibility) in STATED:
        fouled[1:3] *= (STATED[halves_clean, visibility] / fouled[1:3].sum(axis=1))[:, None]
    new = np.where(np.arange(2) < halves_clean, CLEAN, fouled)
    return {"released": [1000] * 3, "years": 4, "parts": 2, "S": SURVIVAL, "f": fouled, "f_new": new}


def _table(
    table: str, halves_clean: int, visibilities: tuple[float, ...], replicates: int, back_fitted: bool = False
) -> SideBySide:
    found = {
        (f"{model}, visibility {visibility}" if len(visibilities) > 1 else model, quantity): value
        for visibility in visibilities
        for (model, quantity), value in _simulated(halves_clean, visibility, replicates, back_fitted).items()
    }
    return beside_simulation("Waterhouse", table, found, replicates, REPLICATES)


def _rmse(label: str, halves_clean: int, replicates: int) -> pd.DataFrame:
    studies = [_simulated(halves_clean, visibility, replicates, False) for visibility in VISIBILITIES]
    models = ("model 0'", "model 1", "model 0")
    rmse = {model: [study[model, f"RMSE of {label}"][0] for study in studies] for model in models}
    return pd.DataFrame(rmse, pd.Index(VISIBILITIES, name="visibility"))


@functools.lru_cache(maxsize=32)
def _simulated(halves_clean: int, visibility: float, replicates: int, back_fitted: bool) -> Simulated:
    """Model 0' sees half-years, and its yearly f is the sum of two. The other models see whole years."""
    keywords = design(halves_clean, visibility, back_fitted)
    parts_of_f = {"model 0'": (",a,fouled", ",b,fouled"), "model 1": ("",), "model 0": (",old",)}
    models = {name: {"model": name, "tabulate": None if "'" in name else Recoveries.by_year} for name in parts_of_f}
    study = monte_carlo(_Unbounded(), models, study=keywords, replicates=replicates)
    found: Simulated = {}
    for model, parts in parts_of_f.items():
        for year in (1, 2):
            found |= measures(model, f"S[{year}]", dict(study[model, f"S[{year}]"]))
            labels = [f"f[{year + 1}{part}]" for part in parts]
            total = np.sum([study.by_replicate(model, label)["estimate"] for label in labels], axis=0)
            row = dict(study[model, labels[0]]) if len(labels) == 1 else {}
            found |= measures(model, f"f[{year + 1}]", row | accuracy(total, keywords["f"][year].sum()))
    return found
