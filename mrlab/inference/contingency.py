"""Tests of independence in contingency tables of animals, and their sums."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtri, gammaln

from mrlab.data.base import Array
from mrlab.engine.tails import chi_square_p
from mrlab.engine.views import View, Viewable, formatted
from mrlab.errors import ModelError, choices, quoted
from mrlab.inference.goodness import SMALL_EXPECTATION

CHI_SQUARE, FISHER, TOO_SPARSE, NO_TEST = "chi-square", "Fisher", "too sparse", "no test"


@dataclass(frozen=True)
class Component:
    """One table's test. If it is 2 by 2, `z` is the root of `chi_square`, positive if the first cell is in excess."""

    test: str
    group: str
    occasion: int
    counts: pd.DataFrame
    method: str = NO_TEST
    chi_square: float = 0.0
    df: int = 0
    z: float = math.nan


def independence(test: str, group: str, occasion: int, counts: pd.DataFrame, *, exact: bool = True) -> Component:
    """Pearson's test, after pooling neighbouring columns until each cell expects 2 animals or two columns are left.

    A 2 by 2 table that is still sparse gets Fisher's exact test, and the chi-square of its p-value. Without `exact`,
    or if it has more rows, it is left out.
    """
    counts = _pooled(counts)
    observed = counts.to_numpy(dtype=float)
    observed = observed[observed.any(axis=1)][:, observed.any(axis=0)]
    if min(observed.shape) < 2:
        return Component(test, group, occasion, counts)
    expected, df = _expected(observed), (observed.shape[0] - 1) * (observed.shape[1] - 1)
    if expected.min() >= SMALL_EXPECTATION:
        method, statistic = CHI_SQUARE, float(((observed - expected) ** 2 / expected).sum())
    elif exact and df == 1:
        method, statistic = FISHER, float(chdtri(1, _fisher(observed)))
    else:
        return Component(test, group, occasion, counts, TOO_SPARSE)
    z = float(np.sign(observed[0, 0] - expected[0, 0])) * math.sqrt(statistic) + 0.0 if df == 1 else math.nan
    return Component(test, group, occasion, counts, method, statistic, df, z)


@dataclass(frozen=True, eq=False, repr=False)
class ContingencyTests(Viewable):
    """Independent tables, whose chi-squares add. `tests["3.SR"]` is one row of `tests.table`."""

    _heading: str
    _data: str
    _components: Sequence[Component]
    # Each row of the table: the tests that it sums, and what a small p-value suggests.
    _sums: Mapping[str, tuple[tuple[str, ...], str]]
    # The tests whose tables all have the same two rows and two columns, so that their signs can be added.
    _directional: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def components(self) -> pd.DataFrame:
        """A row for each table: test, group, occasion, chi_square, df, p_value, z and method."""
        rows = [
            (
                c.test,
                c.group,
                c.occasion,
                c.chi_square,
                c.df,
                chi_square_p(c.chi_square, c.df),
                self._signed([c]),
                c.method,
            )
            for c in self._components
        ]
        return pd.DataFrame(rows, columns=["test", "group", "occasion", "chi_square", "df", "p_value", "z", "method"])

    @property
    def table(self) -> pd.DataFrame:
        """The sums over occasions and groups: test, chi_square, df, p_value and z. The last row is the total."""
        rows = []
        for name, (tests, _) in self._sums.items():
            parts = [component for component in self._components if component.test in tests and component.df]
            statistic, df = math.fsum(part.chi_square for part in parts), sum(part.df for part in parts)
            rows.append(
                (name, statistic, df, chi_square_p(statistic, df), self._signed(parts) if len(tests) == 1 else math.nan)
            )
        return pd.DataFrame(rows, columns=["test", "chi_square", "df", "p_value", "z"])

    @property
    def c_hat(self) -> float:
        """The total chi-square over its degrees of freedom."""
        total = self.table.iloc[-1]
        return float(total["chi_square"] / total["df"]) if total["df"] else math.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        table = self.table
        if not table["df"].any():
            return ("No table holds enough animals to be tested. That is no evidence that the model fits.",)
        rejected = [(name, self._sums[name][1]) for name in table["test"][table["p_value"] < 0.05]]
        return tuple(
            f"The model is rejected at the 5% level ({name}). {meaning}" for name, meaning in rejected if meaning
        )

    def __getitem__(self, test: str) -> pd.Series:
        if test not in self._sums:
            raise ModelError(f"There is no test {quoted(test)}. {choices(str(test), self._sums)}")
        return self.table.iloc[list(self._sums).index(test)]

    def counts(self, test: str, occasion: int, group: str | None = None) -> pd.DataFrame:
        """One component's contingency table, as it was tested."""
        for component in self._components:
            if (component.test, component.occasion, component.group) == (test, occasion, group or ""):
                return component.counts.copy()
        raise ModelError(
            f"There is no table {quoted(test)} at occasion {quoted(occasion)} for that group. See `components`."
        )

    def _signed(self, parts: Sequence[Component]) -> float:
        signs = [part.z for part in parts if part.test in self._directional]
        return sum(signs) / math.sqrt(len(signs)) if signs else math.nan

    def _view(self) -> View:
        facts = [f"Data: {self._data}"] + [f"c-hat {self.c_hat:.2f}"] * math.isfinite(self.c_hat)
        table = formatted(self.table, {"chi_square": 2, "p_value": 4, "z": 2})
        return View(self._heading, facts, [table], self.warnings, self.notes)


def _expected(observed: Array) -> Array:
    return np.outer(observed.sum(axis=1), observed.sum(axis=0)) / max(observed.sum(), 1)


def _pooled(counts: pd.DataFrame) -> pd.DataFrame:
    """As in U-CARE: first the last two columns, and from then on those at whichever end holds fewer animals."""
    observed, spans = counts.to_numpy(), [[str(name)] for name in counts.columns]
    present, from_left = observed.any(axis=1), False
    while len(spans) > 2 and (not present.any() or _expected(observed)[present].min() < SMALL_EXPECTATION):
        at = 0 if from_left else len(spans) - 2
        observed = np.add.reduceat(observed, np.delete(np.arange(len(spans)), at + 1), axis=1)
        spans[at : at + 2] = [spans[at] + spans[at + 1]]
        left, right = observed[:, [0, -1]].sum(axis=0)
        from_left = from_left if left == right else left < right
    names = [span[0] if len(span) == 1 else f"{span[0]}-{span[-1]}" for span in spans]
    return pd.DataFrame(observed, counts.index, pd.Index(names, name=counts.columns.name))


def _fisher(observed: Array) -> float:
    """The probability, given the margins, of the 2 by 2 tables that are no more likely than this one."""
    (a, b), (c, d) = observed
    shift = np.arange(-min(a, d), min(b, c) + 1)
    log_weight = -gammaln(np.array([a + shift, b - shift, c - shift, d + shift]) + 1).sum(axis=0)
    weight = np.exp(log_weight - log_weight.max())
    return float(np.clip(weight[weight <= weight[shift == 0] * (1 + 1e-7)].sum() / weight.sum(), 1e-300, 1))
