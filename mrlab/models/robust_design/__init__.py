"""Pollock's (1982) robust design: closed samples within each period of an open population (Burnham et al., 8.3.1)."""

from collections.abc import Collection, Mapping
from typing import ClassVar

from mrlab.data.base import Data
from mrlab.data.histories import Histories
from mrlab.engine.family import Family, NamedModel, Needs, Parameter, has_periods
from mrlab.errors import DataError
from mrlab.models._columns import time_columns
from mrlab.models.jolly_seber import POPULATION
from mrlab.models.jolly_seber.cells import population_columns
from mrlab.models.robust_design.likelihood import RobustLikelihood
from mrlab.models.robust_design.simulation import simulate_robust_design

NO_PERIODS = (
    "A robust design needs to know which samples belong to one period. Give the intervals between occasions, with 0 "
    "inside a period: 0,0,1,0,0 is two periods of three samples."
)
_CAPTURE_MENU = (".", "t", "g", "g+t", "g*t", "t+sample", "t*sample", "t+b", "t+h")


class RobustDesign(Family):
    name = "robust_design"
    title = "Robust design: abundance and survival"
    description = "How many animals are there in each period, and how many survive? From several samples per period."
    data_types = (Histories,)
    parameters = (
        *(parameter for parameter in POPULATION if parameter.name == "phi"),
        Parameter("p", "capture probability in one sample", "t", _CAPTURE_MENU),
        Parameter("c", "recapture probability within a period", "t", (".", "t", "g"), otherwise="p"),
        Parameter("pi", "share of animals in the less catchable class", ".", (".", "g"), symbol="π"),
        *(parameter for parameter in POPULATION if parameter.name == "b"),
    )
    named_models: ClassVar[Mapping[str, NamedModel]] = {
        "M0": NamedModel("p(t)", "one capture probability in each period"),
        "Mt": NamedModel("p(t*sample)", "capture varies from sample to sample"),
        "Mb": NamedModel("p(t+b)", "capture changes an animal's behaviour for the rest of the period"),
        "Mh": NamedModel("p(t+h)", "animals differ for life, as a mixture of two classes"),
        "Mtb": NamedModel("p(t*sample+b)", "by sample and behaviour"),
        "Mth": NamedModel("p(t*sample+h)", "by sample and class"),
    }
    takes_periods = True

    simulate = staticmethod(simulate_robust_design)

    def accepts(self, data: Data) -> bool:
        return super().accepts(data) and has_periods(data)

    def require(self, data: object) -> None:
        if isinstance(data, Histories) and not has_periods(data):
            raise DataError(NO_PERIODS)
        super().require(data)

    def defaults(self, data: Histories) -> dict[str, str]:
        """Groups are separate populations, which have no reason to share their survival or their history of entry."""
        each = "g*t" if len(data.groups) > 1 else "t"
        return {"phi": each, "p": "t", "b": each}

    def parameters_used(self, data: Histories, needs: Needs) -> Collection[str]:
        mixed = any("h" in columns for columns in needs.written.values())
        return needs.columns.keys() - {"pi"} | set(["pi"] * mixed)

    def columns(self, data: Histories, parameter: str) -> dict[str, str]:
        columns = population_columns(data, parameter) | time_columns(data, "period")
        if parameter == "pi":
            return {name: meaning for name, meaning in columns.items() if name not in time_columns(data)}
        if parameter in ("p", "c"):
            columns["sample"] = "a separate value for each sample of a period"
            columns["h"] = "a separate value for each of two hidden classes of animals"
        if parameter == "p":
            columns["b"] = "one value for an animal's first capture in a period, and another for its recaptures"
        return columns

    def likelihood(self, data: Histories, needs: Needs) -> RobustLikelihood:
        return RobustLikelihood(data, needs)


FAMILY = RobustDesign()
