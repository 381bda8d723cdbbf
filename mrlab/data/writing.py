"""`write`: a data set as a MARK .inp file, CSV or an Excel workbook."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.atomic import Target, write_bytes
from mrlab.data.base import Data
from mrlab.data.coding import KINDS
from mrlab.data.detections import Detections
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import CategoryHistories, DoubleTagHistories
from mrlab.data.live_dead import LiveDeadHistories
from mrlab.data.reading import read
from mrlab.data.recoveries import Recoveries
from mrlab.data.settings import settings_line
from mrlab.data.spreadsheet import csv_bytes, xlsx_bytes
from mrlab.errors import DataError, choices, quoted

FORMATS = ("inp", "csv", "xlsx")
EXCEL_CELL = 32_767


def write(data: Data, target: Target, format: str | None = None) -> None:
    """Write data so that `read` gives them back. `format` is inp, csv or xlsx; by default, the target's extension.

    `target` is a path, which is replaced in one step, or a file object such as `io.BytesIO`.
    """
    if not isinstance(data, Data):
        raise DataError(f"Cannot write a {type(data).__name__}. Give a data set, then the file: write(data, 'a.inp').")
    name = target if isinstance(target, str | os.PathLike) else getattr(target, "name", "")
    chosen = str(format or Path(str(name)).suffix).lstrip(".").lower()
    if chosen not in FORMATS:
        raise DataError(f"Cannot tell what to write from {quoted(chosen)}. Give format. {choices(chosen, FORMATS)}")
    write_bytes(target, {"inp": _inp, "csv": _csv, "xlsx": _xlsx}[chosen](data))


def _settings(data: Data) -> dict[str, Any]:
    """All that the rows of a table do not say."""
    settings: dict[str, Any] = {"simulated": True} if data.simulated else {}
    if data.time_covariates:
        settings["time"] = {name: values.tolist() for name, values in data.time_covariates.items()}
    if isinstance(data, Recoveries):
        settings |= {"kind": "recoveries", "parts": data.parts, "first_year": data.first_year}
        settings |= {"groups": ["group"], "levels": {"group": list(data.groups)}} if data.groups else {"groups": []}
    if isinstance(data, EncounterData):
        labels = data.attributes.select_dtypes("category")
        settings |= {
            "kind": next(kind for kind, made in KINDS.items() if isinstance(data, made)),
            "groups": list(data.group_by),
            "covariates": list(data.covariates),
            "levels": {name: list(values.cat.categories) for name, values in labels.items()},
        }
        if (data.intervals != 1).any():
            settings["intervals"] = data.intervals.tolist()
    if isinstance(data, CategoryHistories):
        settings["categories"] = list(data.categories)
    if isinstance(data, Detections):
        lists = {"sites": list(data.sites), "tag_life": data.tag_life.tolist()}
        lists["censored"] = data.censored.astype(int).tolist() if data.censored.any() else []
        settings |= {name: values for name, values in lists.items() if values}
    return settings


def _table(data: Data) -> pd.DataFrame:
    table = data.to_frame()
    if table.columns.has_duplicates:
        name = table.columns[table.columns.duplicated()][0]
        raise DataError(f"The table needs the heading {quoted(name)} for itself. Rename that attribute.")
    if isinstance(data, DoubleTagHistories):
        table["ch"] = [" ".join(re.findall("..", history)) for history in data.histories]
    return table


def _csv(data: Data) -> bytes:
    """A plain table if that reads back the same, since other programs stumble on a line above the header."""
    table, settings = _table(data), _settings(data)
    plain = csv_bytes(table)
    try:
        again = read(plain)
        if (
            _settings(again) == settings
            and again.fingerprint == data.fingerprint
            and again.to_frame().equals(data.to_frame())
        ):
            return plain
    except DataError:
        pass
    return csv_bytes(table, [f"# {settings_line(settings)}"])


def _xlsx(data: Data) -> bytes:
    if len(line := settings_line(_settings(data))) > EXCEL_CELL:
        raise DataError("The settings of these data are longer than an Excel cell holds. Write them as CSV.")
    return xlsx_bytes((data.sheets() or {"data": _table(data)}) | {"settings": pd.DataFrame(columns=[line])})


def _inp(data: Data) -> bytes:
    settings = _settings(data) | {"groups": list(data.groups)}
    settings.pop("levels", None)
    if isinstance(data, Recoveries):
        about, records = [], _matrix_records(data)
    elif isinstance(data, EncounterData) and not isinstance(data, Detections):
        covariates = _numeric_covariates(data)
        settings["covariates"] = list(covariates)
        if len(data.group_by) == 1:
            settings["group_column"] = data.group_by[0]
        about = [f"individual covariate names = {', '.join(covariates)}"] if covariates else []
        about += (
            [f"time intervals = {' '.join(f'{length:g}' for length in data.intervals)}"]
            if "intervals" in settings
            else []
        )
        about += ["LDLD coding"] if isinstance(data, LiveDeadHistories) else []
        records = _history_records(data, covariates)
    else:
        raise DataError(f"MARK has no format for {data.kind}. Write them as csv or xlsx.")
    comments = [
        data.title,
        f"{data.kind}, occasions={data.occasions}, groups={len(data.groups) or 1}",
        *(f"group {at}={name}" for at, name in enumerate(data.groups, 1)),
        *about,
    ]
    lines = [f"/* {settings_line(settings)} */", *(f"/* {_comment(text)} */" for text in comments), *records]
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")


def _comment(text: str) -> str:
    """Plain ASCII with nothing that could end the comment, or pass for the settings line."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]|[*;{]", "?", letters)


