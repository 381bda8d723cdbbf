"""The Jolly-Seber model with tag loss, from double tagging (Cowen 2005, ch. 3; with groups, Gonzalez and Cowen)."""

from dataclasses import replace

from mrlab.data.encounters import EncounterData
from mrlab.data.histories import DoubleTagHistories
from mrlab.engine.family import Needs, Parameter
from mrlab.models.jolly_seber import LIKELIHOOD, POPULATION, SUPER_POPULATION, OpenPopulation
from mrlab.models.jolly_seber.likelihood import SuperPopulationLikelihood
from mrlab.models.tag_loss.cells import RETENTION_COLUMNS
from mrlab.models.tag_loss.marks import LosableTags
from mrlab.models.tag_loss.simulation import simulate_tag_loss, stated_tagging

_MENU = (".", "t", "g", "g*t", "new", "age", "cohort", "cohort*t", "tag", "other_lost")


class TagLoss(OpenPopulation):
    name = "tag_loss"
    title = "Jolly-Seber with tag loss"
    description = "How many animals are there, and how many survive, when tags fall off? From double tagging."
    data_types = (DoubleTagHistories,)
    parameters = (
        *POPULATION,
        Parameter("retention", "tag retention per unit of time", ".", _MENU, symbol="Λ", aliases=("Lambda",)),
        SUPER_POPULATION,
    )
    # Both sources estimate N as n / (1 - P_0).
    options = (replace(LIKELIHOOD, choices=("conditional", "full")),)

    simulate = staticmethod(simulate_tag_loss)
    tagging = staticmethod(stated_tagging)

    def columns(self, data: EncounterData, parameter: str) -> dict[str, str]:
        return super().columns(data, parameter) | (RETENTION_COLUMNS if parameter == "retention" else {})

    def likelihood(self, data: DoubleTagHistories, needs: Needs) -> SuperPopulationLikelihood:
        marks = LosableTags(data, needs.columns["retention"])
        return SuperPopulationLikelihood(data, needs, marks, ("histories", "m-array"))


FAMILY = TagLoss()
