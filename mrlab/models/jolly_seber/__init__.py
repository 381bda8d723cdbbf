"""The Jolly-Seber family: abundance, entry and survival in an open population (Cowen 2005, 1.2.4)."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mrlab.data.base import Data
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import DoubleTagHistories, Histories
from mrlab.engine.family import Family, Needs, Option, Parameter, Values
from mrlab.engine.links import ABUNDANCE, SHARE
from mrlab.models.cjs import SURVIVAL
from mrlab.models.jolly_seber.cells import population_columns
from mrlab.models.jolly_seber.likelihood import SuperPopulationLikelihood
from mrlab.models.jolly_seber.marks import Marks
from mrlab.models.jolly_seber.simulation import TaggingOf, simulate_jolly_seber, stated_truths

_MENU = (".", "t", "T", "g", "g+t", "g*t")
_IGNORES_TAG_LOSS = (
    "This family takes every tag to be permanent, so an animal that lost its tags counts as dead. That makes survival "
    "too low and can distort abundance. These data have double tags: use the tag_loss family."
)

POPULATION = (
    replace(SURVIVAL, menu=_MENU),
    Parameter("p", "capture probability", "t", _MENU),
    Parameter("b", "share of the super-population that enters", "t", _MENU, SHARE, aliases=("pent",)),
    Parameter("nu", "probability of loss on capture", "t", _MENU, symbol="ν"),
)
SUPER_POPULATION = Parameter("N", "super-population", ".", scale=ABUNDANCE)
LIKELIHOOD = Option("likelihood", "full, or conditional on the number of animals seen", ("full", "conditional"))


class OpenPopulation(Family):
    """What the families with a super-population share."""

    methods = ("direct", "em")
    tagging: TaggingOf | None = None

    @abstractmethod
    def likelihood(self, data: Any, needs: Needs) -> SuperPopulationLikelihood: ...

    def defaults(self, data: EncounterData) -> dict[str, str]:
        formulas = super().defaults(data) | {"N": "g" if data.groups else "."}
        return {name: formula for name, formula in formulas.items() if name != "nu" or data.losses}

    def columns(self, data: EncounterData, parameter: str) -> dict[str, str]:
        return population_columns(data, parameter)

    def true_values(
        self, data: EncounterData, needs: Needs, study: Mapping[str, Any]
    ) -> tuple[SuperPopulationLikelihood, Values] | None:
        """Unless animals are tagged again as new, which no model here describes."""
        names, intervals, truths = stated_truths(study, self.tagging)
        if study.get("retag") or len(names) != len(data.groups):
            return None
        shared = ("N", "b", "p", "nu") if any(truth.nu.any() for truth in truths) else ("N", "b", "p")
        values = {name: np.array([getattr(truth, name) for truth in truths]) for name in shared}
        values["phi"] = np.array([truth.survival for truth in truths]) ** (1 / intervals)
        likelihood = self.likelihood(
            data, replace(needs, columns=dict.fromkeys(values, frozenset[str]()) | {**needs.columns})
        )
        values |= likelihood.marks.adopt([truth.tagging for truth in truths])
        return likelihood, {name: np.array(value, dtype=float).reshape(1, -1) for name, value in values.items()}


class JollySeber(OpenPopulation):
    name = "jolly_seber"
    title = "Jolly-Seber: abundance in an open population"
    description = "How many animals are there at each occasion, while some die or leave and others are born or arrive?"
    data_types = (Histories,)
    parameters = (*POPULATION, SUPER_POPULATION)
    options = (LIKELIHOOD,)

    simulate = staticmethod(simulate_jolly_seber)

    def accepts(self, data: Data) -> bool:
        """Double-tag histories too, so that the cost of ignoring tag loss can be shown."""
        return isinstance(data, Histories | DoubleTagHistories)

    def likelihood(self, data: EncounterData, needs: Needs) -> SuperPopulationLikelihood:
        marks = Marks(data)
        marks.cautions = (_IGNORES_TAG_LOSS,) * isinstance(data, DoubleTagHistories)
        return SuperPopulationLikelihood(data, needs, marks, ("m-array", "histories"))


FAMILY = JollySeber()
