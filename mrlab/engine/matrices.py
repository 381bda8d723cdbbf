"""The design matrix of a formula over the placeholders v0, v1, ..., with treatment contrasts."""

import functools
import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrlab.data.base import Array, read_only
from mrlab.data.limits import MAX_PARAMETERS
from mrlab.engine.cells import Column, Factor
from mrlab.errors import ModelError

MAX_ENTRIES = 30_000_000

_SUM_OF_PRODUCTS = re.compile(r"(1|v\d+( \* v\d+)*)( \+ v\d+( \* v\d+)*)*")


def model_matrix(formula: str, columns: Sequence[Column], size: int) -> tuple[Array, tuple[str, ...]]:
    """The matrix, and its columns' names in the form `v0[T.2]:v1`, where 2 is a factor's code.

    formulaic takes longer to import, and to build a matrix, than most fits take. So it is left the formulas that need
    its rules for missing margins: those with `:`, `-`, brackets or no intercept.
    """
    if _SUM_OF_PRODUCTS.fullmatch(formula):
        return _sum_of_products(formula, columns, size)
    content = tuple(
        (isinstance(c, Factor), (c.codes if isinstance(c, Factor) else c).astype(float).tobytes()) for c in columns
    )
    return (_cached_by_formulaic if size <= 300 else _by_formulaic)(formula, content, size)


def _sum_of_products(formula: str, columns: Sequence[Column], size: int) -> tuple[Array, tuple[str, ...]]:
    """Every interaction has all its margins, so each factor simply drops its first level."""
    terms: dict[frozenset[str], tuple[str, ...]] = {}
    for product in formula.split(" + "):
        crossed: list[tuple[str, ...]] = []
        for name in dict.fromkeys(re.findall(r"v\d+", product)):
            crossed += [(name,), *((*term, name) for term in crossed)]
        for term in crossed:
            terms.setdefault(frozenset(term), term)
    column_of = {f"v{number}": column for number, column in enumerate(columns)}
    codes = {name: np.flatnonzero(np.bincount(c.codes)) for name, c in column_of.items() if isinstance(c, Factor)}
    _require_room([[len(codes[name]) for name in term if name in codes] for term in terms.values()], size)

    blocks, names = [np.ones((1, size))], ["Intercept"]
    for term in sorted(terms.values(), key=len):
        block, labels = blocks[0], [""]
        for name in term:
            column = column_of[name]
            if isinstance(column, Factor):
                own, parts = codes[name][1:, None] == column.codes, [f"{name}[T.{code}]" for code in codes[name][1:]]
            else:
                own, parts = column[None], [name]
            block = (own[:, None] * block).reshape(-1, size)
            labels = [f"{label}:{part}" for part in parts for label in labels]
        blocks.append(block)
        names += [label[1:] for label in labels]
    return np.concatenate(blocks).T, tuple(names)


def _by_formulaic(formula: str, content: tuple[tuple[bool, bytes], ...], size: int) -> tuple[Array, tuple[str, ...]]:
    import formulaic

    table = pd.DataFrame(index=pd.RangeIndex(size))
    widths = {}
    for number, (is_factor, raw) in enumerate(content):
        values = np.frombuffer(raw)
        table[f"v{number}"] = pd.Categorical(values.astype(int)) if is_factor else values
        widths[f"v{number}"] = len(np.unique(values)) if is_factor else 1
    terms = formulaic.SimpleFormula(formulaic.parser.DefaultFormulaParser().get_terms(formula).root)
    _require_room([[widths.get(str(factor), 1) for factor in term.factors] for term in terms], size)
    matrix = terms.get_model_matrix(table, output="numpy", context={})
    return read_only(np.array(matrix, dtype=float).reshape(size, -1)), tuple(matrix.model_spec.column_names)


_cached_by_formulaic = functools.lru_cache(maxsize=64)(_by_formulaic)


def _require_room(levels_by_term: list[list[int]], size: int) -> None:
    width = max(map(math.prod, levels_by_term), default=0)
    if width > 10 * MAX_PARAMETERS or width * size > MAX_ENTRIES:
        raise ModelError(f"The formula needs {width:,} columns for {size:,} cells, which is too many. Simplify it.")
