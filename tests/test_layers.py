"""Imports run one way, and the shared code names no family."""

import ast
from pathlib import Path

import pytest

import mrlab

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"errors", "_paths"},
    {"data"},
    {"engine", "datasets"},
    {"models", "fitting", "estimators"},
    {"inference", "planning", "treatment"},
    {"plots", "reproduce", "analysis", "course", "advice"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
TOP = {"__init__", "__main__", "cli", "_extension"}


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imports(path):
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def rank_of(imported):
    package, _, rest = imported.partition(".")
    if package in ("mrlab_widgets", "ipywidgets"):
        return len(LAYERS)
    # A name taken from the package's top level may come from any layer of the library.
    return RANK.get(rest.partition(".")[0], len(LAYERS) - 1) if package == "mrlab" else 0


def test_no_module_imports_from_a_later_layer():
    upward = []
    for path in (ROOT / "mrlab").rglob("*.py"):
        part = path.relative_to(ROOT / "mrlab").parts[0].removesuffix(".py")
        if part not in TOP:
            upward += [f"{path.name} imports {name}" for name in imports(path) if rank_of(name) > RANK[part]]
    assert upward == []


@pytest.mark.parametrize("folder", ["mrlab/engine", "mrlab/planning", "widgets/mrlab_widgets/workbench"])
def test_shared_code_names_no_family(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    strings = {node.value for path in paths for node in nodes(path) if isinstance(node, ast.Constant)}
    assert paths
    assert not strings & set(mrlab.families())
