"""The controls of a question, and the menu of its answers."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets

from mrlab.advice.brief import Brief
from mrlab.advice.chart import round_step
from mrlab.advice.question import Control, Question, Settings
from mrlab_widgets.parts.controls import Fold, Quiet, column, grid, menu, set_options, set_visible
from mrlab_widgets.parts.number import NumberField
from mrlab_widgets.parts.views import Message, heading


class SettingsPanel(ipywidgets.Box):
    """Calls `changed` with a control's key and its new value, and `picked` with the label of an answer."""

    def __init__(
        self,
        question: Question,
        changed: Callable[[str, Any], None],
        picked: Callable[[str], None],
        *below: ipywidgets.Widget,
    ) -> None:
        self._changed, self._quiet = changed, Quiet()
        self.fields: dict[str, ipywidgets.Widget] = {}
        self._boxes: dict[str, ipywidgets.Box] = {}
        self._ranged: set[str] = set()
        self.pick = menu(question.pick)
        self._quiet.on_change(self.pick, lambda: picked(self.pick.value))
        set_visible(self.pick, False)
        self._main, self._more = grid(), grid()
        self._fold = Fold(question.fold, self._more)
        super().__init__([heading("Your settings", 2), self._main, self._fold, *below], _dom_classes=["mrlab-column"])

    def offer(self, controls: Sequence[Control], settings: Settings) -> None:
        with self._quiet:
            for control in controls:
                self._lay(control, settings[control.key])
        self._ranged = {control.key for control in controls if control.slider}
        self._main.children = [*(self._boxes[c.key] for c in controls if not c.folded), self.pick]
        self._more.children = [self._boxes[c.key] for c in controls if c.folded]
        set_visible(self._fold, self._more.children)

    def follow(self, brief: Brief | None) -> None:
        """List the answers, and let the threshold's slider span them."""
        labels = [answer.label for answer in brief.findings.answers] if brief else []
        set_visible(self.pick, len(labels) > 1)
        if brief is None:
            return
        with self._quiet:
            set_options(self.pick, labels, brief.answer.label)
        if (key := brief.measure.threshold) not in self._ranged:
            spread, (least, most) = brief.answer.spread, self.fields[key].limits
            width = spread.upper - spread.lower
            low, high = max(spread.lower - width / 2, least), min(spread.upper + width / 2, most)
            self.fields[key].slider = _slider(low, high, brief.measure.whole) if low < high else []

    def _lay(self, control: Control, value: Any) -> None:
        if control.key not in self.fields:
            made = self.fields[control.key] = menu("") if control.options else NumberField()
            self._quiet.on_change(made, partial(self._report, control.key))
            self._boxes[control.key] = column(made, Message(kind="hint")).add_class("mrlab-setting")
        field, hint = self._boxes[control.key].children
        field.description = control.label
        hint.show(control.hint)
        if control.options:
            set_options(field, control.options, value)
            return
        field.limits, field.live, field.value = list(control.limits), not control.refit, value
        if control.slider:
            field.slider = _slider(*control.slider)

    def _report(self, key: str) -> None:
        self._changed(key, self.fields[key].value)


def _slider(low: float, high: float, whole: bool = False) -> list[float]:
    step = max(round_step((high - low) / 200), whole)
    ends = (math.ceil(low / step - 1e-9) * step, math.floor(high / step + 1e-9) * step)
    return [round(value, 10) for value in (*ends, step)]
