"""Design tables: one row for each cell of a parameter, with the columns that formulas and labels use."""

import itertools
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.engine.grouping import distinct
from mrlab.errors import ModelError, quoted


@dataclass(frozen=True)
class Factor:
    """A categorical column. Labels show a `named` one as `age=2`, and any other by its level alone."""

    codes: Array
    levels: tuple[str, ...]
    named: bool = False

    @classmethod
    def of_numbers(cls, numbers: Array, named: bool = False) -> "Factor":
        levels, codes = np.unique(numbers, return_inverse=True)
        return cls(codes, tuple(f"{level:.10g}" for level in levels), named)

    def take(self, rows: Array) -> "Factor":
        return Factor(self.codes[rows], self.levels, self.named)


Column = Factor | Array

# Levels of axes that a table has only when the model uses them.
_BUILT_IN_LEVELS = ("new", "old")


def own(name: str) -> str:
    """The key of a user's column, which no built-in column can clash with."""
    return f"`{name}`"


def label_of(name: str, index: Iterable[str]) -> str:
    inside = ",".join(index)
    return f"{name}[{inside}]" if inside else name


def in_label(level: str) -> str:
    """A level, in backticks if it would otherwise break a label apart."""
    return f"`{level}`" if re.search(r"[,=\[\]]|^\s|\s$", level) else level


def split_label(label: str) -> tuple[str, list[str]]:
    """`p[1, M]` as `p` and `["1", "M"]`."""
    match = re.fullmatch(r"([^\[\]]+)(?:\[(.+)\])?", label.strip())
    if not match:
        raise ModelError(f"{quoted(label)} is not a label. Labels look like N, phi[2] or p[1,M].")
    parts = re.findall(r"(?:`[^`]*`|[^,])+", match[2] or "")
    return match[1].strip(), [re.sub(r"(`[^`]*`)|\s*(=)\s*", r"\1\2", part.strip()) for part in parts]


@dataclass(frozen=True)
class Cells:
    """A parameter's design table.

    The `axes` tell its cells apart, in the order that labels use; the `columns` serve formulas only. Only `reported`
    cells appear among the estimates. For shares, the cells with one `simplex` number sum to 1, and the formula leaves
    out any `reference` cells, which take up the remainder. `known` holds the values that the study's design fixes,
    and NaN elsewhere; only a label in the model overrides one.
    """

    size: int
    axes: Mapping[str, Factor] = field(default_factory=dict)
    columns: Mapping[str, Column] = field(default_factory=dict)
    reported: Array | None = None
    simplex: Array | None = None
    reference: Array | None = None
    known: Array | None = None

    @classmethod
    def grid(cls, **levels: Iterable[Any]) -> "Cells":
        """Every combination of the levels, the last varying fastest, so that values reshape to the grid."""
        names = {axis: tuple(map(str, values)) for axis, values in levels.items()}
        shape = [len(values) for values in names.values()]
        size = int(np.prod(shape))
        codes = np.indices(shape).reshape(len(shape), size)
        return cls(size, {axis: Factor(code, names[axis]) for axis, code in zip(names, codes, strict=True)})

    @property
    def shown(self) -> Array:
        return np.ones(self.size, dtype=bool) if self.reported is None else self.reported

    def column(self, name: str) -> Column:
        return self.columns[name] if name in self.columns else self.axes[name]

    def level(self, axis: str, cell: int) -> str:
        return self._standard_levels[axis][self.axes[axis].codes[cell]]

    def select(self, label: str) -> Array:
        """The cells that a label covers: `p[2]` is every cell of occasion 2."""
        chosen = np.ones(self.size, dtype=bool)
        unused = dict(self.axes)
        for part in split_label(label)[1]:
            for axis, factor in unused.items():
                if codes := [at for at, level in enumerate(factor.levels) if part in self._spellings(axis, level)]:
                    chosen &= factor.codes == codes[0]
                    del unused[axis]
                    break
            else:
                raise ModelError(f"There is no cell {quoted(label)}: {self._ranges()}.")
        if not chosen.any():
            raise ModelError(f"There is no cell {quoted(label)}: that combination does not occur in these data.")
        return chosen

    def labelling(self, identity: Array, preferred: Collection[str] = ()) -> list[tuple[dict[str, str], Array]]:
        """Group the reported cells by the fewest axes that keep cells of different `identity` apart.

        Each group comes with its level on those axes. Where axes can stand in for each other, as age can for cohort,
        the `preferred` ones are kept.
        """
        shown = np.flatnonzero(self.shown)
        identity = identity[shown]
        if (identity == identity[0]).all():
            return [({}, shown)]

        def grouped(axes: Iterable[str]) -> tuple[Array, Array]:
            codes = [self.axes[axis].codes[shown] for axis in axes]
            return distinct(*codes) if codes else (np.zeros(1, dtype=int), np.zeros(len(shown), dtype=int))

        kept = list(self.axes)
        for axis in sorted(kept, key=lambda axis: axis not in preferred)[::-1]:
            fewer = [other for other in kept if other != axis]
            first, group = grouped(fewer)
            if (identity[first][group] == identity).all():
                kept = fewer
        first, group = grouped(kept)
        in_order, ends = shown[group.argsort(kind="stable")], np.bincount(group).cumsum().tolist()
        members = [in_order[start:end] for start, end in itertools.pairwise([0, *ends])]
        return [({axis: self.level(axis, cells[0]) for axis in kept}, cells) for cells in members]

    def shared_levels(self, cells: Array) -> dict[str, str]:
        """The axes on which all of these cells agree."""
        return {
            axis: self.level(axis, cells[0])
            for axis, factor in self.axes.items()
            if len(cells) == 1 or (factor.codes[cells] == factor.codes[cells[0]]).all()
        }

    def to_frame(self) -> pd.DataFrame:
        columns = {**self.axes, **self.columns}
        return pd.DataFrame(
            {
                key if key.strip("`") in columns else key.strip("`"): (
                    np.array(column.levels)[column.codes] if isinstance(column, Factor) else column
                )
                for key, column in columns.items()
                if not (isinstance(column, Factor) and column.levels == ("",))
            },
            index=pd.RangeIndex(self.size),
        )

    @cached_property
    def _standard_levels(self) -> dict[str, list[str]]:
        return {axis: [self._spellings(axis, level)[0] for level in f.levels] for axis, f in self.axes.items()}

    def _spellings(self, axis: str, level: str) -> tuple[str, ...]:
        """How a label may give a level, the standard way first. A group must not pass for an occasion or an age."""
        text = in_label(level)
        with_axis = f"{axis.strip('`')}={text}"
        clashes = axis == "g" and (level.isdigit() or level in _BUILT_IN_LEVELS or self._is_other_level(level))
        return (with_axis,) if self.axes[axis].named or clashes else (text, with_axis)

    def _is_other_level(self, level: str) -> bool:
        return any(level in factor.levels for axis, factor in self.axes.items() if axis != "g" and not factor.named)

    def _ranges(self) -> str:
        def extent(axis: str) -> str:
            levels = self._standard_levels[axis]
            return ", ".join(levels) if len(levels) <= 6 else f"{levels[0]} to {levels[-1]}"

        ranges = [f"{axis} is {extent(axis)}" for axis, f in self.axes.items() if f.levels != ("",)]
        return "; ".join(ranges) or "this parameter has a single value, so give its name alone"
