import os
import signal
import sys

import pytest
from playwright.sync_api import expect

from browser_support import LAB_TOKEN, fetch, lab_command, run_in_lab, running
from mrlab._paths import bundled
from mrlab.course.copies import copy_course
from mrlab_widgets import home
from sample_course import write_course


def test_lab_holds_the_course_behind_its_token(lab_server):
    assert set(home.page_paths(lab_server.folder)) >= set(home.page_paths(bundled("notebooks")))
    address = f"{lab_server.url}api/contents/{home.HOME_NOTEBOOK}"
    assert fetch(f"{address}?token={LAB_TOKEN}")[0] == 200
    assert fetch(address)[0] == 403


def test_widgets_run_in_lab_and_its_voila_pages_link_up(page, lab_server):
    write_course(lab_server.folder / "sample")
    run_in_lab(page, lab_server, "sample/dashboards/upload.ipynb")
    expect(page.get_by_text(f"running in {sys.prefix}")).to_be_visible()

    page.keyboard.press("Control+Shift+L")
    page.locator(".jp-LauncherCard:visible", has_text="Course").click()
    expect(page.get_by_role("tab", name="00_start.ipynb")).to_be_visible()
    assert not (lab_server.folder / "mrlab-course").exists()

    # As on Binder: Voila inside Jupyter, where the home page is a notebook.
    reader = page.context.new_page()
    reader.goto(f"{lab_server.url}voila/render/sample/00_start.ipynb")
    expect(reader.locator("mjx-container")).to_have_count(2)
    reader.get_by_role("link", name="Home").click()
    reader.get_by_role("link", name="Upload a file").click()
    expect(reader.get_by_text("nothing yet")).to_be_visible()


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_an_older_copy_is_kept_and_named_and_ctrl_c_leaves_no_kernel(tmp_path):
    copy_course(write_course(tmp_path / "sample"), tmp_path)
    older = (tmp_path / "00_start.ipynb").read_bytes()
    with running(lab_command(tmp_path)) as server:
        assert "There is a newer version of 00_start.ipynb" in server.output()
        assert "rename your copy (to 00_start-old.ipynb, say) and run this command again" in server.output()
        assert (tmp_path / "00_start.ipynb").read_bytes() == older
        fetch(f"{server.url}voila/render/sample/00_start.ipynb?token={LAB_TOKEN}")
        (kernel,) = server.kernels()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert not kernel.is_running()
