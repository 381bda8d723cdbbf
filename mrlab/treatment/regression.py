"""A logistic curve fitted to estimates instead of to the data (Burnham et al. 1987, 8.2.1.2 and 8.2.2)."""

import re

import numpy as np
from scipy.special import expit, logit

from mrlab.data.base import Array
from mrlab.engine.cells import Cells
from mrlab.engine.design import Design
from mrlab.engine.fit import Fit
from mrlab.engine.formula import parse_formula
from mrlab.engine.links import LINKS, REAL
from mrlab.engine.specification import Term
from mrlab.engine.tails import chi_square_p
from mrlab.engine.views import p_value_text
from mrlab.errors import DataError, ModelError
from mrlab.models._closed_form import ClosedForm, wald
from mrlab.models.treatment_control import FAMILY

_NOTE = "The coefficients are on the logit scale. This is for comparison: fitting the formula directly is sounder."
_IGNORED = (
    "These estimates are correlated, as those that share a control always are, and this regression ignores it. "
    "Distrust its standard errors. Use covariances=True, or fit the formula directly."
)


def weighted_regression(fit: Fit, model: str = "S(D)", *, covariances: bool = False) -> ClosedForm:
    """Regress a treatment_control fit's estimates of S or phi on a formula, such as "S(D)" or "phi(t*v*size)".

    The weights are the inverse variances, or with `covariances` the inverse of the whole covariance matrix.
    """
    from scipy.optimize import least_squares  # slow to import

    if not (isinstance(fit, Fit) and fit.family == FAMILY.name and fit.converged):
        raise ModelError('Give a converged fit of the treatment_control family, such as its model "H1phi".')
    if not (match := re.fullmatch(r"\s*(S|phi)\s*\((.*)\)\s*", str(model))):
        raise ModelError('Give one term for S or for phi, such as "S(D)" or "phi(t*D)".')
    name, formula = match[1], parse_formula(match[2], fit._solution.model.family.columns(fit.data, match[1]), match[1])
    labels, cells = _estimated(fit, name)
    if missing := [column for column in formula.columns if column not in {*cells.axes, *cells.columns}]:
        raise ModelError(f"The estimates of {fit.name} do not vary by {missing[0]}. Fit a model in which they do.")
    observed, covariance = (
        np.array([fit[label].estimate for label in labels]),
        fit.covariance.loc[labels, labels].to_numpy(),
    )
    se = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(se, se)
    if np.linalg.eigvalsh(correlation)[0] < 1e-8:
        raise ModelError(f"{fit.name} already ties its estimates of {name} together. Regress a more general model's.")
    design = Design(Term(FAMILY.parameter(name), formula, LINKS["logit"]), cells)
    if design.size < len(formula.variables) + 1 and design.size == len(labels):
        raise DataError(f"There are too few estimates of {name} ({len(labels)}) for this formula. Simplify it.")
    whiten = np.linalg.inv(np.linalg.cholesky(covariance)) if covariances else np.diag(1 / se)
    matrix, offset = design.matrix[design.row_of_cell], design.offset[design.row_of_cell]

    def residuals(beta: Array) -> Array:
        return whiten @ (observed - expit(matrix @ beta + offset))

    start = np.linalg.lstsq(matrix, logit(observed.clip(0.02, 0.98)) - offset)[0]
    best = least_squares(residuals, start, jac="3-point", ftol=1e-12, xtol=1e-12, gtol=1e-12)
    if np.abs(best.x).max(initial=0) > 12:
        raise DataError(
            f"The curve runs to 0 or 1, so it has no finite coefficients. Fit {name}({formula.text}) directly."
        )
    slopes = np.asarray(best.jac)
    spread = design.to_coefficients @ np.linalg.inv(slopes.T @ slopes) @ design.to_coefficients.T
    terms = zip(design.coefficient_names, design.to_coefficients @ best.x, spread.diagonal(), strict=True)
    rows = tuple(wald(term, value, variance, REAL, fit.level) for term, value, variance in terms)
    facts = [f"Data: {fit.data.title}", f"{len(labels)} estimates from {fit.name}"]
    if df := len(labels) - design.size:
        residual = 2 * float(best.cost)
        facts.append(f"Residual chi-square {residual:.2f} on {df} df, {p_value_text(chi_square_p(residual, df))}")
    ignored = not covariances and np.abs(correlation - np.eye(len(labels))).max() > 0.1
    heading = f"Weighted regression {name}({formula.text})"
    warnings = [_IGNORED] * int(ignored)
    if edges := [e.label for e in fit._estimates if e.parameter == name and e.status == "boundary"]:
        warnings.append(
            f"Left out for lying on a boundary, with no variance: {', '.join(edges)}. That flattens the curve. "
            "Fit the model directly instead."
        )
    return ClosedForm(heading, fit.level, tuple(warnings), (_NOTE,), tuple(facts), rows)


def _estimated(fit: Fit, name: str) -> tuple[list[str], Cells]:
    """The labels of the estimates that have a standard error, and a design table with a cell for each."""
    solution, model = fit._solution, fit._solution.model
    if name in model.designs:
        cells, shown = model.likelihood.cells[name], solution.quantities.cell_of[name]
    else:
        cells = model.likelihood.derived(model.values(solution.beta, model.counts))[0].cells
        shown = solution.quantities.derived_cells[0]
    labels = [row.label for row in solution.rows if row.parameter == name]
    usable = [at for at, label in enumerate(labels) if fit[label].status == "ok"]
    if not usable:
        raise DataError(f"{fit.name} has no estimate of {name} with a standard error. Fit another model.")
    rows = shown[usable]
    columns = {key: column.take(rows) for key, column in cells.columns.items()}
    return [labels[at] for at in usable], Cells(len(rows), {k: a.take(rows) for k, a in cells.axes.items()}, columns)
