"""Did we meet the escapement goal?"""

import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any, ClassVar

import pandas as pd

from mrlab import datasets
from mrlab.advice.findings import Alternative, Answer, Findings, Measure, Refusal
from mrlab.advice.question import Control, Question, Settings, Template, wrong_kind
from mrlab.advice.spread import Spread
from mrlab.advice.weighing import few, require_enough
from mrlab.analysis.saving import saved_bytes
from mrlab.data.base import Data
from mrlab.data.salmon import SalmonSurveys
from mrlab.data.salmon_template import LAYOUT, template_bytes
from mrlab.engine.progress import Progress
from mrlab.engine.sampled_fit import STORED, SampledFit
from mrlab.engine.sampled_fitting import FIRST_RUN
from mrlab.errors import ConvergenceWarning, DataError
from mrlab.fitting import fit
from mrlab.models.escapement.area import area_under_curve
from mrlab.models.escapement.findings import POOR_P_VALUE
from mrlab.models.escapement.tally import tally

_VERDICTS = ("The goal was probably met", "Too close to call", "The goal was probably not met")
# The share of tags that fall off unnoticed, for trying another assumption.
SHEDDING = 0.1
# Beyond these the page gives no answer: the share of the counts that the model cannot explain, and SD over mean.
MOST_MISFIT, MOST_CV = 0.05, 0.5

# The page refuses such a fit in its own words.
warnings.filterwarnings("ignore", category=ConvergenceWarning, module=__name__)


class Escapement(Question):
    name = "escapement"
    title = "Did we meet the escapement goal?"
    example = "burman_simulated"
    example_title = "A chinook run shaped like the Burman River's"
    example_settings: ClassVar[Settings] = {"threshold": 5000}
    templates = (Template("A season's surveys", "escapement_template_simulated.xlsx", LAYOUT, template_bytes),)
    slow = scales = True

    def controls(self, data: Data, settings: Settings) -> Sequence[Control]:
        return [Control("threshold", "Escapement goal (fish)", 5000, refit=False, asked=True)]

    def describe(self, data: Data) -> str:
        if not isinstance(data, SalmonSurveys):
            return super().describe(data)
        return f"{data.animals:,} fish tagged, {data.start} to {data.date_of(data.occasions)}"

    def example_findings(self, data: Data, settings: Settings) -> Findings:
        stored = datasets.posteriors(self.example)
        return _findings(stored["BCTSD, priors=smooth"], [stored["B, priors=smooth"], stored["BCTSD, priors=thesis"]])

    def analyse(self, data: Data, settings: Settings, progress: Progress) -> Findings:
        if not isinstance(data, SalmonSurveys):
            raise wrong_kind(data, "a season's salmon surveys")
        require_enough(_marks(data), "tagged fish netted again or found dead", "Tag more fish, or net more often.")
        runs, done = 2 + bool(len(data.table("radio"))), 0

        def sampled(model: str | None = None, **options: Any) -> Any:
            nonlocal done
            start, done = done, done + 1
            return fit(data, "escapement", model, progress=lambda share: progress((start + share) / runs), **options)

        _require_an_answer(main := sampled())
        busiest = main.estimates.query("parameter == 'arrivals'")["upper"].max()
        others = [sampled("B", draws=FIRST_RUN)] if main.model != "B" else []
        uniform = {"priors": "thesis", "visibility_effect": 1, "most_arrivals": 10 * math.ceil(busiest / 10)}
        return _findings(main, [*others, sampled(**uniform, draws=FIRST_RUN)])


def _marks(data: SalmonSurveys) -> int:
    return int(tally(data, "B")[1].marks_handled_again.sum())


def _require_an_answer(main: SampledFit) -> None:
    total, checks = main["escapement"], main.p_values
    if not main.converged:
        raise Refusal(f"The calculation did not settle on an answer. {main.warnings[0]}")
    if (checks["p_value"] < POOR_P_VALUE).mean() > MOST_MISFIT:
        raise Refusal(f"The surveys contradict one another. {main.warnings[-1]}")
    if total.se > MOST_CV * total.estimate:
        raise Refusal("The surveys allow runs of very different sizes. More tagged fish, or more netting, would help.")


