"""`mrlab serve`."""

from argparse import ArgumentParser, Namespace

from mrlab.cli.commands._shared import server_flags

SUMMARY = "Serve the workbench, dashboards and lessons in the browser."


def add_flags(parser: ArgumentParser) -> None:
    server_flags(parser)


def run(given: Namespace) -> int:
    from mrlab_widgets import serving

    return serving.serve(given.port, not given.no_browser)
