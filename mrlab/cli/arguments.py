"""The commands and their flags."""

from argparse import ArgumentParser
from pathlib import Path
from typing import NoReturn

from mrlab.cli import commands
from mrlab.cli.sources import flag
from mrlab.data.options import OPTIONS
from mrlab.models import all_families


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def build_parser() -> ArgumentParser:
    # Abbreviated flags would stop working as soon as a new flag shared their beginning.
    parser = _Parser(prog="mrlab", description="Mark-recapture analysis.", allow_abbrev=False)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        sub = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=getattr(commands, name))
        return sub

    _server_flags(command("serve", "Serve the workbench, dashboards and lessons in the browser."))
    lab = command("lab", "Copy the course to a folder, never overwriting work, and open JupyterLab there.")
    lab.add_argument("folder", nargs="?", type=Path, metavar="FOLDER", help="default: mrlab-course")
    _server_flags(lab)
    _source_flags(command("check", "Show what was read from a file, and what looks wrong in it."))
    fit = command("fit", "Fit one model and show its estimates.")
    _model_flags(fit)
    _bayes_flags(fit)
    _source_flags(fit)
    return parser


def _server_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one")
    parser.add_argument("--no-browser", action="store_true", help="print the address without opening it")


def _source_flags(parser: ArgumentParser) -> None:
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


def _bayes_flags(parser: ArgumentParser) -> None:
    bayes = parser.add_argument_group("Bayesian fitting, which any of these flags asks for")
    bayes.add_argument("--bayes", action="store_true", help="sample the posterior, with vague priors by default")
    bayes.add_argument(
        "--prior", action="append", default=[], metavar="LABEL=PRIOR", help='such as "p=0.1 to 0.3"; repeatable'
    )
    bayes.add_argument("--chains", type=int, metavar="N", help="default 8")
    bayes.add_argument("--draws", type=int, metavar="N", help="from each chain; default: until the chains agree")


def _model_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--family", required=True, help=f"one of: {', '.join(all_families())}")
    parser.add_argument("--model", help='a model string such as "phi(t) p(.)", or a named model')
    parser.add_argument("--fix", action="append", default=[], metavar="LABEL=VALUE", help="hold a cell; repeatable")
    parser.add_argument(
        "--option", action="append", default=[], metavar="NAME=VALUE", help="an option of the family; repeatable"
    )
    parser.add_argument("--c-hat", type=float, default=1.0, metavar="X", help="multiply the variances by this")
    parser.add_argument("--level", type=float, default=0.95, metavar="X", help="of the intervals; default 0.95")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for whatever is random")
    parser.add_argument("--method", help="of maximising: direct (the default) or em")
    parser.add_argument("--starts", type=int, metavar="N", help="the number of starting points")
    parser.add_argument("--max-iterations", type=int, metavar="N", help="for each climb")
    parser.add_argument(
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="also write the results: .csv, .xlsx, .html (a report) or .json (a saved analysis); repeatable",
    )
