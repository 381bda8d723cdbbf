import contextlib
import http.client
import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from nbformat.v4 import new_code_cell
from playwright.sync_api import expect

from browser_support import MRLAB, PATIENCE_SECONDS, fetch, is_outside, open_in_voila, running, wait_until
from mrlab._paths import bundled
from mrlab.errors import MrlabError
from mrlab_widgets import home
from mrlab_widgets.serving._kernels import WARM_UP
from mrlab_widgets.serving._startup import claim_port
from sample_course import serve_course_command, write_course, write_notebook


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = write_course(tmp_path_factory.mktemp("served") / "notebooks")
    for name in ("private.csv", "private.png"):
        (folder / name).write_text("private")
    for name in ("scratch.ipynb", "../01_beside.ipynb"):
        write_notebook(folder / name, [])
    return folder


@pytest.fixture(scope="module")
def server(course, tmp_path_factory):
    """Serves the sample course for a user whose own kernel and Voila settings would not work."""
    own = tmp_path_factory.mktemp("own")
    (own / "kernels/python3").mkdir(parents=True)
    kernel = {"argv": ["no-such-python"], "display_name": "Other", "language": "python"}
    (own / "kernels/python3/kernel.json").write_text(json.dumps(kernel))
    (own / "voila.json").write_text(json.dumps({"Voila": {"base_url": "/elsewhere/"}}))
    with running(serve_course_command(course), cwd=own, env={"JUPYTER_PATH": str(own)}) as started:
        yield started


def test_the_home_page_links_every_bundled_page_without_a_kernel(voila_server):
    before = set(voila_server.kernels())
    status, html = fetch(voila_server.url)
    assert status == 200
    assert html.count('href="/voila/render/') == len(home.page_paths(bundled("notebooks")))
    assert set(voila_server.kernels()) <= before


@pytest.mark.parametrize(
    "path",
    [
        "voila/files/private.png",
        "voila/files/00_start.ipynb",
        "voila/render/private.csv",
        "voila/render/scratch.ipynb",
        "voila/render/%2E%2E/01_beside.ipynb",
        "voila/api/contents",
        "voila/tree",
        "api/kernels",
        "api/kernelspecs",
        "api/sessions",
        "voila/templates/lab/static/../index.html.j2",
        "voila/labextensions/anywidget/package.json",
        "voila/static/%2E%2E/%2E%2E/conf.json",
    ],
)
def test_nothing_but_the_pages_is_served(server, path):
    status, html = fetch(server.url + path)
    assert status == 404
    assert "Go to the home page" in html
    assert "https://" not in html


