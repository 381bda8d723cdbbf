"""Every exercise of every lesson, and the worksheet that checks them."""

import functools
import json
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import lesson_rules as rules
import mrlab
from mrlab.course import Worksheet, worksheet
from mrlab.course.key import Key

LESSONS = {path.stem.partition("_")[2]: path for path in rules.lesson_paths()}
STUDENTS = ("V00123456", "ana", "Wei Zhang")
each_lesson = pytest.mark.parametrize("lesson", LESSONS)


@functools.cache
def sheet_of(lesson, student):
    return Worksheet(lesson, student)


def test_lessons_and_exercise_modules_pair_up():
    assert sorted(worksheet.lessons()) == sorted(LESSONS)


@each_lesson
@pytest.mark.parametrize("student", STUDENTS)
def test_the_folded_solutions_pass(lesson, student, monkeypatch):
    """Each runs alone after the cells tagged setup, as it would for a student who had skipped the others."""
    notebook = rules.read(LESSONS[lesson])
    setup = "\n".join(cell.source for cell in rules.cells_of(notebook, "code", "setup"))
    names = {}
    monkeypatch.setattr(mrlab.course, "Worksheet", lambda lesson, student: sheet_of(lesson, student))
    exec(setup.replace("your ID here", student), names)
    sheet, solutions = names["sheet"], rules.solutions(notebook)
    assert (sheet.lesson, sheet.student, sheet.exercises) == (lesson, student.casefold(), tuple(solutions))
    for exercise, code in solutions.items():
        exec(code, own := dict(names))
        assert sheet.check(exercise, own["answer"]).status == "right", exercise


@each_lesson
@pytest.mark.parametrize("student", STUDENTS)
def test_each_mistake_gets_its_hint_and_other_wrong_answers_fail(lesson, student):
    sheet = sheet_of(lesson, student)
    for exercise, key in sheet._keys.items():
        assert key.mistakes, f"{exercise} recognises no mistake"
        wrong = "no such thing" if isinstance(key.answer, str) else -7.7 * abs(key.answer) - 1234
        for hint, answer in {**key.mistakes, key.hint: wrong}.items():
            verdict = sheet.check(exercise, answer)
            assert (verdict.status, verdict.message.endswith(hint)) == ("wrong", True), (exercise, hint)
        if key.within:
            assert sheet.check(exercise, key.answer + 0.99 * key.within).status == "right"
            assert sheet.check(exercise, key.answer + 1.01 * key.within).status == "wrong"
        assert sheet.check(exercise, ...).status == sheet.check(exercise, None).status == "unanswered"


@each_lesson
def test_copying_a_neighbour_fails_most_exercises(lesson):
    mine, theirs = (sheet_of(lesson, student) for student in STUDENTS[:2])
    copied = [mine.check(exercise, key.answer).status for exercise, key in theirs._keys.items()]
    assert copied.count("wrong") > len(copied) / 2
    assert mine.data.simulated


@each_lesson
def test_no_exercise_has_the_same_answer_for_everyone(lesson):
    """An exercise with few possible answers, such as the name of a model, may need more students to show it."""
    mine = sheet_of(lesson, STUDENTS[0])
    others = (*STUDENTS[1:], *range(12))
    for exercise in mine.exercises:
        copied = (mine.check(exercise, sheet_of(lesson, other)._keys[exercise].answer) for other in others)
        assert any(verdict.status == "wrong" for verdict in copied), exercise


def test_an_id_gives_the_same_data_however_it_is_typed():
    prints = {Worksheet("start", student).data.fingerprint for student in ("V001", " v001 ", "Ｖ００１")}
    assert len(prints) == 1
    assert Worksheet("start", 17).data.fingerprint == Worksheet("start", "17").data.fingerprint not in prints


def test_a_saved_record_is_enough_to_mark_from():
    sheet = sheet_of("start", "ana")
    for answer, status in [(np.float64(sheet._keys["petersen"].answer), "right"), (3, "wrong"), (..., "unanswered")]:
        bundle = sheet.check("petersen", answer)._repr_mimebundle_()
        record = json.loads(json.dumps(bundle[worksheet.RECORD_TYPE], allow_nan=False))
        again = Worksheet(record["lesson"], record["student"])
        assert again.data.fingerprint.startswith(record["data"])
        assert again.check(record["exercise"], record["answer"]).status == status


def test_a_number_may_come_in_any_wrapping():
    sheet = sheet_of("start", "ana")
    right = sheet._keys["petersen"].answer
    for answer in (
        round(right),
        np.int64(right),
        np.array([right]),
        pd.Series([right]),
        mrlab.Estimate("N", "N", right),
    ):
        assert sheet.check("petersen", answer).status == "right"


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (math.nan, "missing or infinite"),
        (math.inf, "missing or infinite"),
        ((8, 500), "without commas"),
        (np.ones(3), "of type ndarray"),
        (True, "of type bool"),
        ("8500", "without quotation marks"),
    ],
)
def test_an_answer_of_the_wrong_kind_is_told_so(answer, words):
    verdict = sheet_of("start", "ana").check("petersen", answer)
    assert verdict.status == "wrong"
    assert words in verdict.message
    json.dumps(verdict.record, allow_nan=False)


def test_a_student_who_left_the_placeholder_is_reminded():
    assert "enter your ID" in Worksheet("start", "your ID here").check("petersen", 1).message


def test_a_text_answer_stays_text():
    shown = sheet_of("start", "ana").check("petersen", "<b>many</b>")._repr_mimebundle_()["text/html"]
    assert "&lt;b&gt;many" in shown


def test_text_keys_ignore_case_and_spacing():
    key = Key("model 1", "Rank them.", mistakes={"Lower is better.": "model 0"})
    assert [key.judge(given) for given in (" Model  1", "MODEL 0", 1.0)] == [
        (True, ""),
        (False, "Lower is better."),
        (False, "Rank them."),
    ]


def test_unknown_names_and_a_blank_id_are_refused():
    with pytest.raises(mrlab.MrlabError, match="Did you mean 'start'"):
        Worksheet("strat", "ana")
    with pytest.raises(mrlab.MrlabError, match="student ID"):
        Worksheet("start", " ")
    with pytest.raises(mrlab.MrlabError, match="Did you mean 'petersen'"):
        sheet_of("start", "ana").check("peterson", 1)


def test_data_are_drawn_again_until_the_key_is_clear():
    def exercise(value):
        if value is None:
            raise mrlab.MrlabError("Nothing was recaptured.")
        return Key(value, "", within=1, mistakes={"Too low.": 10})

    draws = iter([None, math.nan, 11.5, 20])
    module = SimpleNamespace(__name__="sample", personal_data=lambda _: next(draws), EXERCISES=[exercise])
    assert worksheet._draw(module, "ana")[0] == 20
    module.personal_data = lambda _: 10
    with pytest.raises(mrlab.MrlabError, match="cannot be told from its mistakes"):
        worksheet._draw(module, "ana")
