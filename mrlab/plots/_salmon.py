"""Figures of a season's salmon surveys (Premarathna 2018, Figs. 4.4, 4.5 and C.1 to C.6)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mrlab.data.salmon import SalmonSurveys
from mrlab.data.salmon_records import CAPTURE, CARCASS
from mrlab.errors import DataError, ModelError, choices, quoted
from mrlab.plots._theme import COLOURS, GREY, figure, naming

_DAY = "Day of the season"


def surveys(data: SalmonSurveys, view: str = "counts") -> go.Figure:
    """The "counts" of every survey by day, the "timeline" of the surveys, or the life of each "radio"-tagged fish."""
    views = {"counts": _counts, "timeline": _timeline, "radio": _radio}
    if not isinstance(data, SalmonSurveys):
        raise DataError(f"This figure needs {SalmonSurveys.kind}.")
    if view not in views:
        raise ModelError(f"There is no view {quoted(view)}. {choices(str(view), views)}")
    return views[view](data)


def _timeline(data: SalmonSurveys) -> go.Figure:
    radio = data.table("radio")
    events: dict[str, Any] = {
        "Netting": data.survey_days(CAPTURE),
        "Radios fitted": radio["tagged_day"],
        "Hatchery": data.table("removals")["day"],
        "Snorkel count": data.table("snorkel")["day"],
        "Radio fish died": radio["died_day"][radio["died"] != ""],
        "Carcass survey": data.survey_days(CARCASS),
    }
    plot = figure("When each survey took place", _DAY, "", naming(data, f"day 1 is {data.start}"))
    for name, days in events.items():
        listed = np.unique(days).tolist()
        plot.add_scatter(x=listed, y=[name] * len(listed), mode="markers", marker={"size": 8, "color": COLOURS[0]})
    plot.add_vline(data.last_pool_day + 0.5, line={"color": GREY, "dash": "dash"}, annotation_text="pool empty")
    return plot.update_layout(showlegend=False, height=300).update_yaxes(autorange="reversed")


def _radio(data: SalmonSurveys) -> go.Figure:
    fish = data.table("radio").sort_values(["tagged_day", "moved_day"])
    fish["died_day"] = fish["died_day"].clip(upper=data.occasions)
    plot = figure("The life of each radio-tagged fish", _DAY, "Fish, in order of tagging", naming(data))
    for name, *ends in (("In the pool", "tagged_day", "moved_day"), ("Alive upstream", "moved_day", "died_day")):
        x = [day for both in fish[ends].to_numpy().tolist() for day in (*both, None)]
        y = [row for number in range(1, len(fish) + 1) for row in (number, number, None)]
        plot.add_scatter(x=x, y=y, mode="lines", line_width=2, name=name)
    return plot.update_layout(height=420)


def _counts(data: SalmonSurveys) -> go.Figure:
    captures, snorkel, carcasses, radio = map(data.table, ("captures", "snorkel", "carcasses", "radio"))
    days = np.arange(1, data.occasions + 1)
    tagged, moved, died = (radio[f"{event}_day"].to_numpy(float)[:, None] for event in ("tagged", "moved", "died"))

    def daily(rows: pd.DataFrame, column: str = "count") -> pd.Series:
        return rows.assign(count=rows.get("count", 1)).groupby("day")[column].sum()

    def by_sex(rows: pd.DataFrame) -> dict[str, pd.Series]:
        return {name: daily(rows[rows["sex"] == sex]) for sex, name in (("M", "males"), ("F", "females"))}

    def radios(between: np.ndarray) -> dict[str, pd.Series]:
        sexes = {"males": radio["sex"] == "M", "females": radio["sex"] == "F"}
        return {name: pd.Series(between[which.to_numpy()].sum(axis=0), days) for name, which in sexes.items()}

    tags = np.select([carcasses["tag"].isin(radio["tag"]), carcasses["tag"] != ""], ["radio", "marked"], "unmarked")
    kinds = ("unmarked", "marked", "radio")
    return _panels(
        figure("What each survey found", "", "", naming(data)),
        {
            "Netted": by_sex(captures),
            "Radio-tagged fish netted": by_sex(captures[captures["tag"].isin(radio["tag"])]),
            "Counted by snorkellers": {kind: daily(snorkel, kind) for kind in kinds},
            "Radio-tagged fish in the pool": radios((tagged <= days) & (days < moved)),
            "Carcasses found": {kind: daily(carcasses[tags == kind]) for kind in kinds},
            "Radio-tagged fish alive upstream": radios((moved <= days) & (days < died)),
        },
        data.occasions,
    )


def _panels(plot: go.Figure, panels: Mapping[str, Mapping[str, pd.Series]], days: int) -> go.Figure:
    plot.set_subplots(3, 2, subplot_titles=list(panels), shared_xaxes=True, vertical_spacing=0.1)
    colours: dict[str, str] = {}
    for at, series in enumerate(panels.values()):
        for name, counts in series.items():
            new, colour = name not in colours, colours.setdefault(name, COLOURS[len(colours)])
            style = {"name": name, "legendgroup": name, "showlegend": new, "marker_color": colour}
            plot.add_bar(
                x=counts.index.tolist(), y=counts.tolist(), width=0.8, row=at // 2 + 1, col=at % 2 + 1, **style
            )
    plot.update_xaxes(range=[0, days + 1]).update_xaxes(title_text=_DAY, row=3).update_yaxes(title_text="Fish", col=1)
    plot.update_annotations(font_size=14)
    return plot.update_layout(barmode="stack", height=620, margin_t=100, legend_traceorder="normal")
