"""Records without headings, as in MARK: a history, a frequency for each group, then covariates."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.attributes import default_groups
from mrlab.data.base import Array, Data
from mrlab.data.cells.labels import read_labels
from mrlab.data.cells.numbers import is_numeric, read_counts, read_numbers
from mrlab.data.cells.table import Column, Table
from mrlab.data.coding import encounter_data
from mrlab.data.job import Job, listing, plural
from mrlab.data.options import AmbiguityError
from mrlab.errors import DataError


@dataclass
class Hints:
    """What a file's comments and statements say about it."""

    kind: str | None = None
    occasions: int | None = None
    groups: int | None = None
    covariates: int | None = None
    group_names: dict[int, str] = field(default_factory=dict)
    covariate_names: list[str] = field(default_factory=list)
    intervals: list[float] | None = None

    def name_groups(self, count: int) -> list[str]:
        names = [self.group_names.get(at, f"group{at}") for at in range(1, count + 1)]
        return [] if count <= 1 else names if len(set(names)) == count else Hints().name_groups(count)

    def name_covariates(self, count: int) -> list[str]:
        fits = len(set(self.covariate_names)) == len(self.covariate_names) == count
        return self.covariate_names if fits else [f"x{at}" for at in range(1, count + 1)]


def read_records(columns: Sequence[Column], table: Table, job: Job, hints: Hints, *, counted: bool) -> Data:
    """`counted` says that the format has a frequency after the history."""
    width = _history_width(columns, job, counted)
    history = replace(joined(columns[:width], " "), name="history")
    numeric = [column for column in columns[width:] if counted or is_numeric(column)]
    labels = {column.name: read_labels(column, job) for column in columns[width:] if column not in numeric}
    named = job.option("groups") if labels else None
    if named and len(named) != len(labels):
        raise DataError(f"The file has {plural(len(labels), 'text column')} to group by. Give one name for each.")
    attributes = pd.DataFrame(dict(zip(named or labels, labels.values(), strict=True)), index=pd.RangeIndex(len(table)))
    group_by = named if named is not None else default_groups(attributes, job)
    if numeric and numeric[0] is not columns[width] and job.option("covariates") is None:
        raise _question(numeric, [0, 1], hints, "covariates")
    unnamed = replace(job, options=job.options | {"groups": None}) if labels else job
    groups, covariates = _split(numeric, table, unnamed, hints, counted)
    counts = numeric[: len(numeric) - len(covariates)]
    for name, column in zip(covariates, numeric[len(counts) :], strict=True):
        attributes[name] = read_numbers(replace(column, name=name), table, job)
    if not counts:
        job.note("There is no frequency column, so each row is one animal.")
    freq = np.column_stack([read_counts(column, table, job) for column in counts] or [np.ones(len(table), dtype=int)])
    return grouped_data(history, freq, groups, attributes, group_by, job, hints)


def grouped_data(
    history: Column,
    freq: Array,
    groups: list[str],
    attributes: pd.DataFrame,
    group_by: list[str],
    job: Job,
    hints: Hints,
) -> Data:
    """Histories with one column of `freq` for each name in `groups`, or a single column if there are no names."""
    # A row of zeros is kept once, so that leaving it out is noted.
    used = freq != 0
    used[:, 0] |= ~used.any(axis=1)
    row, group = np.nonzero(used)
    attributes = attributes.iloc[row].reset_index(drop=True)
    if groups:
        name = job.saved.get("group_column", "group")
        while name in attributes:
            name += "_"
        attributes.insert(0, name, pd.Series(pd.Categorical.from_codes(group, pd.Index(groups))))
        group_by = [name, *group_by]
        if empty := [label for label, counts in zip(groups, freq.T, strict=True) if not counts.any()]:
            job.note(f"Groups with no animals were left out: {listing(empty)}.")
    arguments: dict[str, Any] = {"attributes": attributes, "group_by": group_by, "intervals": hints.intervals}
    return encounter_data(
        history.take(row), freq[row, group], job, kind=hints.kind, occasions=hints.occasions, **arguments
    )


def joined(columns: Sequence[Column], separator: str = "") -> Column:
    """Cells side by side as one text."""
    if len(columns) == 1:
        return columns[0]
    texts = map(separator.join, zip(*(column.text for column in columns), strict=True))
    return Column.of(
        f"{columns[0].name} to {columns[-1].name}", texts, np.arange(len(columns[0].rows)), columns[0].rows
    )


