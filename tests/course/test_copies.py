"""The two editions of the course, and the promise never to overwrite."""

import json
import re
import stat

import nbformat
import pytest
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as markdown

import lesson_rules as rules
from mrlab.cli import main
from mrlab.course.copies import HANDOUT, copy_course
from mrlab.errors import MrlabError
from sample_course import write_course, write_notebook

EXERCISE = 'answer = ...\nsheet.check("petersen", answer)'


def solved_lesson(path, exercise=EXERCISE, title="# Counting"):
    output = nbformat.v4.new_output("stream", text="secret output")
    cells = [
        markdown(title),
        code('sheet = Worksheet("start", student="secret teacher")', outputs=[output], execution_count=1),
        code(exercise, metadata={"tags": ["exercise"]}),
        markdown("The secret is 42.", metadata={"tags": ["solution"]}),
        markdown("Kept.<details><summary><b>Solution</b></summary>secret fold</details>"),
        markdown("<details><summary>What you should have seen</summary>Bias.</details>"),
    ]
    write_notebook(path, cells)


@pytest.fixture
def course(tmp_path):
    solved_lesson(write_course(tmp_path / "course") / "02_counting.ipynb")
    return tmp_path / "course"


@pytest.fixture
def mine(tmp_path):
    return tmp_path / "new" / "mine"


def test_copying_again_restores_missing_files_and_keeps_the_students_work(course, mine):
    assert len(copy_course(course, mine).added) == 6
    (mine / "00_start.ipynb").write_text("my answers")
    (mine / "02_counting.ipynb").unlink()
    again = copy_course(course, mine)
    assert (again.added, again.outdated) == ([mine / "02_counting.ipynb"], [])
    assert (mine / "00_start.ipynb").read_text() == "my answers"
    assert rules.read(mine / "02_counting.ipynb").cells == rules.read(course / "02_counting.ipynb").cells


def test_a_changed_source_is_reported_and_a_changed_copy_is_not(course, mine):
    copy_course(course, mine)
    edited = rules.read(path := mine / "02_counting.ipynb")
    edited.cells[2].source = "answer = 12"
    nbformat.write(edited, path)
    assert copy_course(course, mine).outdated == []
    solved_lesson(course / path.name, title="# Counting, corrected")
    assert copy_course(course, mine).outdated == [path]
    assert rules.read(path) == edited

    path.rename(mine / "02_counting-old.ipynb")
    renewed = copy_course(course, mine)
    assert (renewed.added, renewed.outdated) == ([path], [])
    assert "corrected" in path.read_text()


def test_copies_of_read_only_lessons_can_be_saved(course, mine):
    (course / "00_start.ipynb").chmod(stat.S_IRUSR)
    copy_course(course, mine)
    assert (mine / "00_start.ipynb").stat().st_mode & stat.S_IWUSR


def test_an_unusable_folder_is_a_plain_error(course, tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(MrlabError, match="taken is a file"):
        copy_course(course, tmp_path / "taken")
    with pytest.raises(MrlabError, match="inside the course"):
        copy_course(course, course / "mine")


def test_no_lesson_of_the_handout_holds_a_solution_or_an_output(mine):
    assert main(["handout", str(mine)]) == 0
    for path in rules.lesson_paths():
        solved, copy = rules.read(path), rules.read(mine / path.name)
        nbformat.validate(copy)
        solutions = rules.cells_of(solved, "markdown", "solution")
        assert [cell.source for cell in copy.cells] == [cell.source for cell in solved.cells if cell not in solutions]
        assert not any(cell.outputs or cell.execution_count for cell in rules.cells_of(copy, "code"))
        text = "\n".join(cell.source for cell in copy.cells)
        worked = re.findall(r"^answer = (?!\.\.\.).*", "\n".join(rules.solutions(solved).values()), re.MULTILINE)
        assert len(worked) >= len(rules.solutions(solved))
        assert not [line for line in worked if line in text], path.name


def test_an_instructors_own_lessons_are_handed_out_without_their_traces(course, mine, capsys):
    (course / "marks.csv").write_text("ana,3")
    assert main(["handout", str(mine), "--lessons", str(course)]) == 0
    assert "Check that they give nothing away: marks.csv" in capsys.readouterr().out
    text = (mine / "02_counting.ipynb").read_text()
    assert "secret" not in text
    assert all(kept in text for kept in ("Kept.", "Bias.", "your ID here"))

    solved_lesson(course / "02_counting.ipynb", title="# Counting, corrected")
    assert main(["handout", str(mine), "--lessons", str(course)]) == 0
    assert "02_counting.ipynb was made from another version" in capsys.readouterr().out
    assert copy_course(course, mine).outdated == []


@pytest.mark.parametrize("answer", ["answer = 42", "answer = ...\nanswer = 42"])
def test_an_answered_exercise_stops_the_handout(course, mine, answer):
    solved_lesson(course / "02_counting.ipynb", exercise=EXERCISE.replace("answer = ...", answer))
    with pytest.raises(MrlabError, match=r"Cell 3 of .*02_counting.ipynb is an exercise that has been answered"):
        copy_course(course, mine, HANDOUT)
    assert not mine.exists()


def test_a_folder_of_handouts_is_refilled_with_handouts(course, mine):
    copy_course(course, mine, HANDOUT)
    (mine / "02_counting.ipynb").unlink()
    (path,) = copy_course(course, mine).added
    assert json.loads(path.read_bytes())["metadata"]["mrlab"]["edition"] == HANDOUT
    assert "secret" not in path.read_text()


def test_a_folder_with_solutions_in_it_is_not_passed_as_a_handout(course, mine, capsys):
    copy_course(course, mine)
    assert main(["handout", str(mine), "--lessons", str(course)]) == 1
    assert "Do not hand out" in capsys.readouterr().err
