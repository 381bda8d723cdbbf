"""`read`: from a file, pasted text or a DataFrame to a data set."""

import os
from pathlib import Path
from types import ModuleType
from typing import IO, Any

import pandas as pd

from mrlab.data.base import Data
from mrlab.data.cells.delimited import split_table
from mrlab.data.cells.header import with_header
from mrlab.data.cells.table import Table, from_frame, key
from mrlab.data.cells.text import decode
from mrlab.data.cells.workbook import is_workbook, read_sheets
from mrlab.data.encounters import EncounterData
from mrlab.data.job import Job, listing
from mrlab.data.layouts import layouts
from mrlab.data.limits import MAX_FILE_BYTES, check_file_size
from mrlab.data.mark import is_inp, read_inp
from mrlab.data.options import AmbiguityError, parse_options
from mrlab.data.recoveries import Recoveries
from mrlab.data.roles import ROLES
from mrlab.data.settings import restore, take_settings
from mrlab.errors import DataError, choices, quoted

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any] | pd.DataFrame


def read(
    source: Source,
    *,
    groups: Any = None,
    covariates: Any = None,
    intervals: Any = None,
    name: Any = None,
    tag_life: Any = None,
    **options: Any,
) -> Data:
    """Read histories, captures or tag recoveries. The content decides the format, never the extension.

    `source` is a path, bytes, a file object or a DataFrame. A folder of CSV files is read as a workbook is. `groups`
    and `covariates` name the columns of an .inp file, and pick columns of a table. `intervals` are the times between
    occasions. The other options (`kind`, `occasions`, `columns`, `parts`, `year_start`, `dates`, `decimal`, `blanks`,
    `sheet`, `encoding`) are described in docs/data-formats.md; a file that needs one raises an `AmbiguityError`
    that names it.

    `tag_life` is a second source, with the lifetimes of test tags, for detections along a river.

    Every assumption is recorded in the result's `notes`, which `mrlab.check` shows.
    """
    job = Job(
        parse_options({"groups": groups, "covariates": covariates, "intervals": intervals, "name": name} | options)
    )
    file_name = _file_name(source)
    if isinstance(source, pd.DataFrame):
        data = _read_tables({"": from_frame(source)}, job)
    elif isinstance(source, str | os.PathLike) and os.path.isdir(folder := os.path.expanduser(source)):
        data = _read_tables(_folder_sheets(Path(folder), job), job)
    elif is_workbook(raw := content_of(source, job)):
        data = _read_tables(read_sheets(raw), job)
    else:
        data = _read_text(raw, job)
    _refuse_unused_options(data, job)
    data = data.replace(
        name=job.option("name", Path(file_name).stem),
        source=file_name,
        notes=[*job.notes, *data.notes],
        flags=sorted(job.flags, key=lambda flag: flag.row or 0),
    )
    data = data.replace(**changes) if (changes := restore(data, job)) else data
    return data if tag_life is None else data.attach(tag_life=tag_life)


def _file_name(source: Source) -> str:
    name = (
        source
        if isinstance(source, str | os.PathLike)
        else None
        if isinstance(source, pd.DataFrame)
        else getattr(source, "name", None)
    )
    return Path(os.fsdecode(name)).name if isinstance(name, str | os.PathLike) else ""


def content_of(source: Any, job: Job) -> bytes:
    if isinstance(source, str) and "\n" in source:
        raise DataError("This text is not a file's name. To read pasted text, pass io.StringIO(text).")
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).expanduser().open("rb") as file:
                source = file.read(MAX_FILE_BYTES + 1)
        elif hasattr(source, "read"):
            # From the start, so that a second try, with the answer to a question, sees the same data.
            if getattr(source, "seekable", bool)():
                source.seek(0)
            source = source.read(MAX_FILE_BYTES + 1)
    except UnicodeDecodeError:
        raise DataError("The file was opened in the wrong encoding. Pass its path, or open it with 'rb'.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {quoted(source, 200)}: {reason}. Check the name and the folder.") from None
    if isinstance(source, str):
        job.options.pop("encoding", None)
        source = source.encode(errors="replace")
    if not isinstance(source, bytes | bytearray | memoryview):
        raise DataError(f"Cannot read a {type(source).__name__}. Give a path, bytes, a file object or a DataFrame.")
    check_file_size(len(source))
    return bytes(source)


