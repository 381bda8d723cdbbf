"""Figures of estimates with their intervals, and of the support for each model."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from mrlab.engine.cells import split_label
from mrlab.engine.coefficients import covariate_ranges
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.quantities import Quantity
from mrlab.engine.views import clipped
from mrlab.errors import ModelError, choices, quoted
from mrlab.inference.averaging import average_all
from mrlab.inference.comparison import Comparison
from mrlab.plots._theme import COLOURS, GREY, capitalised, escape, figure, naming, translucent, wrapped

AVERAGE = "model average"
# Of a comparison only the best few are drawn, each in a colour of its own. The average is over all.
MAX_MODELS = 5

# How a status other than "ok" is drawn, and what the legend calls it.
_MARKS = {"boundary": ("diamond-open", "on a boundary (no interval)"), "fixed": ("square-open", "fixed")}


class _Point(NamedTuple):
    """`time` is empty for an estimate that does not change with time; `rest` is the remainder of its index."""

    model: str
    time: str
    rest: str
    estimate: Estimate


def estimates(fits: Fit | Comparison | Mapping[str, Fit], parameter: str) -> go.Figure:
    """One parameter's estimates and intervals: of a fit, of fits by name, or of a comparison with its average.

    A confounded estimate has no point; the word stands in its place.
    """
    named = _by_name(fits)
    first = next(iter(named.values()))
    parameter = _standard_name(list(named.values()), parameter)
    rows = {name: [row for row in fit._solution.rows if row.parameter == parameter] for name, fit in named.items()}
    points = [_point(name, named[name][row.label], row.index) for name in named for row in rows[name]]
    timed = any(point.time for point in points)
    detail = first.name if isinstance(fits, Fit) else ""
    if isinstance(fits, Comparison) and len(named) > 1:
        if len(fits.fits) > MAX_MODELS:
            detail = f"best {MAX_MODELS} models; average of all {len(fits.fits)}"
        timed = any("t" in r.index for fit in fits.fits for r in fit._solution.rows if r.parameter == parameter)
        index_of = {row.label: row.index for some in rows.values() for row in some}
        points += [
            _point(AVERAGE, average, index_of[average.label] if average.label in index_of else _index(average, timed))
            for average in average_all(fits.fits, fits.weights)
            if average.parameter == parameter
        ]
    like = next(row for some in rows.values() for row in some)
    plot = figure(
        f"{capitalised(like.description)}, with {100 * first.level:g}% intervals",
        capitalised(str(first.data.summary().columns[0])) if timed else "Quantity",
        f"{capitalised(like.description)} ({parameter})",
        naming(first.data, detail),
    )
    if not all(fit.converged for fit in named.values()):
        plot.update_layout(title_text="Not converged: distrust these values")
    _draw(plot, points, timed)
    return _scaled(plot, like, [value for point in points for value in (point.estimate.estimate, point.estimate.upper)])


def covariate(fit: Fit, label: str, name: str) -> go.Figure:
    """An estimate across the observed range of an individual covariate, with any others at their means."""
    row = fit._solution.rows[fit._solution.find(label)]
    design = fit._solution.model.designs.get(row.parameter)
    ranges = covariate_ranges(design) if design else {}
    if name not in ranges:
        remedy = choices(str(name), ranges) if ranges else "Its formula has no continuous covariate."
        raise ModelError(f"{row.label} does not depend on {quoted(name)} in {fit.name}. {remedy}")
    x = np.linspace(*ranges[name], 60).tolist()
    curve = fit.predict(label, {name: x})
    what = capitalised(row.description)
    plot = figure(f"{row.label} against {clipped(name, 30)}", name, f"{what} ({row.label})", naming(fit.data, fit.name))
    plot.add_scatter(
        x=x + x[::-1],
        y=[*curve["lower"], *curve["upper"][::-1]],
        name=f"{100 * fit.level:g}% interval",
        mode="none",
        fill="toself",
        fillcolor=translucent(COLOURS[0], 0.18),
        hoverinfo="skip",
    )
    plot.add_scatter(x=x, y=curve["estimate"].tolist(), name="estimate", mode="lines", line_color=COLOURS[0])
    if curve["estimate"].isna().all():
        plot.add_annotation(text="confounded", showarrow=False, xref="paper", yref="paper", font_color=GREY)
    return _scaled(plot, row, curve["upper"].tolist())


def weights(comparison: Comparison) -> go.Figure:
    """Each model's share of the support, the best at the top."""
    criterion, places = comparison.criterion, list(range(len(comparison.names)))
    plot = figure("Support for each model", f"{criterion} weight", "Model", naming(comparison.best.data))
    plot.add_bar(
        x=comparison.weights,
        y=places,
        orientation="h",
        text=[f"{weight:.3f}" for weight in comparison.weights],
        textposition="outside",
        cliponaxis=False,
        hovertext=[f"Δ{criterion} {delta:.2f}" for delta in comparison.table["delta"]],
        hoverinfo="text",
    )
    names = [wrapped(clipped(name, 60), 32) for name in comparison.names]
    return plot.update_layout(
        height=150 + 44 * max(len(places), 2),
        xaxis={"range": [0, 1.15], "tickvals": [0, 0.25, 0.5, 0.75, 1], "showgrid": True},
        yaxis={"tickvals": places, "ticktext": names, "autorange": "reversed", "showgrid": False},
    )


