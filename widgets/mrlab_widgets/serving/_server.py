"""Voila, cut down to mrlab's pages. It answers only the routes listed here."""

import asyncio
import json
import logging
import os
import socket
import tempfile
import threading
import webbrowser
from pathlib import Path

from jinja2 import FileSystemBytecodeCache
from tornado import web
from tornado.httpserver import HTTPServer
from traitlets.config import Config
from voila.app import Voila
from voila.utils import get_page_config

from mrlab._paths import bundled
from mrlab_widgets.serving import _assets, _channel, _kernels, _pages
from mrlab_widgets.serving._access import Access
from mrlab_widgets.serving._startup import JUPYTER_CONFIG, claim_port, on_stop_signal

USUAL_PORT = 8866
TEMPLATE = "mrlab"
KERNEL_ID = r"(?P<kernel_id>[0-9a-f-]{36})"
ROUTES = [
    web.url("/", _pages.HomeHandler),
    web.url(f"{_pages.PAGES}(.*)", _pages.PageHandler),
    web.url(f"/api/kernels/{KERNEL_ID}", _channel.StatusHandler),
    web.url(f"/api/kernels/{KERNEL_ID}/channels", _channel.ChannelHandler),
    web.url(f"/voila/api/shutdown/{KERNEL_ID}", _channel.LeaveHandler),
    web.url(".*", _assets.AssetHandler),
]
LONGEST_SOCKET_FOLDER = 50  # A socket's whole path must fit in 103 bytes.


def _config(scratch: Path) -> Config:
    shared = json.loads((JUPYTER_CONFIG / "jupyter_server_config.json").read_text(encoding="utf-8"))
    config = Config(shared)
    config.Voila.tornado_settings = shared["ServerApp"]["tornado_settings"]
    config.Voila.root_dir = str(bundled("notebooks"))
    config.Voila.config_file_paths = []  # Or a voila.py in the working folder would be run.
    config.Voila.log_level = logging.WARNING
    config.VoilaConfiguration.template = TEMPLATE
    config.VoilaConfiguration.allow_template_override = "NO"
    config.VoilaConfiguration.allow_theme_override = "NO"
    config.VoilaConfiguration.extension_allowlist = _assets.EXTENSIONS
    config.VoilaConfiguration.resources = {"plotly_url": _assets.PLOTLY}
    # Tracebacks show paths and source, so they go to the terminal only.
    config.VoilaConfiguration.show_tracebacks = False
    config.VoilaExecutor.cell_error_instruction = "The terminal that runs the server has the details."
    config.MappingKernelManager.allow_tracebacks = False
    config.KernelManager.autorestart = False  # A restarted kernel would have none of its page's widgets.
    # Socket files in a private folder: no other account reaches them, and kernels cannot race each other for ports.
    if os.name == "posix" and len(os.fsencode(scratch)) <= LONGEST_SOCKET_FOLDER:
        config.KernelManager.transport = "ipc"
    return config


def _application(scratch: Path, access: Access, port: int, preheat: int, max_kernels: int) -> web.Application:
    voila = Voila(config=_config(scratch), connection_dir=str(scratch))
    voila.initialize([])
    # Tornado misreads Jupyter's own ping settings. Obeying this warning would close every websocket after 30 s.
    logging.getLogger("tornado.general").addFilter(lambda record: "websocket_ping_timeout" not in record.getMessage())
    settings = {**voila.init_settings(), **voila.tornado_settings}
    voila.kernel_manager.allowed_message_types = _channel.WIDGET_MESSAGES
    page_config = get_page_config("/", settings, voila.log, voila.voila_configuration)
    return web.Application(
        ROUTES,
        **settings,
        access=access,
        port=port,
        notebooks=Path(voila.root_dir),
        assets=_assets.find_assets(TEMPLATE),
        kernels=_kernels.Kernels(voila.kernel_manager, preheat, max_kernels, scratch),
        page_config={**page_config, "fullStaticUrl": _assets.BUNDLES},
        compiled_templates=FileSystemBytecodeCache(str(scratch)),  # Voila would compile them for every visit.
        log_function=lambda _: None,  # An address may hold the token.
    )


async def _serve_until_signalled(application: web.Application, listener: socket.socket, open_browser: bool) -> None:
    stopping = threading.Event()
    on_stop_signal(stopping.set)
    access, port, kernels = (application.settings[name] for name in ("access", "port", "kernels"))
    http = HTTPServer(application, max_body_size=2**16)  # Uploads go through the websocket.
    listener.setblocking(False)
    http.add_socket(listener)
    try:
        await kernels.tend()
        print(access.greeting(port), flush=True)
        if open_browser:
            # Without the token, which other accounts could read in the browser's command line.
            threading.Thread(target=webbrowser.open, args=[access.link(port, with_token=False)], daemon=True).start()
        while not stopping.is_set():  # Polled, because on Windows a signal does not wake the event loop.
            await asyncio.sleep(0.2)
            try:
                await kernels.tend()
            except Exception:  # Out of memory or of processes, say. The open pages still work.
                application.settings["voila"].log.exception("Could not start or end a kernel")
                await asyncio.sleep(5)
    finally:
        http.stop()
        await kernels.close()


def run_server(access: Access, port: int | None, open_browser: bool, preheat: int, max_kernels: int) -> None:
    with (
        claim_port(port, USUAL_PORT, access.address) as listener,
        tempfile.TemporaryDirectory(prefix="mrlab-", ignore_cleanup_errors=True) as scratch,
    ):
        application = _application(Path(scratch), access, listener.getsockname()[1], preheat, max_kernels)
        asyncio.run(_serve_until_signalled(application, listener, open_browser))
