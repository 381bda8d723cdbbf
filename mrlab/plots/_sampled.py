"""Figures of one or several fits by sampling: daily values, intervals side by side, and p-values by survey day."""

from collections.abc import Iterable, Mapping
from itertools import cycle

import plotly.graph_objects as go

from mrlab.engine.sampled_fit import SampledFit
from mrlab.errors import ModelError, choices, quoted
from mrlab.plots._theme import COLOURS, GREY, capitalised, escape, figure, naming, translucent

Fits = SampledFit | Iterable[SampledFit] | Mapping[str, SampledFit]
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")
# With several lines, only every so many days gets an interval.
_BAR_SPACING = 6


def daily(fits: Fits, parameter: str, group: str | None = None) -> go.Figure:
    """A quantity day by day with its intervals (Premarathna 2018, Figs. 4.7 to 4.11), for one group or for each."""
    named = _named(fits)
    first = next(iter(named.values()))
    if parameter not in first._daily:
        raise ModelError(f"There is no daily value {quoted(parameter)}. {choices(str(parameter), first._daily)}")
    curves = {}
    for name, fit in named.items():
        rows = fit.estimates.query("parameter == @parameter")
        rows[["day", "group"]] = rows["label"].str.extract(r"\[(\d+),?(.*)\]")
        if group is not None and group not in set(rows["group"]):
            raise ModelError(f"{parameter} has no group {quoted(group)}. {choices(str(group), rows['group'].unique())}")
        for one, part in rows.groupby("group", sort=False):
            if group in (None, one):
                title = ", ".join(filter(None, [name * (len(named) > 1), str(one) * (group is None)]))
                curves[title or name] = part.astype({"day": int}).round(4)
    meaning = first._meanings[parameter]
    title = capitalised(meaning.partition(",")[0]) + (f": {group}" if group else "")
    plot = figure(title, "Day of the season", capitalised(meaning), _subtitle(named, intervals=True))
    for at, (colour, (name, rows)) in enumerate(zip(cycle(COLOURS), curves.items())):
        days, mean, lower, upper = (rows[column].tolist() for column in ("day", "estimate", "lower", "upper"))
        shared = {"legendgroup": name, "showlegend": False, "hoverinfo": "skip", "mode": "lines"}
        if len(curves) <= 2:
            band = {"fill": "toself", "fillcolor": translucent(colour, 0.18), "line_width": 0}
            plot.add_scatter(x=days + days[::-1], y=upper + lower[::-1], **band, **shared)
        else:
            shown = range(at % _BAR_SPACING, len(days), _BAR_SPACING)
            x = [end for i in shown for end in (days[i], days[i], None)]
            y = [end for i in shown for end in (lower[i], upper[i], None)]
            plot.add_scatter(x=x, y=y, line={"color": translucent(colour, 0.7), "width": 1.5}, **shared)
        plot.add_scatter(x=days, y=mean, mode="lines", line_color=colour, name=escape(name), legendgroup=name)
    return plot.update_layout(showlegend=len(curves) > 1, yaxis_rangemode="tozero")


def intervals(fits: Fits, label: str) -> go.Figure:
    """One quantity's mean and interval under each of several fits."""
    named = _named(fits)
    found = [fit[label] for fit in named.values()]
    meaning = next(iter(named.values()))._meanings[found[0].parameter]
    plot = figure(f"{capitalised(found[0].label)} by model", capitalised(meaning), "", _subtitle(named, intervals=True))
    reach = {"array": [e.upper - e.estimate for e in found], "arrayminus": [e.estimate - e.lower for e in found]}
    plot.add_scatter(
        x=[e.estimate for e in found], y=list(map(escape, named)), mode="markers", marker_size=10, error_x=reach
    )
    plot.update_yaxes(type="category", autorange="reversed").update_xaxes(showgrid=True)
    return plot.update_layout(height=170 + 34 * len(found), showlegend=False)


def p_values(fits: Fits, survey: str = "capture", group: str | None = None) -> go.Figure:
    """Bayesian p-values by survey day (Premarathna 2018, Figs. 4.12 and 4.13). Values near 0 mark a poor fit."""
    named = _named(fits)
    checks = next(iter(named.values())).p_values
    if survey not in set(checks["survey"]):
        raise ModelError(f"There is no survey {quoted(survey)}. {choices(str(survey), checks['survey'].unique())}")
    groups = list(checks[checks["survey"] == survey]["group"].unique())
    if group is not None and group not in groups:
        raise ModelError(f"There is no group {quoted(group)}. {choices(str(group), groups)}")
    title = f"Fit to each {survey} survey" + (f": {group}" if group else "")
    plot = figure(title, "Day of the season", "Bayesian p-value", _subtitle(named))
    series = [(name, one) for name in named for one in ([group] if group else groups)]
    for symbol, (name, one) in zip(cycle(_SYMBOLS), series):
        table = named[name].p_values
        rows = table[(table["survey"] == survey) & (table["group"] == one)]
        shown = ", ".join(filter(None, [name * (len(named) > 1), one * (group is None)])) or name
        marker = {"symbol": symbol, "size": 8, "opacity": 0.8}
        x, y = rows["day"].tolist(), rows["p_value"].round(3).tolist()
        plot.add_scatter(x=x, y=y, mode="markers", marker=marker, name=escape(shown))
    plot.add_hline(0.5, line={"color": GREY, "dash": "dot", "width": 1})
    return plot.update_yaxes(range=[0, 1])


def _named(fits: Fits) -> dict[str, SampledFit]:
    given = list(fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Iterable) else [fits])
    if not given or not all(isinstance(fit, SampledFit) for fit in given):
        raise ModelError("Give a fit of a family that is fitted by sampling, or a list or dictionary of such fits.")
    return dict(zip(map(str, fits) if isinstance(fits, Mapping) else [fit.name for fit in given], given, strict=True))


def _subtitle(named: Mapping[str, SampledFit], intervals: bool = False) -> str:
    first = next(iter(named.values()))
    details = [first.name] * (len(named) == 1) + [f"{100 * first.level:g}% intervals"] * intervals
    poor = [name for name, fit in named.items() if not fit.converged]
    return naming(first.data, f"NOT CONVERGED: {'; '.join(poor)}" if poor else ", ".join(details))
