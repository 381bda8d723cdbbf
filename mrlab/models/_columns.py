"""The design-table columns that several families share: time, groups and time covariates."""

from collections.abc import Mapping

import numpy as np

from mrlab.data.base import Array, Data
from mrlab.engine.cells import Column, own


def time_columns(data: Data, unit: str = "occasion") -> dict[str, str]:
    """The meanings of the columns that `time_values` fills."""
    return {"t": f"a separate value for each {unit}", "T": "a linear trend over time"} | {
        own(name): "your time covariate" for name in data.time_covariates
    }


def group_columns(data: Data) -> dict[str, str]:
    return {"g": f"a separate value for each group ({', '.join(data.groups)})"} if data.groups else {}


def time_values(data: Data, occasion: Array, interval: Array | None = None) -> Mapping[str, Column]:
    """The trend and the time covariates, for cells at these occasions (from 0).

    A covariate with one value per interval is looked up by `interval`, and is NaN for cells that have none.
    """
    elapsed = np.cumsum([0, *getattr(data, "intervals", np.ones(data.occasions - 1))])
    columns = {"T": elapsed[occasion]}
    for name, values in data.time_covariates.items():
        at = occasion if len(values) == data.occasions or interval is None else interval
        columns[own(name)] = np.append(values, np.nan)[at]
    return columns