def _folder_sheets(folder: Path, job: Job) -> dict[str, Table]:
    """A folder's CSV files stand for the sheets of a workbook."""
    files = [path for path in sorted(folder.iterdir()) if path.suffix.lower() == ".csv" and path.name[0] not in ".~"]
    if not files:
        raise DataError(f"Cannot read {quoted(folder, 200)}: it is a folder with no CSV files. Give a file's name.")
    check_file_size(sum(path.stat().st_size for path in files if path.is_file()))
    sheets = {}
    for path in files:
        try:
            sheets[path.stem] = split_table(decode(content_of(path, job), job)[0])
        except AmbiguityError:
            raise
        except DataError as error:
            raise DataError(f"In {quoted(path.name)}: {error}") from None
    return sheets


def _read_text(raw: bytes, job: Job) -> Data:
    text, doubt = decode(raw, job)
    data = read_inp(text, job) if is_inp(text) else _read_tables({"": split_table(text)}, job)
    if doubt and not all(label.isascii() for label in _labels(data)):
        raise doubt
    return data


def _labels(data: Data) -> list[str]:
    labels = [*data.groups, *data.covariates, *getattr(data, "strata", ())]
    if isinstance(data, EncounterData):
        labels += [
            label for _, values in data.attributes.select_dtypes("category").items() for label in values.cat.categories
        ]
    return labels


def _read_tables(sheets: dict[str, Table], job: Job) -> Data:
    layouts()  # importing them registers their roles
    if len(sheets) > 1:
        sheets = {
            name: table
            for name, table in sheets.items()
            if len(table) != 1 or not take_settings(table.cells(0)[0], job)
        }
    if len(sheets) > 1 and (wanted := job.option("sheet")) is not None:
        found = [name for name in sheets if name == wanted] or [name for name in sheets if key(name) == key(wanted)]
        if not found:
            raise DataError(f"There is no sheet {quoted(wanted)}. {choices(wanted, sheets)}")
        sheets = {found[0]: sheets[found[0]]}
    notes = {}
    for name, table in sheets.items():
        # Only the notes on the sheet that is read matter.
        scratch = Job(job.options, job.saved)
        table = with_header(table, scratch, lambda heading: any(role.names(heading) for role in ROLES.values()))
        job.saved, notes[name] = scratch.saved, scratch.notes
        if len(table):
            job.sheets[name] = table
    if not job.sheets:
        raise DataError("There are no rows of data in the file. Check that it is the right one, and was saved in full.")
    _check_roles(job)
    name, layout = _choose(job)
    job.notes += notes[name]
    data: Data = layout.read(job.sheets[name], job)
    return data


def _check_roles(job: Job) -> None:
    for entry in job.option("columns", []):
        role, equals, name = (part.strip() for part in entry.partition("="))
        if not equals or role not in ROLES:
            raise DataError(f"columns takes entries such as id=PIT, not {quoted(entry)}. {choices(role, ROLES)}")
        if name and not any(table.find(name) for table in job.sheets.values()):
            next(iter(job.sheets.values())).pick(name)


def _choose(job: Job) -> tuple[str, ModuleType]:
    """The sheet to read, and its layout."""
    fitting = {}
    for name, table in job.sheets.items():
        score, layout = max(((layout.match(table, job), layout) for layout in layouts()), key=lambda pair: pair[0])
        if score and getattr(layout, "WHOLE_WORKBOOK", False):
            return name, layout
        if score:
            fitting[name] = layout
    if len(fitting) > 1:
        question = f"Sheets {listing(fitting)} all hold data. Which should be read?"
        raise AmbiguityError("sheet", question, {name: {"sheet": name} for name in fitting})
    if not fitting:
        table = max(job.sheets.values(), key=len)
        found = (
            f"The columns are {listing(table.names, 12)}"
            if table.headed
            else f"Row {table.rows[0]} is {listing(table.cells(0))}"
        )
        raise DataError(
            f"The layout of the data was not recognised. {found}. Give a MARK .inp file, or a table with "
            f"{'; or '.join(layout.DESCRIPTION for layout in layouts())}. "
            "If only the headings differ, say which is which, as in columns=['history=Code']."
        )
    name, layout = fitting.popitem()
    if len(job.sheets) > 1:
        job.note(f"Read sheet {quoted(name)}, the only one with data in a known layout.")
    return name, layout


def _refuse_unused_options(data: Data, job: Job) -> None:
    if isinstance(data, Recoveries):
        given = [name for name in ("covariates", "intervals") if job.options.get(name)]
        given += ["kind"] if job.options.get("kind") in ("live", "double-tag", "category") else []
    else:
        given = ["parts"] if job.options.get("parts", 1) != 1 and isinstance(data, EncounterData) else []
    if given:
        raise DataError(f"The file holds {data.kind}, to which {given[0]}={job.options[given[0]]!r} does not apply.")
    if isinstance(stated := job.options.get("occasions"), int) and stated != data.occasions:
        raise DataError(f"The data have {data.occasions} occasions, not {stated}. Check occasions and kind.")
