"""A lab: controls, and a function of their values whose figures and numbers follow them."""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd
import plotly.graph_objects as go
from ipywidgets import Widget

from mrlab.engine.progress import Progress
from mrlab.errors import MrlabError, choices, quoted
from mrlab_widgets.parts.controls import Fold, Page, button, column, grid, on_change, row, set_stale
from mrlab_widgets.parts.plot import Plots
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.views import Code, Message, Numbers, Table, heading

STALE = "The settings have changed since this was computed. Press Run to bring it up to date."
_INTERNAL = r"(mrlab\.course\.experiments|mrlab\.engine|mrlab_widgets\.labs)"


@dataclass(frozen=True)
class Outcome:
    """What a lab shows. `numbers` are rounded for reading; give one as text to format it yourself."""

    figures: Sequence[go.Figure] = ()
    sentence: str = ""
    numbers: Mapping[str, float | str] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    warnings: Sequence[str] = ()


class Lab(Page):
    """Calls `compute` with each control's value as a keyword, and shows the Outcome. See `mrlab_widgets.labs`.

    A `slow` lab waits for its Run button, and computes on a thread with a progress bar and Cancel.
    """

    def __init__(
        self, title: str, compute: Callable[..., Outcome], controls: Mapping[str, Widget], *, slow: bool = False
    ) -> None:
        self.title, self.controls, self.outcome = title, dict(controls), Outcome()
        self._compute, self._slow, self._held = compute, slow, False
        self._source = _source(compute)
        self._shown_values: dict[str, Any] | None = None
        self.message, self.stale = Message(), Message(kind="note")
        self.runner = Runner(self.message)
        self._sentence, self._warnings = Message(kind="lead"), Message(kind="warning")
        self._numbers, self._plots, self._table, self._code = Numbers(), Plots(), Table(), Code()
        self._results = column(self._sentence, self._numbers, self._plots, self._table, self._warnings)
        self.run_button = button("Run", self._start, primary=True)
        running = [row(self.run_button, self.runner), self.stale] if slow else []
        python = Fold("Show the Python", self._code)
        super().__init__(heading(title), grid(*controls.values()), *running, self.message, self._results, python)
        self.add_class("mrlab-card")
        for control in controls.values():
            on_change(control, self._changed)
        self._changed()

    @property
    def values(self) -> dict[str, Any]:
        # A slider's steps add up to numbers like 0.30000000000000004.
        values = {name: control.value for name, control in self.controls.items()}
        return {name: float(f"{v:.12g}") if isinstance(v, float) else v for name, v in values.items()}

    @property
    def python(self) -> str:
        """Code that computes the outcome at the present settings."""
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.values.items())
        return f"{self._source}\n\n\noutcome = {getattr(self._compute, '__name__', 'compute')}({arguments})"

    def set(self, **values: Any) -> Self:
        """Move some controls, and redraw once."""
        for name in values.keys() - self.controls.keys():
            raise MrlabError(f"This lab has no control {quoted(name)}. {choices(name, self.controls)}")
        self._held = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._held = False
            self._changed()
        return self

    def run(self) -> Self:
        """Press Run, and wait for the outcome."""
        self._start()
        self.runner.wait()
        return self

    def _changed(self) -> None:
        if self._held:
            return
        self._code.show(self.python)
        if self._slow:
            self._mark_stale()
            return
        with self.message.catching():
            self._show(self._compute(**self.values), self.values)
        if self.message.texts:
            self._show(Outcome(), None)

    def _start(self) -> None:
        values = self.values
        reports = "progress" in inspect.signature(self._compute).parameters

        def work(progress: Progress) -> Outcome:
            return self._compute(**values, progress=progress) if reports else self._compute(**values)

        self.runner.start(work, lambda outcome: self._show(outcome, values))

    def _show(self, outcome: Outcome, values: dict[str, Any] | None) -> None:
        self.outcome, self._shown_values = outcome, values
        self._sentence.show(outcome.sentence)
        self._numbers.show(outcome.numbers)
        self._plots.show(outcome.figures)
        self._table.show(outcome.table)
        self._warnings.show(outcome.warnings)
        if self._slow:
            self._mark_stale()

    def _mark_stale(self) -> None:
        stale = self._shown_values not in (None, self.values)
        set_stale(self._results, stale)
        self.stale.show(
            STALE if stale else "" if self._shown_values is not None else "Choose settings, then press Run."
        )

    def __repr__(self) -> str:
        lines = [f"{name}: {value}" for name, value in self._numbers.shown.items()]
        return "\n  ".join([f"Lab: {self.title}", *lines, *self.message.texts, *self.stale.texts])


def _source(compute: Callable[..., Outcome]) -> str:
    """A lab's module without its widgets; for a function from anywhere else, the function alone."""
    try:
        module = inspect.getmodule(compute)
        if module is None or not module.__name__.startswith("mrlab_widgets.labs."):
            return textwrap.dedent(inspect.getsource(compute)).strip()
        source = inspect.getsource(module)
    except (OSError, TypeError):
        return "# The source of this lab's function is not available."
    lines = source.splitlines()
    for node in reversed(ast.parse(source).body):
        origin = node.module if isinstance(node, ast.ImportFrom) else None
        if origin == "mrlab_widgets.parts.controls" or (isinstance(node, ast.FunctionDef) and node.name == "build"):
            del lines[node.lineno - 1 : node.end_lineno]
        elif isinstance(node, ast.ImportFrom) and origin == "mrlab_widgets":
            kept = [alias.name for alias in node.names if alias.name not in ("Lab", "checkbox", "menu", "slider")]
            lines[node.lineno - 1 : node.end_lineno] = [f"from mrlab_widgets import {', '.join(kept)}"] if kept else []
    note = "# Helpers from mrlab.course.experiments, mrlab.engine or mrlab_widgets.labs may change between releases."
    return re.sub(rf"^(?=from {_INTERNAL})", f"{note}\n", "\n".join(lines).strip(), count=1, flags=re.M)
