"""Observed against expected counts, the Pearson and deviance tests, and c-hat (Cowen 2005, 1.3.4 and 1.3.5)."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.engine.fit import Fit
from mrlab.engine.tails import chi_square_p
from mrlab.engine.views import View, Viewable, p_value_text
from mrlab.errors import ModelError, choices, quoted
from mrlab.inference.discrepancy import counts_at, statistics

SMALL_EXPECTATION = 2
# An outcome that expects this many is all but sure to be observed, and so to be listed.
SURELY_LISTED = 5
_UNLISTED = (
    f"Many possible outcomes were never observed. They are pooled with all that expect fewer than {SURELY_LISTED} "
    "animals, since cells chosen for having been observed would make a true model seem to fit badly."
)


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Viewable):
    """`unpooled_deviance` is against the saturated model of every possible outcome, whatever was pooled."""

    fit: Fit
    df: int
    unpooled_deviance: float
    notes: tuple[str, ...]
    _table: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """Each cell's observed and expected count, and its residual (observed - expected) / sqrt(expected)."""
        return self._table.copy()

    @property
    def pearson(self) -> float:
        """Eq. 1.19."""
        return float((self._table["residual"] ** 2).sum())

    @property
    def deviance(self) -> float:
        return float(statistics(*self._counts())[0])

    @property
    def freeman_tukey(self) -> float:
        return float(statistics(*self._counts())[1])

    @property
    def pearson_p(self) -> float:
        return chi_square_p(self.pearson, self.df)

    @property
    def deviance_p(self) -> float:
        return chi_square_p(self.deviance, self.df)

    @property
    def c_hat(self) -> float:
        """Pearson's statistic over its degrees of freedom (eq. 1.20). Take it from the most general model."""
        return self.pearson / self.df if self.df > 0 else math.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.df <= 0:
            return ("The model has as many parameters as the table has free cells, so its fit cannot be tested.",)
        found = []
        expected = self._counts()[1]
        if (small := int((expected < SMALL_EXPECTATION).sum())) > 0.2 * len(expected):
            found.append(
                f"{small} of {len(expected)} cells expect fewer than {SMALL_EXPECTATION} animals, so the p-values and "
                f"c-hat are rough. Pool the small cells (pool_below={SMALL_EXPECTATION})."
            )
        elif max(self.pearson_p, self.deviance_p) < 0.01:
            remedy = (
                "c-hat is too large to put down to overdispersion: look at the residuals for what the model lacks."
                if self.c_hat > 4
                else "Look for a pattern in the residuals. If there is none, allow for overdispersion with c-hat."
            )
            found.append(f"The model does not fit, so its standard errors are too small. {remedy}")
        return tuple(found)

    def _counts(self) -> tuple[Array, Array]:
        return self._table["observed"].to_numpy(dtype=float), self._table["expected"].to_numpy()

    def _view(self) -> View:
        facts = [f"Data: {self.fit.data.title}"]
        if self.df > 0:
            facts += [
                f"Pearson chi-square {self.pearson:,.2f} on {self.df} df, {p_value_text(self.pearson_p)}",
                f"Deviance {self.deviance:,.2f} on {self.df} df, {p_value_text(self.deviance_p)}",
                f"c-hat {self.c_hat:.2f}",
            ]
        return View(f"Goodness of fit of {self.fit.name}", facts, (), self.warnings, self.notes)


def goodness_of_fit(fit: Fit, table: str | None = None, *, pool_below: float = 0) -> GoodnessOfFit:
    """Compare the data with what the fit expects.

    `table` chooses among the family's ways of counting, such as "m-array" or "histories". Within each release, cells
    that expect fewer than `pool_below` animals are pooled.
    """
    solution = fit._solution
    model, tables = solution.model, solution.model.likelihood.tables
    if table is not None and table not in tables:
        raise ModelError(f"The {fit.family} family has no table {quoted(table)}. {choices(str(table), tables)}")
    if not isinstance(pool_below, Real):
        raise ModelError(f"pool_below must be a number, not {quoted(pool_below)}.")
    if not fit.converged:
        raise ModelError(f"{fit.name} did not converge, so its fit cannot be judged.")

    with np.errstate(all="ignore"):
        counts = counts_at(model, solution.beta, table)
        possible = (counts.expected > 0) | (counts.observed > 0)
        if not possible.all():
            # A cell that a boundary estimate empties still counts, whether or not it has rounded all the way to 0.
            moved_in = np.where(model.near_limit(solution.beta), model.start(), solution.beta)
            inside = counts_at(model, moved_in, table).expected
            possible |= inside.shape == possible.shape and inside > 0
    cells = pd.DataFrame({**counts.columns, "observed": counts.observed.astype(np.int64), "expected": counts.expected})
    cells, total = cells[possible].reset_index(drop=True), counts.total[possible]
    totals = len(np.unique(total[total >= 0]))
    unpooled_deviance, notes = float(statistics(counts.observed[possible], counts.expected[possible])[0]), counts.notes
    size = cells["expected"].copy()
    if counts.unlisted is not None and counts.expected[counts.unlisted].sum() > 1:
        size[counts.unlisted[possible]] = 0
        pool_below, notes = max(pool_below, SURELY_LISTED), (*notes, _UNLISTED)
    if pool_below > 0:
        parts = [_pooled(part, size[part.index], pool_below) for _, part in cells.groupby(total)]
        cells = pd.concat(parts, ignore_index=True)
    cells["residual"] = ((cells["observed"] - cells["expected"]) / np.sqrt(cells["expected"])).fillna(0)
    parameters = fit.n_parameters - (model.designs[counts.given].size if counts.given else 0)
    return GoodnessOfFit(fit, len(cells) - totals - parameters + counts.df_adjustment, unpooled_deviance, notes, cells)


def _pooled(cells: pd.DataFrame, size: pd.Series, least: float) -> pd.DataFrame:
    """Merge the cells whose `size` is too small, adding the next smallest until together they expect enough."""
    ascending = size.sort_values(kind="stable")
    expected = cells["expected"][ascending.index]
    merged = ascending.index[(ascending < least) | (expected.cumsum() - expected < least) & (ascending.min() < least)]
    if len(merged) < 2:
        return cells
    small = cells.loc[merged]
    row = {name: small[name].iloc[0] if small[name].nunique() == 1 else "pooled" for name in cells.columns[:-2]}
    row |= {name: small[name].sum() for name in ("observed", "expected")}
    return pd.concat([cells.drop(index=merged), pd.DataFrame([row])])
