"""The README's launch links, on a Jupyter server started as Binder starts it, under a URL prefix.

binder/rehearse.sh runs these tests on a fresh installation. Otherwise they borrow this environment.
"""

import os
import re
import runpy
import shutil
import socket
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from browser_support import LAB_TOKEN, expect_no_errors, fetch, run_all_cells, running, wait_until
from mrlab_widgets.serving._startup import JUPYTER_CONFIG, JUPYTER_DATA

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = dict(re.findall(r"^\[binder-(\w+)\]: .*\?urlpath=(.*)$", README, re.MULTILINE))
PREFIX = "user/a-visitor-x1y2/"


def answers(url):
    """Jupyter prints its address just before it listens."""
    try:
        return fetch(url)[0] == 200
    except OSError:
        return False


@pytest.fixture(scope="module")
def binder(tmp_path_factory):
    if rehearsal := os.environ.get("MRLAB_REHEARSAL"):
        home, python, borrowed = Path(rehearsal, "home"), Path(rehearsal, "env/bin/python"), {}
    else:
        home, python, borrowed = tmp_path_factory.mktemp("home"), Path(sys.executable), {"JUPYTER_PATH": JUPYTER_DATA}
        shutil.copytree(ROOT / "notebooks", home / "notebooks")
        shutil.copytree(JUPYTER_CONFIG, home / ".jupyter")
    env = {
        "HOME": home,
        "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}",
        "JUPYTER_CONFIG_DIR": home / ".jupyter",
        "JUPYTER_DATA_DIR": home / ".local/share/jupyter",
        **borrowed,
    }
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = [f"base_url=/{PREFIX}", f"token={LAB_TOKEN}", "trust_xheaders=True"]
    flags = [f"--{app}.{setting}" for app in ("NotebookApp", "ServerApp") for setting in settings]
    command = [python, "-m", "jupyterlab", "--ip=127.0.0.1", f"--port={port}", "--no-browser", "--allow-root", *flags]
    with running(command, cwd=home, env={name: str(value) for name, value in env.items()}) as server:
        server.url += PREFIX
        wait_until(lambda: answers(server.url + "api"), "Jupyter to answer")
        yield server


@pytest.fixture
def launch(page, binder):
    """Follows a launch link. Afterwards, fails if the page asked for anything outside the prefix."""
    requested = []
    page.on("request", lambda request: request.url.startswith("http") and requested.append(request.url))
    yield lambda name: page.goto(f"{binder.url}{PAGES[name]}?token={LAB_TOKEN}")
    assert [url for url in requested if not url.startswith(binder.url)] == []


def test_the_readme_has_the_links_that_the_one_address_gives():
    with_links = runpy.run_path(str(ROOT / "binder/links.py"))["with_links"]
    assert with_links(README, (ROOT / "binder/repository.txt").read_text()) == README, "run python binder/links.py"
    assert with_links(README, "gh/a/b/main\n").count("https://mybinder.org/v2/gh/a/b/main?urlpath=") == 3
    assert all(f"][binder-{name}]" in README for name in PAGES)


def test_the_course_link_opens_a_lesson_that_runs(page, launch):
    launch("course")
    run_all_cells(page)
    expect(page.locator(".mrlab-plot .main-svg").first).to_be_attached()  # The stored output is only a picture.
    expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
    expect_no_errors(page)


def test_the_ledger_link_opens_the_ledger(page, launch):
    launch("ledger")
    expect(page.locator(".mrlab-dashboard button").first).to_be_visible()
    expect_no_errors(page)


def test_the_dashboards_link_leads_to_a_working_page_and_back(page, launch):
    launch("dashboards")
    page.locator("a[href*='abundance.ipynb']:not([href*='walleye'])").first.click()
    expect(page.locator(".advice-headline")).to_be_visible()
    page.get_by_role("spinbutton", name="Fewest fish").fill("123000")
    expect(page.locator(".advice-headline")).to_contain_text("123,000")
    expect_no_errors(page)
    assert page.get_by_role("link", name="Home").evaluate("link => link.href").endswith(PREFIX + PAGES["dashboards"])
