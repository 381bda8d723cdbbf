"""`read`: from a file to a data set."""

import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from mrlab.data.base import Data
from mrlab.data.histories import CategoryHistories, DoubleTagHistories, Histories
from mrlab.data.recoveries import Recoveries


def read(
    source: Any,
    *,
    groups: Any = None,
    covariates: Any = None,
    intervals: Any = None,
    name: Any = None,
    kind: Any = None,
) -> Data:
    """Read histories or a recovery matrix from a path, bytes, a file object or a DataFrame."""
    if isinstance(source, str | Path):
        name, source = name or Path(source).stem, Path(source).read_bytes()
    if hasattr(source, "read"):
        source = source.read()
    if isinstance(source, bytes):
        source = source.decode("utf-8-sig")
    if isinstance(source, pd.DataFrame):
        table = source.rename(columns=str)
    elif ";" in source:
        table = _inp(source, groups, covariates)
        groups = covariates = None
    else:
        table = pd.read_csv(io.StringIO(source), dtype={"ch": str, "history": str})
    if "released" in table:
        return _recoveries(table, name or "")
    histories = table.pop("ch" if "ch" in table else "history").tolist()
    freq = table.pop("freq") if "freq" in table else None
    groups = groups or [c for c in table if not pd.api.types.is_numeric_dtype(table[c]) and c not in (covariates or ())]
    letters = any(re.search("[A-Z]", history) for history in histories)
    made = DoubleTagHistories if kind == "double-tag" else CategoryHistories if letters else Histories
    return made(histories, freq, attributes=table, group_by=groups, intervals=intervals, name=name or "")


def _inp(text: str, groups: Any, covariates: Any) -> pd.DataFrame:
    records = [part.split() for part in re.sub(r"/\*.*?\*/", " ", text, flags=re.S).split(";") if part.strip()]
    covariates = list(covariates or ())
    groups = groups or [f"group {i}" for i in range(1, len(records[0]) - len(covariates))]
    rows = [
        (record[0], int(count), group, *map(float, record[1 + len(groups) :]))
        for record in records
        for group, count in zip(groups, record[1:], strict=False)
        if int(count)
    ]
    table = pd.DataFrame(rows, columns=["ch", "freq", "group", *covariates])
    table["group"] = pd.Categorical(table["group"], groups)
    return table if len(groups) > 1 else table.drop(columns="group")


def _recoveries(table: pd.DataFrame, name: str) -> Recoveries:
    at = list(table).index("released")
    groups = list(table.iloc[:, 0].unique()) if at == 2 else []
    counts = table.iloc[:, at + 1 :].fillna(0)
    parts = len({label[-1] for label in counts if label[-1].isalpha()}) or 1
    shape = (len(groups) or 1, -1)
    return Recoveries(
        table["released"].to_numpy().reshape(shape),
        counts.to_numpy().reshape(*shape, counts.shape[1]),
        parts=parts,
        groups=groups,
        first_year=int(table["cohort"].iloc[0]),
        name=name,
    )
