"""The parser, put together from the modules in `commands`."""

import importlib
import pkgutil
from argparse import ArgumentParser
from typing import NoReturn

from mrlab.cli import commands


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def build_parser() -> ArgumentParser:
    # Abbreviated flags would stop working as soon as a new flag shared their beginning.
    parser = _Parser(prog="mrlab", description="Mark-recapture analysis.", allow_abbrev=False)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for found in pkgutil.iter_modules(commands.__path__):
        if not found.name.startswith("_"):
            command = importlib.import_module(f"{commands.__name__}.{found.name}")
            sub = subparsers.add_parser(
                found.name, help=command.SUMMARY, description=command.SUMMARY, allow_abbrev=False
            )
            sub.set_defaults(run=command.run)
            command.add_flags(sub)
    return parser
