"""Program MARK's .inp files: encounter histories and `recovery matrix` blocks."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from mrlab.data.attributes import flag_duplicates
from mrlab.data.base import Data
from mrlab.data.cells.delimited import lines
from mrlab.data.cells.header import HISTORY
from mrlab.data.cells.table import Column, Table, tabulate
from mrlab.data.job import Job, listing, plural
from mrlab.data.limits import MAX_GROUPS, check_occasions, check_table_size, within
from mrlab.data.records import Hints, read_records
from mrlab.data.recoveries import Recoveries
from mrlab.data.settings import take_settings
from mrlab.errors import DataError, quoted

_COMMENT = re.compile(r"/\*(.*?)(\*/|\Z)", re.DOTALL)
_HISTORY = r"(?:[0-9.]+|[0.]*[A-Za-z][0-9A-Za-z.]*)"
_RECORD = re.compile(rf"\s*{_HISTORY}(?:[ \t]+[-+]?[\d.][\d.,eE+-]*+)++\s*")
_STATEMENT = re.compile(r"\s*(proc\b|glabel\b|time\s+intervals?\b|recovery\s+matrix|known\s+fate|nest\s+surv)", re.I)


def is_inp(text: str) -> bool:
    """Whether semicolons end records here, and do not separate cells; or there are MARK's comments."""
    if text.startswith('"# mrlab {'):
        return False
    sample = [line for line in _uncommented(text[:200_000]).split("\n") if line.strip()][:200]
    if any(_STATEMENT.match(line) and line.rstrip().endswith(";") for line in sample):
        return True
    if text.lstrip().startswith("/*") and (not sample or sample[0].lstrip()[0] in "01."):
        return not any("," in line.split()[0] for line in sample)
    ended = [part for line in sample for part in line.split(";")[:-1] if part.strip()]
    if sample and all(re.fullmatch(r"\s*[01.]{2,}\s*;\s*", line) for line in sample):
        return True
    # Split at its separators, a table gives single cells: hardly ever a history and its numbers.
    cells = sum(bool(line.rpartition(";")[2].strip()) for line in sample if ";" in line)
    records = sum(bool(_RECORD.fullmatch(part)) for part in ended)
    if not cells:
        records = max(records, sum(bool(_RECORD.fullmatch(part)) for part in " ".join(sample).split(";")[:-1]))
    return records > max(0.6 * len(ended), len(sample) / 20) and cells <= max(len(sample) / 3, records - len(sample))


def read_inp(text: str, job: Job) -> Data:
    check_table_size(text.count(";"), 1)
    comments = []
    for found in islice(_COMMENT.finditer(text), 50):
        if not take_settings(found[1], job):
            comments.append(found[1][:2000])
    hints = _hints("\n\n".join(comments))
    numbers = array("q")

    def rows(records: Iterator[tuple[int, list[str]]]) -> Iterator[list[str]]:
        for line, tokens in records:
            numbers.append(line)
            yield tokens

    records = _records(_uncommented(text, strict=True), job)
    for line, tokens in records:
        statement = " ".join(tokens)
        if re.match(r"recovery matrix", statement, re.IGNORECASE):
            return _recovery_matrices(chain([(line, tokens)], records), job, hints)
        if not _take_statement(statement, hints):
            break
    else:
        raise DataError("The file has comments but no records. Add lines such as '0110 5;'.")
    histories = (
        (line, tokens)
        for line, tokens in chain([(line, tokens)], records)
        if tokens[0][0] in "01" or not _take_statement(" ".join(tokens), hints)
    )
    table = _numbered(tabulate(rows(histories), " "), np.asarray(numbers))
    _flag_repeated_labels(text, len(table), job)
    return read_records(table.columns, table, job, hints, counted=len(table.columns) > 1)


def _uncommented(text: str, strict: bool = False) -> str:
    def blank(found: re.Match[str]) -> str:
        if strict and not found[2]:
            line = text.count("\n", 0, found.start()) + 1
            raise DataError(f"The comment that opens in row {line} is never closed. End it with */.")
        return "\n" * found[0].count("\n") or " "

    return _COMMENT.sub(blank, text)


