"""Text values: group labels and animals' tag numbers."""

import re

import numpy as np
import pandas as pd

from mrlab.data.cells.table import Column
from mrlab.data.job import Job, listing
from mrlab.errors import quoted

EXPONENT = r"\d([.,]\d+)?e\+\d+"


def read_labels(column: Column, job: Job) -> "pd.Categorical[str]":
    """The labels in order of first appearance (numbers in order of size), with spellings of one label merged."""
    stated = job.saved.get("levels", {}).get(column.name) or column.order
    if stated and set(column.levels) <= {*stated, ""}:
        position = {label: at for at, label in enumerate(stated) if label}
        return _categorical(np.array([position.get(value, -1) for value in column.levels])[column.codes], list(stated))
    column = _merge_spellings(column, job)
    present = np.unique(column.codes[~column.missing])
    if all(re.fullmatch(r"-?\d+(\.\d+)?", value) for value in column.levels[present]):
        present = present[np.argsort(column.levels[present].astype(float), kind="stable")]
    positions = np.full(len(column.levels), -1)
    positions[present] = np.arange(len(present))
    return _categorical(positions[column.codes], list(column.levels[present]))


def read_ids(column: Column, job: Job) -> Column:
    """Tag numbers stay text, so that long ones keep every digit."""
    column.refuse(
        column.matches(EXPONENT),
        "is a tag number that a spreadsheet has rounded, so different animals would be merged. "
        "Format the column as text and enter the numbers again",
    )
    column = _merge_spellings(column, job)
    padded = [value for value in column.levels if value.startswith("0") and value.isdigit()]
    known = set(column.levels) if padded else set()
    if twins := [value for value in padded if value.lstrip("0") in known and value.strip("0")]:
        job.note(
            f"Tags {listing(twins, 3)} also occur without their leading zeros, and were taken for different animals. "
            "If they are the same, write them the same way."
        )
    return column


def _categorical(codes: np.ndarray, labels: list[str]) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(codes, pd.Index(labels, dtype=str))


def _merge_spellings(column: Column, job: Job) -> Column:
    """Values that differ only in case, spacing or a final dot or `.0` take their commonest spelling."""
    folded = [_fold(value) for value in column.levels]
    if len(set(folded)) == len(folded):
        return column
    usual: dict[str, str] = {}
    for at in np.argsort(-np.bincount(column.codes), kind="stable"):
        usual.setdefault(folded[at], column.levels[at])
    values = [usual[value] for value in folded]
    changes = [f"{quoted(old)} as {quoted(new)}" for old, new in zip(column.levels, values, strict=True) if old != new]
    more = f", and {len(changes) - 5:,} more" if len(changes) > 5 else ""
    job.note(f"In column {quoted(column.name)}, read {', '.join(changes[:5])}{more}.")
    return Column.of(column.name, values, column.codes, column.rows)


def _fold(value: str) -> str:
    if value.endswith(".0") and value[:-2].isdigit():
        return value[:-2]
    return " ".join(value.casefold().split()).removesuffix(".") or value
