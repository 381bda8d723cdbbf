"""A manager's question: its controls, its worked example, its templates and its analysis."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, ClassVar

from mrlab import datasets
from mrlab.advice.findings import Findings, Refusal
from mrlab.advice.wording import counted, plain
from mrlab.data.base import Data
from mrlab.engine.progress import Progress
from mrlab.errors import ModelError, choices, quoted

Settings = Mapping[str, Any]

_SUITED_PAGES = {
    "tag recoveries": "Is fishing too heavy?",
    "stratified tag recoveries": "Is fishing too heavy?",
    "timed detections": "Do enough fish survive the dam?",
    "capture histories": "How many fish are there?",
    "category histories": "How many fish are there?",
    "double-tag histories": "How many fish are there?",
}


@dataclass(frozen=True)
class Control:
    """A menu if it has `options`, which map what is shown to the value; otherwise a number within `limits`.

    A number with a `slider` range gets one. A threshold's slider without a range follows the answer. A control that
    does not `refit` only judges the findings anew. One that is `asked` needs the manager's own value for their data.
    One that `resets` goes back to its starting value with each new file.
    """

    key: str
    label: str
    value: Any
    hint: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    limits: tuple[float, float] = (0, 1e12)
    slider: tuple[float, float] | None = None
    refit: bool = True
    asked: bool = False
    folded: bool = False
    resets: bool = False

    def checked(self, value: Any) -> Any:
        if self.options:
            if value not in self.options.values():
                known = map(str, self.options.values())
                raise ModelError(f"{self.label} cannot be {quoted(value)}. {choices(str(value), known)}")
        elif not (
            isinstance(value, Real) and math.isfinite(value) and self.limits[0] <= float(value) <= self.limits[1]
        ):
            raise ModelError(f"{self.label} must be a number from {' to '.join(map(plain, self.limits))}.")
        return value

    def shown(self, value: Any) -> str:
        return next(k for k, v in self.options.items() if v == value) if self.options else plain(value)


@dataclass(frozen=True)
class Template:
    """A file to fill in. `layout` says how, in a sentence or two."""

    title: str
    filename: str
    layout: str
    make: Callable[[], bytes]


class Question(ABC):
    """`name` begins the names of downloads. `example` is a bundled data set, with its title and its settings.

    A `slow` analysis waits for a button, and should override `example_findings` to read stored results. `pick` labels
    the menu of answers. A threshold that `scales` with the stock is set afresh for new data, until the manager sets it.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    example: ClassVar[str]
    example_title: ClassVar[str] = ""
    example_settings: ClassVar[Settings] = {}
    templates: ClassVar[Sequence[Template]]
    pick: ClassVar[str] = "Answer for"
    fold: ClassVar[str] = "More settings"
    upload: ClassVar[str] = "Use your own data"
    slow: ClassVar[bool] = False
    scales: ClassVar[bool] = False

    @abstractmethod
    def controls(self, data: Data, settings: Settings) -> Sequence[Control]:
        """Those that apply to these data. `settings` holds the values chosen so far, and may be empty."""

    @abstractmethod
    def analyse(self, data: Data, settings: Settings, progress: Progress) -> Findings:
        """Raises Refusal, or any MrlabError, if there is no answer. `progress` takes the share done."""

    def suggest(self, data: Data) -> Settings:
        """Starting values that suit these data better than the controls' own."""
        return {}

    def example_data(self) -> Data:
        return datasets.load(self.example)

    def example_findings(self, data: Data, settings: Settings) -> Findings:
        return self.analyse(data, settings, lambda _: None)

    def describe(self, data: Data) -> str:
        return f"{data.animals:,} fish, {counted(data.occasions, 'sample')}"

    def settings(self, data: Data, chosen: Settings) -> dict[str, Any]:
        """A checked value for each control that applies."""
        return {c.key: c.checked(chosen.get(c.key, c.value)) for c in self.controls(data, chosen)}


def wrong_kind(data: Data, needed: str) -> Refusal:
    page = _SUITED_PAGES.get(data.kind)
    elsewhere = f"The page “{page}” takes such a file." if page else "The workbench may take it."
    return Refusal(
        f"This file holds {data.kind}, and this question needs {needed}. {elsewhere} "
        "The template shows the layout that is needed here."
    )
