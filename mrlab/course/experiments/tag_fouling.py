"""Tags that grow harder to see, and the three Brownie models that might be fitted to their returns."""

from typing import Any

import numpy as np
import pandas as pd

import mrlab
from mrlab.engine.progress import Progress
from mrlab.planning.results import MonteCarlo

SURVIVAL = 0.57
# The share of the fish alive at the start of a year that is harvested in each half of it.
EXPLOITATION = np.array([0.10, 0.08])
MODELS = ("model 1", "model 0'", "model 0")
VISIBILITIES = (0.25, 0.4, 0.55, 0.7, 0.85, 1.0)


def conch_study(visibility: float, months: float, tagged: int = 1000) -> dict[str, Any]:
    """The simulator's keywords. A tag is always reported for its first `months`, and then only if it is noticed."""
    clean = np.clip(months / 6 - np.arange(2), 0, 1)
    rates = {"f": EXPLOITATION * visibility, "f_new": EXPLOITATION * (clean + (1 - clean) * visibility)}
    return {"released": [tagged] * 3, "years": 4, "parts": 2, "S": SURVIVAL} | rates


def fouling(visibility: float, months: float, replicates: int = 500, progress: Progress | None = None) -> MonteCarlo:
    design = conch_study(visibility, months)
    return mrlab.monte_carlo("brownie", MODELS, study=design, replicates=replicates, progress=progress)


def fouling_curves(months: float, replicates: int, progress: Progress) -> pd.DataFrame:
    """The rows for S[1] of one Monte Carlo study at each visibility."""
    tables: list[pd.DataFrame] = []
    for visibility in VISIBILITIES:
        study = fouling(
            visibility, months, replicates, lambda share: progress((len(tables) + share) / len(VISIBILITIES))
        )
        tables.append(study.table.query("label == 'S[1]' and model != 'AIC-selected'").assign(visibility=visibility))
    return pd.concat(tables, ignore_index=True)
