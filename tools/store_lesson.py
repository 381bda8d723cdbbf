"""Executes lessons and stores them for committing: python tools/store_lesson.py [--keep-pictures] [NOTEBOOK ...]"""

import argparse
import base64
import contextlib
import functools
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from playwright.sync_api import Browser, sync_playwright

import lesson_rules as rules
import small_png

sys.path.append(str(rules.NOTEBOOKS.parent / "tests"))
from browser_support import Server, find_chromium, offline_page, open_in_voila, running, serve_command

WIDGET = "application/vnd.jupyter.widget-view+json"
# A stored picture looks live in JupyterLab, so each says that it is not.
PICTURE_STYLE = """
.jp-OutputArea-output:has(.jupyter-widgets, .mrlab-plot) { display: block; width: 780px; }
.jp-OutputArea-output:has(.jupyter-widgets)::before {
  content: "This is a picture. Run the cell to get the live version.";
  display: block; padding: 2px 0 4px; color: #5a6b78; font: italic 13px sans-serif;
}
.modebar { display: none !important; }
"""
# A screenshot is blank where a widget reaches beyond the window.
VIEWPORT = {"width": 1280, "height": 1400}
ALL_DRAWN = "[...document.querySelectorAll('.mrlab-plot')].every(plot => plot.querySelector('.main-svg'))"


def execute(path: Path) -> NotebookNode:
    """Run a lesson in a new kernel, and keep nothing that depends on the machine or the moment."""
    notebook = rules.read(path)
    resources = {"metadata": {"path": str(path.parent)}}
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources=resources,
        extra_arguments=["--log-level=ERROR"],
    ).execute()
    notebook.metadata = nbformat.from_dict(rules.METADATA)
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict({k: v for k, v in cell.metadata.items() if k in rules.CELL_METADATA and v})
    return notebook


def keep_pictures(notebook: NotebookNode, stored: NotebookNode) -> None:
    """A widget whose text has not changed gets its stored picture back."""
    pictures = {
        (cell.id, output.data["text/plain"]): output.data["image/png"]
        for cell in rules.cells_of(stored, "code")
        for output in cell.outputs
        if "image/png" in output.get("data", ())
    }
    for cell in rules.cells_of(notebook, "code"):
        for data in (output.data for output in cell.outputs if WIDGET in output.get("data", ())):
            if picture := pictures.get((cell.id, data["text/plain"])):
                data["image/png"] = picture
                del data[WIDGET]


def replace_widgets(notebook: NotebookNode, name: str, browser: Browser, server: Server) -> None:
    """Put a screenshot from Voila in each widget's place. Its text stays, for nbval to compare."""
    with offline_page(browser) as page:
        page.set_viewport_size(VIEWPORT)
        open_in_voila(page, server, name)
        page.add_style_tag(content=PICTURE_STYLE)
        for number, cell in enumerate(rules.cells_of(notebook, "code")):
            for place, output in enumerate(cell.outputs):
                if output.get("data", {}).pop(WIDGET, None):
                    view = page.locator(".jp-CodeCell").nth(number).locator(".jp-OutputArea-output").nth(place)
                    view.locator(".jupyter-widgets, .mrlab-plot").locator("visible=true").first.wait_for()
                    page.wait_for_timeout(300)  # A lab's plots appear just after its box.
                    page.wait_for_function(ALL_DRAWN)
                    output.data["image/png"] = base64.b64encode(small_png.screenshot(view)).decode()


def store(path: Path, camera: Callable[[], tuple[Browser, Server]], *, keep: bool) -> list[str]:
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", path], check=True)
    before = os.times()
    try:
        notebook = execute(path)
    except CellExecutionError as error:
        return [f"Not stored. {error}"]
    after = os.times()
    if keep:
        keep_pictures(notebook, rules.read(path))
    if any(WIDGET in output.get("data", ()) for cell in rules.cells_of(notebook, "code") for output in cell.outputs):
        replace_widgets(notebook, path.name, *camera())
    nbformat.write(notebook, path)
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    print(
        f"{path.name}: {rules.word_count(notebook):,} words, {len(rules.cells_of(notebook, 'code'))} code cells, "
        f"{path.stat().st_size / 1000:.0f} kB, {seconds:.1f} s of CPU"
    )
    return rules.problems(path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="lessons in notebooks/; all of them if none is named")
    parser.add_argument("--keep-pictures", action="store_true", help="retake only those whose title or numbers changed")
    options = parser.parse_args()
    paths = [path.resolve() for path in options.notebooks] or rules.lesson_paths()
    for path in set(paths) - set(rules.lesson_paths()):
        parser.error(f"{path} is not a lesson. A lesson is a numbered notebook in notebooks/.")
    failed = False
    with contextlib.ExitStack() as started:

        @functools.cache
        def camera() -> tuple[Browser, Server]:
            try:
                chromium = find_chromium()
            except (pytest.skip.Exception, pytest.fail.Exception):
                parser.error("The pictures need Chromium or Chrome on PATH.")
            server = started.enter_context(running(serve_command()))
            launcher = started.enter_context(sync_playwright()).chromium
            return launcher.launch(executable_path=chromium, args=["--no-proxy-server", "--disable-lcd-text"]), server

        for path in paths:
            for problem in store(path, camera, keep=options.keep_pictures):
                failed = True
                print(f"  {path.name}: {problem}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