def _records(text: str, job: Job) -> Iterator[tuple[int, list[str]]]:
    """Each record's first line and its words. A record may span lines, or share one."""
    by_line = ";" not in text
    pending: list[str] = []
    start, begun, matrix = 0, False, False
    for number, line in enumerate(lines(text), 1):
        *ended, rest = line.split(";")
        words = (ended[0] if ended else rest).split()
        if words and not begun:
            if _is_title(line):
                job.note(f"Skipped above the data: {quoted(line.strip())}.")
                continue
            begun = True
        if pending and words:
            another = len(words) > 1 and len(words[0]) == len(pending[0]) and not words[0].strip("01.")
            if another and len(pending) > 1 and not matrix:
                raise DataError(f"Row {start} does not end with a semicolon. Add one.")
        for part in [*ended, rest] if by_line else ended:
            if tokens := pending + part.split():
                matrix = matrix or tokens[0].lower() == "recovery"
                yield (start if pending else number), tokens
            pending = []
        if not by_line and (more := rest.split()):
            start = start if pending else number
            pending += more
    if pending:
        job.note(f"The last record, in row {start}, has no semicolon. It was read all the same.")
        yield start, pending


def _is_title(line: str) -> bool:
    if _STATEMENT.match(line) or _RECORD.fullmatch(line.partition(";")[0]) or re.match(r"\s*[01.]+(\s|$)", line):
        return False
    return (
        ";" not in line
        and bool(re.search(r"[^\W\d]|[^ -~\s]|[-=*#]{2}", line))
        and not re.fullmatch(HISTORY, line.strip().lower())
    )


def _numbered(table: Table, lines: np.ndarray) -> Table:
    rows = lines[table.rows - 1]
    usual = int(np.bincount(table.widths).argmax()) if len(table) else 0
    if not usual:
        raise DataError("There are no animals in these data.")
    if (odd := table.widths != usual).any():
        at = int(odd.argmax())
        raise DataError(
            f"Row {rows[at]} has {plural(table.widths[at] - 1, 'value')} after its history, but most have {usual - 1}. "
            "Look there for a missing value or semicolon."
        )
    columns = tuple(replace(column, name=f"column {at}", rows=rows) for at, column in enumerate(table.columns, 1))
    return replace(table, columns=columns, rows=rows)


def _hints(comments: str) -> Hints:
    def count(noun: str) -> int | None:
        found = re.findall(rf"\b{noun}s?\s*[=:]\s*(\d{{1,4}})\b", comments, re.IGNORECASE)
        found = found or re.findall(
            rf"(?<![\w.=-])(\d{{1,4}}) +(?:encounter |individual )?{noun}s?\b(?! *\d)", comments, re.I
        )
        return int(found[0]) if len(set(found)) == 1 else None

    hints = Hints(occasions=count("occasion"), groups=count("group"), covariates=count("covariate"))
    named = r"\bgroup ?(\d{1,4}) *[=:] *([^\W\d][\w -]{0,40}?) *(?=\bgroup ?\d|[^\w -]|$)"
    hints.group_names = {int(at): name for at, name in re.findall(named, comments, re.IGNORECASE)}
    if hints.groups is None and len(hints.group_names) > 1:
        hints.groups = max(hints.group_names)
    if found := re.search(r"covariate names? *[=:](.*?)(\n\n|$)", comments, re.IGNORECASE | re.DOTALL):
        names = re.split(r",|\band\b", re.sub(r"\([^()]*\)", "", found[1]))
        hints.covariate_names = [word for name in names if (word := "_".join(re.findall(r"\w+", name)))]
    if re.search(r"\bLDLD|known[- ]fate|live[-/ ]dead", comments, re.IGNORECASE):
        hints.kind = "live-dead"
    return hints


def _take_statement(statement: str, hints: Hints) -> bool:
    """Use a statement in the style of program RELEASE, such as `glabel(1)=Males`; False if this is none."""
    if not _STATEMENT.match(statement):
        return False
    if found := re.fullmatch(r"glabel ?\( ?(\d{1,4}) ?\) ?= ?(.+)", statement, re.IGNORECASE):
        hints.group_names[int(found[1])] = found[2]
        hints.groups = max(hints.groups or 0, *hints.group_names)
    elif found := re.fullmatch(r"time intervals? ?=? ?((?:(?:\d+\.?\d*|\.\d+)(?: |$))+)", statement, re.IGNORECASE):
        hints.intervals = [float(length) for length in found[1].split()]
    elif re.match(r"proc chmatrix", statement, re.IGNORECASE):
        stated = _hints(statement)
        hints.occasions, hints.groups = stated.occasions, stated.groups
    elif not statement.lower().startswith("proc"):
        raise DataError(
            f"MARK's {quoted(statement)} cannot be read here. Give encounter histories or recovery matrices."
        )
    return True


