"""One printed table beside our values, with a verdict on each number."""

import functools
import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from mrlab import datasets
from mrlab.engine.fit import Fit
from mrlab.engine.views import MISSING, View, Viewable
from mrlab.errors import ComparisonError, choices, quoted
from mrlab.reproduce.quantities import quantity_of

CUT_OFF = "Agrees if the printed digits were cut off, not rounded."
UNKNOWN = "cause unknown"
MODELS_ACROSS = 4


@dataclass(frozen=True, eq=False, repr=False)
class SideBySide(Viewable):
    _table: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """A row for each printed number: source, table, model, quantity, published, computed, tolerance, status, note.

        `published` is text, as printed. `status` is "matches", "differs" or "not computed".
        """
        return self._table.copy()

    def _view(self) -> View:
        """Quantities down and models across, without the models for which nothing was computed."""
        computed = self._table.groupby("model")["computed"].transform("count") > 0
        rows = self._table[computed] if computed.any() else self._table
        explained = rows.loc[rows["note"] != "", ["status", "note"]].drop_duplicates()
        letters = dict(zip(explained["note"], ascii_lowercase, strict=False))
        models = rows["model"].unique()
        blocks = np.array_split(np.array(models), math.ceil(len(models) / MODELS_ACROSS))
        counts = rows["status"].value_counts()
        words = {"matches": "match", "differs": "differ (≠)", "not computed": f"not computed here ({MISSING})"}
        source, table = self._table[["source", "table"]].iloc[0]
        return View(
            f"{source}, {'' if table.startswith(('section', 'Fig')) else 'Table '}{table}: printed values and ours",
            ["; ".join(f"{counts[status]} {word}" for status, word in words.items() if status in counts)],
            [_grid(rows[rows["model"].isin(block)], letters) for block in blocks],
            notes=[f"({letter}) {note}" for note, letter in letters.items()],
        )


def side_by_side(
    source: str,
    table: str,
    fits: Mapping[str, Fit] | None = None,
    *,
    values: Mapping[tuple[str, str], float] | None = None,
    tolerances: Mapping[tuple[str, str], float] | None = None,
) -> SideBySide:
    """Set a published table beside `fits`, which are named as its models are.

    `values` supplies, by (model, quantity), what cannot be read from a fit. A number matches within half a unit of its
    last printed digit, plus any Monte Carlo error given in `tolerances`.
    """
    fits, values, tolerances = fits or {}, values or {}, tolerances or {}
    printed = datasets.published(source, table)
    keys = list(zip(printed["model"], printed["quantity"], strict=True))
    for model in fits.keys() - set(printed["model"]):
        raise ComparisonError(f"Table {table} has no model {quoted(model)}. {choices(model, printed.model.unique())}")
    for key in {*values, *tolerances} - set(keys):
        raise ComparisonError(f"Table {table} has no number {key}. See mrlab.datasets.published for those it has.")
    criterion = "AICc" if "AICc" in set(printed["quantity"]) else "AIC"
    reasons = recorded(source, table, "gap")
    rows = []
    for key, text in zip(keys, printed["published"], strict=True):
        model, quantity = key
        computed = float(values[key]) if key in values else quantity_of(fits, model, quantity, criterion)
        tolerance = last_digit(text) / 2 + tolerances.get(key, 0.0)
        known = [reason for reason in reasons if reason["model"] == model and quantity in reason["ours"]]
        status, note = _verdict(text, computed, tolerance, {each["ours"][quantity]: each["reason"] for each in known})
        rows.append((source, table, model, quantity, text, computed, tolerance, status, note))
    columns = ["source", "table", "model", "quantity", "published", "computed", "tolerance", "status", "note"]
    return SideBySide(pd.DataFrame(rows, columns=columns))


def last_digit(printed: str) -> float:
    """The unit of a printed number's last digit: 0.01 for "0.40"."""
    return 10.0 ** -_places(printed)


def _places(printed: str) -> int:
    return len(printed.partition(".")[2])


def _verdict(printed: str, computed: float, tolerance: float, reasons: Mapping[str, str]) -> tuple[str, str]:
    """A reason explains one value of ours. Should that value change, the cause is unknown again."""
    if math.isnan(computed):
        return "not computed", ""
    gap = computed - float(printed)
    if abs(gap) <= tolerance * (1 + 1e-9):
        return "matches", ""
    if 0 < (-gap if printed.startswith("-") else gap) < last_digit(printed) * (1 - 1e-9):
        return "matches", CUT_OFF
    by_chance = tolerance - last_digit(printed) / 2
    fitting = (why for ours, why in reasons.items() if abs(computed - float(ours)) < last_digit(ours) + by_chance)
    return "differs", next(fitting, UNKNOWN)


def recorded(source: str, table: str, kind: str) -> list[dict[str, Any]]:
    """What reasons/ holds on a table. A "gap" explains a difference; a "remark" goes with a number in any case."""
    return [each for each in _reasons(source).get(kind, []) if each["table"] == table]


@functools.cache
def _reasons(source: str) -> dict[str, Any]:
    file = files("mrlab.reproduce") / "reasons" / f"{source.lower().split()[0]}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.is_file() else {}


def _grid(rows: pd.DataFrame, letters: Mapping[str, str]) -> pd.DataFrame:
    quantities = rows["quantity"].unique()
    grid = {("", "quantity"): pd.Series(quantities, quantities)}
    for model, own in rows.set_index("quantity").groupby("model", sort=False):
        grid[str(model), "printed"] = own["published"]
        grid[str(model), "ours"] = pd.Series([_shown(row, letters) for row in own.itertuples()], own.index)
    grid["", "tolerance"] = rows.groupby("quantity")["tolerance"].agg(_tolerances)
    return pd.DataFrame(grid, index=quantities).fillna("")


def _shown(row: Any, letters: Mapping[str, str]) -> str:
    """Our value to one more digit than was printed, and two more where it differs, so that the gap can be seen."""
    if row.status == "not computed":
        return MISSING
    differs = row.status == "differs"
    whole = row.computed.is_integer() and not _places(row.published)
    places = 0 if whole else _places(row.published) + 1 + (differs and abs(row.computed) < 1000)
    footnote = f"\N{NO-BREAK SPACE}({letters[row.note]})" if row.note in letters else ""
    return "≠\N{NO-BREAK SPACE}" * differs + f"{row.computed:z.{places}f}{footnote}"


def _tolerances(tolerances: pd.Series) -> str:
    least, most = (f"{end:.2g}" for end in (tolerances.min(), tolerances.max()))
    return f"±{least}" if least == most else f"±{least} to {most}"
