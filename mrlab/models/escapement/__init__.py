"""Salmon escapement from netting, snorkel counts, carcasses and radio tags together (Premarathna 2018, ch. 4)."""

from collections.abc import Callable, Mapping
from functools import partial
from math import prod
from typing import ClassVar

from mrlab.data.salmon import SalmonSurveys
from mrlab.engine.family import NamedModel, Option
from mrlab.engine.sampled_family import Problem, SampledFamily
from mrlab.errors import DataError, ModelError, quoted
from mrlab.models.escapement.density import log_density
from mrlab.models.escapement.findings import findings
from mrlab.models.escapement.priors import Priors, shapes
from mrlab.models.escapement.simulation import simulate_season
from mrlab.models.escapement.tally import tally

USUAL = "usual"
# The thesis' Gamma(0.5, rate 0.005) has a mean of 100.
USUAL_VISIBILITY_EFFECT = {"smooth": 1.0, "thesis": 100.0}


def _number(name: str, least: float, most: float) -> Callable[[object], str]:
    def read(value: object) -> str:
        try:
            if least <= float(str(value)) <= most:
                return f"{float(str(value)):g}"
        except ValueError:
            pass
        raise ModelError(f"{name} must be a number from {least:g} to {most:g}, not {quoted(value)}.")

    return read


class Escapement(SampledFamily):
    name = headline = "escapement"
    title = "Salmon escapement"
    description = "How many salmon entered the river, from netting in the stopover pool and surveys upstream."
    data_types = (SalmonSurveys,)
    named_models: ClassVar = {
        "B": NamedModel("", "netting, snorkel counts and carcasses; radios are ordinary marks"),
        "BC": NamedModel("", "adds the netting of radio-tagged fish known to be in the pool"),
        "BCT": NamedModel("", "adds the days on which they move upstream"),
        "BCTS": NamedModel("", "adds the share of them that snorkellers count"),
        "BCTSD": NamedModel("", "adds their deaths and carcasses"),
    }
    options = (
        Option("priors", "neighbouring days are alike (smooth), or each is uniform (thesis)", ("smooth", "thesis")),
        Option(
            "visibility_effect",
            "the prior mean of each step in logit efficiency",
            (USUAL, "1", "100"),
            _number("visibility_effect", 0.01, 1000),
        ),
        Option(
            "most_arrivals",
            "the thesis priors' limit on one sex's arrivals in a day",
            ("400", "2000"),
            _number("most_arrivals", 1, 1e6),
        ),
    )
    simulate = staticmethod(simulate_season)

    def models_for(self, data: SalmonSurveys) -> list[str]:
        return list(self.named_models) if len(data.table("radio")) else ["B"]

    def problem(self, data: SalmonSurveys, model: str, options: Mapping[str, str]) -> Problem:
        if model not in self.models_for(data):
            raise DataError(f"Model {model} needs radio-tagged fish, and these data have none. Use model B.")
        effect = options["visibility_effect"]
        priors = Priors(
            options["priors"] == "smooth",
            USUAL_VISIBILITY_EFFECT[options["priors"]] if effect == USUAL else float(effect),
            float(options["most_arrivals"]),
        )
        if priors.smooth and options["most_arrivals"] != self.options[2].choices[0]:
            raise ModelError("most_arrivals belongs to the thesis priors. The smooth ones set no limit.")
        calendar, counts = tally(data, model)
        if not counts.marks_handled_again.any():
            raise DataError(
                "No tagged fish was netted again or found dead, so nothing shows what share of the run was tagged. "
                "Check that each recapture has its own row in the sheet of captures, with the same tag."
            )
        size = sum(map(prod, shapes(calendar, priors).values()))
        return Problem(log_density, counts, (calendar, priors), size, partial(findings, data, calendar, counts, priors))


FAMILY = Escapement()
