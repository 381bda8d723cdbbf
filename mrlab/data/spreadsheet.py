"""Tables as CSV and Excel files in which text stays text, even if it starts with = + - or @."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.cells.text import GUARDED
from mrlab.errors import DataError

_EXCEL_ROWS = 1_048_576


def csv_bytes(table: pd.DataFrame, preamble: Sequence[str] = ()) -> bytes:
    """UTF-8 CSV without the index. Text that could be taken for a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows([_guarded(line)] for line in preamble)
    writer.writerows([_guarded(cell) for cell in row] for row in _rows(table))
    content = text.getvalue()
    # Excel needs the byte-order mark to recognise UTF-8, and other programs are better off without it.
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "replace")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with one sheet per table, without the indexes. Text is stored and formatted as text."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, table in sheets.items():
        if len(table) >= _EXCEL_ROWS:
            raise DataError(f"The table has {len(table):,} rows, more than an Excel sheet holds. Write it as CSV.")
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]\x00-\x1f]", " ", name).strip("' ")[:31] or "Sheet")
        widths = [8] * len(table.columns)
        for row, values in enumerate(_rows(table), 1):
            for at, value in enumerate(values):
                if isinstance(value, str):
                    cell = sheet.cell(row, at + 1, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                    cell.data_type, cell.number_format = "s", "@"
                    widths[at] = max(widths[at], len(value))
                elif isinstance(value, float):
                    # openpyxl would round the number to 16 digits.
                    sheet.cell(row, at + 1, repr(value)).data_type = "n" if math.isfinite(value) else "s"
                elif value is not None:
                    sheet.cell(row, at + 1, value)
        for at, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(at)].width = min(width + 2, 60)
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _rows(table: pd.DataFrame) -> Iterator[Sequence[Any]]:
    yield [str(name) for name in table.columns]
    yield from zip(*([_plain(value) for value in values.tolist()] for _, values in table.items()), strict=True)


def _plain(value: Any) -> str | int | float | None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value)):
        return None
    return value if isinstance(value, int | float) else str(value)


def _guarded(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and GUARDED.match(cell) else cell