def _history_width(columns: Sequence[Column], job: Job, counted: bool) -> int:
    """How many cells the history takes: one, or one per occasion as in `1 0 1` and `11 10 00`."""
    stated, kind = job.option("occasions"), job.option("kind")
    candidates = columns[:-1] if counted else columns
    singles = list(takewhile(lambda column: column.mostly(r"[01]|[a-z]", 0.9) or column.missing.all(), candidates))
    if len(singles) > 1 and not columns[0].mostly("[a-z]", 0):
        singles = list(takewhile(lambda column: not column.mostly("[a-z]"), singles))
    if len(singles) > 1:
        if isinstance(stated, int):
            return min(stated * (2 if kind in ("live-dead", "double-tag") else 1), len(singles))
        last = singles[-1]
        if set(last.levels) <= {"1", "-1"} and len(singles) > 2 and not (counted and len(singles) == len(candidates)):
            raise AmbiguityError(
                "occasions",
                f"Every row has 1 in {last.name}. Is that a frequency or an occasion?",
                {"a frequency": {"occasions": len(singles) - 1}, "an occasion": {"occasions": len(singles)}},
            )
        job.note(f"The first {len(singles)} columns were read as occasions. If fewer are, give occasions.")
        return len(singles)
    pairs = list(takewhile(lambda column: column.mostly("[01]{2}", 0.9), candidates))
    if len(pairs) < 2 or job.saved or (kind == "live" and not any(c.matches("0.").any() for c in pairs[1:])):
        return 1
    if not kind and not any(column.matches("0.").any() for column in pairs[1:]):
        raise AmbiguityError(
            "kind",
            f"Row {columns[0].rows[0]} starts with {' '.join(c.cell(0) for c in pairs)}. Are all of those the history?",
            {"yes, with two tags": {"kind": "double-tag"}, "no, only the first": {"kind": "live"}},
        )
    return min(stated, len(pairs)) if isinstance(stated, int) else len(pairs)


def _split(
    columns: Sequence[Column], table: Table, job: Job, hints: Hints, counted: bool
) -> tuple[list[str], list[str]]:
    """Names for the frequency columns (none, if there is just one) and for the covariates."""
    total = len(columns)
    groups, covariates = job.option("groups"), job.option("covariates")
    whole = list(
        takewhile(
            lambda column: column.mostly(r"[-+]?\d+(\.0+)?", 0.9) and not column.matches(r"[-+]?\d*[.,]\d?[1-9]").any(),
            columns,
        )
    )
    # Counts that leave no row empty: nobody writes a record for no animals at all.
    animals = np.zeros(len(table), dtype=bool)
    possible = []
    for count, column in enumerate(whole, 1):
        animals |= ~column.matches(r"[-+]?0+(\.0+)?")
        possible += [count] if animals.all() else []
    if groups is not None or covariates is not None:
        count = max(len(groups), min(total, 1)) if groups is not None else total - len(covariates)
        if not 0 <= count <= total or (covariates is not None and count + len(covariates) != total):
            raise DataError(
                f"Each record has {plural(total, 'number')} after its history, but groups names "
                f"{len(groups or [])} and "
                f"covariates names {len(covariates or [])}. Name each frequency column and each covariate once."
            )
        if covariates is None and possible and count < possible[0]:
            raise DataError(
                f"The file seems to have {possible[0]} frequency columns, but groups names {len(groups)}, which would "
                "leave animals out. Name every group, or name the other columns in covariates."
            )
    elif not (whole or counted):
        count = 0
    elif (said := hints.groups or (total - hints.covariates if hints.covariates is not None else 0)) in (
        possible or range(1, len(whole) + 1)
    ):
        count = said
    else:
        possible = possible or list(range(1, len(whole) + 1)) or [1]
        if len(possible) > 1:
            raise _question(columns, possible, hints, "groups")
        count = possible[0]
    names = hints.name_groups(count) if groups is None else groups
    rest = hints.name_covariates(total - count) if covariates is None else covariates
    if groups is None and names:
        job.note(f"The {count} frequency columns are the groups {listing(names)}. To rename them, give groups.")
    if covariates is None and rest:
        job.note(f"After the frequency come the covariates {listing(rest)}. To rename them, give covariates.")
    return names, rest


def _question(columns: Sequence[Column], possible: list[int], hints: Hints, argument: str) -> AmbiguityError:
    total = len(columns)
    answers = {}
    for count in sorted({*possible[:5], possible[-1]}):
        groups, covariates = hints.name_groups(count), hints.name_covariates(total - count)
        counts = plural(count, "group") if count else "no frequency"
        answer = {"groups": groups} if groups else {}
        answers[f"{counts} and {plural(total - count, 'covariate')}"] = answer | {"covariates": covariates}
    numbers = " ".join(column.cell(0) for column in columns[:12])
    question = (
        f"Each record has {plural(total, 'number')} after its history (row {columns[0].rows[0]}: {numbers}). "
        "Which are the frequencies of groups, and which are covariates?"
    )
    return AmbiguityError(argument, question, answers)
