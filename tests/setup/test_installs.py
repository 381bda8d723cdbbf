"""mrlab installed as users install it, and run away from the checkout. Dependencies are borrowed, not fetched."""

import json
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from browser_support import fetch, running
from mrlab_widgets import home

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]


def output_of(command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def wheel(scratch):
    """Built by way of the source archive, as a release is."""
    output_of([sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", scratch], cwd=ROOT)
    output_of([*PIP, "wheel", *OFFLINE, "-w", scratch, *scratch.glob("*.tar.gz")])
    return next(scratch.glob("*.whl"))


def git_url(scratch):
    """A repository of the files as they are now, committed or not."""
    if shutil.which("git") is None:
        pytest.skip("installing from a repository needs git on PATH")
    git = ["git", f"--git-dir={scratch / '.git'}", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    output_of(["git", "init", scratch])
    output_of([*git, f"--work-tree={ROOT}", "add", "."], cwd=ROOT)
    output_of([*git, f"--work-tree={ROOT}", "commit", "--no-gpg-sign", "--no-verify", "-m", "Snapshot"], cwd=ROOT)
    return f"git+{scratch.as_uri()}"


def contents(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.fixture(scope="module", params=[wheel, git_url])
def target(request, tmp_path_factory):
    """A read-only installation. Permissions do not bind root, so it is also checked for changes afterwards."""
    folder = tmp_path_factory.mktemp("installed")
    output_of([*PIP, "install", *OFFLINE, "--target", folder, request.param(tmp_path_factory.mktemp("source"))])
    before = contents(folder)
    for path in before:
        path.chmod(path.stat().st_mode & ~0o222)
    yield folder
    for path in before:
        path.chmod(path.stat().st_mode | stat.S_IWUSR)
    assert contents(folder) == before


@pytest.fixture
def mrlab(target):
    return shutil.which("mrlab", path=target / "bin")


@pytest.fixture
def env(target):
    return {"PYTHONPATH": str(target)}


def test_fit_and_check(target, mrlab, env, tmp_path):
    away = {"cwd": tmp_path, "env": {**os.environ, **env}}
    script = "import mrlab._paths as p, mrlab_widgets as w; print(p.bundled('datasets'), w.__file__, sep='\\n')"
    for place in output_of([sys.executable, "-c", script], **away).splitlines():
        assert Path(place).is_relative_to(target)

    assert json.loads(output_of([mrlab, "check", "walleye_2013", "--json"], **away))["occasions"] == 2
    fit = json.loads(output_of([mrlab, "fit", "walleye_2013", "--family", "partial_stratification", "--json"], **away))
    assert fit["converged"]
    (total,) = (row["estimate"] for row in fit["estimates"] if row["label"] == "N")
    assert total == pytest.approx(209_069, rel=1e-3)


def test_serve(mrlab, env):
    with running([mrlab, "serve", "--port", "0", "--no-browser"], env=env) as server:
        html = fetch(server.url)[1]
        for path in home.page_paths(ROOT / "notebooks"):
            assert f'href="/voila/render/{path}"' in html
        status, html = fetch(f"{server.url}voila/render/{home.WORKBENCH_NOTEBOOK}")
        assert status == 200
        assert 'class="mrlab-bar"' in html
        assert "application/vnd.jupyter.widget-view+json" in html
        assert "Traceback" not in server.output()
