"""The notebook extension: `%load_ext mrlab` adds `%mrlab` and `%fit`. Their docstrings are their `?` help."""

import functools
import inspect
import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import pandas as pd
from IPython.core.error import UsageError
from IPython.core.magic import Magics, line_magic, magics_class, needs_local_scope

import mrlab
from mrlab.cli.sources import assignments, data_from, flag, source_flags
from mrlab.data.base import Data
from mrlab.data.options import OPTIONS
from mrlab.engine.specification import chosen_options
from mrlab.errors import MrlabError, choices, quoted
from mrlab.models import family_named

# Not shlex, which would choke on the prime of "model 0'" and eat the backslashes of a Windows path.
_WORD = re.compile(r"""(--[\w-]+=)?(?:"([^"]*)"|'(.*?)'(?!\S)|(\S+))""")
_HOLDS_DATA = (Data, pd.DataFrame, str, os.PathLike)
_MISSING = object()


class _Parser(ArgumentParser):
    """Takes a source, the flags that `mrlab check` reads it with, and any further words."""

    def __init__(self, magic: str) -> None:
        super().__init__(prog=magic, add_help=False, allow_abbrev=False)
        source_flags(self)
        self.add_argument("words", nargs="*")

    def error(self, message: str) -> NoReturn:
        raise MrlabError(f"{message[0].upper()}{message[1:]}. Run {self.prog}? for help.")

    def read(self, line: str) -> Namespace:
        given = self.parse_intermixed_args(["".join(parts) for parts in _WORD.findall(line)])
        if given.json:
            self.error("--json is for the command line")
        return given


def _friendly(magic: Callable[..., Any]) -> Callable[..., Any]:
    """Drops a trailing comment, answers --help, and shows an error as one line instead of a traceback."""

    @functools.wraps(magic)
    def run(self: Magics, line: str, local_ns: Mapping[str, Any] | None = None) -> Any:
        line = line[: next((word.start() for word in _WORD.finditer(line) if word[0][0] == "#"), None)].strip()
        if line in ("-h", "--help"):
            print(inspect.getdoc(magic))
            return None
        try:
            return magic(self, line, {**(self.shell.user_ns if self.shell else {}), **(local_ns or {})})
        except MrlabError as error:
            raise UsageError(str(error)) from None

    return needs_local_scope(run)


@magics_class
class MrlabMagics(Magics):
    @line_magic
    @_friendly
    def mrlab(self, line: str, names: Mapping[str, Any]) -> Any:
        """Open the workbench on some data, or open one of the course's labs.

        %mrlab                          the workbench, on an example
        %mrlab fish                     on a variable: a data set, a fit, a DataFrame or a path
        %mrlab "my fish.csv"            on a file
        %mrlab mine.inp --groups m,f    with any reading flag of `mrlab check`
        %mrlab flounder                 on a bundled data set
        %mrlab two_catches              a lab
        %mrlab lab pond                 a lab, even if a variable or a file has its name
        %mrlab lab                      the names of the labs

        After `bench = %mrlab fish`, run `bench` to show it. `bench.fit` is then the model on screen.
        """
        from mrlab_widgets import Workbench, labs

        if not line:
            return Workbench()
        if line == "lab":
            print("Open a lab with %mrlab NAME:", ", ".join(labs.names()))
            return None
        given = _Parser("%mrlab").read(line)
        if given.source == "lab" and len(given.words) == 1:
            return labs.lab(given.words[0])
        if given.words:
            raise MrlabError('%mrlab takes one name. If a file\'s name has spaces, quote it: %mrlab "my fish.csv".')
        if given.source in labs.names() and _source(given.source, names) is None:
            return labs.lab(given.source)
        if _is_bundled(given.source, names) and not _reading_flags(given):
            return Workbench(given.source)  # By name, it opens on the data set's own model.
        return Workbench(_data(given, names, labs.names()))

    @line_magic
    @_friendly
    def fit(self, line: str, names: Mapping[str, Any]) -> Any:
        """Fit one model: %fit DATA [FAMILY] [MODEL] [FLAGS]

        %fit fish cjs phi(t) p(.)
        %fit lake_trout_annual brownie model 1
        %fit mine.inp cjs phi(g) p(t) --groups m,f --fix p[7]=1
        best = %fit fish cjs {model}    keeps the fit; braces insert a Python variable

        DATA     a variable, a file or a bundled data set
        FAMILY   one of mrlab.families(); optional for a bundled data set, or if only one suits the data
        MODEL    a model string or a named model; by default the family's own

        --fix LABEL=VALUE      hold a cell at a value; repeatable
        --option NAME=VALUE    an option of the family; repeatable
        --c-hat X              multiply the variances by this
        --level X              of the intervals; 0.95 by default
        --seed N               for whatever is random

        --family, --model and the reading flags work as they do for the command `mrlab fit`.
        """
        if not line:
            raise MrlabError(
                "Name the data, a family and a model, as in %fit fish cjs phi(t) p(.). Run %fit? for help."
            )
        parser = _Parser("%fit")
        for name, kind in {"family": str, "model": str, "c_hat": float, "level": float, "seed": int}.items():
            parser.add_argument(flag(name), type=kind)
        for name in ("fix", "option"):
            parser.add_argument(flag(name), action="append", default=[])
        given = parser.read(line)
        data = _data(given, names, [])
        family, model = _family_and_model(given, data, _is_bundled(given.source, names))
        keywords: dict[str, Any] = chosen_options(family_named(family), assignments(given.option, "--option", "a=b"))
        keywords |= {name: value for name in ("c_hat", "level", "seed") if (value := getattr(given, name)) is not None}
        keywords |= {"fix": assignments(given.fix, "--fix", "p[2]=1")} if given.fix else {}
        return mrlab.fit(data, family, model, **keywords)


