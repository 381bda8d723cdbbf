"""Starts the two front ends: Voila for the pages, JupyterLab for a student's copy of the course."""

from pathlib import Path

from mrlab_widgets.serving._startup import prepare_jupyter

__all__ = ["lab", "serve"]


def serve(port: int | None = None, open_browser: bool = True) -> int:
    """Serve the home page, dashboards and lessons on loopback until interrupted; return the exit status.

    Without a port, the first free one from 8866 is used. Port 0 lets the system choose.
    """
    prepare_jupyter()
    from mrlab_widgets.serving._voila import run_voila

    run_voila(port, open_browser)
    return 0


def lab(folder: Path | None = None, port: int | None = None, open_browser: bool = True) -> int:
    """Copy the course to a folder and run JupyterLab there until interrupted; return the exit status.

    The folder defaults to ./mrlab-course, and files already in it are left alone. Ports start from 8888.
    """
    prepare_jupyter()
    from mrlab_widgets.serving._lab import run_lab

    run_lab(Path(folder or "mrlab-course"), port, open_browser)
    return 0
