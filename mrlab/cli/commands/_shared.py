"""Flags and output that several commands have in common."""

import json
from argparse import ArgumentParser


def server_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one")
    parser.add_argument("--no-browser", action="store_true", help="print the address without opening it")


def strict_json(document: object) -> str:
    return json.dumps(document, indent=2, allow_nan=False)
