"""Figures of a fit to timed detections: the travel times, and the tag-life curve against the arrivals."""

import numpy as np
import plotly.graph_objects as go

from mrlab.data.base import Array
from mrlab.engine.fit import Fit
from mrlab.models.radio_failure.curves import Weibull, fit_curve
from mrlab.models.radio_failure.diagnostics import fitted_river, travel_probabilities
from mrlab.plots._theme import COLOURS, GREY, INK, figure, naming

# More would not change how a line looks.
_POINTS = 120
_LINES = len(COLOURS) - 1


def travel_times(fit: Fit) -> go.Figure:
    """The probability plot of the commonest routes (Cowen 2005, Figure 2.3). A good fit follows the diagonal."""
    table = travel_probabilities(fit)
    x, y = "Share of fish that were faster", "Share that the model expects"
    plot = figure("Travel times against the inverse Gaussian", x, y, naming(fit.data, fit.name))
    plot.add_scatter(x=[0, 1], y=[0, 1], mode="lines", line={"color": GREY, "width": 1}, showlegend=False)
    sizes = table.groupby(["from", "to"])["fish"].sum()
    shown = sizes[sizes >= sizes.max() / 20].nlargest(_LINES).sort_index()
    for colour, (start, end) in zip(COLOURS, shown.index, strict=False):
        route = table[(table["from"] == start) & (table["to"] == end)]
        fitted, share = _ranked(route["probability"].to_numpy(), route["fish"].to_numpy())
        name = f"site {start} to {end} ({shown[start, end]:,})"
        plot.add_scatter(x=share, y=fitted, mode="markers", marker={"size": 5, "color": colour}, name=name)
    return plot.update_layout(height=420, showlegend=True, xaxis_range=[0, 1], yaxis_range=[0, 1])


def tag_life(fit: Fit) -> go.Figure:
    """The tag-life curve, and the age of the tags as they were heard. Where the two overlap, failures hide fish."""
    likelihood, values = fitted_river(fit)
    data, heard, curve = likelihood.data, likelihood.heard, likelihood.curve_at(values)
    plot = figure("Tag life and arrivals", "Age of the tag (days)", "Share", naming(data, fit.name))
    ages = heard.age + heard.time
    end = 1.05 * max(ages.max(), data.tag_life.max(initial=0))
    steps = np.unique([0, *data.tag_life, end])
    tested = fit_curve("kaplan-meier", data.tag_life, data.censored).survival(steps)
    name = "test tags working" if len(data.tag_life) else "tags working (assumed)"
    plot.add_scatter(x=steps.tolist(), y=tested.tolist(), mode="lines", line={"shape": "hv", "color": INK}, name=name)
    if isinstance(curve, Weibull):
        days = np.linspace(0, end, _POINTS)
        line = {"color": GREY, "dash": "dash"}
        plot.add_scatter(x=days.tolist(), y=curve.survival(days).tolist(), mode="lines", line=line, name="fitted curve")
    for colour, site in zip(COLOURS, np.unique(heard.end)[-_LINES:], strict=False):
        age, share = _ranked(ages[heard.end == site], heard.fish[heard.end == site])
        later = [1 - part for part in share]
        plot.add_scatter(x=age, y=later, mode="lines", line_color=colour, name=f"yet to reach site {site + 1}")
    return plot.update_layout(height=420, showlegend=True, xaxis_range=[0, end], yaxis_range=[0, 1.03])


def _ranked(values: Array, fish: Array) -> tuple[list[float], list[float]]:
    """The values in order, thinned, and the share of the fish below each."""
    order = np.argsort(values)
    share = (np.cumsum(fish[order]) - fish[order] / 2) / fish.sum()
    kept = np.unique(np.linspace(0, len(order) - 1, _POINTS).round().astype(int))
    return values[order][kept].round(4).tolist(), share[kept].round(4).tolist()
