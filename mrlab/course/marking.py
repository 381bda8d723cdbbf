"""Marks hand-ins by working out each student's right answers again from their ID."""

import functools
import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from mrlab.course.hand_in_files import CHECKPOINTS, Found, find_files
from mrlab.course.hand_ins import Record, Work, work_in
from mrlab.course.key import Answer
from mrlab.course.notebook_json import UnreadableError, parse_notebook
from mrlab.course.worksheet import PLACEHOLDER_ID, Worksheet, exercise_names, lessons
from mrlab.errors import MrlabError, quoted

# "unmarked" is an answer that may be right, which only a person can settle.
UNANSWERED, UNMARKED = "unanswered", "unmarked"
MAX_NAMED = 3
Sheets = Callable[[str, str], Worksheet]


@dataclass(frozen=True)
class Mark:
    status: str
    answer: Answer | None = None
    key: Answer | None = None


@dataclass
class HandIn:
    """One lesson in one file. A file that could not be read has no lesson, and its trouble as a note."""

    file: str
    lesson: str = ""
    student: str = ""
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    digest: bytes = b""
    best: bool = False

    @property
    def score(self) -> int:
        return sum(mark.status == "right" for mark in self.marks)

    @property
    def attempted(self) -> int:
        return sum(mark.status != UNANSWERED for mark in self.marks)


def mark_all(place: Path, done: Callable[[str], object] = lambda name: None) -> list[HandIn]:
    """Every file in a folder or a zip, by lesson and then student. Unreadable files come last."""
    sheets = functools.lru_cache(64)(Worksheet)
    hand_ins: list[HandIn] = []
    for found in find_files(place):
        try:
            hand_ins += _mark_file(found, sheets)
        except UnreadableError as error:
            hand_ins.append(HandIn(found.name, notes=[str(error)]))
        done(found.name)
    _compare(hand_ins)
    return sorted(hand_ins, key=lambda one: (not one.lesson, one.lesson, not one.student, one.student, not one.best))


def mark_table(hand_ins: list[HandIn]) -> pd.DataFrame:
    rows = []
    for one in hand_ins:
        row: dict[str, Any] = {"student": one.student, "lesson": one.lesson, "score": None, "out_of": None, "best": ""}
        if one.lesson:
            row |= {"score": one.score, "out_of": len(one.marks)}
        if one.student:
            row["best"] = "yes" if one.best else "no"
        row |= {"file": one.file, "notes": " ".join(one.notes)}
        for number, mark in enumerate(one.marks, 1):
            row |= {f"mark_{number}": mark.status, f"answer_{number}": mark.answer, f"key_{number}": mark.key}
        rows.append({name: _cell(value) if isinstance(value, str) else value for name, value in row.items()})
    return pd.DataFrame(rows, dtype=object)