def _numeric_covariates(data: EncounterData) -> dict[str, list[float]]:
    """MARK takes only numbers: a text covariate becomes a 0/1 column for each level after the first."""
    columns: dict[str, list[float]] = {}
    for name, values in data.attributes[list(data.covariates)].items():
        if (missing := values.isna().to_numpy() | values.isin([np.inf, -np.inf]).to_numpy()).any():
            raise DataError(
                f"Row {data.rows[missing.argmax()]} has no value for {quoted(name)}, and MARK allows no missing "
                "covariates. Fill it in, read the data without that covariate, or write CSV."
            )
        if pd.api.types.is_numeric_dtype(values):
            made = {str(name): values.tolist()}
        else:
            made = {f"{name}_{level}": (values == level).astype(float).tolist() for level in values.cat.categories[1:]}
        if clash := made.keys() & columns.keys():
            raise DataError(f"Two of MARK's covariates would be named {quoted(clash.pop())}. Rename one.")
        columns |= made
    return columns


def _history_records(data: EncounterData, covariates: dict[str, list[float]]) -> list[str]:
    groups = len(data.groups) or 1
    numbers = [[np.format_float_positional(value, trim="-") for value in values] for values in covariates.values()]
    return [
        " ".join([history, "0 " * group + str(freq) + " 0" * (groups - group - 1), *values]) + ";"
        for history, freq, group, *values in zip(data.histories, data.freq, data.group.tolist(), *numbers, strict=True)
    ]


def _matrix_records(data: Recoveries) -> list[str]:
    if data.parts > 1:
        raise DataError("MARK's recovery matrices are by whole years. Write data.by_year(), or write csv or xlsx.")
    width = len(str(data.recovered.max())) + 1
    records = []
    for group, (released, recovered) in enumerate(zip(data.released, data.recovered, strict=True), 1):
        records.append(f"recovery matrix group={group};")
        for cohort, counts in enumerate(recovered):
            records.append(" " * width * cohort + "".join(f"{count:{width}}" for count in counts[cohort:]) + ";")
        records.append(" ".join(map(str, released)) + ";")
    return records
