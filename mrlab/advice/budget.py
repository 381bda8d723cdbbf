"""What study can we afford?"""

import functools
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from mrlab.advice import catches, templates
from mrlab.advice.abundance import Abundance
from mrlab.advice.findings import Alternative, Answer, Curve, Findings, Measure, Refusal
from mrlab.advice.question import Control, Question, Settings
from mrlab.advice.spread import REACH, SCORES, Spread
from mrlab.advice.two_sample_plan import MOST_CAUGHT, Design, Planner
from mrlab.advice.wording import plain, rounded
from mrlab.analysis.saving import saved_bytes
from mrlab.data.base import Array, Data
from mrlab.data.histories import Histories
from mrlab.engine.cautions import FEW
from mrlab.engine.progress import Progress
from mrlab.fitting import fit

PLAN = "The plan"
# A guess at the population is taken to be right within this factor, 19 times in 20.
GUESS_FACTOR = 2
# The normal scores of the population at which a cost is worked out. It is smooth between them.
_NODES = np.array([-4, -REACH, -1, 0, 1, REACH, 3, 4])
PRECISION = Measure(
    "Margin of error of the population estimate",
    "target",
    "above",
    ("This budget is probably enough", "This budget may or may not be enough", "This budget is probably too small"),
    form="±{}%",
    threshold="margin",
)
COST = Measure("Cost of the study", "budget", "above", PRECISION.verdicts, form="${}", whole=True, threshold="budget")


class Unworkable(Refusal):
    """A plan that gives no estimate. `briefly` fits in a table."""

    def __init__(self, message: str, briefly: str = "Too few recaptures") -> None:
        super().__init__(message)
        self.briefly = briefly


class Budget(Question):
    name = "budget"
    title = "What study can we afford?"
    example = "walleye_2013"
    example_title = Abundance.example_title
    example_settings: ClassVar[Settings] = {"budget": 75_000, "margin": 20}
    templates = templates.CAPTURES
    fold = "Your prices and population"
    upload = "Use your own pilot study"

    def controls(self, data: Data, settings: Settings) -> Sequence[Control]:
        forward = settings.get("direction", "precision") == "precision"
        directions = {"What my budget buys": "precision", "What my target costs": "cost"}
        sources = {"The pilot study": "pilot", "My own guess": "guess"}
        price = functools.partial(Control, limits=(0.01, 1e6), folded=True, asked=True)
        controls = [
            Control("direction", "Work out", "precision", options=directions),
            Control(
                "budget",
                "Budget ($)",
                75_000,
                limits=(1, 1e9),
                slider=_span(settings) if forward else None,
                refit=forward,
                asked=True,
            ),
            Control(
                "margin",
                "Target margin (±%)",
                20,
                "The margin of error. About ±25% is usual for management, and ±10% for research.",
                limits=(0.5, 100),
                slider=(5, 50),
                refit=not forward,
                asked=True,
            ),
            price("fixed_cost", "Fixed cost ($)", 10_000, limits=(0, 1e9)),
            price("tagging_cost", "Cost per fish tagged ($)", 4),
            price("examining_cost", "Cost per fish examined later ($)", 6),
            Control("source", "Take the population's size from", "pilot", options=sources, folded=True, resets=True),
        ]
        if settings.get("source") == "guess":
            hint = f"It is taken to be right within a factor of {GUESS_FACTOR}."
            controls.append(Control("guess", "Fish in the population", 100_000, hint, limits=(50, 1e10), folded=True))
        return controls

    def describe(self, data: Data) -> str:
        return f"a pilot of {Abundance().describe(data)}"

    def analyse(self, data: Data, settings: Settings, progress: Progress) -> Findings:
        pilot = _pilot(data) if settings["source"] == "pilot" else None
        if pilot:
            population = pilot.answer().spread
        else:
            population = Spread.lognormal(settings["guess"], settings["guess"] * math.log(GUESS_FACTOR) / REACH)
        prices = (settings[key] for key in ("fixed_cost", "tagging_cost", "examining_cost"))
        planner = Planner(population.estimate, _inflation(pilot) if pilot else 1.0, *prices)
        doubt = population.times(1 / population.quantile(0.5))
        forward = settings["direction"] == "precision"
        plan = functools.partial(_what_it_buys if forward else _what_it_costs, settings, doubt)
        design, spread = plan(planner)
        dearer = replace(
            planner, tagging_cost=1.25 * planner.tagging_cost, examining_cost=1.25 * planner.examining_cost
        )
        others = {
            "The population is half as large": replace(planner, population=planner.population / 2),
            "The population is twice as large": replace(planner, population=planner.population * 2),
            "Each fish costs 25% more": dearer,
            "Fish school, which doubles the variance": replace(planner, inflation=2 * planner.inflation),
        }

        alternatives = []
        for assumption, other in others.items():
            try:
                alternatives.append(Alternative(assumption, {PLAN: plan(other)[1]}))
            except Unworkable as failure:
                alternatives.append(Alternative(assumption, {}, failure.briefly))
        figures = {
            "Tag in the first sample": f"{design.tagged:,} fish",
            "Examine in the second": f"{design.examined:,} fish",
            "Recaptures to expect": f"{planner.recaptures(design):,.0f}",
            "Population planned for": f"{rounded(population, whole=True)[0]} fish",
        }
        if forward:
            opening = f"With ${plain(round(planner.cost(design), -1))} you can expect to count the fish to within"
        else:
            opening = f"Counting the fish to within ±{plain(settings['margin'])}% should cost about"
        numbers = design._asdict() | {"cost": planner.cost(design), "margin": planner.margin(design)} | asdict(planner)
        return Findings(
            pilot.data if pilot else _expected_study(planner, design),
            PRECISION if forward else COST,
            [Answer(PLAN, opening, spread, figures)],
            _method(planner, pilot),
            pilot.saved if pilot else functools.partial(_saved_plan, planner, design),
            alternatives,
            _cautions(planner, design, pilot, forward),
            pilot.remarks if pilot else (),
            details={
                "Plan": pd.DataFrame(numbers.items(), columns=["item", "value"]),
                **(pilot.details if pilot else {}),
            },
            without_data="" if pilot else f"The plan rests on your guess of {plain(settings['guess'])} fish.",
            curve=_curve(planner, design, doubt, settings, forward),
        )