def printable(text: str) -> str:
    """A student's text without the characters that would break a line or command a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _cell(text: str) -> str:
    """The writer guards the start of a cell. Where Excel splits lines at semicolons, a cell starts there too."""
    return re.sub(r';(?=[ "]*[-=+@])', ";'", printable(text))


def _mark_file(found: Found, sheets: Sheets) -> list[HandIn]:
    if found.trouble:
        raise UnreadableError(found.trouble)
    work = work_in(parse_notebook(found.content))
    known = lessons()
    unknown = [lesson for lesson in work if lesson not in known]
    doubt = [f"This version of mrlab has no lesson {quoted(unknown[0])}."] if unknown else []
    if len(unknown) == len(work):
        raise UnreadableError(doubt[0] if doubt else "It is a notebook, but has no mrlab exercises.")
    doubt += ["This is an automatic backup, and the notebook itself is missing."] * (CHECKPOINTS in found.name)
    digest = hashlib.sha256(found.content).digest()
    hand_ins = [HandIn(found.name, name, work[name].student, [], [*doubt], digest) for name in work if name in known]
    for hand_in in hand_ins:
        try:
            _mark_lesson(hand_in, work[hand_in.lesson], sheets)
        except (MrlabError, ArithmeticError, ValueError) as error:  # One unlucky ID must not cost a class its marks.
            hand_in.marks = [Mark(UNMARKED)] * len(exercise_names(hand_in.lesson))
            hand_in.notes.append(f"The data for this ID could not be made. {error}")
    return hand_ins


def _mark_lesson(hand_in: HandIn, work: Work, sheets: Sheets) -> None:
    names = exercise_names(hand_in.lesson)
    answered = [record for record in work.records if record.answer is not None]
    remarks: dict[str, list[str]] = defaultdict(list)
    for number, name in enumerate(names, 1):
        records = [record for record in answered if record.exercise == name]
        if not records and name not in work.typed:
            hand_in.marks.append(Mark(UNANSWERED))
            continue
        sheet = sheets(hand_in.lesson, hand_in.student or PLACEHOLDER_ID)
        mark, remark = _from_records(sheet, records) if records else _from_code(sheet, name, work.typed[name])
        hand_in.marks.append(mark)
        remarks[remark].append(str(number))
        if records and work.typed.get(name) not in (None, *(record.answer for record in records)):
            remarks["changed after the check was run; the checked answer was marked."].append(str(number))
    if not hand_in.student:
        hand_in.notes.append("No ID was entered" + (", so these are the example data." if remarks else "."))
    if not remarks:
        hand_in.notes.append("Nothing was answered, or the notebook was not saved.")
    for remark, numbers in remarks.items():
        hand_in.notes += [f"Exercise{'s' * (len(numbers) > 1)} {', '.join(numbers)}: {remark}"] * bool(remark)
    if strange := [record.exercise for record in answered if record.exercise not in names]:
        hand_in.notes.append(f"This version of mrlab has no exercise {quoted(strange[0])}.")


def _judged(sheet: Worksheet, exercise: str, answer: Answer | None) -> Mark:
    return Mark(sheet.check(exercise, answer).status, answer, sheet._keys[exercise].answer)


def _from_records(sheet: Worksheet, records: list[Record]) -> tuple[Mark, str]:
    """The last answer that was checked under the student's own ID counts."""
    *earlier, last = [record for record in records if record.student == sheet.student] or records
    mark = _judged(sheet, last.exercise, last.answer)
    if last.student != sheet.student:
        whose = "the example data" if last.student == PLACEHOLDER_ID else f"the ID {quoted(last.student)}"
        return mark, f"checked under {whose}, but marked against this student's data."
    if mark.status != "right" and not (last.data and sheet.data.fingerprint.startswith(last.data)):
        remark = "answered on other data than this ID gives here. Mark with the versions that the student used."
        return Mark(UNMARKED, last.answer), remark
    if isinstance(mark.answer, str) and not isinstance(mark.key, str):
        return mark, "a text where a number was wanted."
    others = {record.answer for record in earlier} - {last.answer}
    if mark.status != "right" and any(sheet._keys[last.exercise].judge(a)[0] for a in others if a is not None):
        return mark, "several answers; the last one run was marked, though an earlier one was right."
    return mark, "several answers; the last one run was marked." if others else ""


def _from_code(sheet: Worksheet, exercise: str, typed: Answer | None) -> tuple[Mark, str]:
    """Outputs were cleared, or the cell was never run, or it failed."""
    if typed is None:
        remark = "the cell holds code, but no usable result was saved. Read it, or ask for it run and saved."
        return Mark(UNMARKED, key=sheet._keys[exercise].answer), remark
    return _judged(sheet, exercise, typed), "no saved check, so the answer typed in the cell was marked."


def _compare(hand_ins: list[HandIn]) -> None:
    """One ID in two files is a second attempt, or two students. No row is dropped, since only a person can tell."""
    by_student: dict[tuple[str, str], list[HandIn]] = defaultdict(list)
    for one in hand_ins:
        if one.student:
            by_student[one.lesson, one.student].append(one)
    for group in by_student.values():
        max(group, key=lambda one: (one.score, one.attempted)).best = True
        for one in group:
            one.notes += _twins(one, [other for other in group if other is not one])


def _twins(one: HandIn, others: list[HandIn]) -> Iterator[str]:
    for words, same in (("The file is identical to", True), ("The same ID is in", False)):
        if files := [other.file for other in others if (other.digest == one.digest) == same]:
            more = f" and {len(files) - MAX_NAMED} more" if len(files) > MAX_NAMED else ""
            yield f"{words} {', '.join(files[:MAX_NAMED])}{more}."
