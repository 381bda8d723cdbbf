"""A plotly figure as a widget. Unlike go.FigureWidget, it sends plotly.js once per page, and works in Voila."""

import functools
import gzip
import html
from collections.abc import Sequence
from importlib.resources import files

import ipywidgets
import plotly.graph_objects as go
import traitlets

from mrlab_widgets.parts.assets import ScriptedWidget, script


@functools.cache
def _plotly_js() -> bytes:
    return gzip.compress((files("plotly") / "package_data/plotly.min.js").read_bytes(), 1)


class Plot(ScriptedWidget):
    """Shows a figure. Assign to `figure` to redraw."""

    _esm = script("plot.js")
    spec = traitlets.Unicode("{}").tag(sync=True)
    description = traitlets.Unicode().tag(sync=True)

    def __init__(self, figure: go.Figure) -> None:
        super().__init__(**_state(figure))
        self._figure = figure
        self.on_msg(lambda *_: self.send({}, [_plotly_js()]))

    @property
    def figure(self) -> go.Figure:
        return self._figure

    @figure.setter
    def figure(self, figure: go.Figure) -> None:
        self._figure = figure
        with self.hold_sync():
            for name, value in _state(figure).items():
                setattr(self, name, value)

    def __repr__(self) -> str:
        return f"Plot({self.description!r})"


class Plots(ipywidgets.Box):
    """Any number of figures, side by side where there is room. Its plots are reused, so they redraw without a flash."""

    def __init__(self) -> None:
        super().__init__(_dom_classes=["mrlab-plots"])
        self._plots: list[Plot] = []

    def show(self, figures: Sequence[go.Figure]) -> None:
        for plot, figure in zip(self._plots, figures, strict=False):
            plot.figure = figure
        self._plots += [Plot(figure) for figure in figures[len(self._plots) :]]
        self.children = self._plots[: len(figures)]


def _state(figure: go.Figure) -> dict[str, str]:
    title = figure.layout.title
    description = html.unescape(": ".join(filter(None, [title.text, title.subtitle.text])))
    return {"spec": figure.to_json(), "description": description or "Figure"}
