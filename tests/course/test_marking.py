"""`mrlab mark`, on what students and course sites really deliver."""

import copy
import csv
import io
import json
import os
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lesson_rules as rules
from hand_in_support import KEPT, KEPT_STUDENT, cell, check, hand_in, keys, sheet_of
from mrlab.cli import main
from mrlab.course import hand_in_files, marking, worksheet
from mrlab.course.hand_ins import work_in
from mrlab.course.notebook_json import UnreadableError, parse_notebook


def as_bytes(content):
    return content if isinstance(content, bytes) else json.dumps(content).encode()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, as_bytes(content))
    return buffer.getvalue()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.fixture
def mark(folder, tmp_path):
    def rows_by_file(files):
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(as_bytes(content))
        assert main(["mark", str(folder), "--output", str(tmp_path / "marks.csv"), "--overwrite"]) == 0
        with (tmp_path / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
            return {row["file"]: row for row in csv.DictReader(file)}

    return rows_by_file


def marks(row):
    return [row[f"mark_{number}"] for number in (1, 2, 3)]


def test_kept_hand_ins_are_marked_as_when_they_were_saved():
    """If this fails, personal data or a key has changed, and students' saved work would be marked wrongly."""
    found = {one.file: one for one in marking.mark_all(KEPT)}
    real = found.pop("saved_by_jupyterlab.json")
    assert (real.student, [mark.status for mark in real.marks]) == ("v007", ["right", "wrong", "unanswered"])
    assert sorted(one.lesson for one in found.values()) == sorted(worksheet.lessons()), "Run tests/hand_in_support.py"
    for one in found.values():
        assert (one.student, one.score, one.notes) == (KEPT_STUDENT.lower(), len(one.marks), []), one.file


def test_a_row_has_the_score_and_each_answer_beside_its_key(mark):
    row = mark({"a.ipynb": hand_in("Ana", lower_limit=12.0, shed_tags=None)})["a.ipynb"]
    assert [row[name] for name in ("student", "lesson", "score", "out_of", "best", "notes")] == [
        *("ana", "start", "1", "3", "yes", "")
    ]
    assert marks(row) == ["right", "wrong", "unanswered"]
    assert (row["answer_2"], float(row["key_2"])) == ("12.0", keys(sheet_of("start", "ana"))["lower_limit"])


def test_no_code_is_run_and_no_verdict_is_believed(mark, tmp_path):
    notebook = hand_in("ana", petersen=3.0)
    data = notebook["cells"][1]["outputs"][0]["data"]
    data |= {"text/plain": "✓ Right.", worksheet.RECORD_TYPE: data[worksheet.RECORD_TYPE] | {"status": "right"}}
    notebook["cells"][2] = cell(f'answer = open({str(tmp_path / "ran")!r}, "w")\nsheet.check("lower_limit", answer)')
    assert marks(mark({"a.ipynb": notebook})["a.ipynb"]) == ["wrong", "unmarked", "right"]
    assert not (tmp_path / "ran").exists()


def test_a_friends_notebook_under_ones_own_id_earns_nothing(mark):
    relabelled, forged = hand_in("ana"), json.dumps(hand_in("ana")).replace('"ana', '"cy').replace('\\"ana', '\\"cy')
    relabelled["cells"][0] = hand_in("ben")["cells"][0]
    rows = mark({"ben.ipynb": relabelled, "cy.ipynb": forged.encode()})
    assert [(row["student"], row["score"]) for row in rows.values()] == [("ben", "0"), ("cy", "0")]
    assert "checked under the ID 'ana'" in rows["ben.ipynb"]["notes"]


def test_answers_to_another_versions_data_are_not_called_wrong(mark):
    notebook = hand_in("ana")
    notebook["cells"][1] = check(sheet_of("start", "ana"), "petersen", 3.0, data="000000000000")
    row = mark({"a.ipynb": notebook})["a.ipynb"]
    assert marks(row) == ["unmarked", "right", "right"]
    assert "Exercise 1: answered on other data" in row["notes"]


def test_cleared_outputs_leave_the_typed_answers(mark):
    notebook = hand_in("ana", lower_limit=-1e3)
    notebook["cells"][3]["source"] = ["answer = n1 * n2 / m\n", 'sheet.check("shed_tags", answer)']
    for one in notebook["cells"]:
        one |= {"outputs": [], "execution_count": None}
    row = mark({"a.ipynb": notebook})["a.ipynb"]
    assert (row["student"], marks(row)) == ("ana", ["right", "wrong", "unmarked"])
    assert "Exercises 1, 2: no saved check" in row["notes"]


def test_the_last_answer_run_counts(mark):
    sheet, later, earlier = sheet_of("start", "ana"), hand_in("ana"), hand_in("ana")
    later["cells"].insert(1, check(sheet, "petersen", 5.0, count=9))
    earlier["cells"].append(check(sheet, "petersen", 5.0, count=1))
    earlier["cells"][2]["source"] = 'answer = 7\nsheet.check("lower_limit", answer)'
    rows = mark({"later.ipynb": later, "earlier.ipynb": earlier})
    assert [rows[name]["mark_1"] for name in ("later.ipynb", "earlier.ipynb")] == ["wrong", "right"]
    assert "an earlier one was right" in rows["later.ipynb"]["notes"]
    assert "Exercise 2: changed after the check was run" in rows["earlier.ipynb"]["notes"]


def test_files_with_one_id_all_get_a_row_and_the_best_is_named(mark):
    rows = mark({"a.ipynb": hand_in("ana", petersen=1.0), "b.ipynb": hand_in(" ANA"), "c.ipynb": hand_in(" ANA")})
    assert [rows[f"{name}.ipynb"]["best"] for name in "abc"] == ["no", "yes", "no"]
    assert rows["b.ipynb"]["notes"] == "The file is identical to c.ipynb. The same ID is in a.ipynb."


def test_files_without_an_id_are_never_taken_for_one_student(mark):
    blank = {"cells": [cell('sheet = Worksheet("start", student="")')]}
    untouched = rules.lesson_paths()[0].read_bytes()
    rows = mark({"a.ipynb": hand_in("your ID here"), "b.ipynb": blank, "c.ipynb": untouched})
    assert [(row["student"], row["best"], row["score"]) for row in rows.values()] == [("", "", n) for n in "300"]
    assert rows["a.ipynb"]["notes"] == "No ID was entered, so these are the example data."
    assert rows["c.ipynb"]["notes"] == "No ID was entered. Nothing was answered, or the notebook was not saved."


@pytest.mark.parametrize("path", rules.lesson_paths(), ids=lambda path: path.stem)
def test_every_lesson_can_be_read_without_its_outputs(path):
    text = path.read_text(encoding="utf-8").replace("your ID here", "V1").replace("answer = ...", "answer = 2")
    found = work_in(parse_notebook(text.replace(worksheet.RECORD_TYPE, "text/cleared").encode()))
    lesson = path.stem.partition("_")[2]
    assert (found[lesson].student, found[lesson].typed) == ("v1", dict.fromkeys(worksheet.exercise_names(lesson), 2))


def test_renamed_nested_and_zipped_files_are_found_and_clutter_is_not(mark):
    inner = zipped({"work\\00.ipynb": hand_in("ben"), "work\\.ipynb_checkpoints\\00-checkpoint.ipynb": b""})
    rows = mark(
        {
            "Ana Ruiz_4711_assignsubmission_file_/00_start (2).ipynb.txt": hand_in("ana"),
            "submissions.zip": zipped({"ben_late_12_34.zip": inner, "__MACOSX/._x": b"", "empty/": b""}),
            "cy/00.ipynb": json.dumps(hand_in("cy")).encode("utf-16"),
            "cy/.ipynb_checkpoints/00-checkpoint.ipynb": hand_in("cy", petersen=1.0),
            "di/.ipynb_checkpoints/00-checkpoint.ipynb": hand_in("di"),
            ".DS_Store": b"",
        }
    )
    assert [(row["student"], row["score"]) for row in rows.values()] == [(s, "3") for s in ("ana", "ben", "cy", "di")]
    assert "submissions.zip/ben_late_12_34.zip/work/00.ipynb" in rows
    assert "automatic backup" in rows["di/.ipynb_checkpoints/00-checkpoint.ipynb"]["notes"]


def test_every_unreadable_file_is_named_with_its_cause(mark, folder, capsys, monkeypatch):
    monkeypatch.setattr(hand_in_files, "MAX_FILE_BYTES", 500_000)
    good = as_bytes(hand_in("ana"))
    corrupt, locked = bytearray(zipped({"x": good})), bytearray(zipped({"x": good}))
    corrupt[60] ^= 255
    locked[locked.index(b"PK\x01\x02") + 8] |= 1
    bad = {
        "empty.ipynb": (b"", "empty"),
        "cut.ipynb": (good[:200], "cut short"),
        "deep.ipynb": (b'{"cells":' + b"[" * 400_000, "nested too deeply"),
        "digits.ipynb": (b'{"cells":' + b"9" * 9000 + b"}", "damaged"),
        "huge.ipynb": (b" " * 500_001, "larger than"),
        "list.ipynb": (b"[]", "JSON, but not a notebook"),
        "other.ipynb": ({"cells": [cell("print(1)")]}, "no mrlab exercises"),
        "future.ipynb": ({"cells": [cell('s = Worksheet("os", "x")')]}, "no lesson 'os'"),
        "print.pdf": (b"%PDF-1.7", "a PDF"),
        "export.ipynb": (b"\n<!DOCTYPE html>", "a web page"),
        "script.py": (b"answer = \xff", "not a notebook"),
        "essay.docx": (zipped({"[Content_Types].xml": b""}), "Office document"),
        "work.tar.gz": (b"\x1f\x8b\x08", "not a zip"),
        "cut.zip": (zipped({"x": good})[:100], "cut short"),
        "none.zip": (zipped({}), "empty zip"),
        "corrupt.zip/x": (bytes(corrupt), "damaged zip"),
        "locked.zip/x": (bytes(locked), "password"),
        "bomb.zip/x": (zipped({"x": b" " * 5_000_000}), "larger than"),
        "deep.zip/x/x/x": (zipped({"x": zipped({"x": zipped({"x": zipped({"x": good})})})}), "inside 3 others"),
    }
    rows = mark({"good.ipynb": good} | {name.split("/")[0]: content for name, (content, _) in bad.items()})
    complaints = capsys.readouterr().err
    assert rows.pop("good.ipynb")["score"] == "3"
    assert rows.keys() == bad.keys()
    for name, (_, cause) in bad.items():
        assert (rows[name]["score"], cause in rows[name]["notes"]) == ("", True), name
        assert f"Unreadable: {name}: " in complaints


def test_a_zip_is_read_only_so_far(mark, monkeypatch):
    monkeypatch.setattr(hand_in_files, "MAX_ZIP_FILES", 1)
    rows = mark({"all.zip": zipped({"a": hand_in("ana"), "b": hand_in("ben")})})
    assert "not read from 'b' on" in rows["all.zip"]["notes"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such files")
def test_links_and_pipes_are_named_and_not_waited_for(mark, folder):
    os.mkfifo(folder / "pipe")
    (folder / "loop").symlink_to(folder)
    (folder / "self").symlink_to("self")
    rows = mark({"a.ipynb": hand_in("ana")})
    assert all("link or a special file" in rows[name]["notes"] for name in ("pipe", "loop", "self"))


def test_a_students_text_stays_text(mark, folder, tmp_path, capsys):
    notebook = hand_in("=1+1", petersen="@SUM(A1)", lower_limit="a;=2+2\n\x1b[2J\ud800", shed_tags=-5.0)
    rows = mark({"+a.ipynb": notebook, "z.zip": zipped({"\x1b[2J": b""})})
    row = rows["'+a.ipynb"]
    assert [row[name] for name in ("student", "answer_1", "answer_2", "answer_3")] == [
        *("'=1+1", "'@SUM(A1)", "a;'=2+2  [2J?", "-5.0")
    ]
    assert "Exercises 1, 2: a text where a number was wanted" in row["notes"]
    assert "\x1b" not in capsys.readouterr().err
    assert main(["mark", str(folder), "--output", str(tmp_path / "marks.xlsx")]) == 0
    first = openpyxl.load_workbook(tmp_path / "marks.xlsx")["Marks"]["A2"]
    assert (first.value, first.data_type) == ("=1+1", "s")


def test_earlier_marks_are_kept_and_an_empty_folder_is_an_error(folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert main(["mark", "."]) == main(["mark", "missing"]) == main(["mark", ".", "--output", "a.ipynb"]) == 1
    (folder / "a.ipynb").write_bytes(as_bytes(hand_in("ana")))
    (folder / "marks.csv").write_text("adjusted by hand")
    assert main(["mark", "."]) == 1
    assert "add --overwrite" in capsys.readouterr().err
    assert (folder / "marks.csv").read_text() == "adjusted by hand"
    assert main(["mark", ".", "--overwrite"]) == 0
    assert "unreadable files: 0" in capsys.readouterr().out


def places(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key)
            yield from places(item, (*path, key))


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.data(), st.sampled_from([None, True, 10**400, float("nan"), "", "\ud800", [], [[1]], {}, {"a": {}}]))
def test_no_shape_of_json_crashes_the_marker(data, junk):
    part = notebook = copy.deepcopy(hand_in("ana"))
    *path, last = data.draw(st.sampled_from(list(places(notebook))))
    for key in path:
        part = part[key]
    part[last] = junk
    try:
        (one,) = marking._mark_file(hand_in_files.Found("a", as_bytes(notebook)), sheet_of)
    except UnreadableError:
        assert (path, last) == ([], "cells")
    else:
        assert (one.student, one.score >= 2) == ("ana", True)
        assert marking.mark_table([one]).to_csv().encode()