@functools.lru_cache(maxsize=2)
def _pilot(data: Data) -> Findings:
    question = Abundance()
    try:
        return question.analyse(data, question.settings(data, question.suggest(data)), lambda _: None)
    except Refusal as refusal:
        remedy = f"To plan without a pilot, enter your own guess under “{Budget.fold}”."
        raise Refusal(f"The pilot gives no population size. {refusal} {remedy}") from None


def _inflation(pilot: Findings) -> float:
    """How much more variance the pilot had than Petersen's formula gives, as when the gears select by sex."""
    spread, table = pilot.answer().spread, pilot.data.summary()
    if len(table) > 2 or catches.is_removal(catches.captures(pilot.data)):
        return pilot.c_hat
    simple = Planner(spread.estimate, 1, 0, 1, 1).margin(Design(table["released"].iloc[0], table["caught"].iloc[1]))
    # The slope of the quantiles at the estimate is its standard error.
    se = float(np.interp(0, SCORES, np.gradient(spread.values, SCORES)))
    return max((REACH * se / spread.estimate / simple) ** 2, 1.0)


def _uncertainty(planner: Planner, design: Design, doubt: Spread | None = None) -> float:
    """The standard deviation of the log of the margin that the study will report.

    It comes from the luck of the recaptures, and from `doubt`: the true population over the one planned for.
    """
    slope = math.log(replace(planner, population=1.01 * planner.population).margin(design) / planner.margin(design))
    slope /= math.log(1.01)
    unknown = math.log(doubt.upper / doubt.lower) / 2 if doubt else 0
    return slope * math.hypot(unknown, planner.margin(design)) / REACH


def _costs(planner: Planner, doubt: Spread, margins: Array) -> list[Spread]:
    """What each margin costs: planned afresh for each size that the population may have, and then with luck."""
    sizes = np.maximum(planner.population * np.interp(_NODES, SCORES, doubt.values), FEW)
    spent = np.array([replace(planner, population=size, fixed_cost=0).cost_for(margins) for size in sizes])
    found = []
    for margin, logs in zip(margins, np.maximum.accumulate(np.log(spent)).T, strict=True):
        middle = float(np.interp(0, _NODES, logs))
        looser = _uncertainty(planner, planner.best_for(float(planner.cost_for(margin))))
        # Measured towards a looser margin, since a finer one may be out of reach.
        luck = middle - math.log(planner.cost_for(margin * math.exp(looser)) - planner.fixed_cost)
        spread = Spread(middle, np.interp(SCORES, _NODES, logs)).widened(luck)
        found.append(spread.mapped(lambda values: planner.fixed_cost + np.exp(values)))
    return found


