"""A salmon season: a workbook or folder with a sheet for each survey, or one table whose `sheet` column names them."""

import re

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data
from mrlab.data.cells.dates import read_dates
from mrlab.data.cells.labels import EXPONENT, read_ids
from mrlab.data.cells.numbers import read_counts
from mrlab.data.cells.table import Column, Table, key
from mrlab.data.job import Job, listing
from mrlab.data.layouts import CERTAIN
from mrlab.data.options import AmbiguityError
from mrlab.data.salmon import SalmonSurveys
from mrlab.data.salmon_records import CARCASS, SHEETS
from mrlab.errors import DataError, quoted

DESCRIPTION = "sheets named surveys and captures, for a salmon run"
WHOLE_WORKBOOK = True

_SHEET_NAMES = {
    "surveys": "surveys?",
    "captures": "captures?",
    "snorkel": "snorkels?(counts?|surveys?)?",
    "carcasses": "carcass(es)?(surveys?)?",
    "radio": "radio(tags?)?|(radio)?telemetry",
    "removals": "(hatchery)?removals?|hatchery",
}
_SPELLINGS = {
    "sex": {"m": "M", "male": "M", "f": "F", "female": "F"},
    "visibility": {"": "unknown", "l": "low", "m": "medium", "med": "medium", "h": "high"},
    "survey": {"lastpoolday": "last pool day", "captures": "capture", "carcasses": "carcass"},
}
# The columns that may be left out, and what each row then has.
_OPTIONAL: dict[tuple[str, str], str | int] = {
    ("snorkel", "visibility"): "unknown",
    ("snorkel", "radio"): 0,
    ("carcasses", "count"): 1,
}


def match(table: Table, job: Job) -> int:
    found = _sheets(job)
    is_ours = "captures" in found and any(name in found for name in ("snorkel", "carcasses"))
    is_ours |= "surveys" in found and "captures" in found and found["surveys"].find("survey") is not None
    return CERTAIN + 1 if is_ours else 0


def read(table: Table, job: Job) -> Data:
    for option in ("groups", "covariates", "intervals", "kind"):
        if job.options.get(option):
            raise DataError(f"The file holds {SalmonSurveys.kind}, to which {option} does not apply. Leave it out.")
    sheets = _sheets(job)
    if "surveys" not in sheets:
        raise DataError(
            "A salmon season needs a sheet named 'surveys', with columns date and survey. It lists each capture "
            "survey and carcass survey, even those that found nothing, and the last pool day."
        )
    if len(job.sheets) > 1 and (unused := [name for name in job.sheets if not _role(name) and key(name) != "readme"]):
        job.note(f"Not read: {listing(unused)}. The sheets that count are {', '.join(SHEETS)}.")
    dates = _dates(sheets, job)
    frames = {}
    for name, sheet in sheets.items():
        cells = {column: dates[name, column] for column in SHEETS[name].dates}
        for column in (*SHEETS[name].texts, *SHEETS[name].counts):
            cells[column] = _values(name, sheet, column, job)
        frames[name] = pd.DataFrame(cells, index=pd.Index(sheet.rows))
    _verify_sheets(sheets, frames)
    _merge_tags(frames, job)
    return SalmonSurveys(frames)


def _verify_sheets(sheets: dict[str, Table], frames: dict[str, pd.DataFrame]) -> None:
    """What would be taken for a count of zero, or for unmarked fish, if it were passed over."""
    if {"radio", "snorkel"} <= sheets.keys() and sheets["snorkel"].find("radio") is None:
        raise DataError(
            "Sheet 'snorkel' needs a column 'radio', for the radio-tagged fish that were counted. If the snorkellers "
            "counted them as marked, remove sheet 'radio' instead."
        )
    if "carcasses" not in sheets and (frames["surveys"]["survey"] == CARCASS).any():
        raise DataError(
            "Sheet 'surveys' lists carcass surveys, but sheet 'carcasses' is missing or empty. If they found nothing, "
            "give it one row with a count of 0."
        )
    if "removals" in sheets and (tags := sheets["removals"].find("tag")) and not tags.missing.all():
        raise DataError(
            f"Sheet 'removals', row {tags.rows[tags.missing.argmin()]}: the fish has a tag, and the model takes only "
            "unmarked removals. Delete its captures and keep this row without the tag."
        )


