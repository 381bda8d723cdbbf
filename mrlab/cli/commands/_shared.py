"""Flags and output that several commands have in common."""

import json
from argparse import ArgumentParser

from mrlab.cli.sources import flag
from mrlab.data.options import OPTIONS


def server_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one")
    parser.add_argument("--no-browser", action="store_true", help="print the address without opening it")


def source_flags(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="a file, or the name of a bundled data set")
    parser.add_argument("--json", action="store_true", help="write JSON, and nothing else, to standard output")
    reading = parser.add_argument_group("reading the data")
    for option in OPTIONS.values():
        allowed = f" One of: {', '.join(option.choices)}." if option.choices else ""
        reading.add_argument(flag(option.name), help=(option.help + allowed).replace("%", "%%"))
    reading.add_argument(
        "--tag-life", metavar="FILE", help="The days that test tags lasted, with an optional column named censored."
    )
    reading.add_argument(
        "--time-covariate",
        action="append",
        default=[],
        metavar="NAME=X,Y,...",
        help="A value for each occasion or interval, for use in formulas. Repeatable.",
    )


def strict_json(document: object) -> str:
    return json.dumps(document, indent=2, allow_nan=False)