def _what_it_buys(settings: Settings, doubt: Spread, planner: Planner) -> tuple[Design, Spread]:
    design = planner.best_for(settings["budget"])
    if planner.recaptures(design) < FEW:
        needed = planner.cost_for(np.array(REACH * math.sqrt(planner.inflation / FEW)))
        raise Unworkable(
            f"This budget would bring only about {planner.recaptures(design):.0f} recaptures, and an estimate needs "
            f"at least {FEW}. At these prices a usable study starts at about ${plain(float(f'{needed * 1.05:.2g}'))}."
        )
    margin = 100 * planner.margin(design)
    return design, Spread.lognormal(margin, margin * _uncertainty(planner, design, doubt))


def _what_it_costs(settings: Settings, doubt: Spread, planner: Planner) -> tuple[Design, Spread]:
    margin = settings["margin"] / 100
    if margin < planner.finest_margin:
        raise Unworkable(
            f"No such study reaches ±{plain(settings['margin'])}%. Even with {MOST_CAUGHT:.0%} of the fish in each "
            f"sample, the margin would be ±{100 * planner.finest_margin:.2g}%. Choose a wider target.",
            "Target out of reach",
        )
    design = planner.best_for(float(planner.cost_for(np.array(margin))))
    if planner.recaptures(design) < FEW:
        raise Unworkable(
            f"A study that loose would bring fewer than {FEW} recaptures, too few for any trustworthy estimate. "
            "Choose a tighter target."
        )
    return design, _costs(planner, doubt, np.array([margin]))[0]


def _curve(planner: Planner, design: Design, doubt: Spread, settings: Settings, forward: bool) -> Curve:
    if forward:
        budgets = planner.fixed_cost + (planner.cost(design) - planner.fixed_cost) * np.linspace(0.4, 2.5, 40)
        luck = np.exp([REACH * _uncertainty(planner, planner.best_for(budget), doubt) for budget in budgets])
        middle = 100 * planner.margin_for(budgets)
        return Curve("Budget", budgets, middle, middle / luck, middle * luck, planner.cost(design), "${}")
    margins = np.maximum(settings["margin"] / 100 * np.linspace(0.5, 1.8, 40), planner.finest_margin)
    middle, lower, upper = np.array([(c.estimate, c.lower, c.upper) for c in _costs(planner, doubt, margins)]).T
    return Curve("Target margin of error", 100 * margins, middle, lower, upper, settings["margin"], "±{}%")


def _span(settings: Settings) -> tuple[float, float]:
    """A slider's range that holds the budget, and stays put while the slider moves."""
    top = 2 * 10 ** math.ceil(math.log10(max(settings.get("budget", 75_000), 1) / 2))
    return top / 10 * 1.05, top


def _expected_study(planner: Planner, design: Design) -> Histories:
    again = round(planner.recaptures(design))
    counts = [again, design.tagged - again, design.examined - again]
    return Histories(["11", "10", "01"], counts, name="expected counts of the planned study", simulated=True)


def _saved_plan(planner: Planner, design: Design) -> bytes:
    return saved_bytes(fit(_expected_study(planner, design), "closed", "Mt"))


def _method(planner: Planner, pilot: Findings | None) -> str:
    plan = "A two-sample (Petersen) study, with the money split to give the smallest margin."
    if pilot is None:
        return f"{plan} No pilot study is used."
    inflated = f" Its variance is multiplied by {planner.inflation:.1f}, as the pilot's was." * (
        planner.inflation > 1.05
    )
    return f"{plan}{inflated} The pilot: {pilot.method}"


def _cautions(planner: Planner, design: Design, pilot: Findings | None, forward: bool) -> list[str]:
    prices = (plain(price) for price in (planner.fixed_cost, planner.tagging_cost, planner.examining_cost))
    found = [
        "The prices are ${} fixed, ${} per fish tagged and ${} per fish examined. Any currency will do.".format(
            *prices
        ),
        "The plan takes the pilot's gear and methods, and a population of about the same size."
        if pilot
        else "The plan takes all fish to be equally catchable. Few studies are that precise.",
        "A margin of error covers chance alone. No budget removes the bias of lost tags, or of fish that come and go.",
    ]
    if not forward:
        found.insert(
            0, "The cost shown gives an even chance of reaching the target. To be safe, budget the upper limit."
        )
    if min(design) > MOST_CAUGHT * planner.population - 2:
        found.insert(0, "More money would go unspent, since no plan here takes over half of the fish in one sample.")
    if max(design) > 0.2 * planner.population:
        found.insert(0, "The plan catches over a fifth of the population at once. Check that your crew and gear can.")
    return found
