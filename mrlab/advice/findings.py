"""What an analysis found, before it is held against a threshold. All text here is plain, never markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from mrlab.advice.spread import Spread
from mrlab.data.base import Array, Data
from mrlab.errors import MrlabError


class Refusal(MrlabError):
    """The data cannot support an answer. The message says why, and what would help."""


@dataclass(frozen=True)
class Measure:
    """What the answers measure, and how they are judged.

    `threshold` is the key of the control that holds the limit, and `called` its name in a sentence. `feared` is the
    side of it that the manager does not want. `verdicts` are for when that side is unlikely, in doubt, and likely.
    `form` wraps each number, as in "{}%", and `unit` follows the estimate, as in "fish".
    """

    axis: str
    called: str
    feared: Literal["below", "above"]
    verdicts: tuple[str, str, str]
    unit: str = ""
    form: str = "{}"
    whole: bool = False
    threshold: str = "threshold"


@dataclass(frozen=True)
class Answer:
    """One quantity that the headline can be about. `opening` is the sentence up to the number: "The run was about".

    `x` and `series` place it on the chart; `x` is the label unless given. `figures` are further numbers, by name.
    """

    label: str
    opening: str
    spread: Spread
    figures: Mapping[str, str] = field(default_factory=dict)
    x: str = ""
    series: str = ""


@dataclass(frozen=True)
class Alternative:
    """The answers, by label, under another assumption. If the study would then fail, `failure` says how, briefly."""

    assumption: str
    spreads: Mapping[str, Spread]
    failure: str = ""


@dataclass(frozen=True)
class Curve:
    """The measure against something that the manager chooses, with a band. The answer lies at `chosen`."""

    axis: str
    x: Array
    middle: Array
    lower: Array
    upper: Array
    chosen: float
    form: str = "{}"


@dataclass(frozen=True, eq=False)
class Findings:
    """`lead` labels the answer for the headline, unless the manager picks another; by default it is the last.

    `method` names the models in a sentence or two. `cautions` are in plain words, the gravest first, and `remarks` are
    for the technical reader. `table` is shown on the page, and `details` are folded away; the workbook has both.
    `saved` makes the saved analysis. One answer is charted as a density, several as points, and a `curve` as such.
    `without_data` says what the answer rests on, if not on the file.
    """

    data: Data
    measure: Measure
    answers: Sequence[Answer]
    method: str
    saved: Callable[[], bytes]
    alternatives: Sequence[Alternative] = ()
    cautions: Sequence[str] = ()
    remarks: Sequence[str] = ()
    table: tuple[str, pd.DataFrame] | None = None
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    lead: str = ""
    curve: Curve | None = None
    c_hat: float = 1.0
    without_data: str = ""

    def answer(self, label: str = "") -> Answer:
        by_label = {answer.label: answer for answer in self.answers}
        return by_label.get(label) or by_label.get(self.lead) or self.answers[-1]
