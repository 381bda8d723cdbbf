"""What makes the lessons one course: shared terms and symbols, public names, and every published figure."""

import ast
import csv
import functools
import importlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode

import course_map
from lessons import (
    CODE_BLOCK,
    GLOSSARY,
    NOTEBOOKS,
    cells_of,
    linked_lessons,
    number_of,
    opening,
    prose,
    read,
    with_prerequisites,
)

FIGURES = Path(__file__).with_name("published_figures.csv")
# A student's copy must run for ever, so it may use only what these export, and the modules of mrlab.reproduce.
PUBLIC = ("mrlab", "mrlab.course", "mrlab.estimators", "mrlab.plots", "mrlab.reproduce", "mrlab_widgets")
OTHER_LIBRARIES = ("numpy", "pandas")

_MATHS = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
_NOT_A_SYMBOL = re.compile(
    r"\\(?:text|operatorname|mathrm)\{[^}]*\}|_\{(?:[^{}]|\{[^}]*\})*\}|_\w(?<!_\\)"
    r"|\\(?:frac|hat|sum|prod|sqrt|times|approx|propto|log|exp|left|right|q?quad|cdots?|dots|le|ge|sim|mid)(?![a-z])"
)
_NUMBERED = r"(?:[A-Z]\.|\d\.)?\d+"


def problems(notebook: NotebookNode, path: Path) -> Iterator[str]:
    yield from _terms(notebook, number_of(path))
    yield from _symbols(notebook)
    yield from _names(notebook)
    yield from _figures(notebook, number_of(path))
    if f"]({GLOSSARY})" not in notebook.cells[0].source:
        yield f"Link to {GLOSSARY} in the first cell."
    if course_map.refresh(notebook, path):
        yield "The map or the **Next:** link is out of date. Run tools/course_map.py."


@functools.cache
def glossary_section(heading: str) -> str:
    return next(cell.source for cell in read(NOTEBOOKS / GLOSSARY).cells if cell.source.startswith(f"## {heading}"))


def published_figures() -> list[dict[str, str]]:
    with FIGURES.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _terms(notebook: NotebookNode, number: int) -> Iterator[str]:
    """A term needs its explanation here, in a prerequisite, or behind a link in the same cell."""
    needs = lesson.needs if (lesson := opening(notebook)) else frozenset()
    if late := sorted(need for need in needs if need >= number):
        yield f"Lesson {late[0]} does not come before this one, so it cannot be a prerequisite."
    known = with_prerequisites(needs) | {number}
    texts = [prose(cell).partition(course_map.MAP_HEADING)[0] for cell in cells_of(notebook, "markdown")]
    for term, everyday, links in re.findall(r"^\| \*\*(.+?)\*\*( \()?.*\|(.*)\|$", glossary_section("Terms"), re.M):
        explained = linked_lessons(links)
        first = term[0] if term[0].isupper() else f"[{term[0]}{term[0].upper()}]"
        word = rf"(?<![\w-]){first}{re.escape(term[1:])}(?:s|e?d)?\b"
        if number in explained and not any(re.search(rf"\*(?:\w+ )?{word}\*", text) for text in texts):
            yield f"The glossary says that this lesson explains '{term}'. Set it in italics where it does."
        if not everyday and not explained & known:
            unlinked = (text for text in texts if not explained & linked_lessons(text))
            if any(re.search(word, re.sub(r"`[^`]*`|\[[^\]]*\]\([^)]*\)", "", text)) for text in unlinked):
                yield f"'{term}' is used before it is explained. Link to lesson {min(explained)}, or explain it here."


def _symbols_in(text: str) -> set[str]:
    maths = " ".join(block or inline for block, inline in _MATHS.findall(text))
    return set(re.findall(r"\\[A-Za-z]+|[A-Za-z]", _NOT_A_SYMBOL.sub(" ", maths)))


def _symbols(notebook: NotebookNode) -> Iterator[str]:
    ours = _symbols_in(" ".join(re.findall(r"^\|([^|]*)\|", glossary_section("Notation"), re.MULTILINE)))
    used = set().union(*(_symbols_in(prose(cell)) for cell in cells_of(notebook, "markdown")))
    for symbol in sorted(used - ours):
        yield f"The symbol {symbol} is not in the glossary's notation. Use the one there, or add a row."


def _names(notebook: NotebookNode) -> Iterator[str]:
    for cell in notebook.cells:
        for code in [cell.source] if cell.cell_type == "code" else CODE_BLOCK.findall(cell.source):
            python = re.sub(r"^%.*", "", code, flags=re.MULTILINE)
            for name in sorted({name for node in ast.walk(ast.parse(python)) for name in _private(node)}):
                yield f"{name} is not a public name, so a student's copy could stop working."


def _private(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if not _is_public(alias.name))
    elif isinstance(node, ast.ImportFrom):
        yield from (name for alias in node.names if not _is_public(name := f"{node.module}.{alias.name}"))
    elif isinstance(node, ast.Attribute):
        name = ast.unparse(node)
        if node.attr.startswith("_") or (ast.unparse(node.value) in PUBLIC and not _is_public(name)):
            yield name


def _is_public(name: str) -> bool:
    module, _, last = name.rpartition(".")
    if name in PUBLIC or name.partition(".")[0] in (*sys.stdlib_module_names, *OTHER_LIBRARIES):
        return True
    if module == "mrlab.reproduce":
        return not last.startswith("_")
    return module in PUBLIC and last in importlib.import_module(module).__all__


def _figures(notebook: NotebookNode, number: int) -> Iterator[str]:
    """The cell that draws a figure must have a picture, and the text before or after it must name the figure."""
    cells = notebook.cells
    for row in published_figures():
        if row["lesson"] != str(number):
            continue
        drawn = False
        for at, cell in enumerate(cells):
            if row["drawn by"] in cell.source and any(
                "image/png" in o.get("data", ()) for o in cell.get("outputs", ())
            ):
                sides = (reversed(cells[:at]), cells[at + 1 :])
                beside = (next((c.source for c in side if c.cell_type == "markdown"), "") for side in sides)
                drawn |= row["figure"].split()[-1] in _figures_named(" ".join(beside))
        if not drawn:
            yield f"{row['source']}'s Figure {row['figure']} is not redrawn and named here, as {FIGURES.name} says."


def _figures_named(text: str) -> set[str]:
    named = set()
    for listed in re.findall(rf"Figures? ({_NUMBERED}(?:(?:,| and| to) {_NUMBERED})*)", text):
        named |= set(re.findall(_NUMBERED, listed))
        for chapter, first, last in re.findall(r"(\w\.)(\d+) to \1(\d+)", listed):
            named |= {f"{chapter}{each}" for each in range(int(first), int(last) + 1)}
    return named
