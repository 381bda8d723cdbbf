"""Do enough fish survive the dam?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from mrlab.advice import templates
from mrlab.advice.findings import Alternative, Answer, Findings, Measure, Refusal
from mrlab.advice.model_set import ModelSet
from mrlab.advice.passages import WHOLE_WAY, Passage, control_names, passage_of, treatments
from mrlab.advice.question import Control, Question, Settings
from mrlab.advice.spread import Spread
from mrlab.advice.weighing import attempt, few, require_enough
from mrlab.advice.wording import counted
from mrlab.data.base import Data
from mrlab.data.detections import Detections
from mrlab.data.histories import Histories
from mrlab.engine.progress import Progress
from mrlab.engine.views import clipped
from mrlab.models.radio_failure.advice import TAGS_RUN_OUT

_VERDICTS = ("The standard is probably met", "Too close to call", "The standard is probably not met")
NO_CONTROL = ""
# For trying other assumptions: the share of dead fish that are heard, and of tags that fail unnoticed.
DRIFTING, FAILING = 0.1, 0.03
MANY_TAGS = 50
_CURVE_ERROR = (
    "The page's intervals allow for the error of the tag-life curve. Near 100% survival they are profile intervals, to "
    "which the variance of the correction over 200 resamples of the test tags is added."
)


class Dam(Question):
    name = "dam"
    title = "Do enough fish survive the dam?"
    example = "dam_simulated"
    example_title = "Smolts with acoustic tags at an invented dam"
    example_settings: ClassVar[Settings] = {"threshold": 90}
    templates = templates.PASSAGE

    def controls(self, data: Data, settings: Settings) -> Sequence[Control]:
        controls = [Control("threshold", "Survival standard (%)", 90, limits=(0, 100), refit=False, asked=True)]
        if names := treatments(data):
            options = {"None: survival by reach": NO_CONTROL} | {f"Group: {name}": name for name in names}
            controls.append(Control("control", "Control group", NO_CONTROL, options=options))
        if isinstance(data, Detections) and len(data.tag_life):
            either = {f"Yes, from {counted(len(data.tag_life), 'test tag')}": True, "No": False}
            controls.append(Control("tag_life", "Correct for tags that fail?", True, options=either))
        return controls

    def suggest(self, data: Data) -> Settings:
        names = control_names(data)
        return {"control": names[0]} if names else {}

    def describe(self, data: Data) -> str:
        tested = len(data.tag_life) if isinstance(data, Detections) else 0
        return f"{data.animals:,} fish, {counted(data.occasions, 'site')}" + f", {counted(tested, 'test tag')}" * (
            tested > 0
        )

    def analyse(self, data: Data, settings: Settings, progress: Progress) -> Findings:
        control = settings.get("control", NO_CONTROL)
        passage = passage_of(data, control, corrected=settings.get("tag_life", False))
        require_enough(passage.heard, "fish detected after release", "Release more fish, or add a receiver.")
        undetected = passage.check_undetected()
        models = passage.weigh(progress)
        uncorrected = passage_of(data, control, corrected=False)
        hidden = _hidden(passage, uncorrected, models, progress) if passage.corrected else {}

        def spreads(chosen: ModelSet) -> dict[str, Spread]:
            return {label: spread.capped(passage.most).times(100) for label, spread in passage.spreads(chosen).items()}

        if not (found := spreads(models)):
            raise Refusal(undetected[0]) if undetected else passage.refusal()
        answers = [
            Answer(
                label,
                passage.opening(label) + ", corrected for tag life," * passage.corrected + " was",
                spread,
                passage.figures(models, label)
                | (
                    {"Without the correction": f"{spread.estimate * (1 - hidden[label]):.1f}%"}
                    if label in hidden
                    else {}
                ),
            )
            for label, spread in found.items()
        ]
        lead = passage.lead(list(found))
        return Findings(
            passage.data,
            Measure(passage.axis, "standard", "below", _VERDICTS, form="{}%"),
            answers,
            models.method(passage.kind),
            models.saved,
            [*_alternatives(passage, models, found, hidden, progress), *models.rivals(spreads, lead)],
            [
                *undetected,
                *few(passage.heard, "fish detected"),
                *_tag_cautions(data, passage, models, hidden),
                *passage.cautions(found),
                *models.cautions,
            ],
            [*[_CURVE_ERROR] * bool(hidden), *models.remarks],
            details=models.details,
            lead=lead,
        )


def _hidden(passage: Passage, uncorrected: Passage, models: ModelSet, progress: Progress) -> dict[str, float]:
    """For each answer, the share of the survivors that failed tags make look dead."""
    with_curve = passage.estimates(models.best)
    without = uncorrected.estimates(uncorrected.weigh(progress, models, best_only=True).best)
    return {label: 1 - without[label] / value for label, value in with_curve.items() if label in without and value > 0}


def _alternatives(
    passage: Passage, models: ModelSet, found: Mapping[str, Spread], hidden: Mapping[str, float], progress: Progress
) -> list[Alternative]:
    def scaled(factors: Mapping[str, float]) -> dict[str, Spread]:
        return {k: found[k].times(factor).capped(100 * passage.most) for k, factor in factors.items() if k in found}

    def refitted(data: Histories, **options: str) -> dict[str, Spread]:
        before = passage.estimates(models.best)
        after = passage.estimates(replace(passage, data=data).weigh(progress, models, True, **options).best)
        return scaled({label: after[label] / before[label] for label in after if before.get(label)})

    others = []
    if isinstance(data := passage.data, Detections):
        shorter = data.replace(tag_life=0.9 * data.tag_life, censored=data.censored)
        others.append(Alternative("No tag failed", scaled({label: 1 - share for label, share in hidden.items()})))
        others += attempt("Tags on fish fail 10% sooner than the test tags", lambda: refitted(shorter))
        # With many test tags the steps of Kaplan-Meier's curve are too small to matter.
        if len(data.tag_life) < MANY_TAGS or TAGS_RUN_OUT in models.best.warnings:
            others += attempt("Tag life follows a smooth (Weibull) curve", lambda: refitted(data, curve="weibull"))
    else:
        what = "more of the treated fish lose their tags" if passage.control else "of tags fail or fall off on the way"
        others.append(Alternative(f"{FAILING:.0%} {what}", scaled(dict.fromkeys(found, 1 / (1 - FAILING)))))
    drifted = {
        label: spread.mapped(lambda percent: (percent - 100 * DRIFTING) / (1 - DRIFTING)).capped(math.inf)
        for label, spread in found.items()
    }
    return [*others, Alternative(f"{DRIFTING:.0%} of dead fish drift on and are detected", drifted)]


def _tag_cautions(data: Data, passage: Passage, models: ModelSet, hidden: Mapping[str, float]) -> list[str]:
    if not passage.corrected:
        if passage.control:
            return ["Tag failure is not corrected for. It cancels out only if both groups travel for equally long."]
        remedy = " A correction needs detection times and test tags."
        if isinstance(data, Detections):
            remedy = "" if len(data.tag_life) else " Upload the lives of your test tags to correct it."
        return [f"A tag that fails or falls off looks like a dead fish, so survival may be too low.{remedy}"]
    assert isinstance(data, Detections)
    allowance = "The interval allows for their small number."
    if len(data.tag_life) < MANY_TAGS:
        allowance = f"With fewer than {MANY_TAGS}, survival can come out low and its interval too narrow."
    found = [
        f"The correction rests on {counted(len(data.tag_life), 'test tag')}, which must last as long as those on the "
        f"fish. {allowance}"
    ]
    worst = max(hidden.keys() - {WHOLE_WAY}, key=hidden.__getitem__, default="")
    if TAGS_RUN_OUT in models.best.warnings or hidden.get(worst, 0) > 0.2:
        found.insert(
            0,
            f"Many fish arrive after their tags have died, above all in “{clipped(worst, 60)}”. Survival there rests "
            "more on the test tags than on the fish, and could be well off.",
        )
    return found
