"""The pattern that every stored lesson keeps to (docs/writing-lessons.md). Each rule yields what is wrong."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode

import course_map
import course_rules
from lessons import CODE_BLOCK, NOTEBOOKS, START_PAGE, cells_of, lesson_paths, opening, prose, read

__all__ = ["NOTEBOOKS", "START_PAGE", "cells_of", "lesson_paths", "problems", "read", "solutions", "word_count"]

WORDS = (1000, 2500)
EXERCISES = (3, 5)
MAX_CODE_CELLS = 25
MAX_BYTES = 300_000
NORMAL_QUANTILE = 1.96
SECTIONS = ("The data", "By hand", "Break an assumption", "Compare with", "Advice for a manager", "Exercises")
OUTCOME = "<details><summary>What you should have seen</summary>"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
CELL_METADATA = ("tags", "quoted_numbers")
OUTPUT_TYPES = ("text/plain", "text/html", "image/png", "application/vnd.mrlab.answer.v1+json")

_NUMBER = re.compile(r"(?<![\w.])(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?")
# Years, places in a publication, link targets, code such as `1101000`, and the duration.
_NOT_A_RESULT = re.compile(
    r"\b(?:19|20)\d\d\b|(?:Tables?|Figures?|[Ss]ections?|eqs?\.|Appendix) [A-Z\d.]+(?:(?:,| and| to) [A-Z\d.]+)*"
    r"|\]\([^)]*\)|`[^`]*`|\*\*Time:\*\* \d+"
)
_MACHINE_PATH = re.compile(r"(?<![\w<])/(?:home|root|tmp|Users|usr|var|opt|work)/|\b[A-Z]:\\|site-packages| at 0x")


def solutions(notebook: NotebookNode) -> dict[str, str]:
    """The code that is folded away below each exercise cell, by the name that the cell checks."""
    found = {}
    for cell, following in itertools.pairwise(notebook.cells):
        name = re.search(r'^sheet\.check\("(\w+)", answer\)$', cell.source, re.MULTILINE)
        is_solution = "solution" in following.metadata.get("tags", ()) and following.source.startswith("<details>")
        if name and "exercise" in cell.metadata.get("tags", ()) and is_solution:
            found[name[1]] = "\n".join(CODE_BLOCK.findall(following.source))
    return found


def word_count(notebook: NotebookNode) -> int:
    return sum(len(re.findall(r"\S*[A-Za-z]{2}\S*|\b[aAI]\b", prose(c))) for c in cells_of(notebook, "markdown"))


def problems(path: Path) -> list[str]:
    notebook = read(path)
    found = [*_storage(notebook), *_pattern(notebook), *_labs(notebook), *_exercises(notebook), *_numbers(notebook)]
    if path.stat().st_size > MAX_BYTES:
        found.append(f"The file has {path.stat().st_size:,} bytes; the limit is {MAX_BYTES:,}. Drop a figure.")
    for cell in cells_of(notebook, "markdown"):
        links = re.findall(r"\]\(([^):#]+\.ipynb)", cell.source)
        found += [f"The link to {link} leads nowhere." for link in links if not (NOTEBOOKS / link).is_file()]
    start = "".join(cell.source for cell in read(NOTEBOOKS / START_PAGE).cells)
    if path.name != START_PAGE and f"]({path.name})" not in start:
        found.append(f"The map of the course in {START_PAGE} lacks this lesson.")
    return [*found, *course_rules.problems(notebook, path)]


def _storage(notebook: NotebookNode) -> Iterator[str]:
    if notebook.metadata != METADATA or any(set(cell.metadata) - set(CELL_METADATA) for cell in notebook.cells):
        yield "There is stray metadata, such as widget state or timings."
    for number, cell in enumerate(cells_of(notebook, "code"), 1):
        # nbval runs a cell that has no count, but compares none of its output.
        if cell.execution_count != number:
            yield f"Code cell {number} was not executed in order."
        if re.search("nbval|raises-exception", f"{cell.source} {cell.metadata}", re.IGNORECASE):
            yield f"Code cell {number} exempts itself from nbval."
        for output in cell.outputs:
            if output.output_type == "error" or output.get("name") == "stderr":
                yield f"Code cell {number} shows an error or a Python warning."
            if "<NA>" in _text(output):
                yield f'Code cell {number} shows <NA>. End the table with .astype("string").fillna("").'
            for kind in set(output.get("data", ())) - set(OUTPUT_TYPES):
                yield f"Code cell {number} stores {kind}. Show a figure with Plot(...), and store the lesson again."
            if _MACHINE_PATH.search(_text(output)):
                yield f"Code cell {number} shows a path or an address of this machine."
            if re.search(r"(?<![\d.])-0\.0+(?![\d])|\de-(?:09|[1-9]\d)|\.\d{9}", _text(output)):
                yield f"Code cell {number} shows rounding noise, which differs between machines. Round or format it."


def _pattern(notebook: NotebookNode) -> Iterator[str]:
    if not opening(notebook):
        yield "Open with the title, the question in bold, then **Time:** in minutes and **Before you start:**."
    if not re.match(r"\*\*Sources?\.\*\* ", notebook.cells[-1].source):
        yield "End with a cell that begins **Source.** or **Sources.**"
    text = "\n".join(cell.source for cell in cells_of(notebook, "markdown"))
    places = [text.find(f"\n## {section}") for section in SECTIONS]
    if min(places) < 0 or places != sorted(places):
        yield f"There must be headings that begin, in this order: {'; '.join(SECTIONS)}."
    if not WORDS[0] <= (words := word_count(notebook)) <= WORDS[1]:
        yield f"There are {words:,} words; write {WORDS[0]:,} to {WORDS[1]:,}."
    if (cells := len(cells_of(notebook, "code"))) > MAX_CODE_CELLS:
        yield f"There are {cells} code cells; the limit is {MAX_CODE_CELLS}."
    sections = {part.partition("\n")[0]: part for part in text.split("\n## ")}
    if not any(heading.startswith("Break an") and "**Predict.**" in part for heading, part in sections.items()):
        yield "Ask for a prediction under the heading Break an assumption."
    at = next((at for at, cell in enumerate(notebook.cells) if "## By hand" in cell.source), 0)
    if not any(cell.cell_type == "code" for cell in notebook.cells[at + 1 : at + 3]):
        yield "Work the sum in a code cell just under the heading By hand."


def _labs(notebook: NotebookNode) -> Iterator[str]:
    for before, cell, after in zip(notebook.cells, notebook.cells[1:], notebook.cells[2:], strict=False):
        if cell.cell_type == "code" and re.search(r"\blab\(", cell.source):
            if "**Predict.**" not in before.source:
                yield f"No **Predict.** prompt stands before {cell.source.splitlines()[-1]}."
            if not after.source.startswith(OUTCOME):
                yield f"Fold the outcome under {cell.source.splitlines()[-1]}, in a cell that begins {OUTCOME}."


def _exercises(notebook: NotebookNode) -> Iterator[str]:
    cells = cells_of(notebook, "code", "exercise")
    if not EXERCISES[0] <= len(cells) <= EXERCISES[1]:
        yield f"There are {len(cells)} cells tagged exercise; write {EXERCISES[0]} to {EXERCISES[1]}."
    if sum(map(bool, solutions(notebook).values())) != len(cells):
        yield 'Each exercise ends in sheet.check("name", answer), above a folded cell of Python tagged solution.'
    if any("answer = ...\n" not in cell.source for cell in cells):
        yield "Leave each exercise unanswered: answer = ..."


def _numbers(notebook: NotebookNode) -> Iterator[str]:
    """A number in the prose with a decimal point or three digits must round from one in the code or its output."""
    shown = " ".join(text for c in cells_of(notebook, "code") for text in (c.source, *map(_text, c.outputs)))
    known = {float(number.replace(",", "")) for number in _NUMBER.findall(shown)} | {NORMAL_QUANTILE}
    for cell in cells_of(notebook, "markdown"):
        words = _NOT_A_RESULT.sub(" ", prose(cell).partition(course_map.MAP_HEADING)[0].replace("{,}", ","))
        for match in _NUMBER.finditer(words):
            digits, percent = match[0].replace(",", ""), words[match.end() :].startswith("%")
            if len(digits) < 3 or match[0] in cell.metadata.get("quoted_numbers", ()):
                continue
            zeros = len(digits) - len(digits.rstrip("0"))
            unit = 10.0 ** (-len(digits.partition(".")[2]) if "." in digits else zeros)
            scales = (1, 100) if percent else (1,)
            if not any(abs(scale * value - float(digits)) <= 0.5001 * unit for value in known for scale in scales):
                yield f"The prose has {match[0]}, but no code or output does. Correct it, or list it in quoted_numbers."


def _text(output: NotebookNode) -> str:
    return output.get("text", "") + output.get("data", {}).get("text/plain", "")
