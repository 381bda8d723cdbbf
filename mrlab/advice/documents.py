"""What a manager takes away: a report that prints on one page, and the numbers as a workbook."""

import datetime
import math
import re
from html import escape

import pandas as pd

from mrlab.advice import markup
from mrlab.advice.brief import Brief, is_simulated, reading_notes
from mrlab.advice.chart import chart
from mrlab.advice.spread import Spread
from mrlab.analysis.html_page import html_page
from mrlab.data.spreadsheet import xlsx_bytes
from mrlab.engine.views import clipped

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
# What one page holds. The workbook has the rest.
MOST_CASES, MOST_CAUTIONS, MOST_ROWS = 7, 6, 10
# In pixels, and the characters that fit at that size.
LARGEST_TYPE, ROOM = 11.5, 2400
# No model is right enough to be surer than this.
LEAST_CHANCE = 0.001


def report(brief: Brief, example: bool = False) -> str:
    """One HTML file, without scripts."""
    title = escape(brief.question.title)
    data = markup.provenance(brief.question, brief.data, example, brief.findings.without_data)
    settings = "; ".join(f"{label} = {clipped(value, 40)}" for label, value in brief.choices.items())
    body = (
        f"<header><h1>{title}</h1><p>mrlab, {datetime.date.today()}</p></header>"
        f"{data}{markup.headline(brief)}{chart(brief, 200)}"
        f'<div class="advice-pair">{markup.sensitivity(brief, MOST_CASES)}{markup.cautions(brief, MOST_CAUTIONS)}</div>'
        f"{markup.table(brief, MOST_ROWS)}<footer>{markup.method(brief)}"
        f'<p class="advice-method"><b>Settings.</b> {escape(settings)}.</p></footer>'
    )
    style = f"<style>{markup.styles()}{markup.styles('report.css')}</style>"
    main = f'<main class="advice" style="font-size: {_type_size(body):.1f}px">{body}</main>'
    return html_page(title, _POLICY, style, main)


def _type_size(body: str) -> float:
    """The area that text covers grows with the square of its size, so a fuller page gets smaller type."""
    characters = len(re.sub(r"<title>.*?</title>|<[^>]*>", "", body))
    return min(LARGEST_TYPE * math.sqrt(ROOM / characters), LARGEST_TYPE)


def workbook(brief: Brief) -> bytes:
    findings, measure, data = brief.findings, brief.measure, brief.data

    def numbers(spread: Spread) -> dict[str, float]:
        limits = {"lower 95%": spread.lower, "upper 95%": spread.upper}
        chance = min(max(brief.chance_of(spread), LEAST_CHANCE), 1 - LEAST_CHANCE)
        return {"estimate": spread.estimate, **limits, f"chance {measure.feared} {measure.called}": chance}

    summary = {
        "question": brief.question.title,
        "answer": brief.headline,
        "verdict": f"{brief.verdict}. {brief.reminder}".strip(),
        "measure": measure.axis,
        **numbers(brief.answer.spread),
        measure.called: brief.threshold,
        **brief.answer.figures,
        "data": findings.without_data or f"{data.title}: {brief.question.describe(data)}",
        "simulated": "yes" if is_simulated(data) else "no",
        "source": data.source,
        "models": findings.method,
        **brief.choices,
    }
    texts = {"caution": brief.cautions, "technical": findings.remarks, "data": reading_notes(data)}
    cases = [{"assumption": case.assumption} | numbers(case.spread) for case in brief.cases]
    failures = [{"assumption": other.assumption, "the study fails": other.failure} for other in brief.failures]
    sheets = {
        "Answer": pd.DataFrame(summary.items(), columns=["item", "value"]),
        "Estimates": pd.DataFrame({"for": a.label} | numbers(a.spread) for a in findings.answers),
        "Other assumptions": pd.DataFrame([*cases, *failures]),
        "Cautions": pd.DataFrame([(kind, t) for kind in texts for t in texts[kind]], columns=["kind", "text"]),
    }
    return xlsx_bytes({**sheets, **findings.details, "Data summary": data.summary()})
