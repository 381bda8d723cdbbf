"""A student's own copy of the course, opened in JupyterLab."""

import logging
import os
import secrets
import warnings
from pathlib import Path

import nbformat
from jupyterlab.labapp import LabApp
from nbformat.sign import NotebookNotary

from mrlab._paths import bundled
from mrlab.errors import MrlabError
from mrlab_widgets import home
from mrlab_widgets.serving._startup import LOOPBACK, claim_port, on_stop_signal

USUAL_PORT = 8888


def copy_course(course: Path, folder: Path) -> list[Path]:
    """Copy the files that the folder lacks, and return the copies."""
    if folder.resolve().is_relative_to(course.resolve()) and folder.resolve() != course.resolve():
        raise MrlabError(f"{folder} is inside the course itself. Name a folder somewhere else.")
    copies = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source in sorted(course.rglob("*")):
            relative = source.relative_to(course)
            if source.is_file() and not any(part.startswith((".", "__")) for part in relative.parts):
                (folder / relative).parent.mkdir(parents=True, exist_ok=True)
                if _create(folder / relative, source.read_bytes()):
                    copies.append(folder / relative)
    except OSError as error:
        cause = f"{error.filename} is a file" if isinstance(error, FileExistsError) else error.strerror
        raise MrlabError(f"Cannot copy the course to {folder}: {cause}. Name a folder that you can write to.") from None
    return copies


def _create(path: Path, content: bytes) -> bool:
    """Write a new file, which is writable even if the installed original is not. False if the name is taken."""
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    except BaseException:
        path.unlink(missing_ok=True)  # The next run would take half a lesson for the student's work.
        raise
    return True


def _trust(copies: list[Path]) -> None:
    """Sign fresh copies, as `jupyter trust` does, so that their stored tables keep their styling."""
    notary = NotebookNotary()
    for path in copies:
        if path.suffix == ".ipynb":
            notary.sign(nbformat.read(path, nbformat.NO_CONVERT))
    notary.store.close()


def run_lab(folder: Path, port: int | None, open_browser: bool) -> None:
    with claim_port(port, USUAL_PORT) as listener:  # First, so that a busy port leaves no folder behind.
        port = listener.getsockname()[1]
        course, folder = bundled("notebooks"), folder.expanduser().resolve()
        copies = copy_course(course, folder)
        _trust(copies)
    print(f"The course is in {folder} (files added: {len(copies)}; overwritten: none).", flush=True)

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
    start = next((path for path in home.page_paths(course) if home.is_lesson(path)), None)
    # A returning student gets back the tabs that were open instead.
    if start and folder / start in copies:
        options.append(f"--LabApp.default_url=/lab/tree/{start}")
    warnings.filterwarnings("ignore", "ServerApp.token config")  # Set off by one of Jupyter's own extensions.
    server = LabApp.initialize_server(options)
    on_stop_signal(lambda: server.stop(from_signal=True))  # Jupyter's own Ctrl-C may leave kernels running.
    greeting = f"JupyterLab is running at http://{LOOPBACK}:{port}/?token={token}\nPress Ctrl-C to stop it."
    server.io_loop.add_callback(print, greeting, flush=True)  # Once the port is open.
    server.start()
