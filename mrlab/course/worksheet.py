"""A student's personal data for one lesson, and the checks of their answers."""

import hashlib
import html
import importlib
import pkgutil
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from mrlab.course import exercises
from mrlab.course.key import Answer, Key
from mrlab.data.base import Data
from mrlab.engine.estimate import Estimate
from mrlab.errors import MrlabError, choices, quoted

# A check's output carries its record under this type, so that a saved notebook can be marked without being run.
RECORD_TYPE = "application/vnd.mrlab.answer.v1+json"
MAX_DRAWS = 25
PLACEHOLDER_ID = "your id here"
_LOOKS = {"right": ("✓ Right.", "0,158,115"), "wrong": ("✗ Not yet.", "213,94,0"), "unanswered": ("", "128,128,128")}


@dataclass(frozen=True, repr=False)
class Verdict:
    """`status` is "right", "wrong" or "unanswered". `record` says who answered what."""

    status: str
    message: str
    record: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"{_LOOKS[self.status][0]} {self.message}".strip()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        heading, colour = _LOOKS[self.status]
        style = f"border-left:4px solid rgb({colour});background:rgba({colour},.1);padding:.4em .7em"
        body = f"<strong>{heading}</strong> {html.escape(self.message)}"
        shown = f'<p class="tex2jax_ignore mathjax_ignore" style="{style}">{body}</p>'
        return {"text/plain": repr(self), "text/html": shown, RECORD_TYPE: dict(self.record)}


class Worksheet:
    """One lesson's exercises for one student. The same ID always gets the same simulated `data`."""

    def __init__(self, lesson: str, student: str | int) -> None:
        if lesson not in lessons():
            raise MrlabError(f"There are no exercises for {quoted(lesson)}. {choices(str(lesson), lessons())}")
        if not isinstance(student, str | int) or not str(student).strip():
            raise MrlabError('Give your student ID, or any name, in quotation marks: student="V00123456".')
        self.lesson = lesson
        self.student = normal_id(student)
        data, self._keys = _draw(_module(lesson), f"{lesson}/{self.student}")
        self.data = data.replace(name=f"simulated data for {self.student}", simulated=True)

    @property
    def exercises(self) -> tuple[str, ...]:
        return tuple(self._keys)

    def check(self, exercise: str, answer: object) -> Verdict:
        """Say whether an answer is right. `...` and None stand for no answer."""
        if exercise not in self.exercises:
            raise MrlabError(f"There is no exercise {quoted(exercise)}. {choices(str(exercise), self.exercises)}")
        given = _plain(answer)
        record = {"lesson": self.lesson, "student": self.student, "data": self.data.fingerprint[:12]}
        recorded = record | {"exercise": exercise, "answer": given}
        if answer is ... or answer is None:
            return Verdict("unanswered", "No answer yet. Put yours in place of the ... and run the cell.", recorded)
        if given is None:
            wanted = "a text in quotation marks" if isinstance(self._keys[exercise].answer, str) else "one number"
            found = "missing or infinite" if isinstance(answer, float) else f"of type {type(answer).__name__}"
            commas = " Type a number without commas." if isinstance(answer, tuple) else ""
            return Verdict("wrong", f"The answer is {wanted}, but yours is {found}.{commas}", recorded)
        right, hint = self._keys[exercise].judge(given)
        echo = quoted(given) if isinstance(given, str) else f"{given:.7g}"
        reminder = "These are the example data: enter your ID above to get your own." * (self.student == PLACEHOLDER_ID)
        message = " ".join(filter(None, [f"You answered {echo}.", hint, reminder]))
        return Verdict("right" if right else "wrong", message, recorded)

    def __repr__(self) -> str:
        return f"Worksheet({self.lesson!r}, student={self.student!r})"


def lessons() -> list[str]:
    """The lessons that have exercises: one module each."""
    return [module.name for module in pkgutil.iter_modules(exercises.__path__) if not module.name.startswith("_")]


def exercise_names(lesson: str) -> list[str]:
    """In the lesson's order, without drawing any data."""
    return [exercise.__name__ for exercise in _module(lesson).EXERCISES]


def normal_id(student: str | int) -> str:
    """An ID without the differences of case, spacing and keyboard."""
    return " ".join(unicodedata.normalize("NFKC", str(student)).casefold().split())


def _module(lesson: str) -> ModuleType:
    return importlib.import_module(f"{exercises.__name__}.{lesson}")


def _draw(module: ModuleType, seed: str) -> tuple[Data, dict[str, Key]]:
    """Draw again where chance leaves an exercise without an answer, or lets a mistake pass for the right one."""
    rng = np.random.default_rng(list(hashlib.sha256(seed.encode()).digest()))
    trouble = ""
    for _ in range(MAX_DRAWS):
        data = module.personal_data(rng)
        try:
            keys = {exercise.__name__: exercise(data) for exercise in module.EXERCISES}
        except MrlabError as error:
            trouble = str(error)
            continue
        unclear = [name for name, key in keys.items() if not key.is_clear]
        if not unclear:
            return data, keys
        trouble = f"The answer to {unclear[0]} cannot be told from its mistakes."
    raise MrlabError(f"No usable data set in {MAX_DRAWS} draws. {trouble} Revise {module.__name__}.")


def _plain(answer: object) -> Answer | None:
    """The answer as JSON can hold it, or None if it is neither one finite number nor a text."""
    if isinstance(answer, Estimate):
        answer = answer.estimate
    if isinstance(answer, np.ndarray | np.generic | pd.Series) and answer.size == 1:
        answer = answer.item()
    if isinstance(answer, str):
        return answer
    if isinstance(answer, int | float) and not isinstance(answer, bool) and abs(answer) < 1e300:
        return float(answer)
    return None