def _variable(name: str, names: Mapping[str, Any]) -> Any:
    """A variable, or an attribute of one such as sheet.data. Nothing is evaluated."""
    first, *attributes = name.split(".")
    value = names.get(first, _MISSING)
    for attribute in attributes:
        value = getattr(value, attribute, _MISSING)
    return value


def _source(name: str, names: Mapping[str, Any]) -> Any:
    """What a name stands for, or None. A variable comes first, but fish.csv is a file before it is a column of fish."""
    path, value = os.path.expanduser(name), _variable(name, names)
    if isinstance(getattr(value, "data", None), Data):  # A fit, a posterior or a worksheet
        value = value.data
    if isinstance(value, _HOLDS_DATA) and ("." not in name or not os.path.isfile(path)):
        return value
    return path if os.path.isfile(path) or name in mrlab.datasets.names() else None


def _is_bundled(name: str, names: Mapping[str, Any]) -> bool:
    source = _source(name, names)
    return isinstance(source, str) and source == name and name in mrlab.datasets.names() and not os.path.isfile(name)


def _reading_flags(given: Namespace) -> list[str]:
    return [name for name in (*OPTIONS, "tag_life", "time_covariate") if getattr(given, name) not in (None, [])]


def _data(given: Namespace, names: Mapping[str, Any], labs: list[str]) -> Data:
    name, source = given.source, _source(given.source, names)
    if isinstance(source, str | os.PathLike):
        return data_from(Namespace(**vars(given) | {"source": os.path.expanduser(source)}))
    if source is None:
        if (value := _variable(name, names)) is not _MISSING:
            raise MrlabError(
                f"{name} is of type {type(value).__name__}, not data. Give a data set, a fit, a DataFrame or a file."
            )
        own = [key for key, value in names.items() if isinstance(value, Data | pd.DataFrame) and key[0] != "_"]
        kinds = "variable, file, bundled data set or lab" if labs else "variable, file or bundled data set"
        raise MrlabError(
            f"There is no {kinds} {quoted(name, 200)}. Files are looked for in {os.getcwd()}. "
            + choices(name, [*own, *mrlab.datasets.names(), *labs])
        )
    options = {option: getattr(given, option) for option in _reading_flags(given)}
    if isinstance(source, pd.DataFrame) and "time_covariate" not in options:
        return mrlab.read(source, **{"name": name} | options)
    if options:
        raise MrlabError(f"{flag(list(options)[-1])} is for reading a file, and {name} is a variable. Leave it out.")
    return source


def _family_and_model(given: Namespace, data: Data, bundled: bool) -> tuple[str, str | None]:
    words, family, suited = list(given.words), given.family, mrlab.families(data)
    if family is None and words and words[0].isidentifier() and not _is_named_model(" ".join(words), suited):
        family = family_named(words.pop(0)).name
    if family is None and bundled:
        family = str(mrlab.datasets.catalogue().set_index("name").loc[given.source, "family"])
    if family is None and len(suited) != 1:
        raise MrlabError(
            f"Name a family after the data, as in %fit {given.source} {suited[0]}. "
            f"These suit the data: {', '.join(suited)}."
        )
    if words and given.model is not None:
        raise MrlabError(f"There are two models: {quoted(' '.join(words))} and {quoted(given.model)}. Give one.")
    return family or suited[0], " ".join(words) or given.model


def _is_named_model(text: str, families: list[str]) -> bool:
    return any(text.casefold() == name.casefold() for family in families for name in family_named(family).named_models)
