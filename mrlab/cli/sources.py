"""A command's SOURCE and reading flags, and the data set that they name."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping
from typing import Any

from mrlab import datasets
from mrlab.data.base import Data
from mrlab.data.options import OPTIONS, AmbiguityError, parse_options
from mrlab.data.reading import read
from mrlab.errors import DataError, MrlabError, choices, quoted


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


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


def assignments(texts: Iterable[str], flag_name: str, example: str) -> dict[str, str]:
    """Repeated NAME=VALUE flags as a dictionary. A name may itself hold an equals sign, as in phi[age=0]."""
    pairs = {}
    for text in texts:
        name, _, value = text.rpartition("=")
        if not (name.strip() and value.strip()):
            raise MrlabError(f'Cannot read {flag_name} {quoted(text)}. Write it as {flag_name} "{example}".')
        pairs[name.strip()] = value.strip()
    return pairs


def data_from(given: Namespace) -> Data:
    options = {name: getattr(given, name) for name in OPTIONS if getattr(given, name) is not None}
    if given.source in datasets.names() and not os.path.isfile(given.source):
        data = _bundled(given.source, options)
    elif not os.path.exists(given.source):
        raise DataError(
            f"There is no file {quoted(given.source, 200)}, and no bundled data set of that name. "
            + choices(given.source, datasets.names())
        )
    else:
        data = _file(given.source, options)
    if given.tag_life is not None:
        data = data.attach(tag_life=given.tag_life)
    columns = assignments(given.time_covariate, "--time-covariate", "flood=0,1,1,0")
    added = {name: values.split(",") for name, values in columns.items()}
    return data.replace(time_covariates={**data.time_covariates, **added}) if added else data


def _bundled(name: str, options: Mapping[str, str]) -> Data:
    for option in options.keys() - {"intervals", "name"}:
        raise DataError(f"{flag(option)} is for reading a file, and {name} is a bundled data set. Leave it out.")
    return datasets.load(name).replace(**parse_options(options))


def _file(path: str, options: Mapping[str, str]) -> Data:
    try:
        return read(path, **options)
    except AmbiguityError as error:
        ways = [
            " ".join(f"{flag(name)} {shlex.quote(_flag_value(value))}" for name, value in answer.items())
            + f" ({label})"
            for label, answer in error.answers.items()
        ]
        raise DataError(f"{error.question} Settle it with {' or '.join(ways)}.") from None


def _flag_value(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
