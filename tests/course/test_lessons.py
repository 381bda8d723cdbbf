"""Every stored lesson keeps to the pattern, and the checks on the lessons can fail."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest

import course_map
import course_rules
import lesson_rules as rules
import lessons

START = rules.NOTEBOOKS / rules.START_PAGE


@pytest.mark.parametrize("path", rules.lesson_paths(), ids=lambda path: path.stem)
def test_lesson_was_executed_and_keeps_to_the_pattern(path):
    assert rules.problems(path) == []


def code_cell(notebook, containing):
    return next(cell for cell in rules.cells_of(notebook, "code") if containing in cell.source)


def edit(notebook, old, new):
    cell = next(cell for cell in notebook.cells if old in cell.source)
    cell.source = cell.source.replace(old, new)


def show(notebook, text, name="stdout"):
    code_cell(notebook, "summary").outputs.append(nbformat.v4.new_output("stream", name=name, text=text))


FAULTS = {
    "not executed": lambda nb: code_cell(nb, "summary").update(execution_count=None),
    "exempts itself": lambda nb: edit(nb, "caught = 3409", "# NBVAL_IGNORE_OUTPUT\ncaught = 3409"),
    "stray metadata": lambda nb: nb.metadata.update(widgets={}),
    "Python warning": lambda nb: show(nb, "careful", "stderr"),
    "path or an address": lambda nb: show(nb, "saved in /home/me/fish.csv"),
    "rounding noise": lambda nb: show(nb, "residual -8.2e-15"),
    "stores application": lambda nb: code_cell(nb, "lab(").outputs[0].data.update({"application/json": {}}),
    "Open with the title": lambda nb: edit(nb, "**Time:**", "Takes"),
    "must be headings": lambda nb: edit(nb, "## Advice for a manager", "## Summary"),
    "words; write": lambda nb: edit(nb, "About 315,000", "fish " * 2000),
    "code cells; the limit": lambda nb: nb.cells.extend(nbformat.v4.new_code_cell("1") for _ in range(25)),
    "No **Predict.**": lambda nb: edit(nb, "**Predict.**", ""),
    "tagged exercise": lambda nb: code_cell(nb, "answer = ...").metadata.clear(),
    "tagged solution": lambda nb: rules.cells_of(nb, "markdown", "solution")[0].metadata.clear(),
    "unanswered": lambda nb: edit(nb, "answer = ...", "answer = 1"),
    "The prose has 316,000": lambda nb: edit(nb, "About 315,000", "About 316,000"),
    "leads nowhere": lambda nb: edit(nb, "(04_walleye", "(99_walleye"),
    "shows <NA>": lambda nb: show(nb, "<NA>"),
    "End with a cell": lambda nb: edit(nb, "**Source.**", "From"),
    "Fold the outcome": lambda nb: edit(nb, "What you should have seen", "What happens"),
    "Ask for a prediction": lambda nb: edit(nb, "**Predict.**", "Guess."),
    "Work the sum": lambda nb: nb.cells.remove(code_cell(nb, "tagged = 6741")),
    "Link to glossary": lambda nb: edit(nb, "[glossary](glossary.ipynb)", "back"),
    "link is out of date": lambda nb: edit(nb, "**Next:** [1.", "**Next:** [2."),
    "The map or the": lambda nb: edit(nb, "| A first taste |", "| A taste |"),
    "cannot be a prerequisite": lambda nb: edit(nb, "one statistics course.", "[this](01_two_samples.ipynb)."),
    "'overdispersion' is used before": lambda nb: edit(nb, "About 315,000", "Overdispersion aside, 315,000"),
    "explains 'bias'": lambda nb: edit(nb, "*bias*", "bias"),
    "The symbol \\omega": lambda nb: edit(nb, "$n_2$ = ", "$\\omega_2$ = "),
    "mrlab.engine.fit.Fit is not": lambda nb: edit(nb, "import mrlab\n", "from mrlab.engine.fit import Fit\n"),
    "mrlab.models is not": lambda nb: edit(nb, "mrlab.datasets.load", "mrlab.models.load"),
    "my_lake._rows is not": lambda nb: edit(nb, "counts = my_lake.summary()", "counts = my_lake._rows"),
    "bytes; the limit": lambda nb: show(nb, "x" * rules.MAX_BYTES),
}


@pytest.mark.parametrize("complaint", FAULTS)
def test_each_rule_notices_its_fault(complaint, tmp_path):
    notebook = rules.read(START)
    FAULTS[complaint](notebook)
    nbformat.write(notebook, tmp_path / START.name)
    assert any(complaint in problem for problem in rules.problems(tmp_path / START.name))


def test_a_lesson_must_be_on_the_map(tmp_path):
    unlisted = shutil.copyfile(START, tmp_path / "99_unlisted.ipynb")
    assert "The map of the course in 00_start.ipynb lacks this lesson." in rules.problems(unlisted)


def test_a_route_takes_in_what_its_lessons_build_on():
    assert lessons.with_prerequisites({12}) == {0, 1, 2, 3, 10, 11, 12}
    assert set().union(*course_map.ROUTES.values(), course_map.PARTS) <= set(lessons.course())


def test_the_glossary_links_to_lessons_that_exist():
    text = " ".join(cell.source for cell in rules.read(rules.NOTEBOOKS / lessons.GLOSSARY).cells)
    assert set(re.findall(r"\((\w+\.ipynb)\)", text)) <= {path.name for path in rules.lesson_paths()}


def test_every_published_figure_has_a_lesson_unless_it_shows_no_data():
    """The rules then look for each in its lesson."""
    for row in course_rules.published_figures():
        if row["note"] not in ("diagram", "map", "photograph", "numbers not printed"):
            assert row["drawn by"], row
            assert int(row["lesson"]) in lessons.course(), row


@pytest.mark.parametrize("fault", ["no picture", "not named"])
def test_a_missing_figure_is_noticed(fault, tmp_path):
    path = lessons.course()[4][0]
    notebook = rules.read(path)
    if fault == "no picture":
        code_cell(notebook, '"A.8"').outputs.clear()
    else:
        edit(notebook, "Figures A.7 and A.8", "Figures A.7 and A.9")
    (problem,) = course_rules.problems(notebook, path)
    assert problem.startswith("Premarathna's Figure A.8 is not redrawn")


def test_nbval_fails_exactly_the_cells_whose_numbers_changed(tmp_path):
    """With the project's own settings: a printed number, a table, an estimate, and a lab behind its picture."""
    notebook = rules.read(START)
    changed = set()
    for containing, old, new in [
        ("walleye.summary()", "3409", "3408"),
        ("tagged = 6741", "314,795", "314,796"),
        ('result["N"]', "36,250", "36,251"),
        ("lab(", "5,090", "5,091"),
    ]:
        cell = code_cell(notebook, containing)
        holder, key = (cell.outputs[0], "text") if "text" in cell.outputs[0] else (cell.outputs[0].data, "text/plain")
        assert old in holder[key]
        holder[key] = holder[key].replace(old, new)
        changed.add(cell.execution_count - 1)
    nbformat.write(notebook, tmp_path / START.name)
    for name in ("pyproject.toml", "conftest.py"):
        shutil.copyfile(rules.NOTEBOOKS.parent / name, tmp_path / name)

    run = subprocess.run([sys.executable, "-m", "pytest", START.name], cwd=tmp_path, capture_output=True, check=False)
    report = run.stdout.decode(errors="replace")
    assert {int(cell) for cell in re.findall(r"^FAILED \S+::Cell (\d+)", report, re.MULTILINE)} == changed, report
    assert f"{len(rules.cells_of(notebook, 'code')) - len(changed)} passed" in report
