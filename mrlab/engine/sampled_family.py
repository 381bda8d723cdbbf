"""A family with too many parameters to maximise, which is fitted by sampling its posterior."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.engine.family import Family, Likelihood, Needs
from mrlab.errors import ModelError


@dataclass(frozen=True)
class Quantity:
    """`draws` has a row for each draw and a column for each label. A `daily` one has a day first in its labels."""

    name: str
    description: str
    labels: list[str]
    draws: Array
    daily: bool = False


@dataclass(frozen=True)
class Findings:
    """`checks` has the columns survey, day, group, observed, expected and p_value."""

    quantities: list[Quantity]
    checks: pd.DataFrame
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Problem:
    """`log_density(position, data, *settings)` must run under JAX, for a position of `size` unbounded numbers.

    `findings` takes positions, a row for each draw, and a random generator.
    """

    log_density: Callable[..., Any]
    data: Any
    settings: tuple[Any, ...]
    size: int
    findings: Callable[[Iterable[Array], np.random.Generator], Findings]


class SampledFamily(Family):
    """It has named models and options, but no formulas. `headline` is the quantity that sampling must get right."""

    parameters = ()
    methods = ("nuts",)
    headline: ClassVar[str]

    @abstractmethod
    def problem(self, data: Any, model: str, options: Mapping[str, str]) -> Problem:
        """Raises DataError where the data cannot support the model."""

    def columns(self, data: Any, parameter: str) -> dict[str, str]:
        return {}

    def likelihood(self, data: Any, needs: Needs) -> Likelihood:
        raise ModelError(f"The {self.name} family is fitted by sampling, and this needs a maximum-likelihood fit.")
