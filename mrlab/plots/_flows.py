"""A flow diagram: the strata, and the share of animals that take each route between them."""

import math

import numpy as np
import plotly.graph_objects as go

from mrlab.data.base import Array
from mrlab.engine.cells import in_label
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.views import clipped
from mrlab.errors import ModelError, choices, quoted
from mrlab.plots._theme import COLOURS, GREY, INK, escape, figure, naming, translucent

# With more strata than this, the numbers are left to the tooltips.
_MAX_LABELLED = 4


def flows(fit: Fit, *levels: str) -> go.Figure:
    """Movement among the strata in one period. Where it varies, `levels` choose a case: `flows(fit, "year=2001")`."""
    strata = getattr(fit.data, "strata", ())
    if len(strata) < 2 or not (moves := _by_place(fit, "move", levels)):
        raise ModelError("A flow diagram needs a fit with movement among two or more strata.")
    _require_one_case(fit, levels)
    harvests = _by_place(fit, "p", levels)
    count, labelled = len(strata), len(strata) <= _MAX_LABELLED
    # Points are complex numbers. The strata stand clockwise on the unit circle, the first on the left.
    centres = -np.exp(-2j * np.pi * np.arange(count) / count)
    radius = 0.42 * math.sin(math.pi / count) * (1 if count == 2 else 1.1)

    plot = figure("Movement in one period", "", "", naming(fit.data, ", ".join(levels) or fit.name))
    for origin, name in enumerate(strata):
        colour, centre = COLOURS[origin % len(COLOURS)], centres[origin]
        shares = [_find(moves, {"from": name, "to": other}) for other in strata]
        for to, share in enumerate(shares):
            if to != origin and share and share.estimate != 0:
                _add_route(plot, (centre, centres[to]), radius, colour, share, labelled)
        low, high = centre - radius * (1 + 1j), centre + radius * (1 + 1j)
        corners = {"x0": low.real, "y0": low.imag, "x1": high.real, "y1": high.imag}
        plot.add_shape(type="circle", **corners, fillcolor=translucent(colour, 0.12), line_color=colour, layer="below")
        facts = {"stay": shares[origin], "caught": _find(harvests, {"s": name})}
        known = {word: estimate for word, estimate in facts.items() if estimate}
        lines = [f"<b>{escape(clipped(f'Stratum {name}' if name.isdigit() and labelled else name, 12))}</b>"]
        lines += [f"{_percent(estimate.estimate)} {word}" for word, estimate in known.items()] * labelled
        hover = "<br>".join(map(escape, [name, *known.values()]))
        plot.add_scatter(x=[centre.real], y=[centre.imag], mode="text", text=["<br>".join(lines)], hovertext=hover)

    reach = 1.08 * radius
    plot.update_traces(hoverinfo="text", textfont={"color": INK, "size": 13})
    plot.update_xaxes(visible=False, range=[centres.real.min() - reach, centres.real.max() + reach])
    plot.update_yaxes(visible=False, range=[centres.imag.min() - reach, centres.imag.max() + reach], scaleanchor="x")
    return plot.update_layout(showlegend=False, height=300 if count == 2 else 540, margin={"l": 10, "r": 10, "b": 10})


def _by_place(fit: Fit, parameter: str, levels: tuple[str, ...]) -> list[tuple[dict[str, str], Estimate]]:
    """The parameter's estimates, each with the levels in its label that `levels` has not settled."""
    return [
        ({axis: level for axis, level in row.index.items() if level not in levels}, estimate)
        for row, estimate in zip(fit._solution.rows, fit._estimates, strict=True)
        if row.parameter == parameter
    ]


def _find(estimates: list[tuple[dict[str, str], Estimate]], place: dict[str, str]) -> Estimate | None:
    wanted = {(axis, f"{axis}={in_label(name)}") for axis, name in place.items()}
    return next((estimate for index, estimate in estimates if index.items() <= wanted), None)


def _require_one_case(fit: Fit, levels: tuple[str, ...]) -> None:
    def cases(*parameters: str) -> list[list[str]]:
        indexes = [index for name in parameters for index, _ in _by_place(fit, name, ())]
        return [[level for axis, level in index.items() if axis not in ("s", "from", "to")] for index in indexes]

    offered = list(dict.fromkeys(level for case in cases("move", "p") for level in case))
    for level in levels:
        if level not in offered:
            remedy = choices(str(level), offered) if offered else "Leave it out."
            raise ModelError(f"Neither movement nor harvest has a case {quoted(level)} in this model. {remedy}")
    if len({tuple(case) for case in cases("move") if set(case) <= set(levels)}) != 1:
        example = ", ".join(map(repr, cases("move")[0]))
        raise ModelError(f"Movement varies in this model, so choose one case to draw: flows(fit, {example}).")


def _add_route(
    plot: go.Figure, ends: tuple[complex, complex], radius: float, colour: str, share: Estimate, labelled: bool
) -> None:
    """An arrow that bows to its left, so that the two ways between a pair of strata stay apart."""
    heading = (ends[1] - ends[0]) / abs(ends[1] - ends[0])
    start, end = ends[0] + 1.04 * radius * heading * np.exp(0.3j), ends[1] - 1.06 * radius * heading * np.exp(-0.3j)

    def point(along: Array) -> Array:
        return start + (end - start) * along + 1j * heading * radius * 0.7 * along * (1 - along)

    unknown = math.isnan(share.estimate)
    width, colour = (1.5, GREY) if unknown else (1 + 24 * min(share.estimate, 0.5), colour)
    # The head is a shape on the scale of the path, so that the two meet at any size of figure.
    head = min((0.05 + width / 110) / abs(end - start), 0.4)
    path = point(np.linspace(0, 1 - 0.9 * head, 20))
    # A label stands short of the centre of the figure, where long routes cross.
    base, tip, middle = point(np.array([1 - head, 1, 0.25 if abs(end - start) > 1.3 else 0.45]))
    line = {"color": colour, "width": width, "dash": "dot" if unknown else "solid"}
    plot.add_scatter(x=path.real.tolist(), y=path.imag.tolist(), mode="lines", line=line, hovertext=escape(share))
    wing = 0.45j * (tip - base)
    outline = "L".join(f"{corner.real:.4f},{corner.imag:.4f}" for corner in (tip, base + wing, base - wing))
    plot.add_shape(type="path", path=f"M{outline}Z", fillcolor=colour, line_width=0)
    if labelled:
        box = {"bgcolor": "white", "bordercolor": colour, "borderpad": 2, "showarrow": False, "font_size": 13}
        plot.add_annotation(x=middle.real, y=middle.imag, text=_percent(share.estimate), hovertext=escape(share), **box)


def _percent(share: float) -> str:
    return "?" if math.isnan(share) else f"{share:.1%}"
