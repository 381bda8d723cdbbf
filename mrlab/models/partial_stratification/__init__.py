"""Abundance of a closed population when only some animals can be classified (Premarathna 2018, ch. 2 and 3)."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from mrlab.data.histories import CategoryHistories
from mrlab.engine.family import Family, Likelihood, Needs, Parameter, Values
from mrlab.engine.links import ABUNDANCE, SHARE
from mrlab.models._columns import time_columns
from mrlab.models._conditional import LIKELIHOOD, is_conditional
from mrlab.models._individuals import covariate_columns
from mrlab.models.partial_stratification.conditional import ConditionalStratification
from mrlab.models.partial_stratification.likelihood import PartialStratificationLikelihood
from mrlab.models.partial_stratification.simulation import simulate_partial_stratification


class PartialStratification(Family):
    name = "partial_stratification"
    title = "Partial stratification: abundance by category"
    description = (
        "How many animals are there, when categories such as sex differ in catchability and only some of the catch "
        "is classified? For a closed population."
    )
    data_types = (CategoryHistories,)
    parameters = (
        Parameter("p", "capture probability", "c*t", ("c*t", "c+t", "t", "c", ".")),
        Parameter("theta", "share of new captures classified", "t", ("t", "."), symbol="θ"),
        Parameter("nu", "probability of loss on capture", "t", ("t", "."), symbol="ν"),
        Parameter("lambda", "share of the population", "c", ("c", "."), SHARE, symbol="λ"),
        Parameter("N", "abundance", ".", scale=ABUNDANCE),
    )
    options = (LIKELIHOOD,)

    simulate = staticmethod(simulate_partial_stratification)

    def defaults(self, data: CategoryHistories) -> dict[str, str]:
        return {name: formula for name, formula in super().defaults(data).items() if name != "nu" or data.losses}

    def parameters_used(self, data: CategoryHistories, needs: Needs) -> Collection[str]:
        return needs.columns.keys() - ({"N"} if is_conditional(data, needs) else set())

    def columns(self, data: CategoryHistories, parameter: str) -> dict[str, str]:
        category = {"c": f"a separate value for each category ({', '.join(data.categories)})"}
        time = time_columns(data, "sample") | covariate_columns(data)
        return {"p": time | category, "lambda": category, "N": {}}.get(parameter, time)

    def likelihood(self, data: CategoryHistories, needs: Needs) -> Likelihood:
        if is_conditional(data, needs):
            return ConditionalStratification(data, needs)
        return PartialStratificationLikelihood(data, "nu" in needs.columns, needs.every_outcome)

    def true_values(
        self, data: CategoryHistories, needs: Needs, study: Mapping[str, Any]
    ) -> tuple[PartialStratificationLikelihood, Values] | None:
        """Unless the animals have rates or attributes of their own."""
        if data.covariates or np.ndim(study["p"]) > 2 or max(np.ndim(study["theta"]), np.ndim(study.get("nu", 0))) > 1:
            return None
        samples, with_losses = data.occasions, bool(np.any(study.get("nu", 0)))
        values = {
            "p": np.broadcast_to(study["p"], (samples, len(data.categories))),
            "theta": np.broadcast_to(study["theta"], samples),
            "lambda": [study["shares"][letter] for letter in data.categories],
            "N": study["N"],
        } | ({"nu": np.broadcast_to(study["nu"], samples)} if with_losses else {})
        likelihood = PartialStratificationLikelihood(data, with_losses, needs.every_outcome)
        return likelihood, {name: np.array(value, dtype=float).reshape(1, -1) for name, value in values.items()}


FAMILY = PartialStratification()
