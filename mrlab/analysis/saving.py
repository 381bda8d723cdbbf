"""Saved analyses: data, models and results as versioned JSON. The format is described in docs/saving.md."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import IO, Any

from mrlab.analysis.contents import Contents, Results, contents_of
from mrlab.analysis.encoding import decode, encode
from mrlab.data.atomic import Target, write_bytes
from mrlab.data.base import Data
from mrlab.engine.fit import Fit
from mrlab.engine.sampled_fit import SampledFit
from mrlab.errors import DataError, MrlabError, quoted
from mrlab.fitting import fit
from mrlab.inference.comparison import Comparison

FORMAT = "mrlab analysis"
VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A reopened analysis. The models are fitted afresh; `saved_results` keeps each one's results as they were stored.

    `notes` name any model whose results have changed since, or that can no longer be fitted. A fit by sampling is
    not repeated, but comes back as it was stored.
    """

    data: Data
    fits: tuple[Fit, ...]
    names: tuple[str, ...]
    comparison: Comparison | None
    saved_results: Mapping[str, Mapping[str, Any]]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([f"Analysis of {self.data.title}", *(f"  {name}" for name in self.names), *self.notes])


def save(results: Results | Data, target: Target) -> None:
    """Store a fit, several fits or a comparison, with the data. A file is replaced whole or not at all."""
    write_bytes(target, saved_bytes(results))


def saved_bytes(results: Results | Data) -> bytes:
    contents = Contents({}) if isinstance(results, Data) else contents_of(results)
    data_sets = [results] if isinstance(results, Data) else contents.data_sets

    def entry(name: str, one: Fit | SampledFit) -> dict[str, Any]:
        model = {"family": one.family, "model": one.model, "arguments": encode(one.arguments)}
        return {"name": name, "data": data_sets.index(one.data)} | model

    document = {
        "format": FORMAT,
        "version": VERSION,
        "criterion": contents.comparison.criterion if contents.comparison else "AICc",
        "data": [encode(data) for data in data_sets],
        "models": [entry(name, one) | {"results": one.to_dict()} for name, one in contents.fits.items()]
        + [entry(name, one) | {"sampled": one._stored()} for name, one in contents.sampled.items()],
    }
    return json.dumps(document, allow_nan=False).encode("ascii") + b"\n"


def load(source: str | os.PathLike[str] | bytes | IO[Any]) -> Analysis:
    """Reopen what `save` stored."""
    document = _document(source)
    try:
        return _reopen(document)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise DataError(f"The saved analysis is damaged ({quoted(error)}). Use an earlier copy.") from None


def is_saved_analysis(content: bytes) -> bool:
    return content[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and f'"{FORMAT}"'.encode() in content


def _document(source: Any) -> dict[str, Any]:
    try:
        if isinstance(source, str | os.PathLike):
            source = Path(source).expanduser().read_bytes()
        elif hasattr(source, "read"):
            if source.seekable():
                source.seek(0)
            source = source.read()
        document = json.loads(bytes(source) if isinstance(source, memoryview) else source)
    except OSError as error:
        raise DataError(f"Cannot open {quoted(source, 200)}: {error.strerror}.") from None
    except (TypeError, ValueError, RecursionError):
        raise DataError("This is not a saved analysis, or it is incomplete. For a data file use mrlab.read.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError("This file is JSON, but not an analysis saved by mrlab.")
    if document.get("version") != VERSION:
        raise DataError(
            f"This analysis has format version {quoted(document.get('version'))}, and this mrlab reads version "
            f"{VERSION}. Update mrlab."
        )
    return document


def _reopen(document: Mapping[str, Any]) -> Analysis:
    data_sets = [decode(data) for data in document["data"]]
    if not all(isinstance(data, Data) for data in data_sets):
        raise ValueError("no data")
    fits: dict[str, Any] = {}
    saved, notes = {}, []
    for entry in document["models"]:
        name = str(entry["name"])
        if "sampled" in entry:
            made = (data_sets[entry["data"]], entry["family"], entry["model"], decode(entry["arguments"]))
            fits[name] = SampledFit._restored(*made, entry["sampled"])
            saved[name] = fits[name].to_dict()
            continue
        saved[name] = entry["results"]
        try:
            fits[name] = fit(data_sets[entry["data"]], entry["family"], entry["model"], **decode(entry["arguments"]))
        except MrlabError as error:
            notes.append(f"{name} can no longer be fitted, though its saved results are kept. {error}")
            continue
        if changed := _first_change(saved[name], fits[name].to_dict()):
            notes.append(f"{name} now gives a different {changed} from the one saved. The saved results are kept.")
    comparison = contents_of(fits, document["criterion"]).comparison if fits else None
    return Analysis(data_sets[0], tuple(fits.values()), tuple(fits), comparison, MappingProxyType(saved), tuple(notes))


def _first_change(saved: Mapping[str, Any], fresh: Mapping[str, Any]) -> str:
    """What differs by more than another machine's rounding could explain."""
    if abs(saved["loglik"] - fresh["loglik"]) > 1e-3:
        return "log-likelihood"
    if saved["n_parameters"] != fresh["n_parameters"]:
        return "number of parameters"
    now = {row["label"]: row for row in fresh["estimates"]}
    for row in saved["estimates"]:
        for column, what in (("estimate", "estimate"), ("se", "standard error")):
            old, new = row[column], now.get(row["label"], {}).get(column)
            if (old is None) != (new is None) or (
                old != new and not math.isclose(old, new, rel_tol=1e-3, abs_tol=1e-6)
            ):
                return f"{what} of {row['label']}"
    return ""
