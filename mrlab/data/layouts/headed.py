"""The headed format of U-CARE and E-SURGE: `H:` history, `S:` sample size, `RC:` censoring, `$COV:` and `COV:`."""

import re
from dataclasses import replace

import numpy as np

from mrlab.data.attributes import default_groups, read_attributes
from mrlab.data.base import Data
from mrlab.data.cells.numbers import read_counts
from mrlab.data.cells.table import Column, Table
from mrlab.data.job import Job
from mrlab.data.layouts import CERTAIN
from mrlab.data.records import Hints, grouped_data, joined
from mrlab.errors import DataError

DESCRIPTION = "U-CARE's headings H: and S:"


def match(table: Table, job: Job) -> int:
    return CERTAIN if _tagged(table, "H") else 0


def read(table: Table, job: Job) -> Data:
    parts, sizes, censored = (_tagged(table, tag) for tag in ("H", "S", "RC"))
    for part in parts:
        part.refuse(part.matches(""), "is not part of a history. Fill it in")
    freq = np.column_stack([read_counts(size, table, job) for size in sizes] or [np.ones(len(table), dtype=np.int64)])
    for column in censored:
        column.refuse(~column.matches("0|-?1"), "is not a censoring code. Write -1 for removed and 0 for released")
        freq = np.where(column.matches("0")[:, None], freq, -np.abs(freq))
    groups = []
    if len(sizes) > 1:
        names = {at: name for at, size in enumerate(sizes, 1) if (name := size.name.partition(":")[2].strip())}
        groups = job.option("groups", Hints(group_names=names).name_groups(len(sizes)))
        if len(groups) != len(sizes):
            raise DataError(f"The file has {len(sizes)} S: columns, one per group, but groups names {len(groups)}.")
    others = [_attribute(column) for column in table.without(*parts, *sizes, *censored)]
    inner = replace(job, options=job.options | {"groups": []}) if groups else job
    attributes, group_by = read_attributes(others, replace(table, columns=tuple(others)), inner)
    group_by = default_groups(attributes, job) if group_by is None else group_by
    return grouped_data(joined(parts, " "), freq, groups, attributes, group_by, job, Hints())


def _tagged(table: Table, tag: str) -> list[Column]:
    return [column for column in table.columns if column.name.upper().startswith(f"{tag}:")]


def _attribute(column: Column) -> Column:
    """`$COV:` marks labels, even if they are digits."""
    coded = column.name.startswith("$") and column.mostly(r"\d+", 0.99) and not column.missing.any()
    order = tuple(sorted(column.levels, key=lambda label: (len(label), label))) if coded else ()
    return replace(column, name=re.sub(r"(?i)^\$?COV: *", "", column.name) or "covariate", order=order)
