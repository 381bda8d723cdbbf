"""What a visitor to `mrlab serve` can and cannot do, with and without a token."""

import contextlib
import gzip
import http.client
import json
import os
import re
import sys
import time
import uuid
from urllib.parse import urlsplit

import pytest
from jupyter_server.base.websocket import WebSocketMixin
from jupyter_server.services.kernels.connection.base import serialize_msg_to_ws_v1
from nbformat.v4 import new_code_cell
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from browser_support import PATIENCE_SECONDS, fetch, running, wait_until
from mrlab.cli import main
from mrlab_widgets.serving import _assets
from mrlab_widgets.serving._access import Access
from mrlab_widgets.serving._channel import BINARY_PROTOCOL, is_widget_message
from mrlab_widgets.serving._server import _config
from sample_course import serve_course_command, write_course, write_notebook

TOKEN = "a token & more"
OFFERED = "?token=a%20token%20%26%20more"
NOTE = "dashboards/note.ipynb"


class Visitor:
    """A browser's requests and cookies, without the browser."""

    def __init__(self, server):
        self.address, self.cookies, self.kernel = urlsplit(server.url).netloc, {}, None

    def headers(self):
        return {"Cookie": "; ".join(self.cookies.values())}

    def ask(self, path, method="GET", **headers):
        with contextlib.closing(http.client.HTTPConnection(self.address, timeout=PATIENCE_SECONDS)) as connection:
            connection.request(method, path, headers={**self.headers(), **headers})
            reply = connection.getresponse()
            reply.body = reply.read()
        for cookie in reply.headers.get_all("Set-Cookie", []):
            self.cookies[cookie.split("=")[0]] = cookie.split(";")[0]
        return reply

    def open(self, notebook):
        self.kernel = re.search(r'"kernelId": "(.*?)"', self.ask(f"/voila/render/{notebook}").body.decode())[1]

    def channel(self, kernel=None, **options):
        url = f"ws://{self.address}/api/kernels/{kernel or self.kernel}/channels?session_id={uuid.uuid4()}"
        return connect(url, additional_headers=self.headers(), proxy=None, open_timeout=PATIENCE_SECONDS, **options)

    def leave(self):
        assert self.ask(f"/voila/api/shutdown/{self.kernel}", "POST").status == 204


def message(kind, content=None, channel="shell"):
    header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "s", "username": "", "version": "5.3"}
    return {"header": header, "parent_header": {}, "metadata": {}, "content": content or {}, "channel": channel}


def encoded(sent, protocol):
    return (
        serialize_msg_to_ws_v1(sent, sent["channel"], lambda part: json.dumps(part).encode())
        if protocol
        else json.dumps(sent)
    )


def replies_until(channel, kind):
    replies = []
    while not replies or replies[-1]["msg_type"] != kind:
        replies.append(json.loads(channel.recv(PATIENCE_SECONDS)))
    return replies


def widget_states(channel):
    content = {"comm_id": uuid.uuid4().hex, "target_name": "jupyter.widget.control", "data": {}}
    channel.send(json.dumps({**message("comm_open", content), "metadata": {"version": "1.0.0"}}))
    channel.send(json.dumps(message("comm_msg", {**content, "data": {"method": "request_states"}})))
    while "states" not in (data := replies_until(channel, "comm_msg")[-1]["content"]["data"]):
        pass
    return data["states"]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = write_course(tmp_path_factory.mktemp("served") / "notebooks")
    write_notebook(folder / NOTE, [new_code_cell("import ipywidgets; ipywidgets.Text('blank')")])
    return folder


@pytest.fixture(scope="module")
def server(course):
    command = serve_course_command(course, "--max-kernels", "3")
    with running(command, env={"MRLAB_TOKEN": TOKEN}) as started:
        yield started


def admitted(server):
    visitor = Visitor(server)
    assert visitor.ask("/" + OFFERED).status == 302
    return visitor


@pytest.fixture(scope="module")
def ann(server):
    visitor = admitted(server)
    visitor.open(NOTE)
    return visitor


@pytest.fixture(scope="module")
def bob(server):
    visitor = admitted(server)
    visitor.open(NOTE)
    return visitor


