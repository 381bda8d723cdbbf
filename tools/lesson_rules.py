"""The pattern that every stored lesson keeps to (docs/writing-lessons.md). Each rule yields what is wrong."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
START_PAGE = "00_start.ipynb"
WORDS = (1000, 2500)
EXERCISES = (3, 5)
MAX_CODE_CELLS = 25
MAX_BYTES = 300_000
NORMAL_QUANTILE = 1.96
SECTIONS = ("By hand", "Break an assumption", "Advice for a manager", "Exercises")
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
CELL_METADATA = ("tags", "quoted_numbers")
OUTPUT_TYPES = ("text/plain", "text/html", "image/png", "application/vnd.mrlab.answer.v1+json")

_CODE_BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
_NUMBER = re.compile(r"(?<![\w.])(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?")
# Years, places in a publication, link targets, and code such as `1101000`.
_NOT_A_RESULT = re.compile(
    r"\b(?:19|20)\d\d\b|(?:Tables?|Figure|[Ss]ections?|eqs?\.|Appendix) [A-Z\d.]+(?:(?:,| and| to) [A-Z\d.]+)*"
    r"|\]\([^)]*\)|`[^`]*`"
)
_MACHINE_PATH = re.compile(r"(?<![\w<])/(?:home|root|tmp|Users|usr|var|opt|work)/|\b[A-Z]:\\|site-packages| at 0x")


def lesson_paths() -> list[Path]:
    return sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def cells_of(notebook: NotebookNode, kind: str, tag: str | None = None) -> list[NotebookNode]:
    return [c for c in notebook.cells if c.cell_type == kind and (tag is None or tag in c.metadata.get("tags", ()))]


def solutions(notebook: NotebookNode) -> dict[str, str]:
    """The code that is folded away below each exercise cell, by the name that the cell checks."""
    found = {}
    for cell, following in itertools.pairwise(notebook.cells):
        name = re.search(r'^sheet\.check\("(\w+)", answer\)$', cell.source, re.MULTILINE)
        is_solution = "solution" in following.metadata.get("tags", ()) and following.source.startswith("<details>")
        if name and "exercise" in cell.metadata.get("tags", ()) and is_solution:
            found[name[1]] = "\n".join(_CODE_BLOCK.findall(following.source))
    return found


def word_count(notebook: NotebookNode) -> int:
    return sum(len(re.findall(r"\S*[A-Za-z]{2}\S*|\b[aAI]\b", _prose(c))) for c in cells_of(notebook, "markdown"))


def problems(path: Path) -> list[str]:
    notebook = read(path)
    found = [*_storage(notebook), *_pattern(notebook), *_exercises(notebook), *_numbers(notebook)]
    if path.stat().st_size > MAX_BYTES:
        found.append(f"The file has {path.stat().st_size:,} bytes; the limit is {MAX_BYTES:,}. Drop a figure.")
    for cell in cells_of(notebook, "markdown"):
        links = re.findall(r"\]\(([^):#]+\.ipynb)", cell.source)
        found += [f"The link to {link} leads nowhere." for link in links if not (NOTEBOOKS / link).is_file()]
    start = "".join(cell.source for cell in read(NOTEBOOKS / START_PAGE).cells)
    if path.name != START_PAGE and f"]({path.name})" not in start:
        found.append(f"The map of the course in {START_PAGE} lacks this lesson.")
    return found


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
            for kind in set(output.get("data", ())) - set(OUTPUT_TYPES):
                yield f"Code cell {number} stores {kind}. Show a figure with Plot(...), and store the lesson again."
            if _MACHINE_PATH.search(_text(output)):
                yield f"Code cell {number} shows a path or an address of this machine."
            if re.search(r"(?<![\d.])-0\.0+(?![\d])|\de-(?:09|[1-9]\d)|\.\d{9}", _text(output)):
                yield f"Code cell {number} shows rounding noise, which differs between machines. Round or format it."


def _pattern(notebook: NotebookNode) -> Iterator[str]:
    if not re.match(
        r"# .+\n\n\*\*[^*]+\?\*\*.*\n\n\*\*Time:\*\* .+\*\*Before you start:\*\* ", notebook.cells[0].source, re.DOTALL
    ):
        yield "Open with the title, the question in bold, then **Time:** and **Before you start:**."
    text = "\n".join(cell.source for cell in cells_of(notebook, "markdown"))
    places = [text.find(f"\n## {section}") for section in SECTIONS]
    if min(places) < 0 or places != sorted(places):
        yield f"There must be headings that begin, in this order: {'; '.join(SECTIONS)}."
    if not WORDS[0] <= (words := word_count(notebook)) <= WORDS[1]:
        yield f"There are {words:,} words; write {WORDS[0]:,} to {WORDS[1]:,}."
    if (cells := len(cells_of(notebook, "code"))) > MAX_CODE_CELLS:
        yield f"There are {cells} code cells; the limit is {MAX_CODE_CELLS}."
    for before, cell in itertools.pairwise(notebook.cells):
        if cell.cell_type == "code" and re.search(r"\blab\(", cell.source) and "**Predict.**" not in before.source:
            yield f"No **Predict.** prompt stands before {cell.source.splitlines()[-1]}."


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
        prose = _NOT_A_RESULT.sub(" ", _prose(cell).replace("{,}", ","))
        for match in _NUMBER.finditer(prose):
            digits, percent = match[0].replace(",", ""), prose[match.end() :].startswith("%")
            if len(digits) < 3 or match[0] in cell.metadata.get("quoted_numbers", ()):
                continue
            zeros = len(digits) - len(digits.rstrip("0"))
            unit = 10.0 ** (-len(digits.partition(".")[2]) if "." in digits else zeros)
            scales = (1, 100) if percent else (1,)
            if not any(abs(scale * value - float(digits)) <= 0.5001 * unit for value in known for scale in scales):
                yield f"The prose has {match[0]}, but no code or output does. Correct it, or list it in quoted_numbers."


def _prose(cell: NotebookNode) -> str:
    return re.sub(r"</?\w+>", " ", _CODE_BLOCK.sub(" ", cell.source))


def _text(output: NotebookNode) -> str:
    return output.get("text", "") + output.get("data", {}).get("text/plain", "")
