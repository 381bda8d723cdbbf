"""Who answered what in a handed-in notebook. Its code is only ever matched against patterns, never run or compiled."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from mrlab.course.key import Answer
from mrlab.course.notebook_json import Notebook, dictionaries, dictionary, source_of
from mrlab.course.worksheet import PLACEHOLDER_ID, RECORD_TYPE, normal_id

MAX_TEXT = 200
# No cell of a lesson comes near this; a longer one holds pasted data.
MAX_CELL = 20_000
_TEXT = r"""(?:"(?P<double>[^"\\\n]*)"|'(?P<single>[^'\\\n]*)')"""
_SHEET = re.compile(
    r"""^[\w .=]{0,80}Worksheet\(\s*(?:lesson ?= ?)?["'](?P<lesson>\w+)["']"""
    rf"(?:\s*,\s*(?:student ?= ?)?(?:{_TEXT}|(?P<number>[1-9]\d*))[\s,]*\))?",
    re.MULTILINE,
)
_CHECK = re.compile(r"""^\w+\.check\( ?["'](\w+)["'], ?answer ?\)""", re.MULTILINE)
_ASSIGNMENT = re.compile(r"^[ \t]*answer[ \t]*[-+*/]{0,2}=.*", re.MULTILINE)
_NUMBER = r"(?P<number>[-+]?(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
_LITERAL = re.compile(rf"answer\s*=\s*(?:{_NUMBER}|{_TEXT}|(?P<blank>\.\.\.|None))\s*(?:#.*)?")


@dataclass(frozen=True)
class Record:
    """What one run of a check left in the notebook. A verdict is never read."""

    exercise: str
    student: str
    answer: Answer | None
    data: str


@dataclass
class Work:
    """One lesson in one notebook. `records` are in the order in which they were run.

    `typed` has what stands in each answered exercise's cell: a plain number or text, or None for a calculation.
    """

    typed_ids: list[str] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    typed: dict[str, Answer | None] = field(default_factory=dict)

    @property
    def student(self) -> str:
        """The ID that stands in the code, or else the last that was run. Empty if there is none."""
        typed = [student for student in self.typed_ids if student not in ("", PLACEHOLDER_ID)]
        recorded = [record.student for record in self.records if record.student not in ("", PLACEHOLDER_ID)]
        both = set(typed).intersection(recorded)
        return ([student for student in recorded if student in both] or typed or recorded or [""])[-1]


def work_in(notebook: Notebook) -> dict[str, Work]:
    """The work on each lesson. Students do paste several lessons into one notebook."""
    found: dict[str, Work] = {}
    cells = [cell for cell in notebook["cells"] if cell.get("cell_type") == "code"]
    work = None
    for text in (source_of(cell)[:MAX_CELL] for cell in cells):
        for sheet in _SHEET.finditer(text):
            work = found.setdefault(sheet["lesson"], Work())
            work.typed_ids.append(_student(sheet["double"] or sheet["single"] or sheet["number"] or ""))
        if work and len(checks := _CHECK.findall(text)) == 1:
            work.typed |= _typed(checks[0], text)
    for cell in sorted(cells, key=lambda cell: count if isinstance(count := cell.get("execution_count"), int) else 0):
        for lesson, record in _records(cell):
            found.setdefault(lesson, Work()).records.append(record)
    return found


def _typed(exercise: str, text: str) -> dict[str, Answer | None]:
    assignments = _ASSIGNMENT.findall(text)
    literal = _LITERAL.fullmatch(assignments[-1].rstrip()) if assignments else None
    if not assignments or (literal and literal["blank"]):
        return {}
    if literal is None:
        return {exercise: None}
    return {
        exercise: _answer(float(literal["number"]) if literal["number"] else literal["double"] or literal["single"])
    }


def _records(cell: dict[str, Any]) -> Iterator[tuple[str, Record]]:
    for output in dictionaries(cell.get("outputs")):
        record = dictionary(dictionary(output.get("data")).get(RECORD_TYPE))
        lesson, exercise, student, data = (record.get(name) for name in ("lesson", "exercise", "student", "data"))
        if isinstance(lesson, str) and isinstance(exercise, str):
            who = _student(student) if isinstance(student, str | int) else ""
            yield lesson, Record(exercise, who, _answer(record.get("answer")), data if isinstance(data, str) else "")


def _student(student: str | int) -> str:
    return normal_id(_text(str(student)))


def _answer(value: object) -> Answer | None:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    return None


def _text(text: str) -> str:
    """JSON can hold half of a character, which cannot be encoded."""
    return text[:MAX_TEXT].encode(errors="replace").decode()