def test_it_answers_on_loopback_and_to_loopback_names_only(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert fetch(server.url, Host="localhost")[0] == 200
    for name in ("elsewhere.invalid", "127.0.0.1.invalid", "%2Ftmp"):
        assert fetch(server.url, Host=name)[0] == 403


def test_a_reader_goes_from_home_through_the_lessons_and_back(page, server):
    page.goto(server.url)
    expect(page.get_by_role("heading", level=3)).to_have_text(["Upload a file", "Workbench", "Start here", "The ratio"])
    page.get_by_role("link", name="Start here").click()
    expect(page.get_by_text("estimate 1000")).to_be_visible()
    expect(page.get_by_text("marked = 200")).to_be_visible()
    expect(page.locator("mjx-container")).to_have_count(2)
    expect(page).to_have_title("Start here · mrlab")
    assert page.locator(".mrlab-page").bounding_box()["width"] < 1000
    page.get_by_role("link", name="the next lesson").click()
    page.get_by_role("link", name="the upload page").click()
    expect(page.get_by_text("nothing yet")).to_be_visible()
    page.get_by_role("link", name="Home").click()
    expect(page).to_have_url(server.url)


def test_a_dashboard_hides_its_code_takes_50_mb_and_ends_its_kernel_when_left(page, server, tmp_path):
    before = set(server.kernels())
    open_in_voila(page, server, "dashboards/upload.ipynb")
    expect(page.get_by_text(f"running in {sys.prefix}")).to_be_visible()
    assert "FileUpload" not in page.locator("body").inner_text()

    (tmp_path / "large.csv").write_bytes(b"1" * 50 * 2**20)
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload").click()
    chooser.value.set_files(tmp_path / "large.csv")
    expect(page.get_by_text(f"received {50 * 2**20} bytes")).to_be_visible()

    (kernel,) = set(server.kernels()) - before
    page.goto(server.url)
    wait_until(lambda: not kernel.is_running(), "the kernel to end")


def test_a_page_says_when_its_kernel_has_gone(page, server):
    before = set(server.kernels())
    open_in_voila(page, server, "dashboards/upload.ipynb")
    expect(page.get_by_text("nothing yet")).to_be_visible()
    notice = page.get_by_text("lost its connection")
    with page.expect_response(lambda reply: "no_track_activity" in reply.url and reply.ok):
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(notice).to_be_hidden()
    (kernel,) = set(server.kernels()) - before
    kernel.kill()
    wait_until(lambda: not kernel.is_running(), "the server to notice")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(notice).to_be_visible()


def test_a_slow_kernel_is_waited_for_and_not_flooded_with_requests(page, course, server):
    source = "import time, ipywidgets as w; w.Widget.get_manager_state = lambda: time.sleep(5); w.Label('in time')"
    write_notebook(late := course / "dashboards/late.ipynb", [new_code_cell(source)])
    sent = []
    page.on("websocket", lambda websocket: websocket.on("framesent", lambda frame: sent.append(str(frame))))
    try:
        open_in_voila(page, server, "dashboards/late.ipynb")
    finally:
        late.unlink()
    expect(page.get_by_text("in time")).to_be_visible()
    assert any("request_states" in frame for frame in sent)
    assert not any("comm_info_request" in frame for frame in sent)


def test_a_page_whose_first_request_goes_unanswered_asks_again(page, course, server):
    source = "import ipywidgets as w; w.Widget.get_manager_state = lambda: 1 / 0; w.Label('rescued')"
    write_notebook(deaf := course / "dashboards/deaf.ipynb", [new_code_cell(source)])
    try:
        open_in_voila(page, server, "dashboards/deaf.ipynb")
    finally:
        deaf.unlink()
    expect(page.get_by_text("rescued")).to_be_visible()


def test_an_error_goes_to_the_terminal_and_not_to_the_page(course, server):
    write_notebook(broken := course / "dashboards/broken.ipynb", [new_code_cell("raise KeyError('pri' + 'vate')")])
    try:
        status, html = fetch(server.url + "voila/render/dashboards/broken.ipynb")
    finally:
        broken.unlink()
    assert status == 200
    assert "The terminal that runs the server has the details" in html
    assert "KeyError" not in html
    assert "'private'" in server.output()


def test_leaving_while_the_notebook_runs_ends_its_kernel(course, server, tmp_path):
    started, before, log = tmp_path / "started", set(server.kernels()), server.output()
    cells = [new_code_cell(f"open({str(started)!r}, 'w').close(); import time; time.sleep(999)") for _ in range(2)]
    write_notebook(slow := course / "dashboards/slow.ipynb", cells)
    try:
        with contextlib.closing(http.client.HTTPConnection(urlsplit(server.url).netloc)) as visitor:
            visitor.request("GET", "/voila/render/dashboards/slow.ipynb")
            wait_until(started.exists, "the notebook to start")
            (kernel,) = set(server.kernels()) - before
    finally:
        slow.unlink()
    wait_until(lambda: not kernel.is_running(), "the kernel to end")
    assert server.output() == log


def test_a_spare_kernel_is_used_once_and_replaced_and_only_idle_pages_are_culled(course):
    limits = {"NEVER_CONNECTED": 1, "QUIET_BEFORE_PREHEATING": 0, "WARM_UP": "pass"}
    with running(serve_course_command(course, "--preheat", "1", **limits)) as server:
        (first,) = server.kernels()
        time.sleep(2)  # Longer than an unused page is kept.
        assert "estimate 1000" in fetch(server.url + "voila/render/00_start.ipynb")[1]
        wait_until(lambda: not first.is_running(), "the spare to be used, abandoned and culled")
        (second,) = wait_until(server.kernels, "another spare")
        time.sleep(2)
        assert server.kernels() == [second]


def test_preheating_loads_the_library_but_not_jax_and_leaves_nothing_for_a_visitor_to_see():
    script = f"""{WARM_UP}
import sys, ipywidgets
assert "mrlab.advice.abundance" in sys.modules and "jax" not in sys.modules
assert not ipywidgets.Widget.get_manager_state()["state"]"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stopping_leaves_no_kernel(course, number):
    with running(serve_course_command(course, "--preheat", "1", QUIET_BEFORE_PREHEATING=0, WARM_UP="pass")) as server:
        fetch(server.url + "voila/render/00_start.ipynb")
        wait_until(lambda: len(server.kernels()) == 2, "a spare, still starting, beside the page's kernel")
        kernels = server.kernels()
        connections = Path(next(word for word in kernels[0].cmdline() if word.endswith(".json"))).parent
        server.process.send_signal(number)
        assert server.process.wait(60) == 0
        assert not any(kernel.is_running() for kernel in kernels)
        assert not connections.exists()
        assert server.output() == f"mrlab is running at {server.url}\nPress Ctrl-C to stop it.\n"


@pytest.mark.parametrize("command", ["serve", "lab"])
def test_a_busy_port_is_a_plain_error(command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        arguments = [*MRLAB, command, "--port", str(port), "--no-browser"]
        result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    assert result.returncode != 0
    (message,) = result.stderr.splitlines()
    assert f"Port {port} is already in use. Choose another" in message
    assert list(tmp_path.iterdir()) == []


def test_without_a_port_a_busy_one_is_passed_over():
    with claim_port(0, usual=0) as first, claim_port(None, usual=first.getsockname()[1]) as second:
        assert second.getsockname()[1] != first.getsockname()[1]


def test_an_impossible_port_is_refused():
    with pytest.raises(MrlabError, match="no port 70000"):
        claim_port(70000, usual=8866)


def test_the_browser_fixture_tells_outside_addresses_from_local_ones():
    assert all(map(is_outside, ["https://cdn.invalid/a.js", "ws://127.0.0.1.invalid/"]))
    assert not any(map(is_outside, ["http://127.0.0.1:1/", "ws://localhost/", "data:,", "blob:http://localhost/1"]))