def test_what_one_visitor_enters_another_does_not_see(ann, bob):
    with ann.channel() as hers, bob.channel() as his:
        (text,) = (name for name, widget in widget_states(hers).items() if widget["model_name"] == "TextModel")
        update = {"comm_id": text, "data": {"method": "update", "state": {"value": "her catch"}}}
        hers.send(json.dumps(message("comm_msg", update)))
        assert widget_states(hers)[text]["state"]["value"] == "her catch"
        seen = json.dumps(widget_states(his))
        assert "blank" in seen
        assert "her catch" not in seen


def test_knowing_a_kernels_id_is_not_enough(ann, bob):
    assert bob.ask(f"/api/kernels/{ann.kernel}").status == 404
    assert bob.ask(f"/voila/api/shutdown/{ann.kernel}", "POST").status == 404
    with pytest.raises(InvalidStatus, match="404"):
        bob.channel(ann.kernel)
    assert ann.ask(f"/api/kernels/{ann.kernel}").status == 200


@pytest.mark.parametrize("protocol", [None, BINARY_PROTOCOL])
def test_a_visitor_cannot_run_code_in_her_own_kernel(ann, protocol, tmp_path):
    code = {"code": f"open({str(tmp_path / 'ran')!r}, 'w').close()", "silent": False}
    with ann.channel(subprotocols=protocol and [protocol]) as channel:
        for unwanted in (message("execute_request", code), message("shutdown_request", {"restart": True}, "control")):
            channel.send(encoded(unwanted, protocol))
        channel.send(b"\xff" * 64)
        channel.send(encoded(message("comm_info_request"), protocol))
        while "comm_info_reply" not in str(reply := channel.recv(PATIENCE_SECONDS)):
            assert "execute_request" not in str(reply)
            assert "shutdown_request" not in str(reply)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("protocol", [None, BINARY_PROTOCOL])
def test_only_widget_messages_pass(protocol):
    def passes(*details):
        return is_widget_message(encoded(message(*details), protocol), protocol)

    assert passes("comm_msg")
    assert passes("comm_open", {"target_name": "jupyter.widget.control"})
    assert not passes("comm_open", {"target_name": "jupyter.widget"})
    assert not passes("comm_msg", {}, "control")
    for kind in ("execute", "complete", "inspect", "history", "debug", "shutdown", "create_subshell"):
        assert not passes(f"{kind}_request")
    assert not any(is_widget_message(raw, protocol) for raw in ("", "[]", "{}", b"", b"\x7f" * 9))


def test_kernels_cannot_be_made_or_restarted(ann):
    for path in ("/api/kernels", "/api/sessions", f"/api/kernels/{ann.kernel}/restart"):
        assert ann.ask(path, "POST").status == 405
    assert ann.ask(f"/api/kernels/{ann.kernel}", "DELETE").status == 405


def test_another_site_cannot_act_for_a_visitor(ann):
    for origin in ("http://elsewhere.invalid", "http://127.0.0.1:1", "null"):
        with pytest.raises(InvalidStatus, match="403"):
            ann.channel(origin=origin)
        assert ann.ask(f"/voila/api/shutdown/{ann.kernel}", "POST", Origin=origin).status == 403
    assert ann.ask(f"/voila/render/{NOTE}", **{"Sec-Fetch-Dest": "image"}).status == 403


def test_a_full_server_says_so_and_admits_again_when_a_page_closes(server, ann, bob):
    third, fourth = admitted(server), admitted(server)
    third.open(NOTE)
    refusal = fourth.ask(f"/voila/render/{NOTE}")
    assert (refusal.status, len(server.kernels())) == (503, 3)
    assert b"mrlab is full" in refusal.body
    third.leave()
    fourth.open(NOTE)
    fourth.leave()


def test_nothing_is_served_without_the_token(server, ann):
    stranger = Visitor(server)
    stranger.cookies = {"mrlab-visitor": ann.cookies["mrlab-visitor"]}
    for path in ("/", "/?token=", "/?token=%ff", f"/voila/render/{NOTE}", _assets.PLOTLY, f"/api/kernels/{ann.kernel}"):
        assert stranger.ask(path).status == 401
    with pytest.raises(InvalidStatus, match="401"):
        stranger.channel(ann.kernel)


