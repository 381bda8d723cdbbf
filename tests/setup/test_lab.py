import os
import signal
import stat
import sys

import pytest
from playwright.sync_api import expect

from browser_support import LAB_TOKEN, fetch, lab_command, run_in_lab, running
from mrlab._paths import bundled
from mrlab.errors import MrlabError
from mrlab_widgets import home
from mrlab_widgets.serving._lab import copy_course
from sample_course import write_course


@pytest.fixture
def course(tmp_path):
    return write_course(tmp_path / "course")


def test_copying_again_restores_missing_files_and_keeps_the_students_work(course, tmp_path):
    mine = tmp_path / "new" / "mine"
    assert len(copy_course(course, mine)) == 5
    (mine / "00_start.ipynb").write_text("my answers")
    (mine / "01_ratio.ipynb").unlink()
    assert copy_course(course, mine) == [mine / "01_ratio.ipynb"]
    assert (mine / "00_start.ipynb").read_text() == "my answers"
    assert (mine / "01_ratio.ipynb").read_bytes() == (course / "01_ratio.ipynb").read_bytes()


def test_copies_of_read_only_lessons_can_be_saved(course, tmp_path):
    (course / "00_start.ipynb").chmod(stat.S_IRUSR)
    copy_course(course, tmp_path / "mine")
    assert (tmp_path / "mine/00_start.ipynb").stat().st_mode & stat.S_IWUSR


def test_an_unusable_folder_is_a_plain_error(course, tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(MrlabError, match="taken is a file"):
        copy_course(course, tmp_path / "taken")
    with pytest.raises(MrlabError, match="inside the course"):
        copy_course(course, course / "mine")


def test_lab_holds_the_course_behind_its_token(lab_server):
    assert set(home.page_paths(lab_server.folder)) >= set(home.page_paths(bundled("notebooks")))
    address = f"{lab_server.url}api/contents/{home.HOME_NOTEBOOK}"
    assert fetch(f"{address}?token={LAB_TOKEN}")[0] == 200
    assert fetch(address)[0] == 403


def test_widgets_run_in_lab_and_its_voila_pages_link_up(page, lab_server):
    write_course(lab_server.folder / "sample")
    run_in_lab(page, lab_server, "sample/dashboards/upload.ipynb")
    expect(page.get_by_text(f"running in {sys.prefix}")).to_be_visible()

    # As on Binder: Voila inside Jupyter, where the home page is a notebook.
    reader = page.context.new_page()
    reader.goto(f"{lab_server.url}voila/render/sample/00_start.ipynb")
    expect(reader.locator("mjx-container")).to_have_count(2)
    reader.get_by_role("link", name="Home").click()
    reader.get_by_role("link", name="Upload a file").click()
    expect(reader.get_by_text("nothing yet")).to_be_visible()


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_leaves_no_kernel(tmp_path):
    write_course(tmp_path / "sample")
    with running(lab_command(tmp_path)) as server:
        fetch(f"{server.url}voila/render/sample/00_start.ipynb?token={LAB_TOKEN}")
        (kernel,) = server.kernels()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert not kernel.is_running()
