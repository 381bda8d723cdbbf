"""`mrlab lab`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mrlab.cli.commands._shared import server_flags

SUMMARY = "Copy the course to a folder, never overwriting work, and open JupyterLab there."


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER", help="default: mrlab-course")
    server_flags(parser)


def run(given: Namespace) -> int:
    from mrlab_widgets import serving

    return serving.lab(given.folder, given.port, not given.no_browser)
