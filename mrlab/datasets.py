"""The bundled data sets, and the values published for them."""

import functools
import json
import tomllib
from typing import Any

import pandas as pd

from mrlab._paths import bundled
from mrlab.data.base import Data
from mrlab.data.reading import read
from mrlab.engine.sampled_fit import SampledFit
from mrlab.errors import DataError, choices, quoted

__all__ = ["catalogue", "load", "names", "posteriors", "published"]


def names() -> list[str]:
    return sorted(_entries())


def catalogue() -> pd.DataFrame:
    """Each data set's name, description, source and family, a model to begin with, and whether it is simulated."""
    columns = ["description", "source", "family", "model", "simulated"]
    return pd.DataFrame([{"name": name} | {key: _entries()[name].get(key, "") for key in columns} for name in names()])


def load(name: str) -> Data:
    if name not in _entries():
        raise DataError(f"There is no data set {quoted(name)}. {choices(str(name), names())}")
    entry = _entries()[name]
    data = read(bundled("datasets") / entry.get("file", f"{name}.csv"), **entry.get("read", {}))
    data = data.attach(**{key: bundled("datasets") / file for key, file in entry.get("attach", {}).items()})
    described = {"name": name, "source": entry["source"], "simulated": entry["simulated"]}
    return data.replace(**described, notes=entry.get("notes", ()), **entry.get("set", {}))


def posteriors(name: str, *, priors: str | None = None) -> dict[str, SampledFit]:
    """Stored fits to a data set whose models take a minute each to sample, by name.

    With `priors`, such as "smooth", just the fits made with those, by model.
    """
    data = load(name)
    if "posteriors" not in _entries()[name]:
        raise DataError(f"No posteriors are stored for {name}. Fit a model with mrlab.fit.")
    stored = json.loads((bundled("datasets") / _entries()[name]["posteriors"]).read_text(encoding="utf-8"))
    fits = [SampledFit._restored(data, **entry) for entry in stored]
    if not (chosen := [fit for fit in fits if priors in (None, fit.arguments["priors"])]):
        raise DataError(f"No such fit is stored. There are: {'; '.join(fit.name for fit in fits)}.")
    return {fit.model if priors else fit.name: fit for fit in chosen}


def published(source: str, table: str) -> pd.DataFrame:
    """One printed table's values, for comparison only: `published("Premarathna", "2.2")`.

    The columns are model, quantity and published, the last as text so that the printed digits are kept.
    """
    files = {path.stem: path for path in sorted((bundled("datasets") / "published").glob("*.csv"))}
    author = (str(source).lower().split() or [""])[0]
    if author not in files:
        raise DataError(f"There are no published values from {quoted(source)}. {choices(author, files)}")
    values = pd.read_csv(files[author], dtype=str, keep_default_na=False)
    if table not in set(values["table"]):
        raise DataError(f"There is no table {quoted(table)}. {choices(str(table), values['table'].unique())}")
    return values[values["table"] == table].drop(columns="table").reset_index(drop=True)


@functools.cache
def _entries() -> dict[str, dict[str, Any]]:
    """Each data set has a TOML file: its provenance, how to `read` it, and what to `attach` to it and `set` on it."""
    files = bundled("datasets").glob("*.toml")
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in files}
