"""One estimate, and the settings that its standard error and interval depend on."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mrlab.engine.views import number
from mrlab.errors import ModelError, quoted


@dataclass(frozen=True, repr=False)
class Estimate:
    """One row of a table of estimates. What the data do not support is NaN."""

    label: str
    parameter: str
    estimate: float = math.nan
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    status: str = "ok"

    def __getitem__(self, column: str) -> Any:
        return vars(self)[column]

    def __repr__(self) -> str:
        if math.isnan(self.estimate):
            return f"{self.label} cannot be estimated ({self.status})"
        details = [] if self.status == "ok" else [self.status]
        details += [f"SE {number(self.se)}"] if self.se > 0 else []
        details += [f"interval {number(self.lower)} to {number(self.upper)}"] if self.upper > self.lower else []
        return f"{self.label} = {number(self.estimate)}" + (f" ({'; '.join(details)})" if details else "")


def estimate_table(estimates: list[Estimate]) -> pd.DataFrame:
    return pd.DataFrame([vars(estimate) for estimate in estimates], columns=list(Estimate.__dataclass_fields__))


@dataclass(frozen=True)
class Precision:
    """The confidence level of intervals, and the overdispersion factor that multiplies variances."""

    level: float = 0.95
    c_hat: float = 1.0

    def __post_init__(self) -> None:
        if not (isinstance(self.level, float) and 0 < self.level < 1):
            raise ModelError(f"The confidence level must lie between 0 and 1, such as 0.95, not {quoted(self.level)}.")
        if not (isinstance(self.c_hat, int | float) and 1 <= self.c_hat < math.inf):
            raise ModelError(f"c_hat must be a number of at least 1, not {quoted(self.c_hat)}. Below 1, use 1.")
