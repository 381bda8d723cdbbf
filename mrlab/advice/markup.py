"""The parts of a brief as HTML, the same on the page and in the report. Every text is escaped here."""

import functools
from collections.abc import Iterable
from html import escape
from importlib.resources import files

from mrlab.advice import wording
from mrlab.advice.brief import Brief, is_simulated
from mrlab.advice.question import Question
from mrlab.data.base import Data
from mrlab.engine.views import clipped

# The colour of a verdict is never the only sign of it.
_SIGNS = ("✓", "?", "!")


@functools.cache
def styles(name: str = "advice.css") -> str:
    return (files("mrlab.advice") / name).read_text(encoding="utf-8")


def headline(brief: Brief) -> str:
    tone = brief.cases[0].tone
    style, sign = ("provisional", "?") if brief.unset else (f"tone-{tone}", _SIGNS[tone])
    sentence = "".join(f"<b>{escape(p)}</b>" if at % 2 else escape(p) for at, p in enumerate(brief.phrases))
    figures = "".join(
        f"<div><dt>{escape(clipped(name, 48))}</dt><dd>{escape(value)}</dd></div>"
        for name, value in list(brief.answer.figures.items())[:4]
    )
    return (
        f'<div class="advice-answer advice-{style}"><p class="advice-verdict">'
        f'<span aria-hidden="true">{sign}</span>{escape(brief.verdict)}</p>'
        f'<p class="advice-headline">{sentence}</p>'
        + f'<p class="advice-reminder">{escape(brief.reminder)}</p>' * bool(brief.reminder)
        + f'<dl class="advice-figures">{figures}</dl>' * bool(figures)
        + "</div>"
    )


def no_answer(title: str, reason: str, refused: bool = False) -> str:
    kind = 'class="advice-answer advice-refusal" role="alert"' if refused else 'class="advice-answer advice-waiting"'
    return f'<div {kind}><p class="advice-verdict">{escape(title)}</p><p>{escape(reason)}</p></div>'


def provenance(question: Question, data: Data, example: bool = False, instead: str = "") -> str:
    if instead:
        return f'<p class="advice-data"><span>No data</span> {escape(instead)}</p>'
    nature = "Simulated data" if is_simulated(data) else "Real data" if example else "Your data"
    tags = "".join(f"<span>{tag}</span> " for tag in ("Worked example" * example, nature) if tag)
    name = question.example_title if example and question.example_title else clipped(data.title, 90)
    source = f" Source: {clipped(data.source, 140)}." if data.source and not data.simulated else ""
    told = f"{question.describe(data)}.{source}" + " The settings are only an illustration." * example
    return f'<p class="advice-data">{tags}<b>{escape(name)}</b>: {escape(told)}</p>'


def sensitivity(brief: Brief, most: int | None = None) -> str:
    measure = brief.measure
    rows = "".join(
        f'<tr><th scope="row">{escape(clipped(case.assumption, 110))}</th>'
        f"<td>{escape(wording.with_interval(case.spread, measure.form, measure.whole, [brief.answer.spread]))}</td>"
        f'<td><span class="advice-tone-{case.tone}">{escape(wording.chance(case.chance, short=True))}</span></td></tr>'
        for case in brief.cases[:most]
    )
    rows += "".join(
        f'<tr><th scope="row">{escape(clipped(other.assumption, 110))}</th><td>{escape(other.failure)}</td>'
        '<td><span class="advice-tone-2">fails</span></td></tr>'
        for other in brief.failures
    )
    heads = ("Assumption", "Answer (95% interval)", f"Chance {measure.feared} {brief.threshold_text}")
    return _section(
        "If the assumptions were different",
        f'<p>{escape(brief.steadiness)}</p><table class="advice-cases">{_heads(heads)}<tbody>{rows}</tbody></table>',
    )


def cautions(brief: Brief, most: int | None = None) -> str:
    texts = brief.cautions
    if most and len(texts) > most:
        texts = [*texts[:most], f"The workbook has {wording.counted(len(texts) - most, 'more caution')}."]
    items = "".join(f"<li>{escape(clipped(text, 330) if most else text)}</li>" for text in texts)
    return _section("Before you decide", f'<ul class="advice-cautions">{items}</ul>') if texts else ""


def table(brief: Brief, most: int = 60) -> str:
    if brief.findings.table is None:
        return ""
    title, frame = brief.findings.table
    title += f" (last {most} of {len(frame)} rows)" * (len(frame) > most)
    rows = "".join(
        f'<tr><th scope="row">{escape(clipped(str(name), 48))}</th>'
        f"{''.join(f'<td>{escape(str(cell))}</td>' for cell in cells)}</tr>"
        for name, *cells in frame.tail(most).itertuples(index=False)
    )
    return _section(title, f"<table>{_heads(map(str, frame.columns))}<tbody>{rows}</tbody></table>")


def method(brief: Brief) -> str:
    return f'<p class="advice-method"><b>Models.</b> {escape(clipped(brief.findings.method, 560))}</p>'


def _heads(names: Iterable[str]) -> str:
    return "<thead><tr>" + "".join(f'<th scope="col">{escape(name)}</th>' for name in names) + "</tr></thead>"


def _section(title: str, body: str) -> str:
    return f'<section class="advice-section"><h2>{escape(title)}</h2>{body}</section>'
