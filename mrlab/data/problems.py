"""Checks that several kinds of data share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Flag
from mrlab.errors import quoted

# A release with fewer animals than this seen again says little about its own survival.
SPARSE = 5
_MISSING_CODES = (-99, -999, -9999, 9999)


def row_flags(problem: str, rows: Array, details: Iterable[str]) -> list[Flag]:
    return [Flag(row, problem, detail) for row, detail in zip(rows.tolist(), details, strict=True)]


def covariate_problems(covariates: pd.DataFrame, rows: Array) -> list[Flag]:
    flags = []
    for name, values in covariates.items():
        missing = np.unique(rows[values.isna().to_numpy()])
        flags += row_flags("missing covariate", missing, [f"{quoted(name)} has no value"] * len(missing))
        if pd.api.types.is_numeric_dtype(values):
            coded = (values.isin(_MISSING_CODES) & values.isin([values.min(), values.max()])).to_numpy()
            details = (
                f"{quoted(name)} is {value:g}, which often stands for a missing value" for value in values[coded]
            )
            flags += row_flags("suspect covariate", rows[coded], details)
    return flags
