"""The one chart of a page, as SVG. It needs no script, so it is drawn at once and prints as it looks.

Positions across are percentages and positions down are pixels, so the text keeps its size at any width.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape

import numpy as np

from mrlab.advice import wording
from mrlab.advice.brief import Brief
from mrlab.advice.findings import Curve
from mrlab.data.base import Array
from mrlab.engine.views import clipped

TOP, BOTTOM = 30, 48
SERIES_STYLES = 6
# About this many characters fit along the axis at the narrowest width.
_AXIS_CHARACTERS = 80


class Axis:
    """Maps values onto `start` to `end`. A threshold far from the values is left off, so as not to squash them."""

    def __init__(self, values: Iterable[float], start: float, end: float, threshold: float | None = None) -> None:
        listed = list(values)
        low, high = min(listed), max(listed)
        width = high - low or abs(high) / 10 or 1
        if threshold is not None and low - 3 * width < threshold < high + 3 * width:
            low, high = min(low, threshold), max(high, threshold)
        margin = 0.06 * max(high - low, width)
        self.low, self.high, self.start, self.end = max(low - margin, min(low, 0)), high + margin, start, end

    def __call__(self, value: float) -> float:
        share = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 2)

    def holds(self, value: float) -> bool:
        return bool(self.low <= value <= self.high)

    def ticks(self) -> list[float]:
        step = round_step((self.high - self.low) / 6)
        return [step * n for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, ... times a power of ten that is at least this large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least * (1 - 1e-9))


def chart(brief: Brief, height: int = 270) -> str:
    findings, measure, spread = brief.findings, brief.measure, brief.answer.spread
    limit = f"your {measure.called}"
    title = measure.axis
    if findings.curve:
        kind, marks = "curve", _curve(brief, findings.curve, height)
        reading = f"The line is what to expect, the band its 95% interval and the dot this plan. Dashes mark {limit}."
    elif len(findings.answers) > 1 or spread.quantile(0.999) == spread.upper or spread.quantile(0.001) == spread.lower:
        kind, marks = "points", _points(brief, height)
        reading = (
            "Dots are estimates, and bars their 95% intervals. The ring marks the answer above. The tinted side is "
            f"{measure.feared} {limit}."
        )
    else:
        kind, marks, title = "density", _density(brief, height), f"{title}: what the data allow"
        reading = (
            "The higher the curve, the more plausible the value. The bar is the 95% interval, and the orange part of "
            f"the curve is the chance of being {measure.feared} {limit}."
        )
    return (
        f'<figure class="advice-chart advice-{kind}"><h2>{escape(title)}</h2>{_legend(brief)}<div>'
        f'<svg width="100%" height="{height}" role="img" aria-label="{escape(brief.headline)}">{"".join(marks)}</svg>'
        f"</div><figcaption>{escape(reading)}</figcaption></figure>"
    )


def _density(brief: Brief, height: int) -> Iterator[str]:
    spread, measure, base = brief.answer.spread, brief.measure, height - BOTTOM
    across = Axis([spread.quantile(0.001), spread.quantile(0.997)], 0, 100, brief.threshold)
    edges = np.linspace(across.low, across.high, 161)
    # Lightly smoothed, since the quantiles of draws are ragged.
    window = np.hanning(3 + 2 * int(12 * (spread.upper - spread.lower) / (across.high - across.low)))
    density = np.convolve(np.gradient([spread.below(edge) for edge in edges]), window, "same")
    x, y = np.linspace(0, 100, len(edges)), base - density / density.max() * (base - TOP - 14)
    cut = across(brief.threshold)
    feared = np.minimum(x, cut) if measure.feared == "below" else np.maximum(x, cut)
    yield _shapes(
        height,
        _path("advice-area", [0, *x, 100], [base, *y, base]),
        _path("advice-feared", [feared[0], *feared, feared[-1]], [base, *np.interp(feared, x, y), base]),
        _path("advice-line", x, y),
    )
    yield from _axis_across(across, base, measure.form, measure.axis)
    yield _line("advice-bar", across(spread.lower), base - 14, across(spread.upper), base - 14)
    yield f'<circle class="advice-dot" cx="{across(spread.estimate)}%" cy="{base - 14}" r="7"/>'
    if across.holds(brief.threshold):
        yield _line("advice-limit", cut, TOP - 4, cut, base)
    anchor = "start" if cut < 18 else "end" if cut > 82 else "middle"
    yield _text("advice-limit-name", cut, TOP - 11, _limit_name(brief, across), anchor)


def _points(brief: Brief, height: int) -> Iterator[str]:
    answers, base = brief.findings.answers, height - BOTTOM
    places, series = list(dict.fromkeys(a.x or a.label for a in answers)), _series(brief)
    # One vague estimate must not flatten the rest.
    highest = max(2 * max(a.spread.estimate for a in answers), brief.answer.spread.upper)
    ends = [end for a in answers for end in (a.spread.lower, min(a.spread.upper, highest))]
    up, slot = Axis(ends + [0] * (brief.measure.feared == "above"), base, TOP, brief.threshold), 100 / len(places)
    yield from _axis_up(brief, up)
    yield _line("advice-axis", 0, base, 100, base)
    every = math.ceil(len(places) * min(max(map(len, places)) + 2, 10) / _AXIS_CHARACTERS)
    for at in range(len(places) - 1, -1, -every):
        for row, words in enumerate(_two_lines(places[at], _AXIS_CHARACTERS * every // len(places))):
            yield _text("advice-tick", slot * (at + 0.5), base + 20 + 16 * row, words)
    for answer in answers:
        number, spread, chosen = series.index(answer.series), answer.spread, answer is brief.answer
        shift = (number - (len(series) - 1) / 2) * min(0.7 / len(series), 0.18)
        x = round(slot * (places.index(answer.x or answer.label) + 0.5 + shift), 2)
        told = f"{answer.label}: {wording.with_interval(spread, brief.measure.form, brief.measure.whole)}"
        yield f'<g class="advice-series-{number % SERIES_STYLES}"><title>{escape(told)}</title>'
        yield _line("advice-bar", x, up(spread.lower), x, up(spread.upper))
        yield f'<circle class="advice-ring" cx="{x}%" cy="{up(spread.estimate)}" r="11"/>' * chosen
        yield f'<circle class="advice-dot" cx="{x}%" cy="{up(spread.estimate)}" r="5"/></g>'
    yield _limit_across(brief, up)


def _curve(brief: Brief, curve: Curve, height: int) -> Iterator[str]:
    base, spread = height - BOTTOM, brief.answer.spread
    across = Axis(curve.x, 0, 100)
    up = Axis([0, min(curve.upper.max(), 2 * spread.upper)], base, TOP, brief.threshold)
    x = [across(value) for value in curve.x]
    middle, lower, upper = (np.array([up(v) for v in line]) for line in (curve.middle, curve.lower, curve.upper))
    within = curve.middle <= up.high
    yield from _axis_up(brief, up)
    yield _shapes(
        height,
        _path("advice-area", [*x, *x[::-1]], [*lower, *upper[::-1]]),
        _path("advice-line", np.array(x)[within], middle[within]),
    )
    yield from _axis_across(across, base, curve.form, curve.axis)
    yield _line("advice-bar", across(curve.chosen), up(spread.lower), across(curve.chosen), up(spread.upper))
    yield f'<circle class="advice-dot" cx="{across(curve.chosen)}%" cy="{up(spread.estimate)}" r="7"/>'
    yield _limit_across(brief, up)


def _axis_across(axis: Axis, base: float, form: str, name: str) -> Iterator[str]:
    yield _line("advice-axis", 0, base, 100, base)
    for tick in axis.ticks():
        yield _line("advice-axis", axis(tick), base, axis(tick), base + 5)
        yield _text("advice-tick", axis(tick), base + 20, form.format(wording.plain(tick)))
    yield _text("advice-tick", 50, base + 42, name)


def _axis_up(brief: Brief, axis: Axis) -> Iterator[str]:
    top, bottom = sorted([axis(brief.threshold), axis.start if brief.measure.feared == "below" else axis.end])
    yield f'<rect class="advice-zone" x="0" y="{top}" width="100%" height="{bottom - top:.2f}"/>'
    for tick in axis.ticks():
        yield _line("advice-grid", 0, axis(tick), 100, axis(tick))
        yield _text("advice-tick", -1.2, axis(tick) + 4, brief.measure.form.format(wording.plain(tick)), "end")


def _limit_across(brief: Brief, axis: Axis) -> str:
    """Its name stands above the plot, where no estimate can run through it."""
    y = axis(brief.threshold)
    name = _text("advice-limit-name", 100, TOP - 9, f"- - -  {_limit_name(brief, axis)}", "end")
    return _line("advice-limit", 0, y, 100, y) * axis.holds(brief.threshold) + name


def _limit_name(brief: Brief, axis: Axis) -> str:
    return f"Your {brief.measure.called}: {brief.threshold_text}" + " (off the chart)" * (
        not axis.holds(brief.threshold)
    )


def _series(brief: Brief) -> list[str]:
    return list(dict.fromkeys(answer.series for answer in brief.findings.answers))


def _legend(brief: Brief) -> str:
    names = _series(brief)
    keys = "".join(
        f'<span><i class="advice-series-{at % SERIES_STYLES}"></i>{escape(clipped(name, 24))}</span>'
        for at, name in enumerate(names[: 2 * SERIES_STYLES])
    )
    return f'<p class="advice-legend">{keys}</p>' if len(names) > 1 else ""


def _two_lines(text: str, width: int) -> list[str]:
    if len(text) <= width or " " not in text:
        return [clipped(text, width)]
    spaces = [at for at, letter in enumerate(text) if letter == " "]
    at = text.find(" to ") if " to " in text else min(spaces, key=lambda at: abs(2 * at - len(text)))
    return [clipped(part, width) for part in (text[:at], text[at + 1 :])]


def _line(style: str, x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<line class="{style}" x1="{x1}%" y1="{y1}" x2="{x2}%" y2="{y2}"/>'


def _text(style: str, x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text class="{style}" x="{x:.2f}%" y="{y:.2f}" text-anchor="{anchor}">{escape(text)}</text>'


def _path(style: str, x: Sequence[float] | Array, y: Sequence[float] | Array) -> str:
    return f'<polyline class="{style}" points="{" ".join(f"{a:.2f},{b:.1f}" for a, b in zip(x, y, strict=True))}"/>'


def _shapes(height: int, *paths: str) -> str:
    """A path cannot take percentages, so these are drawn 100 wide and stretched."""
    return f'<svg viewBox="0 0 100 {height}" preserveAspectRatio="none">{"".join(paths)}</svg>'
