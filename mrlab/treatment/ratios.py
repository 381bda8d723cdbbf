"""Relative survival in closed form: from recapture rates, by regression, and with dead fish (Burnham et al., 8.4)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from mrlab.data.base import Array, whole_numbers
from mrlab.data.histories import Histories
from mrlab.engine.cells import Cells, label_of
from mrlab.engine.estimate import Estimate, Precision
from mrlab.engine.links import POSITIVE
from mrlab.engine.tails import normal_reach
from mrlab.errors import DataError, ModelError, choices, quoted
from mrlab.models._closed_form import ClosedForm, wald
from mrlab.models._recaptures import few_recaptures
from mrlab.models.treatment_control.arms import Arms
from mrlab.treatment.tables import m_arrays

_METHODS = {"ratio": "Relative survival", "regression": "Relative survival by regression"}
_ASSUMES = "It assumes that after the first period treated and control animals survive and are caught alike (H1phi)."
_POOR = (
    "This estimator is here for comparison. It is less precise than the ratio and often too low, and its standard "
    "error rests on assumptions that these counts break. Use the ratio."
)
_DEAD_ASSUMES = (
    "The interval is Fieller's. The estimate assumes that no fish dies between the dam and the net, that live fish of "
    "both groups are netted alike, and that fish released dead drift as those killed by the dam do. These counts "
    "cannot test any of that."
)


def relative_survival(
    data: Histories, method: str = "ratio", *, control: str = "auto", level: float = 0.95
) -> ClosedForm:
    """S for each treated group: the share of its first release that was ever seen again, over the control's share.

    This is the maximum-likelihood estimate under H1phi, from complete or first-capture histories alike.
    "regression" gives instead the slope of the group's first-capture rates, site by site, on the control's.
    """
    if not isinstance(method, str) or method not in _METHODS:
        raise ModelError(f"There is no method {quoted(method)}. {choices(str(method), _METHODS)}")
    arms, level = Arms(data, control), Precision(level).level
    first, controls = m_arrays(arms)[:, 0, 1:], arms.controls
    released, again = first.sum(axis=1), first[:, :-1].sum(axis=1)
    if not again[controls].all():
        raise DataError(
            f"No animal of the control {quoted(data.groups[controls[again[controls].argmin()]])} was seen again."
        )
    if method == "regression" and data.occasions < 3:
        raise DataError("A regression needs at least two sites or occasions of recapture. Use the ratio.")
    rows, shares, groups = [], again / released, Cells.grid(g=data.groups)
    for g in np.flatnonzero(arms.treated):
        label, pair = label_of("S", [groups.level("g", int(g))] * int(arms.treated.sum() > 1)), [g, controls[g]]
        if method == "regression":
            rows.append(_regression(label, first[pair, :-1] / released[pair, None], level))
        else:
            ratio = shares[g] / shares[controls[g]]
            variance = ratio**2 * (1 / np.maximum(again[pair], 1) - 1 / released[pair]).sum()
            rows.append(wald(label, ratio, variance, POSITIVE, level))
    counts = "; ".join(f"{name}: {r:,} of {n:,}" for name, r, n in zip(data.groups, again, released, strict=True))
    warnings = few_recaptures(int(again.min())) + (_POOR,) * (method == "regression")
    note = f"The control is {arms.heading} {quoted(arms.control_name)}. {_ASSUMES}"
    facts = (f"Data: {data.title}", f"Seen again, by group. {counts}")
    return ClosedForm(_METHODS[method], level, warnings, (note,), facts, tuple(rows))


def slope_through_origin(treated: Array, control: Array) -> Array:
    """Least squares on first-capture rates, whose last axis runs over the sites (8.4.1)."""
    return (treated * control).sum(axis=-1) / (control**2).sum(axis=-1)


def _regression(label: str, rates: Array, level: float) -> Estimate:
    (treated, control), df = rates, rates.shape[1] - 1
    slope = float(slope_through_origin(treated, control))
    if not slope:
        return Estimate(label, "S", 0.0, status="boundary")
    se = math.sqrt(((treated - slope * control) ** 2).sum() / df / (control**2).sum())
    reach = float(stdtrit(df, 0.5 + level / 2)) * se
    return Estimate(label, "S", slope, se, max(slope - reach, 0.0), slope + reach)


class Netted(NamedTuple):
    """The share netted of the treated, control and dead fish, and its binomial variance. That is each first axis."""

    share: Array
    variance: Array

    @classmethod
    def of(cls, released: Array, netted: Array) -> "Netted":
        share = netted / released
        return cls(share, share * (1 - share) / released)

    @property
    def survival(self) -> Array:
        treated, control, dead = self.share
        return np.asarray((treated - dead) / (control - dead))

    @property
    def survival_variance(self) -> Array:
        """The closed form in 8.4.2 is printed with -2 for the coefficient of its last term, which is +1."""
        (treated, control, dead), S = self.variance, self.survival
        return np.asarray((treated + S**2 * control + (1 - S) ** 2 * dead) / (self.share[1] - self.share[2]) ** 2)

    def limits(self, level: float) -> Array:
        """Fieller's: every S at which q_t - S q_c - (1 - S) q_d is within chance of 0. NaN if there is no bound."""
        treated, control, dead = normal_reach(level) ** 2 * self.variance
        above, gap = self.share[0] - self.share[2], self.share[1] - self.share[2]
        square, linear, constant = gap**2 - control - dead, above * gap - dead, above**2 - treated - dead
        root = np.sqrt(np.maximum(linear**2 - square * constant, 0))
        return np.array([linear - root, linear + root]) / np.where(square > 0, square, np.nan)


def dead_fish(
    *, treatment: Sequence[int], control: Sequence[int], dead: Sequence[int], level: float = 0.95
) -> ClosedForm:
    """Survival past a dam when the net below also catches carcasses. Give each group as (released, netted).

    S = (q_t - q_d) / (q_c - q_d), where q is the share netted, whether alive or not.
    """
    pairs = [whole_numbers(pair, "The counts") for pair in (treatment, control, dead)]
    if any(pair.shape != (2,) or not 0 <= pair[1] <= pair[0] or not pair[0] for pair in pairs):
        raise DataError("Give each group as two counts: the number released, and then how many of them were netted.")
    shares, level = Netted.of(*np.array(pairs, dtype=float).T), Precision(level).level
    if shares.share[1] == shares.share[2]:
        raise DataError("Live controls and dead fish were netted equally often, so the counts say nothing of survival.")
    lower, upper = shares.limits(level).tolist()
    row = Estimate("S", "S", float(shares.survival), math.sqrt(shares.survival_variance), lower, upper)
    warnings = few_recaptures(int(min(pairs[0][1], pairs[1][1])))
    if math.isnan(lower):
        row = replace(row, lower=-math.inf, upper=math.inf)
        warnings += (
            "Live controls and dead fish were netted about equally often, so the interval has no limits. Distrust the "
            "estimate. Release more fish, or set the net where fewer carcasses reach it.",
        )
    if not 0 <= row.estimate <= 1:
        row = replace(row, status="out of range")
        warnings += ("The estimate is outside 0 to 1. That happens by chance, or when an assumption fails.",)
    names = ("treatment", "control", "dead")
    facts = ("Netted: " + "; ".join(f"{name} {r:,} of {n:,}" for name, (n, r) in zip(names, pairs, strict=True)),)
    return ClosedForm("Survival from a release with dead fish", level, warnings, (_DEAD_ASSUMES,), facts, (row,))
