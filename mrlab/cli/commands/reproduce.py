"""`mrlab reproduce`."""

import contextlib
import sys
import textwrap
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from mrlab.cli.commands._shared import strict_json

if TYPE_CHECKING:
    import pandas as pd

SUMMARY = "Compute the published results afresh, and set each beside the printed number."


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--source", metavar="AUTHOR", help="only this first author's tables, such as Cowen")
    parser.add_argument("--table", help='only this table, as printed: 3.4, or "App. A 5" for Waterhouse')
    parser.add_argument("--full", action="store_true", help="use every published replicate count; far slower")
    parser.add_argument("--json", action="store_true", help="write JSON, and nothing else, to standard output")


def run(given: Namespace) -> int:
    import pandas as pd

    from mrlab.engine.views import json_ready
    from mrlab.reproduce.contents import Entry, entries
    from mrlab.reproduce.running import computed
    from mrlab.reproduce.verdicts import FIELDS, tally

    chosen, output = entries(given.source, given.table), sys.stdout
    tables: list[pd.DataFrame] = []

    def starting(_: float, entry: Entry) -> None:
        print(f"[{len(tables) + 1}/{len(chosen)}] {entry.name}", file=sys.stderr, flush=True)

    # A sampler may print, and standard output is for the results alone.
    with contextlib.redirect_stdout(sys.stderr):
        for entry, rows in computed(chosen, given.full, starting):
            tables.append(rows)
            if not given.json:
                print(
                    f"{entry.name}: {entry.title}\n{_text(rows, entry.method(given.full))}\n", file=output, flush=True
                )
    rows = pd.concat(tables)
    print(strict_json(json_ready(rows[FIELDS].to_dict("records"))) if given.json else f"In all: {tally(rows)}.")
    return 0


def _text(rows: "pd.DataFrame", method: str) -> str:
    """The numbers in columns, with each reason once, as a footnote."""
    from mrlab.reproduce.verdicts import shown, tally

    marks = {reason: f"({n})" for n, reason in enumerate(filter(None, rows["reason"].unique()), 1)}
    cells = [("quantity", "published", "computed", "status")] + [
        (row["quantity"], row["printed"], shown(row["computed"], row["printed"]), f"{row['status']} {mark}")
        for row, mark in zip(rows.to_dict("records"), rows["reason"].map(marks).fillna(""), strict=True)
    ]
    name, printed, ours = (max(len(row[at]) for row in cells) for at in range(3))
    lines = [f"  {a:<{name}}  {b:>{printed}}  {c:>{ours}}  {status}".rstrip() for a, b, c, status in cells]
    notes = [f"{tally(rows)}. {method}", *(f"{mark} {reason}" for reason, mark in marks.items())]
    return "\n".join(lines + [textwrap.fill(n, 100, initial_indent="  ", subsequent_indent="    ") for n in notes])