def _by_name(fits: Fit | Comparison | Mapping[str, Fit]) -> dict[str, Fit]:
    if isinstance(fits, Fit):
        return {"": fits}
    if isinstance(fits, Comparison):
        return dict(zip(fits.names[:MAX_MODELS], fits.fits, strict=False))
    if not (isinstance(fits, Mapping) and fits and all(isinstance(fit, Fit) for fit in fits.values())):
        raise ModelError("Give a fit, a comparison, or a dictionary of fits by name.")
    return {str(name): fit for name, fit in fits.items()}


def _standard_name(fits: Sequence[Fit], spelling: str) -> str:
    known = dict.fromkeys(row.parameter for fit in fits for row in fit._solution.rows)
    aliases = {a: p.name for p in fits[0]._solution.model.family.parameters for a in (p.symbol, *p.aliases)}
    name = spelling if spelling in known else aliases.get(spelling)
    if name is None or name not in known:
        raise ModelError(f"There are no estimates of {quoted(spelling)}. {choices(str(spelling), known)}")
    return name


def _point(model: str, estimate: Estimate, index: Mapping[str, str]) -> _Point:
    return _Point(model, index.get("t", ""), ", ".join(v for axis, v in index.items() if axis != "t"), estimate)


def _index(average: Estimate, timed: bool) -> dict[str, str]:
    """The index of an average that is finer than any one model's estimates. Its label puts time first."""
    levels = split_label(average.label)[1]
    return {"t" if timed and at == 0 else str(at): level for at, level in enumerate(levels)}


def _draw(plot: go.Figure, points: Sequence[_Point], timed: bool) -> None:
    """Over time there is a series for each model and group. Otherwise each label has its own place on the axis."""
    places = list(dict.fromkeys(filter(None, (p.time if timed else p.estimate.label for p in points))))
    if all(place.isdigit() for place in places):
        places.sort(key=int)
    series: dict[str, list[tuple[int, Estimate]]] = {}
    for point in points:
        name = ": ".join(filter(None, [point.model, point.rest if timed else ""]))
        covered = ([point.time] if point.time else places) if timed else [point.estimate.label]
        series.setdefault(name, []).extend((places.index(place), point.estimate) for place in covered)
    step = min(0.14, 0.7 / len(series))
    for number, (name, members) in enumerate(series.items()):
        shift = step * (number - (len(series) - 1) / 2)
        _add_series(plot, name, [(x + shift, estimate) for x, estimate in members], number, joined=timed)
    for status, (symbol, meaning) in _MARKS.items():
        if any(point.estimate.status == status for point in points):
            marker = {"symbol": symbol, "color": GREY, "size": 10, "line_width": 2}
            plot.add_scatter(x=[None], y=[None], mode="markers", marker=marker, name=meaning)
    ticks = range(0, len(places), math.ceil(len(places) / 25))
    plot.update_xaxes(
        tickvals=list(ticks), ticktext=[escape(places[at]) for at in ticks], range=[-0.5, len(places) - 0.5]
    )
    plot.update_layout(showlegend=True, height=380 + 12 * len(series) * (len(series) > 2))


def _add_series(plot: go.Figure, name: str, members: list[tuple[float, Estimate]], number: int, joined: bool) -> None:
    colour = COLOURS[-1] if name.startswith(AVERAGE) else COLOURS[number % (len(COLOURS) - 1)]
    values = [estimate for _, estimate in members]
    plot.add_scatter(
        x=[x for x, _ in members],
        y=[e.estimate for e in values],
        name=escape(clipped(name, 60)),
        showlegend=bool(name),
        mode="lines+markers" if joined else "markers",
        line={"color": translucent(colour, 0.4), "width": 1.5},
        marker={
            "color": colour,
            "size": 10,
            "symbol": [_MARKS.get(e.status, ("circle",))[0] for e in values],
            "line": {"color": colour, "width": [2 * (e.status in _MARKS) for e in values]},
        },
        error_y={
            "array": [e.upper - e.estimate for e in values],
            "arrayminus": [e.estimate - e.lower for e in values],
            "color": colour,
            "thickness": 1.5,
            "width": 0,
        },
        hovertext=[escape(repr(e)) for e in values],
        hoverinfo="text",
        cliponaxis=False,
    )
    font = {"color": colour, "size": 13}
    words = [
        {"x": x, "y": 0.5, "yref": "paper", "text": "confounded", "textangle": -90, "showarrow": False, "font": font}
        for x, estimate in members
        if estimate.status == "confounded"
    ]
    plot.layout.annotations += tuple(words)


def _scaled(plot: go.Figure, row: Quantity, values: Sequence[float]) -> go.Figure:
    """Probabilities get their whole range, unless they are all small."""
    if row.scale.upper == 1 and not 0 < max(filter(math.isfinite, values), default=1) < 0.4:
        return plot.update_yaxes(range=[0, 1.02])
    return plot.update_yaxes(rangemode="tozero")
