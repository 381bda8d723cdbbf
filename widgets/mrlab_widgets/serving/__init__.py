"""Starts the two front ends: Voila for the pages, JupyterLab for a student's copy of the course."""

from pathlib import Path

from mrlab.errors import MrlabError
from mrlab_widgets.serving._startup import LOOPBACK, prepare_jupyter

__all__ = ["lab", "serve"]

PREHEAT = 2
MAX_KERNELS = 30


def serve(
    port: int | None = None,
    open_browser: bool = True,
    *,
    host: str = LOOPBACK,
    token: str | bool | None = None,
    preheat: int = PREHEAT,
    max_kernels: int = MAX_KERNELS,
) -> int:
    """Serve the home page, dashboards and lessons until interrupted; return the exit status.

    Without a port, the first free one from 8866 is used. Port 0 lets the system choose. A host other than loopback
    needs a `token`: the token itself, True to have one made, or False to go without.
    """
    if preheat < 0 or max_kernels < 1:
        raise MrlabError("--preheat must be 0 or more, and --max-kernels 1 or more.")
    prepare_jupyter()
    from mrlab_widgets.serving._access import Access

    access = Access.choose(host, token)
    from mrlab_widgets.serving._server import run_server

    run_server(access, port, open_browser, min(preheat, max_kernels), max_kernels)
    return 0


def lab(folder: Path | None = None, port: int | None = None, open_browser: bool = True) -> int:
    """Copy the course to a folder and run JupyterLab there until interrupted; return the exit status.

    The folder defaults to ./mrlab-course, and files already in it are left alone. Ports start from 8888.
    """
    prepare_jupyter()
    from mrlab_widgets.serving._lab import run_lab

    run_lab(Path(folder or "mrlab-course"), port, open_browser)
    return 0