def _flag_repeated_labels(text: str, records: int, job: Job) -> None:
    """Where a comment before each record names the animal, flag the names that occur twice."""
    labels = [
        (number, found[1].strip())
        for number, line in enumerate(lines(text), 1)
        if "/*" in line and (found := re.match(r"\s*/\*([^*]*)\*/\s*[0-9.]", line))
    ]
    if len(labels) == records and len({label for _, label in labels}) > 0.7 * records:
        rows, names = zip(*labels, strict=True)
        flag_duplicates(Column.of("comment", names, np.arange(records), np.array(rows)), job)


def _recovery_matrices(records: Iterator[tuple[int, list[str]]], job: Job, hints: Hints) -> Recoveries:
    blocks: dict[int, list[tuple[int, list[int]]]] = {}
    block: list[tuple[int, list[int]]] = []
    for line, tokens in records:
        statement = " ".join(tokens)
        if found := re.fullmatch(r"recovery matrix(?: group ?= ?(\d{1,9}))?", statement, re.IGNORECASE):
            if (group := int(found[1] or 1)) in blocks:
                raise DataError(f"Row {line} starts a second matrix for group {group}. Number the groups 1, 2, ...")
            blocks[group] = block = []
            within(len(blocks), MAX_GROUPS, "groups", "Pool some.")
        elif wrong := [token for token in tokens if not re.fullmatch(r"[0-9]{1,12}", token)]:
            if not blocks or not _take_statement(statement, hints):
                raise DataError(f"Row {line}: {quoted(wrong[0])} is not a count. Look there for a missing semicolon.")
        else:
            check_occasions(max(len(tokens), len(block)), len(blocks) * len(block))
            block.append((line, list(map(int, tokens))))
    if sorted(blocks) != list(range(1, len(blocks) + 1)):
        raise DataError(f"The recovery matrices are for groups {listing(blocks)}. Number them 1, 2, ... with no gaps.")
    matrices = [_recovery_matrix(blocks[group], group) for group in sorted(blocks)]
    if len({recovered.shape for _, recovered in matrices}) > 1:
        raise DataError(
            "The groups' recovery matrices differ in size. Give each the same years, with zeros if need be."
        )
    names = job.option("groups", hints.name_groups(len(blocks)))
    if max(len(names), 1) != len(blocks):
        raise DataError(
            f"The file has a recovery matrix for {plural(len(blocks), 'group')}, but groups names {len(names)}."
        )
    if job.option("parts", 1) != 1:
        raise DataError("MARK's recovery matrices are by whole years. Give part-year recoveries as a table.")
    released, recovered = zip(*matrices, strict=True)
    return Recoveries(released, recovered, groups=names)


def _recovery_matrix(block: list[tuple[int, list[int]]], group: int) -> tuple[list[int], np.ndarray]:
    if len(block) < 2 or len(block[-1][1]) != len(block) - 1:
        raise DataError(
            f"The recovery matrix of group {group} must end with a row of releases, one for each row above it. "
            "Look for a missing row or semicolon."
        )
    released, years = block[-1][1], len(block[0][1])
    recovered = np.zeros((len(released), years), dtype=np.int64)
    for cohort, (line, counts) in enumerate(block[:-1]):
        if len(counts) == years and not any(counts[:cohort]):
            counts = counts[cohort:]
        if len(counts) != years - cohort:
            raise DataError(
                f"Row {line} has {len(counts)} recovery counts, and should have {years - cohort}: one fewer than "
                "the row above."
            )
        if sum(counts) > released[cohort]:
            raise DataError(
                f"Row {line} has more recoveries ({sum(counts):,}) than releases ({released[cohort]:,}). Check both."
            )
        recovered[cohort, cohort:] = counts
    return released, recovered
