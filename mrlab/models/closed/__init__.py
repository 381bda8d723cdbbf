"""Abundance of a closed population: the models of Otis et al. (1978), with Pledger's (2000) mixture for Mh."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from mrlab.data.histories import Histories
from mrlab.engine.cells import own
from mrlab.engine.family import Family, NamedModel, Needs, Parameter, Values
from mrlab.engine.links import ABUNDANCE
from mrlab.models._columns import group_columns, time_columns
from mrlab.models._conditional import LIKELIHOOD, is_conditional
from mrlab.models._individuals import covariate_columns
from mrlab.models.closed.likelihood import FullLikelihood, HugginsLikelihood
from mrlab.models.closed.simulation import simulate_closed


class Closed(Family):
    name = "closed"
    title = "Closed population: abundance"
    description = "How many animals are there, when none arrives, leaves or dies between the samples?"
    data_types = (Histories,)
    parameters = (
        Parameter("p", "capture probability", "t", (".", "t", "T", "g", "g+t", "g*t", "b", "t+b", "h", "t+h")),
        Parameter("c", "recapture probability", ".", (".", "t", "g"), otherwise="p"),
        Parameter("pi", "share of animals in the less catchable class", ".", (".", "g"), symbol="π"),
        Parameter("N", "abundance", ".", scale=ABUNDANCE),
    )
    named_models: ClassVar[Mapping[str, NamedModel]] = {
        "M0": NamedModel("p(.)", "one capture probability"),
        "Mt": NamedModel("p(t)", "capture varies by occasion"),
        "Mb": NamedModel("p(.) c(.)", "capture changes an animal's behaviour"),
        "Mh": NamedModel("p(h)", "animals differ, as a mixture of two classes"),
        "Mtb": NamedModel("p(t+b)", "by occasion and behaviour"),
        "Mth": NamedModel("p(t+h)", "by occasion and class"),
    }
    options = (LIKELIHOOD,)

    simulate = staticmethod(simulate_closed)

    def defaults(self, data: Histories) -> dict[str, str]:
        return {"p": "t", "N": "g" if data.groups else "."}

    def parameters_used(self, data: Histories, needs: Needs) -> Collection[str]:
        mixed = any("h" in columns for columns in needs.written.values())
        return (needs.columns.keys() & {"p", "c"}) | set(["pi"] * mixed + ["N"] * (not is_conditional(data, needs)))

    def columns(self, data: Histories, parameter: str) -> dict[str, str]:
        if parameter == "N":
            return group_columns(data)
        animal = group_columns(data) | {own(name): "your grouping column" for name in data.group_by if name != "g"}
        animal |= covariate_columns(data)
        if parameter == "pi":
            return animal
        hidden = {"h": "a separate value for each of two hidden classes of animals"}
        behaviour = {"b": "one value for first captures, and another for recaptures"} if parameter == "p" else {}
        return time_columns(data) | behaviour | hidden | animal

    def likelihood(self, data: Histories, needs: Needs) -> FullLikelihood | HugginsLikelihood:
        return (HugginsLikelihood if is_conditional(data, needs) else FullLikelihood)(data, needs)

    def true_values(
        self, data: Histories, needs: Needs, study: Mapping[str, Any]
    ) -> tuple[FullLikelihood, Values] | None:
        """Unless there are losses, whose rate the model lacks, or the animals have rates or attributes of their own."""
        rates = {name: study[name] for name in ("p", "c") if study.get(name) is not None}
        mixed = study.get("pi") is not None
        if np.any(study.get("loss", 0)) or data.attributes.size or max(map(np.ndim, rates.values())) > 1 + mixed:
            return None
        by_class = {name: np.broadcast_to(rate, (1 + mixed, data.occasions)) for name, rate in rates.items()}
        values = {name: rate[:, 1:] if name == "c" else rate for name, rate in by_class.items()}
        values |= {"N": study["N"]} | ({"pi": study["pi"]} if mixed else {})
        # The truth is only drawn from, so its example data need not support an estimate.
        stated = replace(needs, columns=dict.fromkeys(values, frozenset()), written={}, held=frozenset(values))
        return FullLikelihood(data, stated), {
            name: np.array(v, dtype=float).reshape(1, -1) for name, v in values.items()
        }


FAMILY = Closed()
