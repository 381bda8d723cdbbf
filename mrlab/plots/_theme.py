"""The look that every figure shares."""

import html
import textwrap

import plotly.graph_objects as go

from mrlab.data.base import Data
from mrlab.engine.views import clipped

# Okabe and Ito's palette, without its yellow, which is faint on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
INK = "#1c2b36"
GREY = "#5a6b78"

_AXIS = {
    "automargin": True,
    "gridcolor": "#e6ecf0",
    "linecolor": "#9fb0bc",
    "showline": True,
    "zeroline": False,
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 10, "font": {"size": 14}},
}
_TEMPLATE = go.layout.Template(
    layout={
        "colorway": COLOURS,
        "font": {"family": "system-ui, sans-serif", "size": 14, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "title": {
            "x": 0.01,
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 12},
            "font": {"size": 16, "weight": 600},
            "subtitle": {"font": {"size": 13, "color": GREY}},
        },
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom", "font": {"size": 13}},
        "margin": {"l": 60, "r": 20, "t": 74, "b": 50},
        "hovermode": "closest",
        "xaxis": _AXIS | {"showgrid": False, "ticks": "outside", "tickcolor": "#9fb0bc"},
        "yaxis": _AXIS,
    }
)


def escape(text: object) -> str:
    """Text that plotly will show as it stands. It would otherwise honour tags, links and LaTeX."""
    return html.escape(str(text), quote=False).replace("$", "&#36;")


def wrapped(text: str, width: int) -> str:
    return "<br>".join(map(escape, textwrap.wrap(text, width)))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def figure(title: str, x: str, y: str, subtitle: str = "") -> go.Figure:
    """An empty figure in mrlab's theme, with a title and labelled axes. All four are plain text."""
    return go.Figure(
        layout={
            "template": _TEMPLATE,
            "height": 380,
            "title": {"text": escape(title), "subtitle": {"text": escape(subtitle)}},
            "xaxis": {"title": {"text": wrapped(x, 56)}},
            "yaxis": {"title": {"text": wrapped(y, 30)}},
        }
    )


def naming(data: Data, detail: str = "") -> str:
    """A subtitle. However long the name, it says when the data are simulated."""
    name = clipped(data.title, 45)
    name += " (simulated)" if data.simulated and "simulated" not in name.lower() else ""
    return f"{name} · {clipped(detail, 60)}" if detail else name


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({', '.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))}, {opacity})"
