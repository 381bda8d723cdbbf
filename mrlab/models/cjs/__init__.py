"""The Cormack-Jolly-Seber family: survival of marked animals from live recaptures (Cowen 2005, 1.2.4)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mrlab.data.histories import Histories
from mrlab.engine.family import Family, Needs, Parameter, Values
from mrlab.models._classes import animal_columns
from mrlab.models.cjs.likelihood import CjsLikelihood
from mrlab.models.cjs.simulation import simulate_cjs

_MENU = (".", "t", "T", "g", "g+t", "g*t", "new", "new+t", "age", "cohort")

SURVIVAL = Parameter("phi", "apparent survival per unit of time", "t", _MENU, symbol="φ", aliases=("ϕ", "Φ"))


class Cjs(Family):
    name = "cjs"
    title = "Cormack-Jolly-Seber: survival"
    description = "How many marked animals survive, and stay, from one occasion to the next? From live recaptures."
    data_types = (Histories,)
    parameters = (SURVIVAL, Parameter("p", "recapture probability", "t", _MENU))
    methods = ("direct", "em")

    simulate = staticmethod(simulate_cjs)

    def columns(self, data: Histories, parameter: str) -> dict[str, str]:
        return animal_columns(data)

    def likelihood(self, data: Histories, needs: Needs) -> CjsLikelihood:
        return CjsLikelihood(data, needs)

    def true_values(
        self, data: Histories, needs: Needs, study: Mapping[str, Any]
    ) -> tuple[CjsLikelihood, Values] | None:
        """Unless there are losses, which the model lacks, or the rates differ from animal to animal."""
        if np.any(study.get("loss", 0)) or max(np.ndim(study["phi"]), np.ndim(study["p"])) > 1:
            return None
        likelihood = CjsLikelihood(data, needs)
        return likelihood, {
            name: 1.0 * np.broadcast_to(study[name], data.occasions - 1)[None, cells.axes["t"].codes]
            for name, cells in likelihood.cells.items()
        }


FAMILY = Cjs()
