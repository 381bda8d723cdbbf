"""How many fish there are at each sample, as they come and go, and whether the data show that they do."""

import functools
import math
from collections.abc import Mapping

import pandas as pd

from mrlab.advice import catches
from mrlab.advice.closed_population import FISH, NOBODY_MOVES, makeup, tag_figures
from mrlab.advice.findings import Answer, Findings, Refusal
from mrlab.advice.model_set import ModelSet
from mrlab.advice.spread import Spread
from mrlab.advice.weighing import known, quiet_fit, undetermined, weigh
from mrlab.advice.wording import with_interval
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import DoubleTagHistories
from mrlab.engine.cautions import listed
from mrlab.engine.progress import Progress
from mrlab.errors import MrlabError

# Only the simpler models can give the first and last abundance, so they must have nearly all of the weight.
_TOLERATED = 0.1
_MISFIT = "The usual causes are fish that only pass through, uneven catchability, and deaths soon after tagging."


def open_findings(given: EncounterData, tag_loss: float, progress: Progress) -> Findings:
    data = catches.without_categories(given)
    if data.occasions < 3:
        raise Refusal(
            "Two samples cannot show how many fish there are if fish both come and go: that takes at least three. If "
            "they only died or left, choose a closed population, which then gives the number at the first "
            "sample. If they only arrived, it gives the number at the second."
        )
    models = weigh(data, _family(data), _candidates(data), progress, misfit=_MISFIT)
    labels = {f"Sample {t}": t for t in range(1, data.occasions + 1)}

    def spreads(chosen: ModelSet) -> dict[str, Spread]:
        found = known(
            {label: chosen.average(f"abundance[{t}]", "count", tolerated=_TOLERATED) for label, t in labels.items()}
        )
        return {label: spread for label, spread in found.items() if spread.upper < 50 * spread.lower}

    if not (found := spreads(models)):
        raise undetermined("the number of fish at any sample")
    survival = {t: _survival(models, t, tag_loss) for t in range(1, data.occasions)}
    answers = [
        Answer(
            label,
            f"At sample {t} of {data.occasions} the population was about",
            found[label],
            ({"Survived and stayed since the sample before": survival[t - 1]} if survival.get(t - 1) else {})
            | makeup(models, f"abundance[{t}]")
            | tag_figures(models),
        )
        for label, t in labels.items()
        if label in found
    ]
    table = pd.DataFrame(
        (label, with_interval(found[label], whole=True) if label in found else "no estimate", survival.get(t) or "–")
        for label, t in labels.items()
    ).set_axis(["When", "Number of fish", "Survived and stayed until the next"], axis=1)
    return Findings(
        data,
        FISH,
        answers,
        models.method("open-population (Jolly-Seber)"),
        models.saved,
        models.rivals(spreads, answers[-1].label),
        [*_cautions(given, [label for label in labels if label not in found]), *models.cautions],
        models.remarks,
        ("Sample by sample, with 95% intervals", table),
        {"By sample": table, **models.details},
        c_hat=models.c_hat,
    )


@functools.lru_cache(maxsize=2)
def openness(given: EncounterData) -> float:
    """By how much AIC prefers an open population to the best closed one. 0 if the data cannot say.

    The two families' likelihoods have different constants. Each is measured from the same model, a closed population
    with catchability by sample, so that trap response and uneven catchability do not pass for arrivals and deaths.
    """
    data = catches.pooled(catches.without_categories(given))
    if data.occasions < 3 or catches.is_removal(data):
        return 0.0

    def gain(family: str, base: str, *others: str) -> float:
        scores = []
        for model in (base, *others):
            try:
                one = quiet_fit(data, family, model)
                scores.append(one.aic if one.converged else math.inf)
            except MrlabError:
                scores.append(math.inf)
        return scores[0] - min(scores) if math.isfinite(scores[0]) else 0.0

    opened = gain(_family(data), f"{NOBODY_MOVES} p(t)", "phi(.) p(t) b(t)")
    if not opened or isinstance(data, DoubleTagHistories):
        return opened
    return opened - gain("closed", "Mt", "Mtb", *["Mth"] * (data.occasions > 3))


def _family(data: EncounterData) -> str:
    return "tag_loss" if isinstance(data, DoubleTagHistories) else "jolly_seber"


def _candidates(data: EncounterData) -> Mapping[str, str]:
    models = {
        "phi(t) p(t) b(t)": "survival and catchability both change",
        "phi(.) p(t) b(t)": "survival is constant",
        "phi(t) p(.) b(t)": "catchability is constant",
        "phi(.) p(.) b(t)": "survival and catchability are constant",
    }
    if len(data.groups) > 1:
        by_group = {
            "phi(g*t) p(g*t) b(g*t)": "everything differs by group and sample",
            "phi(g) p(g+t) b(g*t)": "survival and catchability differ by group",
        }
        models = by_group | models
    if isinstance(data, DoubleTagHistories):
        early = {
            f"{m} retention(new)": f"{w}, new tags are lost at their own rate" for m, w in list(models.items())[:2]
        }
        models = early | models
    return models


def _survival(models: ModelSet, t: int, tag_loss: float) -> str:
    """Over the whole interval. A fish that loses its tag looks dead, so the assumed loss is given back."""
    data = models.best.data
    assert isinstance(data, EncounterData)
    spread = models.average(lambda one: one[f"phi[{t}]"], "share", tolerated=_TOLERATED)
    if spread is None:
        return ""
    whole = spread.mapped(lambda rate: 100 * rate ** data.intervals[t - 1] / (1 - tag_loss)).capped(100)
    return with_interval(whole, "{}%")


def _cautions(data: EncounterData, missing: list[str]) -> list[str]:
    found = []
    if missing:
        found.append(
            f"There is no estimate for {listed(missing).lower()}. At the ends of a study, or where recaptures "
            "are few, a small catch could mean either few fish or poor fishing."
        )
    found.append("Fish that are hard to catch, or that stay away for a while, make the numbers too low.")
    found.append(
        "Fish that lost every tag are taken to be recognised, or rare. If many are tagged anew, the numbers are high."
        if isinstance(data, DoubleTagHistories)
        else "Steady tag loss lowers the survival shown but not the number of fish. Tags shed at once, and deaths "
        "from handling, make the numbers too high."
    )
    if catches.without_categories(data) is not data:
        found.append("The sexes are pooled, since no open model here takes fish that were only partly classified.")
    return found
