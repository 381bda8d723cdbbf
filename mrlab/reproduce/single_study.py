"""Summaries of our replicates, for the tag-loss tables that print the result of a single simulated study."""

import numpy as np
import pandas as pd

from mrlab.planning.results import MonteCarlo


def entry_estimates(study: MonteCarlo, model: str, label: str) -> pd.DataFrame:
    """Each replicate's estimate and SE of a label, or of the sources' b*: the share of those yet to enter that do.

    A replicate has no SE of b*[1], so the spread of the estimates stands in for it.
    """
    if label != "b*[1]":
        return study.by_replicate(model, label.replace("b*", "b"))
    first, second = (study.by_replicate(model, f"b[{j}]")["estimate"] for j in (0, 1))
    share = second / (1 - first)
    return pd.DataFrame({"estimate": share, "se": share.std()})


def spread_of(estimates: pd.DataFrame) -> list[tuple[float, float]]:
    """The mean estimate and the mean SE, each with its Monte Carlo error."""
    return [
        (column.mean(), column.std() / np.sqrt(column.count())) for column in (estimates[c] for c in ("estimate", "se"))
    ]
