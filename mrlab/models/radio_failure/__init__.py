"""Survival along a river from radio tags that can fail before the study ends (Cowen 2005, ch. 2 and App. A)."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from mrlab.data.detections import Detections
from mrlab.engine.family import Family, Needs, Option, Parameter, Values
from mrlab.engine.links import POSITIVE
from mrlab.models._classes import animal_columns
from mrlab.models._columns import group_columns
from mrlab.models.radio_failure.curves import CURVES
from mrlab.models.radio_failure.likelihood import RadioLikelihood
from mrlab.models.radio_failure.simulation import simulate_river

# Times in days have no natural size, as a rate per year has.
_ANY_SIZE = "log-uniform(0.0001, 10000)"
_MENU = ("t", ".", "g", "g+t", "g*t", "new+t")
_ALONG_THE_RIVER = {
    "t": "a separate value for each site or reach",
    "T": "a linear trend along the river",
    "age": "a separate value for each number of sites since release",
    "Age": "a linear trend in the sites since release",
    "new": "one value for the first reach after release, and another later",
    "cohort": "a separate value for each site of release",
    "Cohort": "a linear trend over sites of release",
}


class RadioFailure(Family):
    name = "radio_failure"
    title = "Radio tags: survival along a river"
    description = "How many fish survive each reach of a river? From timed detections, allowing for tags that fail."
    data_types = (Detections,)
    parameters = (
        Parameter("phi", "survival through a reach", "t", _MENU, symbol="φ", aliases=("ϕ", "Φ")),
        Parameter("p", "detection probability", "t", _MENU),
        Parameter("mu", "mean travel time (days)", "t", _MENU, POSITIVE, symbol="μ", prior=_ANY_SIZE),
        Parameter("xi", "travel time's mean over its variance", ".", (".", "g"), POSITIVE, symbol="ξ", prior=_ANY_SIZE),
        Parameter("life", "scale of tag life (days)", ".", scale=POSITIVE, prior=_ANY_SIZE),
        Parameter("shape", "Weibull shape of tag life", ".", scale=POSITIVE, prior=_ANY_SIZE),
    )
    options = (
        Option("curve", "Tag-life curve", CURVES),
        Option("likelihood", "Fit the curve first, or with the fish", ("two-stage", "joint")),
        Option("integral", "Over travel times (daily is Cowen's eq. 2.4)", ("quadrature", "daily")),
    )

    simulate = staticmethod(simulate_river)

    def defaults(self, data: Detections) -> dict[str, str]:
        return {parameter.name: parameter.default for parameter in self.parameters[:4]}

    def parameters_used(self, data: Detections, needs: Needs) -> Collection[str]:
        of_curve = ["life", "shape"] if needs.options["curve"] == "weibull" else ["life"]
        return [*self.defaults(data), *(of_curve if needs.options["likelihood"] == "joint" else [])]

    def columns(self, data: Detections, parameter: str) -> dict[str, str]:
        """xi must be the same in every reach, or the time over several would not be inverse Gaussian."""
        if parameter in ("life", "shape"):
            return {}
        return group_columns(data) if parameter == "xi" else animal_columns(data) | _ALONG_THE_RIVER

    def likelihood(self, data: Detections, needs: Needs) -> RadioLikelihood:
        return RadioLikelihood(data, needs)

    def true_values(
        self, data: Detections, needs: Needs, study: Mapping[str, Any]
    ) -> tuple[RadioLikelihood, Values] | None:
        """Unless the rates differ from fish to fish. The simulator's tag lives have no parameters."""
        if callable(study["phi"]) or max(np.ndim(study[name]) for name in ("phi", "p", "mu")) > 1:
            return None
        likelihood = RadioLikelihood(data, needs)
        if likelihood.joint:
            return None
        values = {
            name: 1.0 * np.broadcast_to(study[name], data.occasions - 1)[None, likelihood.cells[name].axes["t"].codes]
            for name in ("phi", "p", "mu")
        }
        return likelihood, values | {"xi": np.full((1, likelihood.cells["xi"].size), float(study["xi"]))}


FAMILY = RadioFailure()
