"""What every kind of data has: provenance, totals, time covariates and an identity."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mrlab.errors import DataError, quoted

Array = NDArray[Any]

# Sums of counts stay exact in double precision far beyond this.
MAX_COUNT = 10**12


class Flag(NamedTuple):
    """Something to look at before fitting. `row` is the row of the file, or None if no single row is at fault."""

    row: int | None
    problem: str
    detail: str


class Data(ABC):
    """An immutable data set. `replace` makes a changed copy.

    `notes` say what reading assumed or merged, and `flags` what it found wrong in the rows of the file.
    """

    kind: ClassVar[str]
    # The further files that `attach` takes, by keyword, each with a description.
    attachments: ClassVar[Mapping[str, str]] = {}

    def __init__(
        self,
        *,
        name: str = "",
        source: str = "",
        simulated: bool = False,
        notes: Sequence[str] = (),
        flags: Sequence[Sequence[Any]] = (),
        time_covariates: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self.name = name
        self.source = source
        self.simulated = simulated
        self.notes = tuple(notes)
        self.flags = tuple(flag if isinstance(flag, Flag) else Flag(*flag) for flag in flags)
        self.time_covariates = MappingProxyType(
            {str(key): self._time_covariate(key, values) for key, values in (time_covariates or {}).items()}
        )
        self._frozen = True

    @property
    @abstractmethod
    def animals(self) -> int:
        """The number of distinct animals."""

    @property
    @abstractmethod
    def occasions(self) -> int:
        """The number of sampling occasions, or of recovery years."""

    @property
    def groups(self) -> tuple[str, ...]:
        """The names of the groups; empty when the animals are not grouped."""
        return ()

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the individual covariates."""
        return ()

    @property
    def losses(self) -> int:
        """The number of animals not released after their last capture."""
        return 0

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """Equal for two data sets that hold the same observations in the same tabulation."""

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """Counts per occasion."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The data as one table."""

    def sheets(self) -> dict[str, pd.DataFrame]:
        """The sheets of a workbook, for data that are better kept in several than in one table."""
        return {}

    def problems(self) -> list[Flag]:
        """What `check` should flag in the observations themselves."""
        return []

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments that rebuild this object."""
        return {
            "name": self.name,
            "source": self.source,
            "simulated": self.simulated,
            "notes": self.notes,
            "flags": self.flags,
            "time_covariates": dict(self.time_covariates),
        }

    def replace(self, **changes: Any) -> Self:
        """A copy with some constructor arguments changed, such as `intervals` or `time_covariates`."""
        arguments = self._arguments()
        for key in changes.keys() - arguments.keys():
            raise DataError(f"{self.kind.capitalize()} have no {quoted(key)}. They have: {', '.join(arguments)}.")
        if changes.keys() <= Data._arguments(self).keys():
            return self._annotated(**changes)
        return type(self)(**arguments | changes)

    def attach(self, **files: Any) -> Self:
        """A copy with the contents of a further file, as in `attach(tag_life="tags.csv")`."""
        self._expect(files)
        return self

    def _expect(self, files: Mapping[str, Any]) -> None:
        for key in files.keys() - self.attachments.keys():
            takes = f"only {', '.join(self.attachments)}" if self.attachments else "no further file"
            raise DataError(f"These data are {self.kind}, which take {takes}. Leave out {quoted(key)}.")

    def _annotated(self, **changes: Any) -> Self:
        """`replace` for the arguments of this base class, without validating the observations again."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _frozen=False)
        Data.__init__(twin, **Data._arguments(self) | changes)
        return twin

    @property
    def title(self) -> str:
        """The name to show, which always says whether the data are simulated."""
        name = self.name or self.kind
        return f"{name} (simulated)" if self.simulated and "simulated" not in name.lower() else name

    def __repr__(self) -> str:
        extras = [f"groups {', '.join(self.groups)}"] if self.groups else []
        extras += [f"covariates {', '.join(self.covariates)}"] if self.covariates else []
        extras += [f"{self.losses:,} lost on capture"] if self.losses else []
        return f"<{self.title}: " + "; ".join([f"{self.animals:,} animals, {self.occasions} occasions", *extras]) + ">"

    def __setattr__(self, name: str, value: object) -> None:
        if getattr(self, "_frozen", False):
            raise AttributeError(f"Data cannot be changed; use data.replace({name}=...) for a changed copy.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._arguments())

    def _time_covariate(self, name: str, values: ArrayLike) -> Array:
        column = finite_numbers(values, f"Time covariate {quoted(name)}")
        if column.shape not in ((self.occasions,), (self.occasions - 1,)):
            raise DataError(
                f"Time covariate {quoted(name)} has {column.size} values. Give one per occasion ({self.occasions}) "
                f"or one per interval ({self.occasions - 1})."
            )
        return column


def _rebuild(kind: type[Data], arguments: dict[str, Any]) -> Data:
    return kind(**arguments)


def read_only(values: ArrayLike) -> Array:
    array = np.asarray(values)
    array.flags.writeable = False
    return array


def finite_numbers(values: ArrayLike, what: str) -> Array:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"{what} must hold only numbers, in rows of equal length.") from None
    if not np.isfinite(numbers).all():
        raise DataError(f"{what} has a missing or infinite value. Give a number for each.")
    return read_only(numbers)


def whole_numbers(values: ArrayLike, what: str) -> Array:
    numbers = finite_numbers(values, what)
    wrong = (numbers != np.round(numbers)) | (np.abs(numbers) > MAX_COUNT)
    if wrong.any():
        raise DataError(f"{what} must hold whole numbers of animals up to 10^12, but has {numbers[wrong].flat[0]:g}.")
    return read_only(numbers.astype(np.int64))


def unique_rows(*columns: Array) -> tuple[Array, Array]:
    """Group equal rows, in sorted order: the first row of each group, and each row's group."""
    key = np.zeros(len(columns[0]), dtype=np.int64)
    span = 1
    for column in columns:
        levels, codes = np.unique(column, return_inverse=True)
        if span * len(levels) > 2**62:
            key = np.unique(key, return_inverse=True)[1]
            span = len(key)
        key = key * len(levels) + codes
        span *= len(levels)
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    return first, group


def digest(*arrays: Array) -> str:
    hasher = hashlib.sha256()
    for array in arrays:
        hasher.update(repr(array.shape).encode() + np.ascontiguousarray(array).tobytes())
    return hasher.hexdigest()
