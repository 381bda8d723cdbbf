"""The two ways to give a parameter's structure without a formula (Cowen 2005, 1.3.1)."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array, read_only
from mrlab.errors import ModelError, quoted


class DesignMatrix:
    """link(parameter) = matrix @ coefficients + offset, with one row for each row of `mrlab.design_table`."""

    placeholder = "design"

    def __init__(self, matrix: ArrayLike, *, offset: ArrayLike = 0.0, names: Sequence[str] | None = None) -> None:
        if names is None and isinstance(matrix, pd.DataFrame):
            names = [str(name) for name in matrix.columns]
        try:
            self.matrix = read_only(np.array(matrix, dtype=float))
            self.offset = read_only(np.broadcast_to(np.asarray(offset, dtype=float), self.matrix.shape[:1]).copy())
        except (TypeError, ValueError):
            raise ModelError("A design matrix is a table of numbers, and its offset has one number per row.") from None
        if self.matrix.ndim != 2 or not (np.isfinite(self.matrix).all() and np.isfinite(self.offset).all()):
            raise ModelError("A design matrix needs rows and columns, and no missing or infinite values.")
        width = self.matrix.shape[1]
        self.names = tuple(f"column {n + 1}" for n in range(width)) if names is None else tuple(map(str, names))
        if len(self.names) != width:
            raise ModelError(f"The design matrix has {width} columns but {len(self.names)} names.")

    def __repr__(self) -> str:
        return f"DesignMatrix({self.matrix.tolist()}, offset={self.offset.tolist()}, names={list(self.names)})"


class Pim(DesignMatrix):
    """A parameter index matrix: cells with the same number share one value.

    The numbers are read row by row, in the order of `mrlab.design_table`. Rows may be ragged, as in a triangle.
    """

    placeholder = "PIM"

    def __init__(self, indices: Iterable[Any]) -> None:
        self.indices: Array = read_only(np.array(list(_flatten(indices)), dtype=int))
        numbers = np.unique(self.indices)
        super().__init__(self.indices[:, None] == numbers, names=[f"index {number}" for number in numbers])

    def __repr__(self) -> str:
        return f"Pim({self.indices.tolist()})"


def _flatten(nested: Any) -> Iterator[int]:
    if isinstance(nested, Iterable) and not isinstance(nested, str):
        for item in nested:
            yield from _flatten(item)
    elif isinstance(nested, int | float | np.number) and float(nested).is_integer():
        yield int(nested)
    else:
        raise ModelError(f"A PIM holds only whole numbers, but this has {quoted(nested)}.")
