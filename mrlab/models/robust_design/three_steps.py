"""Pollock's (1982) estimates for a robust design, in the three steps of Burnham et al. (1987, 8.3.1)."""

from dataclasses import replace

import numpy as np

from mrlab.data.histories import Histories
from mrlab.engine.cautions import listed
from mrlab.engine.estimate import Estimate, Precision
from mrlab.engine.family import has_periods
from mrlab.engine.links import REAL
from mrlab.errors import DataError, ModelError, choices, quoted
from mrlab.fitting import fit
from mrlab.models._closed_form import ClosedForm, wald
from mrlab.models.closed.many_samples import chao, jackknife
from mrlab.models.jolly_seber.classical import capture_summary, jolly_seber
from mrlab.models.robust_design import NO_PERIODS

CLOSED = ("chao", "jackknife", "M0", "Mt", "Mb", "Mh")
_NOTE = (
    "Each abundance uses only its own period. phi[j] is the Jolly-Seber estimate for the whole interval, from the "
    "pooled periods. The standard errors of births treat these as independent, so they are approximate."
)


def robust_design(
    data: Histories, group: str | None = None, *, closed: str = "chao", level: float = 0.95
) -> ClosedForm:
    """Abundance from each period alone, survival from the pooled periods, and births from the two.

    `closed` is the estimator of abundance: "chao", "jackknife", or the closed family's "M0", "Mt", "Mb" or "Mh".
    Without a `group`, all the groups are taken as one population.
    """
    if not (isinstance(data, Histories) and has_periods(data)):
        raise DataError(NO_PERIODS)
    if closed not in CLOSED:
        raise ModelError(f"`closed` cannot be {quoted(closed)}. {choices(str(closed), CLOSED)}")
    summary, level = capture_summary(data.pooled(), group), Precision(level).level
    chosen = data.freq if group is None else data.freq * (data.group == data.groups.index(group))
    alone = data.replace(freq=chosen, attributes=None, group_by=())
    sizes, warnings = [], []
    for j in summary.index:
        size, cautions = _abundance(alone, j, closed, level)
        sizes.append(replace(size, label=f"abundance[{j}]", parameter="abundance"))
        warnings += [f"Period {j}: {caution}" for caution in cautions]
    survival, births = [], []
    if len(summary) > 2:
        classical = jolly_seber(summary, level=level)
        survival = [classical[f"phi[{j}]"] for j in summary.index[:-2]]
    for j, phi in enumerate(survival):
        now, then = sizes[j : j + 2]
        at_large = now.estimate - (summary["n"] - summary["R"]).iloc[j]
        of_now, of_then, of_phi = np.nan_to_num([now.se, then.se, phi.se]) ** 2
        variance = of_then + phi.estimate**2 * of_now + (at_large**2 + of_now) * of_phi
        row = wald(f"births[{j + 1}]", then.estimate - phi.estimate * at_large, variance, REAL, level)
        status = "undefined" if np.isnan(row.estimate) else "out of range" if row.estimate < 0 else row.status
        births.append(replace(row, lower=max(row.lower, 0.0), upper=max(row.upper, 0.0), status=status))
    if odd := [f"{row.label} is {row.status}" for row in survival + births if row.status != "ok"]:
        warnings.append(f"{listed(odd)}, as can happen by chance. The robust_design family keeps estimates in range.")
    facts = (f"Data: {data.title}" + (f", {group}" if group else ""),)
    rows = (*sizes, *survival, *births)
    return ClosedForm(f"Robust design in three steps, with {closed}", level, tuple(warnings), (_NOTE,), facts, rows)


def _abundance(data: Histories, period: int, closed: str, level: float) -> tuple[Estimate, tuple[str, ...]]:
    """One thin period must not cost the others their estimates."""
    try:
        samples = data.within(period)
        estimator = {"chao": chao, "jackknife": jackknife}.get(closed)
        result = estimator(samples, level=level) if estimator else fit(samples, "closed", closed, level=level)
    except DataError as error:
        return Estimate("N", "N", status="undefined"), (str(error),)
    return result["N"], result.warnings
