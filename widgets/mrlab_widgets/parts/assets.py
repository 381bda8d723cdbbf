"""The scripts and styles that lie beside the parts."""

import functools
from importlib.resources import files


@functools.cache
def asset(name: str) -> str:
    return (files("mrlab_widgets.parts") / name).read_text(encoding="utf-8")
