"""From an upload to a data set: questions about an ambiguous file, and the options for reading it."""

import io
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any

import ipywidgets

import mrlab
from mrlab.analysis.saving import Analysis, is_saved_analysis
from mrlab.data.base import Data
from mrlab.data.options import OPTIONS, AmbiguityError, Option
from mrlab.errors import DataError
from mrlab_widgets.parts.controls import Fold, Quiet, button, column, grid, menu, replace, row, set_visible, text_field
from mrlab_widgets.parts.python import LONGEST_QUOTED_PASTE, call
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.upload import Upload
from mrlab_widgets.parts.views import Message

PASTED = "pasted data"
NONE = "none"
_COMMON_OPTIONS = ("groups", "covariates", "intervals", "occasions")


@dataclass(frozen=True)
class Received:
    """`python` defines `data`, and for a saved analysis `analysis` too."""

    name: str
    data: Data
    python: str
    analysis: Analysis | None = None


class DataInput(ipywidgets.Box):
    """Calls `reading` before it reads a data file or a saved analysis, and `done` if that succeeds.

    `beside` stands next to the buttons.
    """

    def __init__(
        self,
        done: Callable[[Received], None],
        *beside: ipywidgets.Widget,
        lock: AbstractContextManager | None = None,
        reading: Callable[[], object] = lambda: None,
    ) -> None:
        self._done, self._reading = done, reading
        self._name, self.content = "", b""
        self._options: dict[str, Any] = {}
        self._quiet = Quiet()
        self.message, self.question, self.answers = Message(), Message(kind="note"), row()
        self.runner = Runner(self.message, lock)
        self.upload = Upload(self.receive, self.message)
        self.fields = {name: self._field(option) for name, option in OPTIONS.items()}
        helped = {name: column(field, Message(OPTIONS[name].help, "hint")) for name, field in self.fields.items()}
        common = [helped.pop(name) for name in _COMMON_OPTIONS]
        self._settings = Fold(
            "Adjust how the file is read", grid(*common), Fold("More options", grid(*helped.values()))
        )
        set_visible(self._settings, False)
        parts = [
            grid(*beside, self.upload).add_class("mrlab-halves"),
            self.runner,
            self.message,
            self.question,
            self.answers,
            self._settings,
        ]
        super().__init__(parts, _dom_classes=["mrlab-column"])

    def receive(self, name: str, content: bytes) -> None:
        # Answers about the last file are not carried over, since they could misread this one in silence.
        self._name, self.content, self._options = name, content, {}
        self._read({})

    def put_aside(self) -> None:
        """Forget the file, when other data have been chosen."""
        self.runner.stop()
        self.content = b""
        self._ask(None)
        self.message.show()
        set_visible(self._settings, False)

    def _field(self, option: Option) -> ipywidgets.Widget:
        label = option.name.replace("_", " ").capitalize()
        field = (
            menu(label, {"from the file": ""} | {choice: choice for choice in option.choices})
            if option.choices
            else text_field(label, "from the file")
        )
        self._quiet.on_change(field, lambda: self._read({option.name: _from_text(option.name, field.value)}))
        return field

    def _read(self, changes: Mapping[str, Any]) -> None:
        self._options = {name: value for name, value in {**self._options, **changes}.items() if value is not None}
        with self._quiet:
            for name, field in self.fields.items():
                field.value = _as_text(self._options.get(name))
        self._ask(None)
        set_visible(self._settings, not is_saved_analysis(self.content))
        self._reading()
        work = partial(_read, self._name, self.content, self._options)
        self.runner.start(lambda _: work(), self._finish, "Reading…")

    def _finish(self, result: Received | AmbiguityError) -> None:
        if isinstance(result, AmbiguityError):
            self._ask(result)
        else:
            self._done(result)

    def _ask(self, doubt: AmbiguityError | None) -> None:
        self.question.show(f"A question about {self._name or 'the pasted data'}. {doubt.question}" if doubt else "")
        answers = doubt.answers if doubt else {}
        replace(self.answers, [button(label, partial(self._read, answer)) for label, answer in answers.items()])


def _read(name: str, content: bytes, options: Mapping[str, Any]) -> Received | AmbiguityError:
    file = io.BytesIO(content)
    file.name = name
    try:
        if is_saved_analysis(content):
            analysis = mrlab.load(file)
            python = f"analysis = {call('mrlab.load', name or 'pasted.json')}\ndata = analysis.data"
            return Received(name or PASTED, analysis.data, python, analysis)
        options = options if name else {"name": PASTED, **options}
        data = mrlab.read(file, **options)
    except AmbiguityError as doubt:
        return doubt
    except DataError as error:
        raise DataError(f"Could not use {name or 'the pasted data'}. {error}") from None
    if name:
        return Received(name, data, f"data = {call('mrlab.read', name, **options)}")
    if len(content) > LONGEST_QUOTED_PASTE:
        reading = call("mrlab.read", "pasted.txt", **options)
        return Received(PASTED, data, f"# First save what you pasted as pasted.txt.\ndata = {reading}")
    return Received(PASTED, data, f"data = {call('mrlab.read', content, **options)}")


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or NONE
    return "" if value is None else str(value)


def _from_text(name: str, text: str) -> Any:
    if name in ("groups", "covariates") and text.strip().lower() == NONE:
        return []
    return text.strip() or None
