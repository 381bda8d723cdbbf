"""Several figures as the panels of one."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from mrlab import plots

PANEL_HEIGHT, GAP, ABOVE, BELOW = 130, 95, 100, 90


def panels(title: str, subtitle: str, figures: Sequence[go.Figure]) -> go.Figure:
    """Each figure's title heads its panel. A legend entry that several share appears once."""
    columns = 4 if len(figures) > 8 else 3 if len(figures) == 3 else 2
    rows = math.ceil(len(figures) / columns)
    height = max(rows * PANEL_HEIGHT + (rows - 1) * GAP, 220)
    whole = make_subplots(
        rows,
        columns,
        subplot_titles=[figure.layout.title.text for figure in figures],
        vertical_spacing=GAP / height,
        horizontal_spacing=0.09,
        figure=plots.figure(title, "", "", subtitle),
    ).update_annotations(font_size=13)
    in_legend = set()
    for at, figure in enumerate(figures):
        suffix = str(at + 1) if at else ""
        for number, trace in enumerate(figure.data):
            listed = bool(trace.name) and trace.showlegend is not False and trace.name not in in_legend
            in_legend |= {trace.name} if listed else set()
            trace.update(showlegend=listed, legendgroup=trace.name, xaxis=f"x{suffix}", yaxis=f"y{suffix}")
            # Plotly would otherwise go on through the palette, and colour the same series differently in each panel.
            trace.marker.color = trace.marker.color or plots.COLOURS[number % len(plots.COLOURS)]
        whole.add_traces(figure.data)
        whole.layout.shapes += tuple(s.update(xref=f"x{suffix}", yref=f"y{suffix}") for s in figure.layout.shapes)
        for name, titled in (("xaxis", at + columns >= len(figures)), ("yaxis", at % columns == 0)):
            axis = whole.layout[name + suffix].update(figure.layout[name].to_plotly_json(), tickfont_size=11)
            axis.title.update(text=axis.title.text if titled else "", font_size=12)
    margin = {"t": ABOVE, "b": BELOW}
    return whole.update_layout(height=height + ABOVE + BELOW, margin=margin, barmode="overlay", showlegend=True)
