"""Survival along a river beside the two estimates that ignore tag failure (Cowen 2005, Table 2.3)."""

import numpy as np
import pandas as pd

from mrlab.data.detections import Detections
from mrlab.data.encounters import as_text
from mrlab.data.histories import Histories
from mrlab.engine.fit import Fit
from mrlab.errors import ModelError
from mrlab.fitting import fit as fit_model
from mrlab.models.radio_failure.diagnostics import fitted_river


def unadjusted_survival(fit: Fit) -> pd.DataFrame:
    """A `radio_failure` fit's phi and p, beside those of the CJS model and of assuming 100% detection.

    Both take a failed tag for a death. The second also takes a fish for dead at the first receiver that misses it.
    """
    data, specification = fitted_river(fit)[0].data, fit._solution.model.specification
    phi, p = specification.terms["phi"], specification.terms["p"]
    if designs := specification.designs.keys() & {"phi", "p"}:
        raise ModelError(f"Give {' and '.join(sorted(designs))} a formula, so that the other models can share it.")
    silent = {f"p[{site + 1}]": 0.0 for site in np.flatnonzero(~data.listening) if site}
    cjs = fit_model(data, "cjs", f"{phi} {p}", fix={**silent, **phi.fixed, **p.fixed}, c_hat=fit.c_hat)
    perfect = fit_model(_until_first_miss(data), "cjs", f"{phi} p(1)", fix={**silent, **phi.fixed})
    rows = [e for e in fit._estimates if set(e.parameter.split("*")) <= {"phi", "p"} and e.status != "confounded"]
    table = [
        (e.label, e.estimate, e.se, *_found(cjs, e.label), _found(perfect, e.label.split("*p[")[0])[0])
        for e in rows
        if e.status != "fixed"
    ]
    return pd.DataFrame(table, columns=["label", "adjusted", "se", "CJS", "CJS se", "100% detection"])


def _until_first_miss(data: Detections) -> Histories:
    missed = ~data.seen & data.searched & data.listening & (np.arange(data.occasions) > data.first[:, None])
    gone = np.logical_or.accumulate(missed, axis=1)
    symbols = np.where(data.seen & ~gone, "1", np.where(data.searched, "0", "."))
    cut_short = (data.seen & gone).any(axis=1)
    return data.replace(histories=as_text(symbols), freq=np.where(cut_short, data.counts, data.freq))


def _found(fit: Fit, label: str) -> tuple[float, float]:
    try:
        return fit[label].estimate, fit[label].se
    except ModelError:
        return np.nan, np.nan
