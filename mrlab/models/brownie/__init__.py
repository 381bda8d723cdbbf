"""The Brownie family: annual survival from tags returned by fishers (Waterhouse 2010, ch. 2 and App. A)."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from mrlab.data.recoveries import Recoveries
from mrlab.engine.family import Family, NamedModel, Needs, Parameter, Values
from mrlab.models._columns import group_columns, time_columns
from mrlab.models.brownie.likelihood import BrownieLikelihood
from mrlab.models.brownie.simulation import simulate_brownie


class Brownie(Family):
    name = "brownie"
    title = "Brownie: survival from tag returns"
    description = "What share of the fish survive each year? From tags returned from dead fish, year after year."
    data_types = (Recoveries,)
    parameters = (
        Parameter("S", "annual survival", "t", ("t", ".", "T", "g", "g+t", "g*t", "new")),
        Parameter("f", "tag recovery rate", "t", ("t*part", "t", ".", "part", "t+part", "g*t", "g*t*part", "t*new")),
    )
    named_models: ClassVar[Mapping[str, NamedModel]] = {
        "model 1": NamedModel("S(t) f(t*part)", "survival and recovery vary by year"),
        "model 2": NamedModel("S(.) f(t*part)", "survival is constant; recovery varies by year"),
        "model 0": NamedModel("S(t) f(t*part*new)", "new tags have their own recovery rate for their first year"),
        "model 0'": NamedModel(
            "S(t) f(t*part*fresh)",
            "new tags have their own recovery rate for the first part of a year; needs returns by parts of years",
        ),
    }

    simulate = staticmethod(simulate_brownie)

    def defaults(self, data: Recoveries) -> dict[str, str]:
        return {"S": "t", "f": "t*part" if data.parts > 1 else "t"}

    def models_for(self, data: Recoveries) -> list[str]:
        return [name for name in self.named_models if name != "model 0'" or data.parts > 1]

    def columns(self, data: Recoveries, parameter: str) -> dict[str, str]:
        columns = time_columns(data, "year") | group_columns(data)
        if parameter == "f":
            columns["part"] = "a separate value for each part of the year"
            if data.parts > 1:
                columns["fresh"] = "one value in the first part of the year of release, and another later"
        return columns | {
            "new": "one value in the year of release, and another later",
            "age": "a separate value for each number of years since release",
            "cohort": "a separate value for each year of release",
        }

    def likelihood(self, data: Recoveries, needs: Needs) -> BrownieLikelihood:
        return BrownieLikelihood(data)

    def true_values(self, data: Recoveries, needs: Needs, study: Mapping[str, Any]) -> tuple[BrownieLikelihood, Values]:
        likelihood = BrownieLikelihood(data)
        year, part = likelihood.year, likelihood.part
        shape = (data.occasions, data.parts) if data.parts > 1 else (data.occasions,)
        old, new = (
            np.broadcast_to(study["f"] if rates is None else rates, shape).reshape(-1, data.parts)[year, part]
            for rates in (study["f"], study.get("f_new"))
        )
        survival = np.broadcast_to(study["S"], data.occasions - 1)[year[likelihood.yearly]]
        return likelihood, {"S": 1.0 * survival[None], "f": 1.0 * np.where(year == likelihood.cohort, new, old)[None]}


FAMILY = Brownie()
