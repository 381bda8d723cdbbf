"""Every stored lesson keeps to the pattern, and the checks on the lessons can fail."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest

import lesson_rules as rules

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
    "exempts itself": lambda nb: edit(nb, "tagged = 6741", "# NBVAL_IGNORE_OUTPUT\ntagged = 6741"),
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
    assert rules.problems(unlisted) == ["The map of the course in 00_start.ipynb lacks this lesson."]


def test_nbval_fails_exactly_the_cells_whose_numbers_changed(tmp_path):
    """With the project's own settings: a printed number, a table, an estimate, and a lab behind its picture."""
    notebook = rules.read(START)
    changed = set()
    for containing, old, new in [
        ("walleye.summary()", "3409", "3408"),
        ("tagged = 6741", "314,795", "314,796"),
        ('fit["N"]', "36,241", "36,242"),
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
