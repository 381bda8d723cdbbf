"""The columns beside the observations: frequencies, losses, groups and covariates."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.cells.dates import DATE
from mrlab.data.cells.labels import read_ids, read_labels
from mrlab.data.cells.numbers import is_numeric, not_numbers, parse_numbers
from mrlab.data.cells.table import MISSING, Column, Table, key
from mrlab.data.job import Job, listing
from mrlab.data.options import AmbiguityError
from mrlab.data.roles import ID, LOST
from mrlab.errors import DataError, quoted

YES = r"1|1\.0+|x|y|yes|t|true"
NO = r"0|0\.0+|n|no|f|false"
DEAD = r"dead|died|death|mort|mortality|killed|removed|lost|harvest|harvested|euthani[sz]ed|not released"
_REMARKS = r"(notes?|comments?|remarks?|memo|description)\d*|column\d+|row|rowid|index"
_CODED = r"group|grp|.*(site|plot|group|location|station|stratum|area|pond|lake)(id|code)"
_MOST_LEVELS = 30


def read_attributes(columns: Sequence[Column], table: Table, job: Job) -> tuple[pd.DataFrame, list[str] | None]:
    """The groups and covariates among these columns, and the names of the groups if the user chose them."""
    groups, covariates = job.option("groups"), job.option("covariates")
    chosen = {name: table.pick(name) for name in [*(groups or []), *(covariates or [])]}
    for name, column in chosen.items():
        if column not in columns:
            raise DataError(f"Column {quoted(name)} holds the observations, so it cannot be a group or a covariate.")
    if both := set(groups or []) & set(covariates or []):
        raise DataError(f"{listing(both)} is named as a group and as a covariate. Choose one.")
    others = [column for column in columns if column not in chosen.values()]
    kept = [column for column in others if _is_attribute(column)]
    if covariates is not None:
        kept = [] if groups is not None else [column for column in kept if _could_group(column)]
        kept = sorted(kept, key=lambda column: _preference(column.name))[:1]
    for column in kept:
        chosen[column.name] = table.pick(column.name)
    if unused := [column.name for column in others if column not in kept]:
        job.note(f"Columns not used: {listing(unused, 12)}. To use one, name it in groups or covariates.")
    values: dict[str, Any] = {}
    for name, column in sorted(chosen.items(), key=lambda item: table.columns.index(item[1])):
        if name in (groups or []) or _holds_labels(column, job):
            values[name] = read_labels(column, job)
        else:
            values[name] = _covariate(column, table, job, [other for other in chosen if other != name])
    return pd.DataFrame(values, index=pd.RangeIndex(len(table))), groups


def default_groups(attributes: pd.DataFrame, job: Job, varying: Sequence[str] = ()) -> list[str]:
    """One text column that puts every animal in one of a few groups; `group` or `sex` if there is a choice."""
    possible = [
        name
        for name in map(str, attributes.select_dtypes("category"))
        if name not in (*varying, *job.option("covariates", [])) and 2 <= attributes[name].nunique() <= _MOST_LEVELS
    ]
    for name in sorted(possible, key=_preference):
        if attributes[name].isna().any():
            job.note(f"Column {quoted(name)} is a covariate and not the grouping, because some animals have no value.")
        else:
            job.note(f"Column {quoted(name)} gives the groups: {listing(attributes[name].cat.categories)}.")
            return [name]
    return []


def read_losses(table: Table, job: Job) -> tuple[Column | None, Array]:
    """The column that marks losses on capture, and whether each row is one."""
    column = LOST.find(table, job)
    if column is None:
        return None, np.zeros(len(table), dtype=bool)
    lost = column.matches(f"{YES}|-1|{DEAD}")
    if not column.matches(DEAD).any():
        column.refuse(
            ~lost & ~column.matches(f"{NO}|{MISSING}|alive|released"),
            "does not say whether the animal was lost. Write 1 or 0",
        )
    if lost.any():
        job.note(f"Column {quoted(column.name)} marks losses on capture by {listing(column.take(lost).levels)}.")
    return column, lost


def flag_duplicates(column: Column, job: Job) -> None:
    """Flag the animals that have more than one row, in a table that should have one row each."""
    ids = column if column.matches(r".*e\+\d+").any() else read_ids(column, job)
    first = np.unique(ids.codes, return_index=True)[1][ids.codes]
    again = np.flatnonzero((first != np.arange(len(first))) & ~ids.missing)
    details = (f"{quoted(ids.cell(at))} is also in row {ids.rows[first[at]]} (both were kept)" for at in again)
    job.flag("duplicate animal", ids.rows[again], details)


def _preference(name: str) -> tuple[bool, bool]:
    return key(name) != "group", key(name) != "sex"


def _is_attribute(column: Column) -> bool:
    if not column.sample or re.fullmatch(_REMARKS, key(column.name)) or ID.names(column.name) or column.mostly(DATE):
        return False
    return len(column.levels) <= max(_MOST_LEVELS, len(column.codes) / 10) or is_numeric(column)


def _could_group(column: Column) -> bool:
    labels = key(column.name) == "group" or not is_numeric(column)
    return labels and 2 <= len(column.levels) <= _MOST_LEVELS and not column.missing.any()


def _holds_labels(column: Column, job: Job) -> bool:
    if "levels" in job.saved and column.name in job.saved.get("covariates", []):
        return column.name in job.saved["levels"]
    return bool(column.order or re.fullmatch(_CODED, key(column.name))) or not is_numeric(column)


def _covariate(column: Column, table: Table, job: Job, others: list[str]) -> Array:
    values = parse_numbers(column, table, job)
    if (wrong := not_numbers(column, values)).any():
        groups = job.option("groups", [])
        covariates = [
            name for name in others if name not in groups and (job.option("covariates") or is_numeric(table.pick(name)))
        ]
        answers = {"leave the column out": {"covariates": covariates}}
        if len(column.levels) <= _MOST_LEVELS:
            answers["its values are groups"] = {"groups": [*groups, column.name], "covariates": covariates}
        question = (
            f"{column.place(int(wrong.argmax()))} is not a number, as the rest are. Correct it, or say what the "
            "column is."
        )
        raise AmbiguityError("covariates", question, answers)
    return values
