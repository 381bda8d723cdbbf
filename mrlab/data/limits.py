"""The largest inputs that mrlab takes. Below these, time and memory grow in step with the data."""

from mrlab.errors import DataError

MEGABYTE = 2**20

MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 300 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
# Rows times columns of a table, and rows times occasions of a set of histories.
MAX_CELLS = 50_000_000
MAX_OCCASIONS = 1_000
MAX_GROUPS = 1_000
MAX_PARAMETERS = 500

STATEMENT = (
    f"Up to {MAX_FILE_BYTES // MEGABYTE} MB ({MAX_UNPACKED_BYTES // MEGABYTE} MB for an unpacked workbook), "
    f"{MAX_ROWS:,} rows, {MAX_OCCASIONS:,} occasions and {MAX_PARAMETERS:,} parameters."
)


def within(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise DataError(f"There are at least {count:,} {what}, and the limit is {limit:,}. {remedy}")


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise DataError(
            f"The file is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. "
            "Remove the columns that the analysis does not need, or split the study."
        )


def check_table_size(rows: int, columns: int) -> None:
    remedy = "Delete stray cells and unneeded columns, or split the study."
    within(rows, MAX_ROWS, "rows", remedy)
    within(columns, MAX_COLUMNS, "columns", remedy)
    within(rows * columns, MAX_CELLS, "cells (rows times columns)", remedy)


def check_occasions(occasions: int, rows: int) -> None:
    remedy = "Pool them into fewer, longer occasions."
    within(occasions, MAX_OCCASIONS, "occasions", remedy)
    within(occasions * rows, MAX_CELLS, "entries (rows times occasions)", remedy)
