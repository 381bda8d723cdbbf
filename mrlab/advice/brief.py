"""Findings held against the manager's threshold: the sentence, the verdict, and the same under other assumptions."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from mrlab.advice import wording
from mrlab.advice.findings import Alternative, Answer, Findings, Measure
from mrlab.advice.question import Question, Settings
from mrlab.advice.spread import LEVEL, Spread
from mrlab.data.base import Data
from mrlab.data.checking import check
from mrlab.data.returns import UNFINISHED
from mrlab.errors import ModelError, choices, quoted

# In percent: a verdict is firm only at odds of better than nine to one, and leans one way from two to one.
FIRM, LEANING = 10, 33
PROVISIONAL = "No verdict until you enter or confirm your settings"
# These flags describe thin data, which the analysis allows for. The others point to mistakes in the file.
_NOT_MISTAKES = (
    "sparse cohort",
    "no tag lives",
    "empty occasion",
    "missing covariate",
    "suspect covariate",
    UNFINISHED,
)


class Case(NamedTuple):
    assumption: str
    spread: Spread
    chance: float
    tone: int


@dataclass(frozen=True, eq=False)
class Brief:
    """Making one fits nothing. `unset` holds the labels of controls that still have their starting values."""

    question: Question
    data: Data
    findings: Findings
    settings: Settings
    picked: str = ""
    unset: tuple[str, ...] = ()

    @property
    def measure(self) -> Measure:
        return self.findings.measure

    @property
    def answer(self) -> Answer:
        return self.findings.answer(self.picked)

    @property
    def threshold(self) -> float:
        return float(self.settings[self.measure.threshold])

    @property
    def threshold_text(self) -> str:
        return self.measure.form.format(wording.plain(self.threshold))

    def chance_of(self, spread: Spread) -> float:
        """Of being on the feared side of the threshold."""
        below = spread.below(self.threshold)
        return below if self.measure.feared == "below" else 1 - below

    @cached_property
    def cases(self) -> list[Case]:
        """The answer itself comes first. A tone is a position among the measure's verdicts."""
        label, cases = self.answer.label, []
        others = [(a.assumption, a.spreads[label]) for a in self.findings.alternatives if label in a.spreads]
        for assumption, spread in [("As on this page", self.answer.spread), *others]:
            chance = self.chance_of(spread)
            percent = round(100 * chance)
            cases.append(Case(assumption, spread, chance, (percent >= FIRM) + (percent > 100 - FIRM)))
        return cases

    @property
    def failures(self) -> list[Alternative]:
        return [other for other in self.findings.alternatives if other.failure]

    @property
    def chance(self) -> float:
        return self.cases[0].chance

    @property
    def verdict(self) -> str:
        return PROVISIONAL if self.unset else self._verdict(self.cases[0])

    def _verdict(self, case: Case) -> str:
        percent = round(100 * case.chance)
        if case.tone != 1 or LEANING < percent < 100 - LEANING:
            return self.measure.verdicts[case.tone]
        return f"{self.measure.verdicts[2 * (percent > 50)]}, but there is real doubt"

    @property
    def phrases(self) -> tuple[str, str, str, str, str]:
        """The headline in pieces. The second and the fourth are its numbers."""
        measure = self.measure
        estimate, lower, upper = map(measure.form.format, wording.rounded(self.answer.spread, measure.whole))
        return (
            f"{self.answer.opening} ",
            f"{estimate} {measure.unit}".strip(),
            f" ({LEVEL:.0%} interval {lower} to {upper}), and the chance that this is {measure.feared} your "
            f"{measure.called} of {self.threshold_text} is ",
            wording.chance(self.chance),
            ".",
        )

    @property
    def headline(self) -> str:
        return "".join(self.phrases)

    @property
    def steadiness(self) -> str:
        own, *others = self.cases
        tried = len(others) + len(self.failures)
        if not (changed := sum(self._verdict(case) != self._verdict(own) for case in others) + len(self.failures)):
            return "The verdict stays the same." if tried else "No other assumption could be tried."
        which = f"{changed} of the {tried} other assumptions" if tried > 1 else "the other assumption"
        return f"The verdict changes under {which}."

    @property
    def reminder(self) -> str:
        return f"Still at a placeholder value: {'; '.join(self.unset)}." if self.unset else ""

    @property
    def cautions(self) -> list[str]:
        return [*_mistakes(self.data), *self.findings.cautions]

    @property
    def choices(self) -> dict[str, str]:
        """Each control's label and its value."""
        return {c.label: c.shown(self.settings[c.key]) for c in self.question.controls(self.data, self.settings)}


def advise(question: Question, data: Data | None = None, picked: str = "", **chosen: Any) -> Brief:
    """What the question's page would say of these data, or of its worked example. Raises where it would refuse."""
    given = question.example_data() if data is None else data
    start = question.example_settings if data is None else question.suggest(given)
    settings = question.settings(given, {**start, **chosen})
    for key in chosen.keys() - settings.keys():
        raise ModelError(f"There is no setting {quoted(key)} for these data. {choices(key, settings)}")
    return Brief(question, given, question.analyse(given, settings, lambda _: None), settings, picked)


def is_simulated(data: Data) -> bool:
    """A template's rows say so only through the name of their file."""
    return "simulated" in data.title.lower()


def reading_notes(data: Data) -> list[str]:
    """What reading assumed, and what it found odd in the file."""
    rows = [f"Row {flag.row}: {flag.detail} ({flag.problem})." for flag in data.flags[:40] if flag.row]
    return [*check(data).notes, *rows]


def _mistakes(data: Data) -> list[str]:
    found = Counter(flag.problem for flag in data.flags if flag.problem not in _NOT_MISTAKES)
    listed = ", ".join(f"{problem} ({number:,})" for problem, number in found.most_common(3))
    return [f"The file has rows that look wrong: {listed}. The technical detail lists them."] if found else []
