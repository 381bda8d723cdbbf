"""Excel workbooks, read in memory."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from mrlab.data.cells.table import Table, tabulate
from mrlab.data.limits import MAX_CELLS, MAX_UNPACKED_BYTES, MEGABYTE, check_table_size, within
from mrlab.errors import DataError, MrlabError

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
# A cell's tag, with or without a namespace. Starting at the letter makes the search several times faster.
_CELL = rb"c(?<=[<:]c)"
# Any cell but one in the first twelve columns and two million rows, which cannot make a sheet too large.
_FAR_CELL = re.compile(_CELL + rb"""(?! r="[A-L]1?\d{1,6}")[\s>]""")
# The address of a cell that has content: its tag does not close itself.
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["'](?:[^>/]|/(?!>)){0,999}+>""")
_UNADDRESSED = re.compile(_CELL + rb"(?![^>]{0,999}\sr\s*=)[\s>/]")
_ROW = re.compile(rb"""<(?:\w++:)?row\b(?:[^>]{0,999}?\sr=["'](\d+))?""")


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLE))


def read_sheets(raw: bytes) -> dict[str, Table]:
    sheets, cells = {}, 0
    try:
        for name, records in _xlsx(raw) if raw.startswith(_ZIP) else _xls(raw):
            sheets[name] = table = tabulate(records)
            cells += len(table) * len(table.columns)
            within(cells, MAX_CELLS, "cells in the workbook", "Save the sheet with the data in a file of its own.")
    except (MrlabError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    # The parsers report damage in many ways, and calamine's panics are not Exceptions.
    except BaseException:
        raise DataError(
            "The workbook is damaged or has a password. Open it and save it again as .xlsx or CSV, without one."
        ) from None
    return sheets


def _xlsx(raw: bytes) -> Iterator[tuple[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError("This archive or document is not an Excel workbook. Save the data as .xlsx or CSV.")
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise DataError(
                f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. "
                "Save the sheet with the data as CSV."
            )
        for member in archive.infolist():
            if any(map(_FAR_CELL.search, _blocks(archive, member))):
                _check_extent(_blocks(archive, member))
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and (sheet := book.get_sheet_by_name(about.name)).start:
            yield about.name, sheet.iter_rows()


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member in pieces that end between tags."""
    tail = b""
    with archive.open(member) as content:
        while block := content.read(4 * MEGABYTE):
            whole, bracket, rest = (tail + block).rpartition(b">")
            yield whole + bracket
            tail = rest[-MEGABYTE:]


def _check_extent(blocks: Iterator[bytes]) -> None:
    """calamine allocates the whole rectangle around a sheet's cells, so one far-off cell could exhaust memory."""
    from openpyxl.utils import column_index_from_string

    rows = columns = run = row = 0
    for block in blocks:
        if addresses := _ADDRESS.findall(block):
            letters, numbers = map(set, zip(*addresses, strict=True))
            columns = max(columns, *(column_index_from_string(name.decode()) for name in letters))
            rows = max(rows, *map(int, numbers))
        if _UNADDRESSED.search(block):
            # Cells without an address follow one another along their row.
            parts = _ROW.split(block)
            for number in parts[1::2]:
                row = int(number) if number else row + 1
                rows = max(rows, row)
            run = max(run, *(len(_UNADDRESSED.findall(cells)) for cells in parts[::2]))
        check_table_size(rows, columns + run)


def _xls(raw: bytes) -> Iterator[tuple[str, Any]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), on_demand=True, ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for sheet in book:
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())
