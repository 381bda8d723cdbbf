"""The scripts and styles that lie beside the parts."""

import functools
import uuid
from importlib.resources import files
from typing import Any

import anywidget
import traitlets


@functools.cache
def asset(name: str) -> str:
    return (files("mrlab_widgets.parts") / name).read_text(encoding="utf-8")


def script(name: str) -> str:
    """The `_esm` of a ScriptedWidget, from a file that defines `render`."""
    return asset(name) + asset("late_start.js")


class ScriptedWidget(anywidget.AnyWidget):
    _own_id = traitlets.Unicode().tag(sync=True)

    def __init__(self, **state: Any) -> None:
        own_id = uuid.uuid4().hex
        super().__init__(model_id=own_id, _own_id=own_id, **state)
