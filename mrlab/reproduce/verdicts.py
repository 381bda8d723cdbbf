"""The ledger's rows for one table: each printed number with its status and a note that says why."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from mrlab import datasets
from mrlab.reproduce.contents import PREMARATHNA, Entry, Run
from mrlab.reproduce.matching import CUT_OFF, UNKNOWN, SideBySide, last_digit, recorded

MATCHES, DIFFERS, NOT_PUBLIC = STATUSES = ("matches", "differs", "data not public")
FIELDS = ["source", "table", "quantity", "published", "computed", "status", "note"]
TOO_UNCERTAIN = "The gap is within Monte Carlo error, but that error is too large for this to count as a match."
# Premarathna's tables cut digits off in dozens of places. Elsewhere such agreement is as likely to be chance.
ONLY_IF_CUT_OFF = "One off in the last digit. It would agree if digits were cut off, but this source rounds them."
NO_VALUE = f"mrlab gives no value for this; {UNKNOWN}."
# However large the Monte Carlo error, a match must be this close, or it could not fail. Other quantities must come
# within half of the printed value.
WIDEST = {"% bias": 10.0, "delta": 2.0, "weight": 0.1}


def verdicts(entry: Entry, full: bool = False) -> pd.DataFrame:
    """FIELDS, then for display: the `printed` text, the `tolerance`, and the `reason`, a note without its method."""
    run = entry.full if full else entry.default
    checked, standing_in = _by_key(run.compute), _by_key(run.stand_in)
    rows = []
    for model, quantity, printed in _printed(entry).to_numpy().tolist():
        if run.stand_in and (model, quantity) not in checked:
            computed = standing_in.get((model, quantity), {}).get("computed", math.nan)
            row = {"computed": computed, "status": NOT_PUBLIC, "tolerance": math.nan}
            reason, method = _with_real_data(entry, model, quantity), run.missing
        else:
            row, reason, method = _judged(entry, run, printed, checked.get((model, quantity)))
        remarks = [
            each["text"]
            for each in recorded(entry.source, entry.table, "remark")
            if model in each["models"] and quantity in each.get("quantities", [quantity])
        ]
        reason = _sentences(reason, *remarks)
        note = _sentences(method, reason) if row["status"] == NOT_PUBLIC else _sentences(reason, method)
        row |= {"source": entry.source, "table": entry.table, "quantity": f"{model}: {quantity}"}
        rows.append(row | {"published": float(printed), "note": note, "printed": printed, "reason": reason})
    return pd.DataFrame(rows, columns=[*FIELDS, "printed", "tolerance", "reason"])


def shown(computed: float, printed: str) -> str:
    """Our value to one more digit than was printed."""
    if math.isnan(computed):
        return "\N{EN DASH}"
    places = len(printed.partition(".")[2])
    return f"{computed:z.{0 if computed.is_integer() and not places else places + 1}f}"


def tolerance_text(tolerance: float) -> str:
    return f"±{np.format_float_positional(tolerance, 2, fractional=False, trim='-')}"


def tally(rows: pd.DataFrame) -> str:
    counts, words = rows["status"].value_counts(), ("matching", "differing", "on data that are not public")
    return ", ".join(f"{counts[key]:,} {word}" for key, word in zip(STATUSES, words, strict=True) if key in counts)


def _printed(entry: Entry) -> pd.DataFrame:
    return pd.concat([datasets.published(entry.source, table) for table in (entry.table, *entry.default.includes)])


def _by_key(compute: Callable[[], SideBySide] | None) -> dict[tuple[str, str], dict[Any, Any]]:
    rows = compute().table.to_dict("records") if compute else []
    return {(row["model"], row["quantity"]): row for row in rows if row["status"] != "not computed"}


def _judged(entry: Entry, run: Run, printed: str, found: dict[Any, Any] | None) -> tuple[dict[str, Any], str, str]:
    """The row's numbers and status, its reason, and what its tolerance rests on."""
    if found is None:
        return {"computed": math.nan, "status": DIFFERS, "tolerance": math.nan}, NO_VALUE, ""
    status, reason, digits = found["status"], found["note"], last_digit(printed) / 2
    widest = next((w for start, w in WIDEST.items() if found["quantity"].startswith(start)), abs(float(printed)) / 2)
    tolerance = min(found["tolerance"], digits + widest)
    if reason == CUT_OFF and entry.source != PREMARATHNA:
        status, reason = DIFFERS, ONLY_IF_CUT_OFF
    elif status == MATCHES and not reason and abs(found["computed"] - float(printed)) > tolerance * (1 + 1e-9):
        status, reason = DIFFERS, TOO_UNCERTAIN
    gaps = recorded(entry.source, entry.table, "gap")
    if any(gap["reason"] == reason and gap.get("unexplained") for gap in gaps):
        reason = f"{UNKNOWN}: {reason[0].lower()}{reason[1:]}"
    # An error of rounding alone, as in a quantity that is fixed, is not worth a note.
    by_chance = tolerance > digits * (1 + 1e-6)
    kind = "the widest allowed for" if tolerance < found["tolerance"] else "for"
    method = f"Tolerance {tolerance_text(tolerance)}, {kind} Monte Carlo error: {run.random}." if by_chance else ""
    return {"computed": found["computed"], "status": status, "tolerance": tolerance}, reason, method


def _with_real_data(entry: Entry, model: str, quantity: str) -> str:
    """The gaps that remain for someone who has the authors' data."""
    for gap in recorded(entry.source, entry.table, "gap"):
        if gap["model"] == model and quantity in gap["ours"]:
            return f"With the authors' data, mrlab has given {gap['ours'][quantity]}. {gap['reason']}"
    return ""


def _sentences(*parts: str) -> str:
    given = [part for part in parts if part]
    return " ".join(f"{part}." if part == UNKNOWN and len(given) > 1 else part for part in given)
