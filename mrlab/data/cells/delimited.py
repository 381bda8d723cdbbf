"""Text tables: finding the separator and splitting the rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from mrlab.data.cells.table import Table, tabulate
from mrlab.errors import DataError

# In order of preference: where commas and semicolons both fit, the commas are decimal.
_DELIMITERS = ("\t", ";", ",", "|")


def lines(text: str) -> Iterator[str]:
    """The lines with their ends, a block at a time so that they are never all in memory."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16)
        end = len(text) if end < 0 else end
        yield from [line + "\n" for line in text[start:end].split("\n")]
        start = end + 1


def split_table(text: str) -> Table:
    try:
        if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
            delimiter, text = declared[1], text[declared.end() - 1 :]
        else:
            delimiter = _delimiter(text)
        table = tabulate(_records(lines(text), delimiter), delimiter)
    except (csv.Error, ValueError):
        raise DataError(
            'The text cannot be split into cells. Look for a huge line, or a quotation mark (") that is never closed.'
        ) from None
    if '"' in text:
        _refuse_swallowed_rows(table)
    return table


def _records(source: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        source = (line.replace("\t", " ").strip() + "\n" for line in source)
    return csv.reader(source, delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The separator that splits most lines, and most of them into the same number of cells."""
    sample = list(islice((line for line in lines(text[:1_000_000]) if line.strip() and "mrlab {" not in line), 200))

    def fit(delimiter: str) -> float:
        widths = [len(record) for record in _records(sample, delimiter)]
        split = [width for width in widths if width > 1]
        if len(split) <= len(widths) / 3:
            return 0
        return (len(split) + Counter(split).most_common(1)[0][1] / 10) / len(widths)

    best = max(_DELIMITERS, key=fit)
    if best == "," and all(" " in line.strip() or "\t" in line for line in sample):
        # Columns set apart by spaces, in which the only commas are decimal.
        cells = [cell for line in sample for cell in line.split() if "," in cell]
        if all(re.fullmatch(r"-?\d+,\d+", cell) for cell in cells) and not any("," in s.split()[0] for s in sample):
            return " "
    return best if fit(best) else " "


def _refuse_swallowed_rows(table: Table) -> None:
    """An unclosed quotation mark, such as a ditto sign, turns the rows after it into one cell."""
    if not len(table):
        return
    separators = sorted(table.widths[:200])[len(table.widths[:200]) // 2] - 1
    for column in table.columns:
        for code, value in enumerate(column.levels):
            if "\n" in value and value.count(table.delimiter) >= separators:
                raise DataError(
                    f'Row {column.rows[column.codes == code][0]} opens a quotation mark (") that runs on into the '
                    "rows below. Remove it or close it."
                )
