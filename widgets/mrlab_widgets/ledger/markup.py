"""The HTML of the ledger's tables. A status has a sign and a word as well as a colour."""

import math
from html import escape
from typing import Any

import pandas as pd

from mrlab.reproduce.contents import Entry
from mrlab.reproduce.verdicts import DIFFERS, MATCHES, NOT_PUBLIC, shown, tally, tolerance_text

# Each status' style, sign and meaning.
LOOKS = {
    MATCHES: ("matches", "✓", "Ours agrees to the printed digits, or within Monte Carlo error."),
    DIFFERS: ("differs", "≠", "It does not. The note gives the reason, or says that the cause is unknown."),
    NOT_PUBLIC: ("hidden", "○", "It cannot be checked. Ours is from simulated data, for illustration only."),
}


def legend() -> str:
    items = "".join(f"<div><dt>{_badge(status)}</dt><dd>{look[2]}</dd></div>" for status, look in LOOKS.items())
    return f'<dl class="ledger-legend">{items}</dl>'


def card(entry: Entry, rows: pd.DataFrame | None, waiting: bool) -> str:
    """A table folded behind its name and counts. `rows` is None until it is computed; with no rows there is no card."""
    label = entry.label[0].upper() + entry.label[1:]
    name = f'<span class="ledger-name"><b>{escape(label)}</b> <span>{escape(entry.title)}</span></span>'
    if rows is None:
        state = "waiting its turn…" if waiting else "not computed yet"
        return f'<div class="ledger-line ledger-pending">{name}<span class="ledger-tally">{state}</span></div>'
    if rows.empty:
        return ""
    counts = rows["status"].value_counts()
    bar = "".join(f'<i class="ledger-{LOOKS[s][0]}" style="flex:{counts[s]}"></i>' for s in LOOKS if s in counts)
    marks = {reason: n for n, reason in enumerate(filter(None, rows["reason"].unique()), 1)}
    notes = "".join(f"<li><b>Note {n}.</b> {escape(reason)}</li>" for reason, n in marks.items())
    method = f"<li>{escape(entry.method())}</li>" if entry.method() else ""
    head = '<th scope="col">Quantity</th>' + "".join(
        f'<th scope="col" class="mrlab-number">{title}</th>' for title in ("Published", "Computed", "Tolerance")
    )
    body = "".join(
        f'<tbody><tr class="ledger-model"><th scope="rowgroup" colspan="5">{escape(str(model))}</th></tr>'
        f"{''.join(_row(row, marks.get(row['reason'])) for row in own.to_dict('records'))}</tbody>"
        for model, own in rows.groupby(rows["quantity"].str.partition(": ")[0], sort=False)
    )
    return (
        f'<details class="ledger-table"><summary class="ledger-line">{name}'
        f'<span class="ledger-tally">{tally(rows)}</span><span class="ledger-bar" aria-hidden="true">{bar}</span>'
        f'</summary><div class="ledger-body">'
        f'<div class="mrlab-table" tabindex="0" role="group" aria-label="{escape(entry.name)}"><table>'
        f'<thead><tr>{head}<th scope="col">Status</th></tr></thead>{body}</table></div>'
        + (f'<ul class="ledger-notes">{method}{notes}</ul>' if method or notes else "")
        + "</div></details>"
    )


def _badge(status: str) -> str:
    style, sign, _ = LOOKS[status]
    return f'<span class="ledger-badge ledger-{style}"><span aria-hidden="true">{sign}</span> {status}</span>'


def _row(row: dict[Any, Any], mark: int | None) -> str:
    tolerance = "" if math.isnan(row["tolerance"]) else tolerance_text(row["tolerance"])
    numbers = (row["printed"], shown(row["computed"], row["printed"]), tolerance)
    cells = "".join(f'<td class="mrlab-number">{escape(text)}</td>' for text in numbers)
    note = f' <span title="{escape(row["reason"])}">note {mark}</span>' if mark else ""
    return (
        f"<tr><td>{escape(row['quantity'].partition(': ')[2])}</td>{cells}<td>{_badge(row['status'])}{note}</td></tr>"
    )
