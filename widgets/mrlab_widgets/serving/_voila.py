"""Voila, cut down to mrlab's pages."""

import asyncio
import json
import logging
import socket
import tempfile
import threading
import webbrowser
from typing import Any

from jupyter_server.base.handlers import JupyterHandler
from tornado import web
from tornado.httpserver import HTTPServer
from traitlets.config import Config
from voila.app import Voila
from voila.handler import BaseVoilaHandler
from voila.static_file_handler import AllowListFileHandler
from voila.tornado.contentshandler import VoilaContentsHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.treehandler import TornadoVoilaTreeHandler

from mrlab._paths import bundled
from mrlab_widgets import home
from mrlab_widgets.serving._startup import JUPYTER_CONFIG, LOOPBACK, claim_port, on_stop_signal

USUAL_PORT = 8866
# Closing a tab ends its kernel at once. This is for pages that vanish without a word, and is long enough for a
# laptop that sleeps through a break. An open page keeps its kernel, and so its analysis, however long it is idle.
CULL_AFTER_SECONDS = 1800
FILE_HANDLERS = (AllowListFileHandler, TornadoVoilaTreeHandler, VoilaContentsHandler)


class HomeHandler(JupyterHandler):
    """The home page has no widgets, so it is sent at once instead of waiting for a kernel."""

    @web.authenticated
    def get(self) -> None:
        self.finish(home.document(bundled("notebooks"), link_prefix=f"{self.base_url}voila/render/"))


class PageHandler(TornadoVoilaHandler):
    """Renders the notebooks that the home page lists, and nothing else."""

    @web.authenticated
    async def get(self, path: str | None = None) -> None:
        if path == home.HOME_NOTEBOOK:
            self.redirect(self.base_url)
            return
        if path not in home.page_paths(bundled("notebooks")):
            raise web.HTTPError(404)
        _ = self.xsrf_token  # Sets the cookie without which a closing tab may not shut its kernel down.
        await super().get(path)


class MissingHandler(BaseVoilaHandler):
    def get(self) -> None:
        raise web.HTTPError(404)


class PageServer(Voila):
    def init_handlers(self) -> list[Any]:
        kept = [
            (pattern, PageHandler if handler is TornadoVoilaHandler else handler, *options)
            for pattern, handler, *options in super().init_handlers()
            if handler not in FILE_HANDLERS
        ]
        missing = (".*", MissingHandler, {"voila_configuration": self.voila_configuration})
        return [(self.server_url, HomeHandler), *kept, missing]


def _config() -> Config:
    shared = json.loads((JUPYTER_CONFIG / "jupyter_server_config.json").read_text(encoding="utf-8"))
    config = Config(shared)
    # Refusing other host names stops a web page from reaching this server through a name of its own.
    config.Voila.tornado_settings = {**shared["ServerApp"]["tornado_settings"], "allow_remote_access": False}
    config.Voila.root_dir = str(bundled("notebooks"))
    config.Voila.config_file_paths = []  # Or a voila.py in the working folder would be run.
    config.Voila.log_level = logging.WARNING
    config.VoilaConfiguration.allow_template_override = "NO"
    config.VoilaConfiguration.allow_theme_override = "NO"
    config.KernelSpecManager.allowed_kernelspecs = {"python3"}
    config.MappingKernelManager.cull_idle_timeout = CULL_AFTER_SECONDS
    config.MappingKernelManager.cull_interval = max(1, CULL_AFTER_SECONDS // 30)
    return config


async def _serve_until_signalled(server: PageServer, listener: socket.socket, open_browser: bool) -> None:
    stopping = threading.Event()
    on_stop_signal(stopping.set)

    server.app = web.Application(**{**server.init_settings(), **server.tornado_settings})
    server.app.add_handlers(".*$", server.init_handlers())
    http = HTTPServer(server.app)
    listener.setblocking(False)
    http.add_socket(listener)

    url = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
    print(f"mrlab is running at {url}\nPress Ctrl-C to stop it.", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    try:
        while not stopping.is_set():  # Polled, because on Windows a signal does not wake the event loop.
            await asyncio.sleep(0.2)
    finally:
        http.stop()
        await server.kernel_manager.shutdown_all(now=True)


def run_voila(port: int | None, open_browser: bool) -> None:
    with claim_port(port, USUAL_PORT) as listener, tempfile.TemporaryDirectory(prefix="mrlab-") as connections:
        server = PageServer(config=_config(), connection_dir=connections)
        server.initialize([])
        # Signatures vouch for stored outputs, which Voila discards.
        server.log.addFilter(lambda record: "is not trusted" not in record.getMessage())
        asyncio.run(_serve_until_signalled(server, listener, open_browser))
