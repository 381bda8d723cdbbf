"""Runs mrlab's servers as a user does, and drives their pages. The fixtures are in conftest.py."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

PATIENCE_SECONDS = 90
BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
LAB_TOKEN = "token-for-tests"
MRLAB = [sys.executable, "-m", "mrlab"]


def find_chromium():
    found = next(filter(None, map(shutil.which, BROWSER_NAMES)), None)
    if found is None:
        stop = pytest.fail if os.environ.get("MRLAB_REQUIRE_BROWSER") else pytest.skip
        stop(f"browser tests need one of these on PATH: {', '.join(BROWSER_NAMES)}")
    return found


def launch_chromium(playwright, path):
    """Chromium, unable to reach anything but loopback."""
    rules = ", ".join(["MAP * ~NOTFOUND", *(f"EXCLUDE {name}" for name in LOOPBACK_NAMES)])
    return playwright.chromium.launch(
        executable_path=path, args=[f"--host-resolver-rules={rules}", "--no-proxy-server"]
    )


def is_outside(url):
    parts = urlsplit(url)
    return parts.scheme in ("http", "https", "ws", "wss") and parts.hostname not in LOOPBACK_NAMES


@contextlib.contextmanager
def offline_page(browser):
    """A page with cookies of its own, which fails the test if it asked for anything beyond loopback."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(PATIENCE_SECONDS * 1000)
    requested = []
    context.on("request", lambda request: requested.append(request.url))
    page = context.new_page()
    page.on("websocket", lambda websocket: requested.append(websocket.url))
    # `mrlab serve` has the browser block other hosts, and a blocked request may show only in the console.
    blocked = []
    context.on("console", lambda said: "Content Security Policy" in said.text and blocked.append(said.text))
    try:
        yield page
    finally:
        for tab in context.pages:
            tab.goto("about:blank")  # Leaving a Voila page ends its kernel; closing the context would not.
        context.close()
    assert not list(filter(is_outside, requested)), "the page made requests beyond loopback"
    assert not blocked


def fetch(url, **headers):
    """The status and text of a local page, without a browser and past any proxy."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        response = opener.open(urllib.request.Request(url, headers=headers), timeout=PATIENCE_SECONDS)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        return response.status, response.read().decode()


def wait_until(condition, what):
    """Poll until the condition gives something true, and return it."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


@dataclass
class Server:
    process: subprocess.Popen
    log: Path
    url: str = ""  # Ends in a slash.
    folder: Path | None = None  # JupyterLab's copy of the course.

    def output(self):
        return self.log.read_text(encoding="utf-8", errors="replace")

    def kernels(self):
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if "ipykernel_launcher" in child.cmdline():
                    found.append(child)
        return found


@contextlib.contextmanager
def running(command, cwd=None, env=None):
    """Start a server, wait until it prints its address, and stop it afterwards. It sees no personal Jupyter files."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        private = {name: str(Path(scratch, name)) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")}
        environment = {**os.environ, **private, "JUPYTER_TOKEN": LAB_TOKEN, **(env or {})}
        log = Path(scratch, "server.log")
        with log.open("w") as output:
            process = subprocess.Popen(
                command, cwd=cwd or scratch, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        server = Server(process, log)

        def address():
            assert process.poll() is None, f"the server stopped:\n{server.output()}"
            return re.search(r"http://127\.0\.0\.\d+:\d+/", server.output())

        try:
            server.url = wait_until(address, "the server's address")[0]
            yield server
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


def serve_command(*flags):
    """No spare kernels unless the flags ask for some: a test would pay for them and not use them."""
    return [*MRLAB, "serve", "--port", "0", "--no-browser", "--preheat", "0", *flags]


def lab_command(folder):
    return [*MRLAB, "lab", str(folder), "--port", "0", "--no-browser"]


def open_in_voila(page, server, notebook):
    """Open a notebook, named relative to notebooks/, and wait until its cells have run. Widgets draw after that."""
    page.goto(f"{server.url}voila/render/{notebook}")
    page.locator("#rendered_cells").wait_for()


def expect_no_errors(page):
    """No traceback, warning, broken formula or widget that failed to draw. Wait for the page's content first."""
    shown = "mjx-merror, .mrlab-error, .jupyter-widgets-error-widget, [data-mime-type='application/vnd.jupyter.stderr']"
    assert page.locator(shown).all_inner_texts() == []
    expect(page.get_by_text("Error displaying widget")).to_have_count(0)


def run_in_lab(page, server, notebook):
    """Open a notebook, named relative to server.folder, in a workspace of its own, and start running all cells."""
    page.goto(f"{server.url}lab/workspaces/w{time.time_ns()}/tree/{notebook}?token={LAB_TOKEN}")
    run_all_cells(page)


def run_all_cells(page):
    page.locator(".jp-NotebookPanel:visible .jp-Cell").first.click(position={"x": 20, "y": 10})
    page.locator("#jp-main-statusbar").get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
