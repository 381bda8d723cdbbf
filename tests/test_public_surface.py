"""What was released keeps working, and the course and the manual use nothing else (docs/interface.md)."""

import ast
import json
import re
import subprocess
import sys

import pytest

import mrlab
import mrlab_widgets
import public_surface
from test_docs import PAGES, ROOT, examples

RECORDED = public_surface.recorded()
ABOUT_INTERNALS = "adding-a-family.md"


@pytest.fixture(scope="module")
def surface():
    return public_surface.surface()


def test_nothing_released_is_removed_or_changed(surface):
    broken = list(public_surface.breakages(RECORDED, surface))
    assert not broken, "Users rely on these. Restore them, and add the new form beside the old:\n" + "\n".join(broken)


def test_additions_are_recorded(surface):
    added = [name for name, entry in surface.items() if entry != RECORDED.get(name)]
    assert not added, (
        f"The public interface differs from its record at: {', '.join(added)}. If an addition is meant to work for "
        "ever, document it and run `python tests/public_surface.py`. Otherwise start its name with an underscore."
    )


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ("data model=None * seed=0 level=0.95", None),
        ("data=None model=None other=1 * seed=0", None),
        ("data model=None seed=0", None),
        ("data model=None", "has lost seed=0"),
        ("data model=None * seed=1", "has lost seed=0"),
        ("data model * seed=0", "now requires model"),
        ("data model=None * seed=0 level", "now requires level"),
        ("data * model=None seed=0", "has changed its positional arguments"),
        ("data other=1 model=None * seed=0", "has changed its positional arguments"),
    ],
)
def test_only_incompatible_signatures_are_faults(new, fault):
    faults = list(public_surface.signature_faults(["data", "model=None", "*", "seed=0"], new.split()))
    assert fault in faults if fault else not faults


def test_a_lost_name_or_member_is_a_fault():
    faults = public_surface.breakages({"Fit": ["aic", "loglik"], "fit()": []}, {"Fit": ["aic", "bic"]})
    assert list(faults) == ["Fit has lost loglik", "fit() is gone"]


def internal_names(code):
    """The names of mrlab's that this code imports, or reaches through a module, and that are not recorded."""
    tree = ast.parse(re.sub(r"^%.*", "", code, flags=re.MULTILINE))
    modules, used = {}, set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            modules |= {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            first, dot, rest = ast.unparse(node.value).partition(".")
            if (owner := modules.get(first, "") + dot + rest) in RECORDED and "(" not in owner:
                used.add(f"{owner}.{node.attr}")
    ours = {name for name in used | {*modules.values()} if name.startswith("mrlab") and name not in RECORDED}
    return sorted(name for name in ours if name.rpartition(".")[2] not in RECORDED.get(name.rpartition(".")[0], ()))


def test_internal_names_are_noticed():
    code = "import mrlab\nfrom mrlab.engine import fit\nfrom mrlab.reproduce import gonzalez\n"
    code += "mrlab.plots.trace, mrlab.models.cjs, gonzalez.table_2, gonzalez.without_groups"
    assert internal_names(code) == ["mrlab.engine.fit", "mrlab.models", "mrlab.reproduce.gonzalez.without_groups"]


def test_the_manual_and_the_notebooks_use_only_public_names():
    sources = {page.name: examples(page) for page in PAGES if page.name != ABOUT_INTERNALS}
    for path in (ROOT / "notebooks").glob("**/[!.]*.ipynb"):
        if ".ipynb_checkpoints" not in path.parts:
            cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
            sources[path.name] = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    assert {name: found for name, code in sources.items() if (found := internal_names("\n".join(code)))} == {}


def test_the_manual_has_every_command_and_flag():
    page = (ROOT / "docs/command-line.md").read_text(encoding="utf-8")
    for command in RECORDED["commands"]:
        flags = re.findall(r"(?<!\S)--[\w-]+", " ".join(RECORDED[f"command {command}()"]))
        assert [word for word in (f"mrlab {command}", *flags) if not re.search(rf"{word}(?![\w-])", page)] == []


def test_an_unknown_dashboard_is_refused():
    with pytest.raises(mrlab.MrlabError, match="Did you mean 'dam'"):
        mrlab_widgets.dashboard("dams")


def test_the_home_page_opens_without_the_library():
    code = "import sys, mrlab_widgets; mrlab_widgets.dashboard('home'); sys.exit('mrlab' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
