"""Imports run one way, and the shared code names no family."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path
from typing import NamedTuple

import pytest

import mrlab

ROOT = Path(__file__).parents[1]
# Each part may import only those before it. "__init__" is the package's top level, as in `mrlab.fit`.
ORDER = [
    *("errors", "_paths", "data", "engine", "datasets", "models", "fitting", "estimators"),
    *("inference", "planning", "treatment", "plots", "analysis", "__init__"),
    *("reproduce", "advice", "course", "cli", "_extension", "__main__"),
]
# The three-step estimator may fit a closed model to each period.
EXCEPTIONS = {("mrlab.models.robust_design.three_steps", "fitting")}
WIDGET_ORDER = [
    *("parts", "home_pictures", "home", "workbench", "labs", "dashboards", "ledger"),
    *("_dashboard", "serving", "launcher"),
]
FRONT_END = {"mrlab_widgets", "ipywidgets", "anywidget", "voila", "jupyterlab", "jupyter_server", "tornado"}
STATISTICS = {"scipy", "statistics", "formulaic", "jax", "numpyro", "arviz"}


class Import(NamedTuple):
    """Both are dotted names. A `lazy` import stands inside a function."""

    module: str
    name: str
    lazy: bool


def tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imports_in(package):
    found = []
    for path in package.rglob("*.py"):
        module, nodes = ".".join(path.relative_to(package.parent).with_suffix("").parts), list(ast.walk(tree(path)))
        functions = (node for node in nodes if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef))
        inside = {node for function in functions for node in ast.walk(function)}
        for node in nodes:
            if isinstance(node, ast.Import):
                found += [Import(module, alias.name, node in inside) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import, which these tests cannot follow"
                found += [Import(module, f"{node.module}.{alias.name}", node in inside) for alias in node.names]
    assert found
    return found


@pytest.fixture(scope="module")
def library():
    return imports_in(ROOT / "mrlab")


@pytest.fixture(scope="module")
def widgets():
    return imports_in(ROOT / "widgets/mrlab_widgets")


def part(dotted, depth=1):
    return [*dotted.split("."), ""][depth]


def upward(imports, package, order):
    """The top level may gather names from any part."""
    found = []
    for each in imports:
        if part(each.name, 0) == package and part(each.module) != "__init__":
            used = part(each.name) if part(each.name) in order else "__init__"
            if used in order and order.index(used) > order.index(part(each.module)):
                found.append((each.module, used))
    return set(found)


def test_every_part_has_its_place(library, widgets):
    assert {part(each.module) for each in library} <= set(ORDER)
    assert {part(each.module) for each in widgets} <= {*WIDGET_ORDER, "__init__"}


def test_no_part_imports_a_later_one(library, widgets):
    assert upward(library, "mrlab", ORDER) == EXCEPTIONS
    assert upward(widgets, "mrlab_widgets", WIDGET_ORDER) == set()


def test_families_build_on_each_other_in_no_circle_and_what_they_share_imports_none(library):
    uses = {}
    for each in library:
        if each.module.startswith("mrlab.models.") and each.name.startswith("mrlab.models."):
            user, used = part(each.module, 2), part(each.name, 2)
            uses.setdefault(user, set()).update({used} - {user})
    TopologicalSorter(uses).prepare()  # Raises CycleError, which names the circle.
    assert "cjs" in uses["jolly_seber"]
    assert [user for user in uses if user.startswith("_") and uses[user] & set(mrlab.families())] == []


def test_only_the_commands_and_the_magics_import_the_widgets_and_only_when_they_run(library):
    users = {(part(each.module), each.lazy) for each in library if part(each.name, 0) in FRONT_END}
    assert users == {("cli", True), ("_extension", True)}


def test_the_widgets_import_no_statistics_and_no_family(widgets):
    families = tuple(f"mrlab.models.{family}." for family in mrlab.families())
    assert [each for each in widgets if part(each.name, 0) in STATISTICS or f"{each.name}.".startswith(families)] == []


@pytest.mark.parametrize("folder", ["mrlab/engine", "mrlab/planning", "widgets/mrlab_widgets/workbench"])
def test_shared_code_names_no_family(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    strings = {node.value for path in paths for node in ast.walk(tree(path)) if isinstance(node, ast.Constant)}
    assert paths
    assert not strings & set(mrlab.families())