def _merge_tags(frames: dict[str, pd.DataFrame], job: Job) -> None:
    """A tag spelt two ways, on one sheet or on two, would be two fish."""
    tagged = [frame for frame in frames.values() if "tag" in frame]
    tags = np.concatenate([frame["tag"].to_numpy(object) for frame in tagged])
    places = np.arange(len(tags))
    merged = read_ids(Column.of("tag", tags, places, places), job).text
    for frame, part in zip(tagged, np.split(merged, np.cumsum(list(map(len, tagged)))[:-1]), strict=True):
        frame["tag"] = part


def _role(name: str) -> str:
    return next((role for role, pattern in _SHEET_NAMES.items() if re.fullmatch(pattern, key(name))), "")


def _sheets(job: Job) -> dict[str, Table]:
    tables = job.sheets
    if len(tables) == 1 and (names := (whole := next(iter(tables.values()))).find("sheet")):
        if len(names.levels) > 4 * len(SHEETS) or not {"surveys", "captures"} <= set(map(_role, names.levels)):
            return {}
        names = names.mapped(lambda name: _role(name) or name)
        names.refuse(~np.isin(names.text, list(SHEETS)), f"is not one of the sheets: {', '.join(SHEETS)}")
        tables = {name: whole.take(names.text == name) for name in dict.fromkeys(names.text)}
    found: dict[str, Table] = {}
    for name, table in tables.items():
        if (role := _role(name)) in found:
            raise DataError(f"Two sheets hold the {role}; one is {quoted(name)}. Merge them.")
        found |= {role: table} if role else {}
    return found


def _column(name: str, sheet: Table, heading: str) -> Column:
    if column := sheet.find(heading):
        return column
    raise DataError(f"Sheet {name!r} needs a column {heading!r}. Its columns are {listing(sheet.names, 12)}.")


def _dates(sheets: dict[str, Table], job: Job) -> dict[tuple[str, str], Array]:
    """All the dates are read together, so that one sheet can settle whether the day or the month comes first."""
    columns = {
        (name, heading): _column(name, sheet, heading)
        for name, sheet in sheets.items()
        for heading in SHEETS[name].dates
    }
    text = np.concatenate([column.text for column in columns.values()])
    rows = np.concatenate([np.char.add(c.rows.astype(str), f" of sheet {name!r}") for (name, _), c in columns.items()])
    dates = read_dates(Column.of("date", text, np.arange(len(text)), rows), job)
    written = np.where(np.isnat(dates), "", np.datetime_as_string(dates))
    ends = np.cumsum([len(column.codes) for column in columns.values()])
    return dict(zip(columns, np.split(written, ends[:-1]), strict=True))


def _values(name: str, sheet: Table, heading: str, job: Job) -> Array:
    if (name, heading) in _OPTIONAL and sheet.find(heading) is None:
        job.note(f"Sheet {name!r} has no column {heading!r}, so every row has {_OPTIONAL[name, heading]}.")
        return np.full(len(sheet), _OPTIONAL[name, heading])
    column = _column(name, sheet, heading)
    try:
        if heading in SHEETS[name].counts:
            return read_counts(column.mapped(lambda cell: cell or "1") if name == "carcasses" else column, sheet, job)
        if heading == "tag":
            column.refuse(column.matches(EXPONENT), "is a tag number that a spreadsheet has rounded. Retype it as text")
            column.refuse(column.matches(r"\?+"), "is a tag that was not read. Give its number, or delete the row")
            return np.where(column.missing | column.matches("-|none|unmarked"), "", column.text)
    except AmbiguityError:
        raise
    except DataError as error:
        raise DataError(f"Sheet {name!r}: {error}") from None
    return column.mapped(lambda cell: _SPELLINGS[heading].get(key(cell), cell.lower())).text
