"""The coefficients of the user's own design, and a parameter's value at chosen covariate values."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array, finite_numbers
from mrlab.engine.cells import Cells, Factor, own
from mrlab.engine.design import Design
from mrlab.engine.estimate import Precision, estimate_table
from mrlab.engine.formula import Formula
from mrlab.engine.solution import Solution
from mrlab.engine.tails import normal_reach
from mrlab.errors import ModelError, quoted


def coefficient_table(solution: Solution, precision: Precision) -> pd.DataFrame:
    """A coefficient that involves a confounded or boundary cell has no meaningful value, and is left empty."""
    model, found = solution.model, solution.identification
    rows = []
    for name, design in model.designs.items():
        gradients = np.zeros((design.size, model.size))
        gradients[:, model.slices[name]] = design.to_coefficients
        drift = np.maximum(found.maximum.drift(gradients), found.generic.drift(gradients))
        supported = drift <= 1e-4 * np.linalg.norm(gradients, axis=1)
        values = np.where(supported, gradients @ solution.beta[0], np.nan)
        errors = np.where(supported & solution.converged, solution.standard_errors(gradients, precision), np.nan)
        reach = normal_reach(precision.level) * errors
        for row in zip(design.coefficient_names, values, errors, values - reach, values + reach, strict=True):
            rows.append((name, design.link.name, *row))
    return pd.DataFrame(rows, columns=["parameter", "link", "term", "estimate", "se", "lower", "upper"])


def covariate_ranges(design: Design) -> dict[str, tuple[float, float]]:
    """The individual covariates that the estimates hold at their mean, and the range of each in the data."""
    structure, cells = design.term.structure, design.cells
    ranges = {}
    for key in structure.columns if isinstance(structure, Formula) and cells.reported is not None else ():
        column = cells.column(key)
        if key.startswith("`") and not isinstance(column, Factor) and np.ptp(column[cells.shown]) == 0 < np.ptp(column):
            ranges[key[1:-1]] = (float(column.min()), float(column.max()))
    return ranges


def prediction_table(
    solution: Solution, label: str, covariates: Mapping[str, ArrayLike], precision: Precision
) -> pd.DataFrame:
    at = solution.find(label)
    row, model = solution.rows[at], solution.model
    design = model.designs.get(row.parameter)
    known = covariate_ranges(design) if design and not row.derived else {}
    if design is None or not covariates or not covariates.keys() <= known.keys():
        remedy = f"Give values for {', '.join(known)}." if known else "Its formula has no continuous covariate."
        raise ModelError(f"Cannot predict {quoted(label)} from {', '.join(covariates) or 'nothing'}. {remedy}")
    try:
        columns = np.broadcast_arrays(*(finite_numbers(v, f"`{name}`").ravel() for name, v in covariates.items()))
    except ValueError:
        raise ModelError("Give each covariate one value, or the same number of values as the others.") from None
    chosen = dict(zip(covariates, columns, strict=True))
    cell = solution.quantities.cell_of[row.parameter][at - [r.parameter for r in solution.rows].index(row.parameter)]

    gradients = np.zeros((len(columns[0]), model.size))
    if design.modelled[cell]:
        matrix, offset = _rows_at(design, cell, chosen)
        eta = matrix @ solution.beta[0, model.slices[row.parameter]] + offset
        values = np.clip(design.link.inverse(eta), *row.limits)
        gradients[:, model.slices[row.parameter]] = design.link.slope(eta)[:, None] * matrix
    else:
        values = np.full(len(gradients), design.fixed[design.row_of_cell[cell]])
    drift = solution.identification.maximum.drift(gradients)
    status = np.where(drift > 1e-4 * np.linalg.norm(gradients, axis=1), "confounded", solution.status[at])
    errors = solution.standard_errors(gradients, precision)
    estimates = estimate_table(solution.estimates_of([row] * len(values), values, errors, status.tolist(), precision))
    return pd.concat([pd.DataFrame(chosen), estimates.drop(columns="parameter")], axis=1)


def _rows_at(design: Design, cell: int, chosen: Mapping[str, Array]) -> tuple[Array, Array]:
    """Rows of the working matrix, and offsets, for copies of one cell with other covariate values."""
    formula, size = design.term.structure, len(next(iter(chosen.values())))
    assert isinstance(formula, Formula)
    # The fitted rows stay in the table so that each factor keeps its coding.
    fitted = np.unique(design.row_of_cell, return_index=True)[1]
    rows = np.concatenate([np.full(size, cell), fitted[design.modelled[fitted]]])
    columns = {key: design.cells.column(key) for key in formula.columns}
    taken = {key: c.take(rows) if isinstance(c, Factor) else c[rows] for key, c in columns.items()}
    for name, values in chosen.items():
        taken[own(name)] = np.concatenate([values, np.asarray(taken[own(name)])[size:]])
    matrix, _, offset = formula.matrix(Cells(len(rows), columns=taken), np.arange(len(rows)))
    return matrix[:size, design.basis.kept] @ design.to_coefficients, offset[:size]
