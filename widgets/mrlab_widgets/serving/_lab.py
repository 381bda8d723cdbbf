"""A student's own copy of the course, opened in JupyterLab."""

import logging
import os
import secrets
import warnings
from pathlib import Path

from jupyterlab.labapp import LabApp

from mrlab._paths import bundled
from mrlab_widgets.serving._own_copy import fill, first_lesson, news
from mrlab_widgets.serving._startup import LOOPBACK, claim_port, on_stop_signal

USUAL_PORT = 8888


def run_lab(folder: Path, port: int | None, open_browser: bool) -> None:
    with claim_port(port, USUAL_PORT) as listener:  # First, so that a busy port leaves no folder behind.
        port = listener.getsockname()[1]
        folder = folder.expanduser().resolve()
        copied = fill(folder)
    print(f"The course is in {folder} (files added: {len(copied.added)}; overwritten: none).", flush=True)
    if notice := news(copied, "run this command again"):
        print(notice, flush=True)

    token = os.environ.get("JUPYTER_TOKEN") or secrets.token_hex(24)
    options = [
        f"--IdentityProvider.token={token}",
        f"--ServerApp.ip={LOOPBACK}",
        f"--ServerApp.port={port}",
        "--ServerApp.port_retries=0",
        f"--ServerApp.root_dir={folder}",
        f"--ServerApp.open_browser={open_browser}",
        f"--Application.log_level={logging.WARNING}",
        "--ServerApp.allow_root=True",
    ]
    start = first_lesson(bundled("notebooks"))
    # A returning student gets back the tabs that were open instead.
    if folder / start in copied.added:
        options.append(f"--LabApp.default_url=/lab/tree/{start}")
    warnings.filterwarnings("ignore", "ServerApp.token config")  # Set off by one of Jupyter's own extensions.
    server = LabApp.initialize_server(options)
    on_stop_signal(lambda: server.stop(from_signal=True))  # Jupyter's own Ctrl-C may leave kernels running.
    greeting = f"JupyterLab is running at http://{LOOPBACK}:{port}/?token={token}\nPress Ctrl-C to stop it."
    server.io_loop.add_callback(print, greeting, flush=True)  # Once the port is open.
    server.start()
