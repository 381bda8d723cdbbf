"""`mrlab check`."""

from argparse import ArgumentParser, Namespace

import mrlab
from mrlab.cli.commands._shared import strict_json
from mrlab.cli.sources import data_from, source_flags

SUMMARY = "Show what was read from a file, and what looks wrong in it."


def add_flags(parser: ArgumentParser) -> None:
    source_flags(parser)


def run(given: Namespace) -> int:
    summary = mrlab.check(data_from(given))
    print(strict_json(summary.to_dict()) if given.json else summary.to_text())
    return 0
