"""Is fishing too heavy?"""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import ClassVar

import pandas as pd

from mrlab.advice import templates
from mrlab.advice.findings import Alternative, Answer, Findings, Measure, Refusal
from mrlab.advice.fisheries import Fishery, Season, fishery_of
from mrlab.advice.last_year import clear_fall, finished_years
from mrlab.advice.model_set import ModelSet
from mrlab.advice.question import Control, Question, Settings
from mrlab.advice.spread import Spread
from mrlab.advice.weighing import attempt, few, known, require_enough, undetermined
from mrlab.advice.wording import counted, plain, with_interval
from mrlab.data.base import Data
from mrlab.data.recoveries import Recoveries
from mrlab.data.stratified import StratifiedRecoveries
from mrlab.engine.progress import Progress
from mrlab.engine.views import clipped

_VERDICTS = ("Probably within your reference point", "Too close to call", "Fishing is probably too heavy")
# Less natural mortality than this is not believable.
_LEAST_M = 0.02
# A greater fall in F is more likely to be an unfinished year than a change in the fishery.
_COLLAPSE = 0.5


class Fishing(Question):
    name = "fishing"
    title = "Is fishing too heavy?"
    example = "lake_trout_annual"
    example_title = "Lake trout in Cayuga Lake"
    example_settings: ClassVar[Settings] = {"threshold": 0.27, "reporting": 18}
    templates = templates.RETURNS

    def controls(self, data: Data, settings: Settings) -> Sequence[Control]:
        limit = Control(
            "threshold",
            "Reference point (F)",
            0.3,
            "The most fishing that you accept. An F of 0.2 catches about 16% of the fish in a year.",
            limits=(0, 10),
            refit=False,
            asked=True,
        )
        rewarded = isinstance(data, StratifiedRecoveries) and "high reward" in finished_years(data)[0].released
        reporting = Control(
            "reporting",
            "Tags that are reported (%)",
            100,
            "Of the tags on fish that are caught. Lower it for fish that die or shed the tag at tagging.",
            limits=(1, 100),
            slider=(5, 100),
            asked=True,
        )
        return [limit] if rewarded else [limit, reporting]

    def describe(self, data: Data) -> str:
        if not isinstance(data, Recoveries | StratifiedRecoveries):
            return super().describe(data)
        span = counted(data.occasions, "year" if isinstance(data, Recoveries) else "period")
        return f"{data.animals:,} fish tagged, {data.summary()['recovered'].sum():,} returned in {span}"

    def analyse(self, data: Data, settings: Settings, progress: Progress) -> Findings:
        fishery = fishery_of(data)
        require_enough(fishery.returned, "returned tags", "Tag more fish, or offer a reward for returns.")
        reporting = fishery.known_reporting or settings["reporting"] / 100
        if fishery.best_return > reporting:
            raise Refusal(
                f"At least {fishery.best_return:.0%} of one release came back, which cannot happen if only "
                f"{_percent(reporting)} of tags are reported. Raise that setting, or check the numbers tagged."
            )
        models = fishery.weigh(reporting, progress)

        def spreads(chosen: ModelSet) -> dict[str, Spread]:
            found = known({season.label: chosen.average(season.F, "rate") for season in fishery.seasons})
            return {label: spread for label, spread in found.items() if spread.upper < max(20 * spread.estimate, 0.1)}

        if not (found := spreads(models)):
            remedy = "Telling fishing from natural deaths takes releases in two or more years, and returns from each."
            raise undetermined("fishing mortality", remedy)
        seasons = [season for season in fishery.seasons if season.label in found]
        averages = {season.label: _averages(models, season) for season in seasons}
        rates = _in_words(averages)
        given = "" if fishery.known_reporting else f"If {_percent(reporting)} of tags are reported, f"
        answers = [
            Answer(
                s.label,
                f"{given or 'F'}ishing mortality (F) in {s.phrase} was",
                found[s.label],
                rates[s.label],
                s.when,
                s.where,
            )
            for s in seasons
        ]
        lead, doubts = _lead(answers, fishery)

        def refitted(rate: float) -> dict[str, Spread]:
            return spreads(fishery.weigh(rate, progress, models))

        others: list[Alternative] = []
        for rate in _other_rates(reporting, fishery):
            told = f"{_percent(rate)} of {'high-reward ' * bool(fishery.known_reporting)}tags are reported"
            others += attempt(told, partial(refitted, rate))
        table = pd.DataFrame(
            {"When": label, "Fishing mortality (F)": with_interval(found[label], like=found.values())} | rates[label]
            for label in rates
        ).fillna("no estimate")
        return Findings(
            data,
            Measure(
                f"Fishing mortality (F) per {fishery.unit}",
                "reference point",
                "above",
                _VERDICTS,
                f"per {fishery.unit}",
            ),
            answers,
            models.method(fishery.kind),
            models.saved,
            [*others, *models.rivals(spreads, lead)],
            [
                *fishery.left_out,
                *doubts,
                *_cautions(fishery, models, reporting, found),
                *fishery.cautions,
                *models.cautions,
            ],
            models.remarks,
            (f"{fishery.unit.capitalize()} by {fishery.unit}, with 95% intervals", table),
            {"Rates": _numbers(averages), **models.details},
            lead,
        )


