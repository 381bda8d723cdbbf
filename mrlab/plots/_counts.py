"""Figures of counts: what was caught, and how that compares with what a model expects."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mrlab.data.base import Data
from mrlab.engine.views import number
from mrlab.inference.goodness import GoodnessOfFit
from mrlab.plots._theme import COLOURS, GREY, capitalised, escape, figure, naming

# The reference lines of a residual plot: about 19 residuals in 20 fall between them when the model is right.
USUAL_RESIDUAL = 1.96
_MAX_NAMED_CELLS = 24


def summary(data: Data) -> go.Figure:
    """The counts on each occasion: new and recaptured animals, or tags released and recovered."""
    table = data.summary()
    time, *counts = map(str, table.select_dtypes("number").columns)
    stacked = {"new", "recaptured"} <= set(counts)
    title = f"{'Animals caught' if stacked else 'Counts'} by {time}"
    plot = figure(title, capitalised(time), "Number of animals", naming(data))
    for name in ["new", "recaptured"] if stacked else counts[:2]:
        plot.add_bar(x=table[time].tolist(), y=table[name].tolist(), name=escape(name))
    plot.update_layout(barmode="stack" if stacked else "group", showlegend=True, legend_traceorder="normal")
    return plot.update_xaxes(type="category")


def residuals(goodness: GoodnessOfFit) -> go.Figure:
    """Each cell's Pearson residual, in the order of `goodness.table`. Those beyond ±1.96 stand out."""
    table, fit = goodness.table, goodness.fit
    named = len(table) <= _MAX_NAMED_CELLS
    keys = _keys(table)
    x = capitalised(", ".join(keys)) if named else f"Cells in order of {', '.join(keys)}"
    plot = figure("Residuals", x, "Pearson residual", naming(fit.data, fit.name))
    rows = np.arange(1, len(table) + 1)
    _add_cells(plot, table, rows, table["residual"].to_numpy())
    for level in (-USUAL_RESIDUAL, 0, USUAL_RESIDUAL):
        _add_guide(plot, (0, len(table) + 1), (level, level), "dot" if level else "solid")
    if named:
        plot.update_xaxes(tickvals=rows, ticktext=[escape(", ".join(map(str, row))) for row in table[keys].to_numpy()])
    reach = 1.1 * max(table["residual"].abs().max(), USUAL_RESIDUAL)
    return plot.update_yaxes(range=[-reach, reach])


def observed_expected(goodness: GoodnessOfFit) -> go.Figure:
    """Observed against expected counts, on square-root axes so that chance scatters large and small counts alike."""
    table, fit = goodness.table, goodness.fit
    x, y = (f"{name} count (√ scale)" for name in ("Expected", "Observed"))
    plot = figure("Observed against expected counts", x, y, naming(fit.data, fit.name))
    expected, observed = (np.sqrt(table[name].to_numpy(dtype=float)) for name in ("expected", "observed"))
    _add_cells(plot, table, expected, observed)
    top = float(max(expected.max(), observed.max()))
    _add_guide(plot, (0, top), (0, top), "solid")
    counts = sorted({round(float(f"{root**2:.1g}")) for root in np.linspace(0, top, 6)})
    ticks = {"tickvals": np.sqrt(counts).tolist(), "ticktext": [f"{count:,}" for count in counts]}
    return plot.update_layout(xaxis=ticks, yaxis=ticks)


def _keys(table: pd.DataFrame) -> list[str]:
    return [str(name) for name in table.columns if name not in ("observed", "expected", "residual")]


def _add_cells(plot: go.Figure, table: pd.DataFrame, x: np.ndarray, y: np.ndarray) -> None:
    hover = np.array(
        [
            "<br>".join(escape(f"{key}: {number(value)}") for key, value in row.items())
            for row in table.to_dict("records")
        ]
    )
    large = table["residual"].abs().to_numpy() > USUAL_RESIDUAL
    for chosen, name, colour, symbol in (
        (~large, f"residual within ±{USUAL_RESIDUAL}", COLOURS[0], "circle"),
        (large, f"beyond ±{USUAL_RESIDUAL}", COLOURS[1], "diamond"),
    ):
        plot.add_scatter(
            x=x[chosen].tolist(),
            y=y[chosen].tolist(),
            name=name,
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 9, "opacity": 0.8},
            hovertext=hover[chosen].tolist(),
            hoverinfo="text",
            showlegend=bool(large.any()),
        )


def _add_guide(plot: go.Figure, x: tuple[float, float], y: tuple[float, float], dash: str) -> None:
    line = {"color": GREY, "width": 1, "dash": dash}
    plot.add_shape(type="line", x0=x[0], x1=x[1], y0=y[0], y1=y[1], line=line, layer="below")
