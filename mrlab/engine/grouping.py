"""Grouping and adding up by whole-number codes, which needs no sorting."""

import math

import numpy as np

from mrlab.data.base import Array, unique_rows


def distinct(*columns: Array) -> tuple[Array, Array]:
    """What `unique_rows` gives, found sooner where the columns are small whole numbers or come in long runs."""
    size = len(columns[0])
    if not size:
        return unique_rows(*columns)
    if all(column.dtype.kind == "i" for column in columns):
        # Seen as unsigned, a negative number is too large for either shortcut.
        shape = [int(column.astype(np.uint64).max()) + 1 for column in columns]
        span = math.prod(shape)
        if span == 1:
            return np.zeros(1, dtype=int), np.zeros(size, dtype=int)
        if span <= 1000 + 8 * size:
            key, first = np.ravel_multi_index(columns, shape), np.full(span, size)
            np.minimum.at(first, key, np.arange(size))
            occurs = first < size
            return first[occurs], (occurs.cumsum() - 1)[key]
        if span < 2**62:
            return np.unique(np.ravel_multi_index(columns, shape), return_index=True, return_inverse=True)[1:]
    changes = np.append(True, np.logical_or.reduce([column[1:] != column[:-1] for column in columns]))
    starts = np.flatnonzero(changes)
    first, group = unique_rows(*(column[starts] for column in columns))
    return starts[first], np.repeat(group, np.diff(starts, append=size))


def add_up(numbers: Array, code: Array, size: int) -> Array:
    """From batch by items to batch by `size`: the sum of the items that have each code."""
    batch = len(numbers)
    if batch > 1:
        code = (code[:, None] * batch + np.arange(batch)).ravel()
    return np.bincount(code, numbers.T.ravel(), size * batch).reshape(size, batch).T


def pick(numbers: Array, index: Array) -> Array:
    """`numbers[:, index]`, with the batch running fastest in memory and the last axis slowest.

    That gives NumPy long loops where a model has few cells, and makes each step of a recursion over time contiguous.
    """
    return numbers.T.take(index.T, axis=0).T
