"""Model averaging with the unconditional variance (Cowen 2005, eqs. 1.17 and 1.18).

Models label their estimates in different detail: `phi`, `phi[2]`, `phi[2,M]`. An average is taken for a cell in the
finest detail, and each model contributes the estimate that covers that cell.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrlab.engine.cells import label_of
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.quantities import Quantity
from mrlab.errors import ComparisonError, ModelError, choices, quoted

# Models with less weight than this in all are passed over where they have no estimate.
NEGLIGIBLE = 1e-3


def average_all(fits: Sequence[Fit], weights: Sequence[float]) -> list[Estimate]:
    averages = []
    for parameter, derived in dict.fromkeys((row.parameter, row.derived) for row in fits[0]._solution.rows):
        rows_of = [[r for r in fit._solution.rows if (r.parameter, r.derived) == (parameter, derived)] for fit in fits]
        for cell in _finest(rows_of):
            covering = [next((row for row in rows if _covers(row, cell)), None) for rows in rows_of]
            parts = [fit[row.label] for fit, row in zip(fits, covering, strict=True) if row]
            if len(parts) == len(fits):
                averages.append(_average(cell, parts, weights, fits[0].level))
    return averages


def average_label(fits: Sequence[Fit], weights: Sequence[float], label: str) -> Estimate:
    try:
        parts = [fit[label] for fit in fits]
    except ModelError:
        shared = {estimate.label: estimate for estimate in average_all(fits, weights)}
        if label not in shared:
            raise ComparisonError(
                f"{quoted(label)} is not a single estimate in every model. {choices(label, shared)}"
            ) from None
        return shared[label]
    solution = fits[0]._solution
    return _average(replace(solution.rows[solution.find(label)], label=label), parts, weights, fits[0].level)


def _average(cell: Quantity, parts: Sequence[Estimate], weights: Sequence[float], level: float) -> Estimate:
    status = np.array([part.status for part in parts])
    weight = np.array(weights)
    if weight[status == "confounded"].sum() > NEGLIGIBLE:
        return Estimate(cell.label, cell.parameter, status="confounded")
    weight = np.where(status == "confounded", 0, weight)
    weight /= weight.sum()
    values, errors = np.nan_to_num([[part.estimate, part.se] for part in parts]).T
    mean = float(weight @ values)
    # A boundary estimate has no variance of its own to add, so where such models dominate there is no honest one.
    if weight[status == "boundary"].sum() > 0.5:
        return Estimate(cell.label, cell.parameter, mean, status="boundary")
    if (status == "fixed").all() and np.ptp(values) == 0:
        return Estimate(cell.label, cell.parameter, float(values[0]), 0.0, float(values[0]), float(values[0]), "fixed")
    se = float(weight @ np.hypot(errors, values - mean))
    return Estimate(
        cell.label, cell.parameter, mean, se, *replace(cell, link=cell.scale.link).interval(mean, se, level)
    )


def _covers(row: Quantity, cell: Quantity) -> bool:
    return row.index.items() <= cell.context.items()


def _finest(rows_of: Sequence[Sequence[Quantity]]) -> list[Quantity]:
    """Cross the models' labels: `phi[2]` of one and `phi[M]` of another give `phi[2,M]`."""
    cells, *others = sorted(rows_of, key=len, reverse=True)
    for rows in others:
        cells = [finer for cell in cells for finer in _split(cell, rows)]
    return list(cells)


def _split(cell: Quantity, rows: Sequence[Quantity]) -> list[Quantity]:
    if any(_covers(row, cell) for row in rows):
        return [cell]
    pieces = []
    for row in rows:
        if all(cell.context.get(axis, level) == level for axis, level in row.context.items()):
            index = dict(sorted({**cell.index, **row.index}.items(), key=lambda item: item[0] != "t"))
            label = label_of(cell.parameter, index.values())
            pieces.append(replace(cell, label=label, index=index, context={**cell.context, **row.context}))
    return pieces
