"""Data sets and designs as plain JSON values, and back. Decoding builds only mrlab's own types."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Data
from mrlab.engine.structures import DesignMatrix, Pim
from mrlab.engine.views import json_ready
from mrlab.errors import DataError, quoted
from mrlab.models import all_families


def encode(value: Any) -> Any:
    """Every object carries its `type`, so that no name of a user's can be mistaken for one."""
    if isinstance(value, Data):
        return {"type": "data", "kind": value.kind, "arguments": _encoded(value._arguments())}
    if isinstance(value, Pim):
        return {"type": "pim", "indices": encode(value.indices)}
    if isinstance(value, DesignMatrix):
        return {"type": "design matrix"} | _encoded(vars(value))
    if isinstance(value, pd.DataFrame):
        return {"type": "table", "columns": [_column(str(name), column) for name, column in value.items()]}
    if isinstance(value, Mapping):
        return {"type": "mapping", "items": _encoded(value)}
    if isinstance(value, np.ndarray | np.generic):
        return json_ready(value.tolist())
    return [encode(item) for item in value] if isinstance(value, list | tuple) else json_ready(value)


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    match value["type"]:
        case "data":
            return _data_type(value["kind"])(**_decoded(value["arguments"]))
        case "pim":
            return Pim(value["indices"])
        case "design matrix":
            return DesignMatrix(value["matrix"], offset=value["offset"], names=value["names"])
        case "table":
            return pd.DataFrame({column["name"]: _series(column) for column in value["columns"]})
        case "mapping":
            return _decoded(value["items"])
    raise ValueError(f"unknown type {quoted(value['type'])}")


def _encoded(mapping: Mapping[str, Any]) -> dict[str, Any]:
    return {key: encode(item) for key, item in mapping.items()}


def _decoded(mapping: Mapping[str, Any]) -> dict[str, Any]:
    return {key: decode(item) for key, item in mapping.items()}


def _column(name: str, column: pd.Series) -> dict[str, Any]:
    levels = {"levels": column.cat.categories.tolist()} if isinstance(column.dtype, pd.CategoricalDtype) else {}
    return {"name": name, **levels, "values": json_ready(column.tolist())}


def _series(column: Mapping[str, Any]) -> Any:
    values = column["values"]
    if "levels" in column:
        return pd.Categorical(values, column["levels"])
    return pd.Series([np.nan if value is None else value for value in values])


def _data_type(kind: str) -> type[Data]:
    all_families()  # a family may bring a data type of its own
    for candidate in _descendants(Data):
        if vars(candidate).get("kind") == kind:
            return candidate
    raise DataError(f"This version of mrlab does not know data of the kind {quoted(kind)}. Update mrlab.")


def _descendants(parent: Any) -> Iterator[Any]:
    for child in parent.__subclasses__():
        yield child
        yield from _descendants(child)
