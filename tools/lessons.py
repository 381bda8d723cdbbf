"""Reading the lessons: their cells, their prose, and what each says of itself in its opening lines."""

import functools
import re
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
START_PAGE = "00_start.ipynb"
GLOSSARY = "glossary.ipynb"
CODE_BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
_OPENING = re.compile(
    r"# (?P<title>.+)\n\n\*\*(?P<question>[^*]+\?)\*\*.*\n\n"
    r"\*\*Time:\*\* (?P<minutes>\d+) minutes\. \*\*Before you start:\*\* (?P<needs>.+)"
)


class Opening(NamedTuple):
    """`needs` are the numbers of the lessons that it links to as prerequisites."""

    title: str
    question: str
    minutes: int
    needs: frozenset[int]


def lesson_paths() -> list[Path]:
    return sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))


def number_of(path: Path) -> int:
    return int(path.name[:2])


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def cells_of(notebook: NotebookNode, kind: str, tag: str | None = None) -> list[NotebookNode]:
    return [c for c in notebook.cells if c.cell_type == kind and (tag is None or tag in c.metadata.get("tags", ()))]


def prose(cell: NotebookNode) -> str:
    return re.sub(r"</?\w+>", " ", CODE_BLOCK.sub(" ", cell.source))


def linked_lessons(text: str) -> frozenset[int]:
    return frozenset(map(int, re.findall(r"\]\((\d\d)_\w+\.ipynb", text)))


def opening(notebook: NotebookNode) -> Opening | None:
    found = _OPENING.match(notebook.cells[0].source)
    return found and Opening(found["title"], found["question"], int(found["minutes"]), linked_lessons(found["needs"]))


@functools.cache
def course() -> dict[int, tuple[Path, Opening]]:
    """Every lesson with a proper opening, by number."""
    return {number_of(path): (path, found) for path in lesson_paths() if (found := opening(read(path)))}


def with_prerequisites(numbers: frozenset[int]) -> frozenset[int]:
    """These lessons, all that they build on, and the start page."""
    known, waiting = {0}, set(numbers)
    while waiting := waiting - known:
        known |= waiting
        waiting = {need for number in waiting if number in course() for need in course()[number][1].needs}
    return frozenset(known)