def test_the_token_reaches_no_kernel_cookie_or_log(server, ann):
    for path, place in (
        (f"/voila/render/{NOTE}", f"/voila/render/{NOTE}"),
        ("//elsewhere.invalid", "/elsewhere.invalid"),
    ):
        assert ann.ask(path + OFFERED).headers["Location"] == place
    assert ann.ask("/missing" + OFFERED + "x").status == 404
    kernels = server.kernels()
    assert kernels
    assert not any("TOKEN" in name for kernel in kernels for name in kernel.environ() if name.startswith(("MR", "JU")))
    places = [server.output(), ann.cookies, *((kernel.environ(), kernel.cmdline()) for kernel in kernels)]
    assert not any(form in str(place) for place in places for form in (TOKEN, OFFERED[7:]))


def test_a_browser_is_asked_for_the_token_and_then_gets_its_page(page, server, ann, bob):
    page.goto(f"{server.url}voila/render/{NOTE}")
    page.get_by_label("Token").fill("a guess")
    page.get_by_role("button", name="Open").click()
    expect(page.get_by_text("That token is not right")).to_be_visible()
    page.get_by_label("Token").fill(TOKEN)
    page.get_by_role("button", name="Open").click()
    expect(page.get_by_role("textbox")).to_have_value("blank")
    assert "token" not in page.url


def test_scripts_are_cached_and_compressed_for_other_computers(ann):
    path, wants = f"{_assets.BUNDLES}/voila.js", {"Accept-Encoding": "gzip"}
    near, far = ann.ask(path, **wants), ann.ask(path, Host="mrlab.invalid", **wants)
    assert "immutable" in near.headers["Cache-Control"]
    assert gzip.decompress(far.body) == near.body


def test_an_open_page_outlasts_a_disconnected_one_but_not_for_ever(course):
    # A page counts as disconnected during its websocket's handshake, so DISCONNECTED must allow for that.
    with running(serve_course_command(course, DISCONNECTED=2, UNTOUCHED=6)) as server:
        stays, leaves = Visitor(server), Visitor(server)

        def is_kept(visitor):
            return visitor.ask(f"/api/kernels/{visitor.kernel}").status == 200

        leaves.open(NOTE)
        stays.open(NOTE)
        with stays.channel() as channel:
            widget_states(channel)
            with leaves.channel():
                pass
            wait_until(lambda: widget_states(channel) and not is_kept(leaves), "the disconnected page to be culled")
            assert is_kept(stays)
            touched = time.time()
            widget_states(channel)
            wait_until(lambda: not is_kept(stays), "the untouched page to be culled")
            assert time.time() - touched > 6


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has no 127.0.0.2")
def test_another_address_with_a_new_token(course):
    with running(serve_course_command(course, "--host", "127.0.0.2", "--token")) as server:
        (link,) = re.findall(r"http://127\.0\.0\.2:\d+(/\?token=\w{48})", server.output())
        assert fetch(server.url)[0] == 401
        visitor = Visitor(server)
        visitor.ask(link)
        assert visitor.ask("/").status == 200


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--host", "0.0.0.0"], "Add --token"),
        (["--host", "::"], "or --no-token"),
        (["--host", "0"], "Add --token"),
        (["--host", "0.0.0.0", "--token", " "], "token is empty"),
        (["--max-kernels", "0"], "1 or more"),
    ],
)
def test_unsafe_flags_are_refused_before_a_port_is_opened(flags, remedy, capsys, monkeypatch):
    monkeypatch.setattr(os, "environ", {**os.environ, "MRLAB_TOKEN": ""})
    monkeypatch.setattr("mrlab_widgets.serving.prepare_jupyter", lambda: None)
    monkeypatch.setattr("mrlab_widgets.serving._server.run_server", lambda *_: pytest.fail("it would have served"))
    assert main(["serve", *flags]) == 1
    assert remedy in capsys.readouterr().err


def test_going_without_a_token_is_possible_and_is_announced(monkeypatch):
    monkeypatch.setenv("MRLAB_TOKEN", "unused")
    access = Access.choose("0.0.0.0", token=False)
    assert not access.token
    assert "open to anyone who can reach this computer" in access.greeting(8866)


def test_a_websocket_has_time_to_answer_its_pings(tmp_path):
    """With a timeout of one interval, Jupyter closes a healthy connection at the first ping, too late for any test."""
    channel = WebSocketMixin()
    channel.settings = _config(tmp_path).Voila.tornado_settings
    assert channel.ping_timeout >= 2 * channel.ping_interval
