"""Waterhouse (2010), chapter 3: simulations of delayed mixing. Its Fa* is half of F_new, the rate per year."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.planning.results import MonteCarlo
from mrlab.planning.simulation import monte_carlo
from mrlab.reproduce.matching import SideBySide
from mrlab.reproduce.simulated import Simulated, beside_simulation, measures

PRECISION_REPLICATES, SELECTION_REPLICATES = 2_000, 10_000
CONTRASTING, SIMILAR = (0.20, 0.30, 0.25, 0.45), (0.22, 0.28, 0.25, 0.23)
RATIOS = (0.5, 0.6, 0.75, 0.9, 1.0, 1.1, 1.25, 1.4, 1.5)


def table_3_1(replicates: int = PRECISION_REPLICATES) -> SideBySide:
    """Half-years against whole years, with F changing much from year to year."""
    return _precision("Ch. 3 1", design(CONTRASTING, 2 * np.array([0.05, 0.60, 0.15])), replicates)


def table_3_2(replicates: int = PRECISION_REPLICATES) -> SideBySide:
    """Half-years against whole years, with F changing little."""
    return _precision("Ch. 3 2", design(SIMILAR, 2 * np.array([0.62, 0.60, 0.68])), replicates)


def table_3_3(replicates: int = SELECTION_REPLICATES) -> SideBySide:
    """Selection by AIC when new fish mix at once."""
    return _selection("Ch. 3 3", 1.0, replicates)


def table_3_4(replicates: int = SELECTION_REPLICATES) -> SideBySide:
    """Selection by AIC when F* = 0.75 F."""
    return _selection("Ch. 3 4", 0.75, replicates)


def table_3_5(replicates: int = SELECTION_REPLICATES) -> SideBySide:
    """Selection by AIC when F* = 1.1 F."""
    return _selection("Ch. 3 5", 1.1, replicates)


def table_of_figure_3_1(replicates: int = SELECTION_REPLICATES) -> SideBySide:
    """The three points of Figure 1 that the text gives as numbers."""
    found: Simulated = {}
    for ratio in (1.0, 0.75, 1.1):
        chosen = _rivals(ratio, replicates).selection.iloc[0]
        found[f"F* = {ratio:g} F", "percent delayed pyt selected"] = (
            100 * chosen.selected,
            100 * chosen.selected_error,
        )
    return beside_simulation("Waterhouse", "Ch. 3 Fig. 1", found, replicates, SELECTION_REPLICATES)


def figure_3_1(replicates: int = SELECTION_REPLICATES, ratios: Sequence[float] = RATIOS) -> pd.DataFrame:
    """By F*/F, the percentage of studies in which delayed pyt has the lower AIC, and in which it is lower by 2."""
    lead = np.array([_rivals(ratio, replicates).aic.diff(axis=1)["mixed"] for ratio in ratios])
    shares = {"lower AIC": (lead > 0).mean(axis=1), "lower by 2 or more": (lead >= 2).mean(axis=1)}
    return 100 * pd.DataFrame(shares, pd.Index(ratios, name="F*/F"))


def design(fishing: ArrayLike, unmixed: ArrayLike) -> dict[str, Any]:
    """The simulator's keywords: every tag is reported, and new fish take half a year to mix."""
    return {"released": [1000] * 3, "years": 4, "parts": 2, "F": fishing, "F_new": unmixed, "M": 0.2}


def _study(models: Sequence[str], keywords: dict[str, Any], replicates: int) -> MonteCarlo:
    named = {model: f"{model} reporting(1)" for model in models}
    return monte_carlo("instantaneous_rates", named, study=keywords, replicates=replicates)


@functools.lru_cache(maxsize=3)
def _rivals(ratio: float, replicates: int) -> MonteCarlo:
    return _study(("delayed pyt", "mixed"), design(CONTRASTING, ratio * np.array(CONTRASTING[:3])), replicates)


def _precision(table: str, keywords: dict[str, Any], replicates: int) -> SideBySide:
    study = _study(("delayed pyt", "delayed part"), keywords, replicates)
    return beside_simulation("Waterhouse", table, _measures(study), replicates, PRECISION_REPLICATES)


def _selection(table: str, ratio: float, replicates: int) -> SideBySide:
    found = _measures(_rivals(ratio, replicates))
    return beside_simulation("Waterhouse", table, found, replicates, SELECTION_REPLICATES)


def _measures(study: MonteCarlo) -> Simulated:
    found: Simulated = {}
    for _, row in study.table.iterrows():
        label = row["label"].replace("F_new", "Fa*")
        found |= measures(row["model"], label, dict(row), 0.5 if label != row["label"] else 1)
    return found
