"""Finding the header among titles and export details, and dropping the rows that are not data."""

import re
from collections.abc import Callable
from dataclasses import replace
from statistics import median_low

import numpy as np

from mrlab.data.cells.dates import DATE
from mrlab.data.cells.table import MISSING, Table
from mrlab.data.job import Job, listing
from mrlab.data.settings import take_settings
from mrlab.errors import DataError

HISTORY = r"[01. ]+|(?=[0.]*([a-z]))(?:[0.]|\1){2,}"
_TOTAL = r"(grand |column )?(totals?|sums?|summe|totaal|totale|gesamt):?"
_UNIT = r"|-|[(\[].*[)\]]|units?|mm|cm|m|in|g|kg|lbs?|%|days?|years?|[ymd]{2,4}[-/.][ymd]{2,3}[-/.][ymd]{2,4}"
# From the narrowest kind of value to the widest. A heading is wider than the values below it.
_SHAPES = (MISSING, "[01]", rf"(?!{DATE}$)[-+]?[\d.,' ]+(e[-+]?\d+)?|{HISTORY}", DATE)
_WORD = len(_SHAPES)
_SEARCHED_ROWS = 40


def with_header(table: Table, job: Job, known: Callable[[str], bool]) -> Table:
    """The data rows under their headings. `known` says whether a heading is one that some layout looks for."""
    if len(table) and not table.headed:
        if take_settings(table.delimiter.join(table.cells(0)).rstrip(table.delimiter), job):
            table = table.take(slice(1, None))
        if len(table):
            table = _split_header(table, job, known)
    if table.headed and len(table):
        table = _data_rows(table, job)
    columns = [
        replace(column, name=column.name or f"column {at + 1}")
        for at, column in enumerate(table.columns)
        if column.name or (column.levels != "").any()
    ]
    return replace(table, columns=tuple(columns))


def _shape(cell: str) -> int:
    return next((at for at, shape in enumerate(_SHAPES) if re.fullmatch(shape, cell, re.IGNORECASE)), _WORD)


def _split_header(table: Table, job: Job, known: Callable[[str], bool]) -> Table:
    top = [table.cells(at) for at in range(min(len(table), _SEARCHED_ROWS))]
    body = np.unique(np.linspace(min(len(table) // 2, _SEARCHED_ROWS), len(table) - 1, 15).astype(int))
    shapes = np.array([[_shape(cell) for cell in table.cells(at)] for at in body])
    usual = np.array([median_low(column[column > 0]) if column.any() else 0 for column in shapes.T])
    fill = median_low((shapes > 0).sum(axis=1))
    typed = (usual > 0) & (usual < _WORD)

    header, best, data_rows = None, 0.0, 0
    full = [sum(map(bool, cells)) >= max(min(fill, 2), fill / 2) for cells in top]
    for at, cells in enumerate(top):
        if not full[at]:
            continue
        filled = {cell for cell in cells if cell}
        shape = np.array([_shape(cell) for cell in cells])
        names = sum(map(known, filled))
        wider = typed & (shape > usual)
        words = (wider & (shape > 2)).sum()
        # One count among columns of 0 and 1 is still data; a row of years is not.
        if words:
            heading = 2 * wider.sum() >= typed.sum() or (names > 0 and not data_rows)
        elif re.fullmatch(r"[01.]{2,}", cells[0]):
            heading = False
        else:
            heading = wider.sum() > max(1, typed.sum() / 2) or not (typed.any() or (header is not None and not names))
        if not heading:
            data_rows += 1
            if header is not None or data_rows > 2:
                break
        elif header is None or not all(re.fullmatch(_UNIT, cell, re.IGNORECASE) for cell in filled):
            # Export details can pass for data, so a header may follow them if its headings are known ones.
            score = 2 * names + wider.sum() + len(filled) / 2
            if score >= best and (names or not data_rows):
                header, best = at, score
    titled = [not whole and _shape(next(filter(None, cells))) == _WORD for whole, cells in zip(full, top, strict=True)]
    start = header if header is not None else titled.index(False) if False in titled else 0
    if titles := [" ".join(filter(None, cells)) for cells in top[:start]]:
        job.note(f"Skipped above the data: {listing(titles, 3)}.")
    if header is None:
        return table.take(slice(start, None)) if start else table
    return _named(table.take(slice(header + 1, None)), top[header], int(table.widths[header]))


def _named(table: Table, names: list[str], width: int) -> Table:
    columns = table.columns
    if len(table) and (table.widths == width + 1).all() and list(columns[0].text[:3]) == ["1", "2", "3"]:
        # R's write.table gives its row names no heading.
        names, width = ["", *names[:-1]], width + 1
    for column in columns[width:]:
        if (extra := column.text != "").any():
            raise DataError(
                f"Row {table.rows[extra.argmax()]} has more cells than the header has names. Put quotation marks "
                "around "
                "a value that contains the separator (such as a decimal comma), or name the column."
            )
    named = tuple(replace(column, name=" ".join(name.split())) for column, name in zip(columns, names, strict=True))
    return replace(table, columns=named, headed=True)


def _data_rows(table: Table, job: Job) -> Table:
    keep = np.ones(len(table), dtype=bool)
    first = table.cells(0)
    if len(table) > 1 and all(re.fullmatch(_UNIT, cell, re.IGNORECASE) for cell in first) and _has_units(table, first):
        keep[0] = False
        job.note(f"Row {table.rows[0]} gives units, and was skipped.")
    repeats = np.ones(len(table), dtype=bool)
    for column in table.columns:
        repeats &= (column.levels == column.name)[column.codes]
    if repeats.any() and any(_shape(name) == _WORD for name in table.names):
        keep &= ~repeats
        job.note(f"The header is repeated in row {table.rows[repeats.argmax()]}, and was skipped each time.")
    for column in table.columns[:2]:
        totals = column.matches(_TOTAL)
        # Where every row has a history, a word such as Total is a label like any other.
        if totals.any() and not totals.all() and not (job.saved or _holds_history(table, int(totals.argmax()))):
            keep &= ~totals
            job.note(f"Row {', '.join(map(str, table.rows[totals][:10]))} gives totals, and was skipped.")
    return table if keep.all() else table.take(keep)


def _has_units(table: Table, cells: list[str]) -> bool:
    """An M is a unit above numbers, but a value in a column of sexes."""
    above_numbers = [column.mostly(r"[-+\d.,/: ]+") for column in table.columns]
    words = [cell for cell, numeric in zip(cells, above_numbers, strict=True) if not numeric and cell.isalpha()]
    return any(above_numbers) and all(word.lower().startswith("unit") for word in words)


def _holds_history(table: Table, at: int) -> bool:
    return any(re.fullmatch("ch|.*history", c.name, re.IGNORECASE) and _shape(c.cell(at)) == 2 for c in table.columns)