def _lead(answers: Sequence[Answer], fishery: Fishery) -> tuple[str, list[str]]:
    """The area that is fished hardest in the latest year that looks complete, and why if that is not the last."""
    years = [list(run) for _, run in groupby(answers, key=lambda answer: answer.x)]
    doubts = []
    if len(years) > 1 and years[-1][0].x == fishery.seasons[-1].when and (fall := clear_fall(years[-1], years[-2])):
        before, last = (clipped(year[0].x, 40).lower() for year in years[-2:])
        if fall > _COLLAPSE:
            years.pop()
            remedy = f"The page therefore starts on {before}. If they are all in, choose {last}"
        else:
            remedy = f"If some are still to come, choose {before}"
        doubts.append(
            f"F falls by {fall:.0%} in {last}, as it would if its returns were incomplete. {remedy} under "
            f"“{Fishing.pick}”."
        )
    return max(years[-1], key=lambda answer: answer.spread.estimate).label, doubts


def _percent(share: float) -> str:
    return f"{plain(100 * share)}%"


def _averages(models: ModelSet, season: Season) -> dict[str, Spread]:
    return known(
        {
            "Share caught (exploitation)": models.average(season.exploitation, "share"),
            "Survival": models.average(season.survival, "share"),
            "Natural mortality (M)": models.average(season.M, "rate"),
        }
    )


def _in_words(averages: Mapping[str, Mapping[str, Spread]]) -> dict[str, dict[str, str]]:
    def text(name: str, spread: Spread) -> str:
        factor, form = (1, "{}") if name.endswith("(M)") else (100, "{}%")
        column = [rates[name].times(factor) for rates in averages.values() if name in rates]
        return with_interval(spread.times(factor), form, like=column)

    return {label: {name: text(name, spread) for name, spread in rates.items()} for label, rates in averages.items()}


def _numbers(averages: Mapping[str, Mapping[str, Spread]]) -> pd.DataFrame:
    return pd.DataFrame(
        {"for": label, "rate": name, "estimate": s.estimate, "lower 95%": s.lower, "upper 95%": s.upper}
        for label, rates in averages.items()
        for name, s in rates.items()
    )


def _other_rates(reporting: float, fishery: Fishery) -> list[float]:
    if fishery.known_reporting:
        rates = [0.8 * reporting]
    else:
        rates = [0.75 * reporting, min(reporting / 0.75, 1)] if reporting < 1 else [0.75, 0.5]
    return [round(rate, 2) for rate in rates if fishery.best_return < round(rate, 2) != reporting]


def _cautions(fishery: Fishery, models: ModelSet, reporting: float, found: dict[str, Spread]) -> list[str]:
    if fishery.known_reporting:
        texts = [
            f"The reporting rate comes from the high-reward tags, of which {_percent(reporting)} are taken to be "
            "reported. If fewer are, fishing is heavier than shown."
        ]
    elif reporting == 1:
        texts = [
            "Every tag is taken to be reported, which almost never happens. The F shown is the least that it could "
            "be: if only half are reported, it is about twice as high."
        ]
    else:
        texts = [
            "Everything hangs on the reporting rate, and the interval takes yours as exact. If fewer tags are "
            "reported, fishing is heavier than shown."
        ]
    texts.append(f"The last {fishery.unit} must be complete. Tags that have yet to come in make its F too low.")
    natural = models.average(fishery.seasons[-1].M, "rate")
    if natural is None or natural.estimate < _LEAST_M:
        texts.insert(0, "Natural deaths come out at about zero, or unknown. The reporting rate may be set too low.")
    if missing := [season.label for season in fishery.seasons if season.label not in found]:
        texts.append(f"The data give no estimate for {clipped('; '.join(missing), 90)}.")
    return texts + few(fishery.returned, "returned tags")
