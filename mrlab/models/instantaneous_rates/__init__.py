"""Fishing and natural mortality from tag returns, with delayed mixing of new fish (Waterhouse 2010, ch. 3)."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from mrlab.data.recoveries import Recoveries
from mrlab.engine.family import Family, NamedModel, Needs, Parameter, Values
from mrlab.engine.links import POSITIVE
from mrlab.models._columns import group_columns, time_columns
from mrlab.models.instantaneous_rates.likelihood import RatesLikelihood
from mrlab.models.instantaneous_rates.simulation import simulate_rates
from mrlab.models.instantaneous_rates.timing import OPTIONS, timing_options

_MENU = ("t", ".", "T", "g", "g+t", "g*t")


class InstantaneousRates(Family):
    name = "instantaneous_rates"
    title = "Instantaneous rates: fishing and natural mortality"
    description = (
        "How much of the mortality is due to fishing? From tag returns, best with a known reporting rate: add it to "
        "the model string, as in reporting(0.18)."
    )
    data_types = (Recoveries,)
    parameters = (
        Parameter("F", "fishing mortality per year", "t", _MENU, POSITIVE),
        Parameter("M", "natural mortality per year", ".", _MENU, POSITIVE),
        Parameter("F_new", "fishing mortality before mixing", "t", _MENU, POSITIVE, "F*", ("Fstar",), "F"),
        Parameter("reporting", "tag survival times reporting rate", ".", (".", "g", "new", "T")),
    )
    named_models: ClassVar[Mapping[str, NamedModel]] = {
        "mixed": NamedModel("F(t) M(.)", "new fish mix at once"),
        "delayed year": NamedModel("F(t) M(.) F_new(t)", "new fish take a year to mix"),
        "delayed part": NamedModel("F(t) M(.) F_new(t)", "new fish take part of a year to mix; returns by year"),
        "delayed pyt": NamedModel(
            "F(t) M(.) F_new(t)", "new fish take part of a year to mix; needs returns by parts of years"
        ),
    }
    options = OPTIONS

    simulate = staticmethod(simulate_rates)

    def defaults(self, data: Recoveries) -> dict[str, str]:
        return {name: formula for name, formula in super().defaults(data).items() if name != "F_new"}

    def models_for(self, data: Recoveries) -> list[str]:
        return [name for name in self.named_models if name != "delayed pyt" or data.parts > 1]

    def columns(self, data: Recoveries, parameter: str) -> dict[str, str]:
        by_tag = {
            "new": "one value in the year of release, and another later",
            "cohort": "a separate value for each year of release",
        }
        return time_columns(data, "year") | group_columns(data) | (by_tag if parameter == "reporting" else {})

    def likelihood(self, data: Recoveries, needs: Needs) -> RatesLikelihood:
        return RatesLikelihood(data, needs, by_year=needs.named_model == "delayed part")

    def true_values(self, data: Recoveries, needs: Needs, study: Mapping[str, Any]) -> tuple[RatesLikelihood, Values]:
        stated = {"reporting": 1.0} | {p.name: study[p.name] for p in self.parameters if study.get(p.name) is not None}
        likelihood = RatesLikelihood(data, Needs(dict.fromkeys(stated, frozenset("t")), "", timing_options(study)))
        values = {}
        for name, cells in likelihood.cells.items():
            by_year = np.broadcast_to(stated[name], data.cohorts if name == "F_new" else data.occasions)
            values[name] = 1.0 * by_year[None, np.array(cells.axes["t"].levels, dtype=int)[cells.axes["t"].codes] - 1]
        return likelihood, values


FAMILY = InstantaneousRates()
