"""Figures for planning a study."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from mrlab.engine.views import number
from mrlab.planning.allocation import Allocation
from mrlab.planning.power import Power
from mrlab.plots._theme import COLOURS, GREY, INK, capitalised, escape, figure

WANTED_POWER = 80


def allocation(plan: Allocation, x: str, y: str) -> go.Figure:
    """Contours of the standard error over two choices, the others at their best (Premarathna 2018, Figs. A.9, A.10)."""
    surface = plan.surface(x, y)
    side = round(len(surface) ** 0.5)
    across, up, se, cost = (surface.iloc[:, at].to_numpy(dtype=float).reshape(side, side) for at in range(4))
    held = ", ".join(
        f"{_words(name)} {number(value) if value >= 100 else f'{value:.2g}'}"
        for name, value in plan.design.items()
        if name not in (x, y)
    )
    plot = figure(
        f"Expected SE of {plan.label}", capitalised(_words(x)), capitalised(_words(y)), held and f"With {held}"
    )
    grid = {"x": across[0], "y": up[:, 0], "showscale": False}
    # One contour passes through the best design. The enormous SEs of designs with almost no effort get none.
    levels = {"start": 0.4 * plan.se, "end": 2.01 * plan.se, "size": 0.2 * plan.se}
    plot.add_contour(
        z=se,
        colorscale=[[0, "#9ccbe8"], [1, "#ffffff"]],
        contours=levels | {"showlabels": True, "labelfont": {"color": INK}, "labelformat": ",.3r"},
        line_color=GREY,
        name="SE",
        **grid,
    )
    level = {"start": plan.budget, "end": plan.budget, "size": plan.budget, "coloring": "none"}
    line = {"color": COLOURS[1], "width": 3}
    plot.add_contour(z=cost, contours=level, line=line, name="The budget", showlegend=True, hoverinfo="skip", **grid)
    marker = {"size": 13, "color": INK, "symbol": "star"}
    plot.add_scatter(
        x=[plan.design[x]], y=[plan.design[y]], mode="markers", marker=marker, name="Best", cliponaxis=False
    )
    plot.update_xaxes(range=across[0, [0, -1]].tolist()).update_yaxes(range=up[[0, -1], 0].tolist())
    return plot.update_layout(height=440, showlegend=True)


def power(curves: Mapping[str, Mapping[float, Power]], effect: str) -> go.Figure:
    """Power against the size of an `effect`: a line for each named curve, with points where it was also simulated."""
    plot = figure("Power", effect, "Chance of detecting it (%)")
    for at, (name, curve) in enumerate(curves.items()):
        sizes, colour = sorted(curve), COLOURS[at % len(COLOURS)]
        expected, simulated, error = (
            np.array([100 * getattr(curve[size], field) for size in sizes])
            for field in ("power", "simulated", "simulated_error")
        )
        plot.add_scatter(
            x=sizes, y=expected, mode="lines", line={"color": colour, "shape": "spline"}, name=escape(name)
        )
        if np.isfinite(simulated).any():
            style = {"mode": "markers", "marker_color": colour, "name": escape(f"{name}, simulated (± 2 SE)")}
            plot.add_scatter(x=sizes, y=simulated, error_y={"array": 2 * error}, **style)
    plot.add_hline(WANTED_POWER, line={"color": GREY, "dash": "dot"})
    return plot.update_yaxes(range=[0, 102]).update_layout(showlegend=True)


def _words(name: str) -> str:
    return name.replace("_", " ")
