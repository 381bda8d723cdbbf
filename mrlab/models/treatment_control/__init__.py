"""Treated animals against controls: the models of Burnham et al. (1987, Part 8), on the CJS likelihood."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from mrlab.data.base import Data
from mrlab.data.histories import Histories
from mrlab.engine.family import Family, NamedModel, Needs, Option, Parameter, Values
from mrlab.errors import DataError
from mrlab.models.treatment_control.arms import NO_GROUPS, Arms
from mrlab.models.treatment_control.cells import formula_columns
from mrlab.models.treatment_control.hypotheses import MAX_NAMED, hypotheses
from mrlab.models.treatment_control.likelihood import TreatmentLikelihood
from mrlab.models.treatment_control.simulation import simulate_treatment_control, stated_rates

_MENU = (".", "t", "t+v", "t*g", "t*D", "t+stage", "t+stage+v", "t+stage*v")
_SPECIAL = {
    "direct": NamedModel("S(D) phi(t*s) p(t*s)", "the dose kills at once, and the survivors are like controls"),
    "chronic": NamedModel("phi(t*s*D) p(t*g)", "the dose changes survival in every period"),
    "age+treatment": NamedModel("phi(t*s+stage+v) p(t+stage)", "treatment has the same effect at every age"),
    "age*treatment": NamedModel("phi(t*s+stage*v) p(t+stage)", "the effect of treatment depends on age"),
}


class TreatmentControl(Family):
    name = "treatment_control"
    title = "Treatment and control: relative survival"
    description = "How well do treated animals survive, compared with controls? From live recaptures of each group."
    data_types = (Histories,)
    headline = "S"
    parameters = (
        Parameter("S", "survival of the treatment itself", "g", (".", "g", "D")),
        Parameter("phi", "apparent survival per unit of time", "t", _MENU, symbol="φ", aliases=("ϕ", "Φ")),
        Parameter("p", "recapture probability", "t", _MENU),
    )
    named_models: ClassVar[Mapping[str, NamedModel]] = hypotheses(MAX_NAMED) | _SPECIAL
    options = (Option("control", "which treatment is the control", ("auto", "first", "last"), str),)

    simulate = staticmethod(simulate_treatment_control)

    def accepts(self, data: Data) -> bool:
        return super().accepts(data) and len(data.groups) > 1

    def require(self, data: object) -> None:
        if isinstance(data, Histories) and len(data.groups) < 2:
            raise DataError(NO_GROUPS)
        super().require(data)

    def defaults(self, data: Histories) -> dict[str, str]:
        """The model H1phi."""
        shared = "t*s" if len(data.group_by) > 1 else "t"
        return {"phi": f"{shared}+g1", "p": shared}

    def models_for(self, data: Histories) -> list[str]:
        columns = self.columns(data, "phi")
        special = ["direct", "chronic"] * ("D" in columns) + ["age+treatment", "age*treatment"] * ("stage" in columns)
        return [*hypotheses(min(data.occasions, MAX_NAMED)), *special]

    def columns(self, data: Histories, parameter: str) -> dict[str, str]:
        return formula_columns(Arms(data), parameter)

    def likelihood(self, data: Histories, needs: Needs) -> TreatmentLikelihood:
        return TreatmentLikelihood(data, needs)

    def true_values(
        self, data: Histories, needs: Needs, study: Mapping[str, Any]
    ) -> tuple[TreatmentLikelihood, Values] | None:
        """Unless some recaptured animals are lost and others not, for the model has no rate of loss."""
        rates = stated_rates(study)
        if not np.isin(rates["loss"], (0, 1)).all() or np.ptp(rates["loss"], axis=0).any():
            return None
        return TreatmentLikelihood(data, needs), {name: rates[name].reshape(1, -1) for name in ("phi", "p")}


FAMILY = TreatmentControl()
