"""How many fish are there?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from mrlab.advice import catches, templates
from mrlab.advice.closed_population import ALL, closed_findings
from mrlab.advice.findings import Alternative, Findings, Refusal
from mrlab.advice.open_population import open_findings, openness
from mrlab.advice.question import Control, Question, Settings
from mrlab.advice.spread import Spread
from mrlab.advice.weighing import attempt, few, require_enough
from mrlab.advice.wording import counted
from mrlab.data.base import Data
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import DoubleTagHistories, Histories
from mrlab.engine.progress import Progress

# In units of AIC: enough to suspect that fish came and went, and enough to be sure of it.
SUSPECT, SURE = 4, 20
EARLY_LOSS = 0.1
POPULATIONS = {"No (closed population)": "closed", "Yes (open population)": "open"}

FEWEST_REMOVED = 30


class Abundance(Question):
    name = "abundance"
    title = "How many fish are there?"
    example = "walleye_2013"
    example_title = "Walleye in Mille Lacs Lake, 2013"
    example_settings: ClassVar[Settings] = {"threshold": 175_000}
    templates = templates.CAPTURES
    scales = True

    def controls(self, data: Data, settings: Settings) -> Sequence[Control]:
        controls = [
            Control("threshold", "Fewest fish you can accept", 1000, refit=False, asked=True),
            Control("population", "Did fish come, go or die?", "closed", "Between the samples.", options=POPULATIONS),
        ]
        if not isinstance(data, DoubleTagHistories):
            hint = "From each sample to the next."
            controls.append(Control("tag_loss", "Tags lost (%)", 0, hint, limits=(0, 80), slider=(0, 40)))
        return controls

    def suggest(self, data: Data) -> Settings:
        try:
            fish = catches.captures(data)
        except Refusal:
            return {}
        return {"population": "open" if not fish.intervals.all() or openness(fish) > SUSPECT else "closed"}

    def describe(self, data: Data) -> str:
        again = f", {counted(catches.recaptures(data), 'recapture')}" if isinstance(data, EncounterData) else ""
        return super().describe(data) + again

    def analyse(self, data: Data, settings: Settings, progress: Progress) -> Findings:
        fish, loss = catches.captures(data), settings.get("tag_loss", 0) / 100
        is_open, first = settings["population"] == "open", []
        if isinstance(fish, Histories) and not fish.intervals.all():
            fish = fish.pooled() if is_open else fish.within(int(fish.period[-1]) + 1)
            first.append(
                "The samples within each period were joined." if is_open else "Only the last period's samples are used."
            )
        if is_open or not catches.is_removal(fish):
            require_enough(catches.recaptures(fish), "recaptures", "Tag more fish, or take another sample.")
            first += _untagged(fish) + few(catches.recaptures(fish), "recaptures")
        elif fish.animals < FEWEST_REMOVED:
            raise Refusal(
                f"Too few fish caught: the data hold {fish.animals}, and a removal study needs {FEWEST_REMOVED}. With "
                "fewer, a chance drop between passes can put the whole interval too low. Fish a longer stretch."
            )
        if catches.is_sexed_late(data):
            first.append(
                "The sexes are pooled, because sex seems to have been learnt at recapture for some fish. If the gear "
                "favours one sex, the number may be off. For a sex ratio, give sex only as known at first capture."
            )
        findings = (_open if is_open else _closed)(fish, loss, progress)
        return replace(findings, cautions=[*first, *findings.cautions])


def _untagged(fish: EncounterData) -> list[str]:
    """Without the untagged fish in the later catches, the estimate would be just the number tagged."""
    later = fish.summary().iloc[1:]
    remedy = "Every fish caught must be in the file, even if it had no tag and was given none."
    if not later["new"].any():
        raise Refusal(f"After the first sample the file has only tagged fish, which say nothing of the rest. {remedy}")
    if len(suspect := later.query("new == 0 and caught >= 20")):
        return [f"Sample {suspect['occasion'].iloc[0]} has only tagged fish, so the answer may be too low. {remedy}"]
    return []


def _closed(fish: EncounterData, loss: float, progress: Progress) -> Findings:
    findings = closed_findings(fish, loss, progress)
    evidence = openness(fish) / findings.c_hat
    # Lost tags look like fish that left while others arrived, so with tag loss assumed there is no telling.
    if evidence > SURE and not loss:
        raise Refusal(
            "The recaptures show clearly that fish came or went during the study, or that many tags were lost. One "
            "number for the whole study would be wrong. Under “Your settings”, choose an open population."
        )
    if fish.occasions < 3 or catches.is_removal(fish):
        return findings
    opened = attempt("Fish came and went (the latest number)", lambda: {ALL: _latest(fish, loss, progress)})
    doubt = ["The recaptures suggest that fish came or went, or lost their tags. Try the open population too."]
    return replace(
        findings,
        alternatives=[*opened, *findings.alternatives],
        cautions=[*doubt * (evidence > SUSPECT), *findings.cautions],
    )


def _latest(fish: EncounterData, loss: float, progress: Progress) -> Spread:
    return open_findings(catches.pooled(fish), loss, progress).answer().spread


def _open(fish: EncounterData, loss: float, progress: Progress) -> Findings:
    findings = open_findings(fish, loss, progress)
    found = {answer.label: answer.spread for answer in findings.answers}
    factors = _after_early_loss(fish, EARLY_LOSS)
    lowered = {label: spread.times(factors[label]) for label, spread in found.items()}
    others = [Alternative(f"{EARLY_LOSS:.0%} of fish shed their tags or die just after tagging", lowered)]
    if openness(fish) < SUSPECT:
        others += attempt(
            "No fish came or went",
            lambda: dict.fromkeys(found, closed_findings(fish, loss, progress).answer().spread),
        )
    return replace(findings, alternatives=[*others, *findings.alternatives])


def _after_early_loss(fish: EncounterData, loss: float) -> dict[str, float]:
    """What each abundance must be multiplied by if this share of the new tags is lost at once.

    Jolly-Seber's abundance is proportional to m + R z / r, in which the R released stand for the z missed. Only
    R - loss * new of them really do.
    """
    table = fish.summary()
    again = table["seen again"].to_numpy()
    missed = np.cumsum(again) - again - np.cumsum(table["recaptured"].to_numpy())
    unseen = table["released"] * missed / np.maximum(again, 1)
    # At either end there is no z, and a model borrows from the samples between.
    share = (unseen / (table["recaptured"] + unseen)).where(unseen > 0).bfill().ffill().fillna(0)
    factors = 1 - loss * share * table["new"] / table["caught"].clip(lower=1)
    return {f"Sample {t}": factor for t, factor in enumerate(factors, 1)}
