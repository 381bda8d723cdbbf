"""A plain `jupyter lab` under a URL prefix, as on JupyterHub. All that it knows of mrlab is what the wheel installs."""

import csv
import json
import socket
import subprocess
import sys
import urllib.error
import urllib.request
import zipfile
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell as code
from playwright.sync_api import expect

from browser_support import LAB_TOKEN, run_in_lab, running, wait_until
from mrlab._paths import bundled
from mrlab.cli import main
from mrlab.course import Worksheet
from mrlab.course.copies import HANDOUT, copy_course
from mrlab.errors import MrlabError
from mrlab_widgets.serving import _own_copy
from mrlab_widgets.serving._own_copy import find_page
from sample_course import write_course, write_notebook

PREFIX = "user/ana/"


@pytest.fixture(scope="module")
def plain_lab(tmp_path_factory):
    scratch, root = tmp_path_factory.mktemp("wheel"), tmp_path_factory.mktemp("home")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", scratch]
    subprocess.run(build, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    with zipfile.ZipFile(next(scratch.glob("*.whl"))) as wheel:
        wheel.extractall(scratch, [name for name in wheel.namelist() if ".data/" in name])
    data = next(scratch.glob("*.data/data"))
    env = {"JUPYTER_PATH": str(data / "share/jupyter"), "JUPYTER_CONFIG_PATH": str(data / "etc/jupyter")}
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    # The first line saves seconds of importing, and the last flags stop JupyterLab's own calls home.
    script = "import sys; sys.modules['rfc3987_syntax'] = None; from jupyterlab.labapp import main; main()"
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", f"--ServerApp.base_url=/{PREFIX}"]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.extension_manager=readonly"]
    with running([sys.executable, "-c", script, *flags, "--LabApp.news_url="], cwd=root, env=env) as server:
        server.url, server.folder = server.url + PREFIX, root
        wait_until(lambda: post(server, {}), "the server to answer")
        yield server


def post(server, body, **headers):
    request = urllib.request.Request(f"{server.url}mrlab/course", json.dumps(body).encode(), headers)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            return response.status
    except urllib.error.HTTPError as error:
        with error:
            return error.code
    except urllib.error.URLError:
        return None


def tile(page, label):
    return page.locator(".jp-LauncherCard:visible[data-category=mrlab]", has_text=label)


def test_nothing_is_copied_for_a_stranger_or_a_bad_request(plain_lab):
    before = set(plain_lab.folder.iterdir())
    assert post(plain_lab, {"page": "course"}) == 403
    assert post(plain_lab, {"page": "course"}, Cookie="_xsrf=a", **{"X-XSRFToken": "a"}) == 403
    assert post(plain_lab, {"page": "../secret"}, Authorization=f"token {LAB_TOKEN}") == 400
    assert set(plain_lab.folder.iterdir()) == before


def test_each_tile_opens_its_page(page, plain_lab):
    page.goto(f"{plain_lab.url}lab?token={LAB_TOKEN}")
    pages = f"{plain_lab.url}voila/render/mrlab-course/dashboards/"
    with page.expect_popup() as dashboards:
        tile(page, "Dashboards").click()
    expect(dashboards.value.get_by_role("link", name="Workbench").first).to_be_visible()
    assert dashboards.value.url == f"{pages}home.ipynb"
    with page.expect_popup() as workbench:
        tile(page, "Workbench").click()
    expect(workbench.value.get_by_text("Choose data")).to_be_visible()
    assert workbench.value.url == f"{pages}workbench.ipynb"

    start = plain_lab.folder / "mrlab-course/00_start.ipynb"
    older = json.loads(start.read_bytes())
    older["metadata"]["mrlab"]["version"] = "older"
    older["cells"] = [older["cells"][0] | {"source": "# My own notes"}]
    start.write_text(json.dumps(older))
    tile(page, "Course").click()
    expect(page.get_by_text("There is a newer version of 00_start.ipynb.")).to_be_visible()
    expect(page.get_by_role("heading", name="My own notes", include_hidden=True)).to_be_visible()


def test_the_magics_work_and_what_jupyterlab_saves_can_be_marked(page, plain_lab, tmp_path):
    right = Worksheet("start", "V007")._keys["petersen"].answer
    cells = [
        'from mrlab.course import Worksheet\nsheet = Worksheet("start", student="V007")',
        f'answer = {right} + 0\nsheet.check("petersen", answer)',
        "%load_ext mrlab",
        "%fit flounderr",
    ]
    shown = ["%fit sheet.data partial_stratification p(t)", "%mrlab two_catches", "%mrlab sheet.data"]
    write_notebook(saved := plain_lab.folder / "mine.ipynb", [code(text) for text in [*cells[:3], *shown, cells[3]]])
    page.set_viewport_size({"width": 1280, "height": 3600})  # JupyterLab draws only the cells in view.
    run_in_lab(page, plain_lab, saved.name)
    outputs = page.locator(".jp-NotebookPanel:visible .jp-OutputArea")
    expect(outputs.nth(6)).to_contain_text("Did you mean 'flounder'?")
    expect(outputs.nth(3).locator("table").first).to_be_visible()
    expect(outputs.nth(4).locator(".js-plotly-plot").first).to_be_visible()
    expect(outputs.nth(5)).to_contain_text("simulated data for v007")
    page.keyboard.press("Control+s")
    wait_until(lambda: b"vnd.mrlab.answer" in saved.read_bytes() and saved.read_bytes().endswith(b"}\n"), "the save")
    assert main(["mark", str(saved), "--output", str(tmp_path / "marks.csv")]) == 0
    (row,) = csv.DictReader((tmp_path / "marks.csv").read_text().splitlines())
    assert (row["student"], row["score"], row["mark_1"], row["notes"]) == ("v007", "1", "right", "")


@pytest.fixture
def root(tmp_path, monkeypatch):
    course = write_course(tmp_path / "repository/notebooks")
    monkeypatch.setattr(_own_copy, "bundled", lambda _: course)
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


def test_on_binder_a_tile_opens_the_original(root):
    repository = root.parent / "repository"
    assert find_page(repository, "", "workbench")["path"] == "notebooks/dashboards/workbench.ipynb"
    assert [path.name for path in repository.iterdir()] == ["notebooks"]


def test_a_tile_uses_the_course_that_is_on_show(root):
    copy_course(bundled("notebooks"), root / "fish 101", HANDOUT)
    assert find_page(root, "fish 101/dashboards", "course")["path"] == "fish 101/00_start.ipynb"
    assert not (root / "mrlab-course").exists()


@pytest.mark.parametrize("cwd", ["", "../repository", "/../repository/notebooks", "no\0such", "x" * 5000])
def test_otherwise_it_makes_one_beside_a_stray_lesson(root, cwd):
    (root / "00_start.ipynb").write_text("mine")
    assert find_page(root, cwd, "course") == {
        "folder": "mrlab-course",
        "path": "mrlab-course/00_start.ipynb",
        "notice": "",
    }
    assert sorted(path.name for path in root.iterdir()) == ["00_start.ipynb", "mrlab-course"]


def test_a_tile_says_why_it_cannot_copy(root):
    (root / "mrlab-course").write_text("mine")
    with pytest.raises(MrlabError, match="mrlab-course is a file"):
        find_page(root, "", "course")