def _findings(main: SampledFit, others: list[SampledFit]) -> Findings:
    data = main.data
    assert isinstance(data, SalmonSurveys)
    removed = int(data.table("removals")["count"].sum())
    total = _spread(main)
    cases = {"The hatchery's fish do not count": total.mapped(lambda fish: fish - removed)} if removed else {}
    cases[f"{SHEDDING:.0%} of tags fall off unnoticed"] = total.times(1 - SHEDDING)
    cases |= {_assumption(other): _spread(other) for other in others if other.converged}
    opening = f"The escapement, with the hatchery's {removed:,} fish," if removed else "The escapement"
    figures = {name: f"{main[f'escapement[{sex}]'].estimate:,.0f}" for sex, name in _sexes(data).items()}

    surveys = ["netting", *(name for name in ("snorkel", "carcasses", "radio") if len(data.table(name)))]
    return Findings(
        data,
        Measure("Escapement (fish)", "goal", "below", _VERDICTS, unit="fish", whole=True),
        [Answer("escapement", f"{opening} was about", total, figures | _area(data))],
        f"One Bayesian model of each day's arrivals, movement and deaths ({main.model}, smooth priors), fitted to all "
        f"the surveys together: {', '.join(surveys)}."
        + " Snorkellers' efficiency may vary from day to day." * ("snorkel" in surveys)
        + f" {STORED}" * (STORED in main.notes),
        functools.partial(saved_bytes, [main, *others]),
        [Alternative(assumption, {"escapement": spread}) for assumption, spread in cases.items()],
        [
            *few(_marks(data), "tagged fish seen again"),
            *main.warnings,
            f"Only fish that were in the pool from {data.start} to {data.date_of(data.last_pool_day)} are counted. "
            "Fish that passed earlier or later are missed.",
            "Tagged fish must keep their tags, and behave as the others do. Lost tags make the run look larger.",
            *_late_run(main, data),
        ],
        [
            *(note for note in main.notes if note != STORED),
            *(f"{other.name} did not converge, and is not among the cases." for other in others if not other.converged),
        ],
        details={"Whole season": main._headed(main._overall), "Bayesian p-values": _dated(main.p_values, data)},
    )


def _spread(one: SampledFit) -> Spread:
    return Spread.of_draws(one.draws("escapement").ravel(), one["escapement"].estimate)


def _assumption(other: SampledFit) -> str:
    if other.arguments.get("priors") != "thesis":
        return "The radio tracking is not used"
    most = float(other.arguments.get("most_arrivals", 400))
    return f"Any day may bring 0 to {most:,.0f} of each sex (tends to run high)"


def _sexes(data: SalmonSurveys) -> dict[str, str]:
    return {sex: name for sex, name in (("M", "Males"), ("F", "Females")) if sex in data.groups}


def _area(data: SalmonSurveys) -> dict[str, str]:
    try:
        return {"Spawners by area under the curve": f"{area_under_curve(data).estimate:,.0f}"}
    except DataError:
        return {}


def _late_run(main: SampledFit, data: SalmonSurveys) -> list[str]:
    last = data.survey_days("capture")[-1]
    days = range(last + 1, data.last_pool_day + 1)
    late = sum(main[f"arrivals[{day},{sex}]"].estimate for day in days for sex in data.groups)
    if (share := late / main["escapement"].estimate) < 0.1:
        return []
    return [f"About {share:.0%} of the run came after the last netting, on {data.date_of(last)}, and is poorly known."]


def _dated(checks: pd.DataFrame, data: SalmonSurveys) -> pd.DataFrame:
    return checks.assign(day=data.date_of(checks["day"])).rename(columns={"day": "date", "p_value": "p-value"})
