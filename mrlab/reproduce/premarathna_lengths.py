"""Premarathna (2018), section 2.6 and A.4: the walleye, with capture that depends on length.

The lengths are not printed, and are not part of mrlab. Each function takes the authors' data, as category histories
whose one covariate is length in inches. Without them, it computes only what does not need them.
"""

import functools

import numpy as np

from mrlab import datasets
from mrlab.data.histories import CategoryHistories
from mrlab.engine.fit import Fit
from mrlab.errors import DataError
from mrlab.fitting import fit
from mrlab.reproduce.matching import SideBySide, side_by_side
from mrlab.reproduce.quantities import quantity_of

FAMILY = "partial_stratification"
BEST = "p(length*c*t+length^2*c*t) theta(t) lambda(c)"
WITH_LENGTH = (
    BEST,
    "p(length*c*t+length^2*c) theta(t) lambda(0.32)",
    "p(length*c*t+length^2) theta(t) lambda(c)",
    "p(length*c*t) theta(t) lambda(c)",
    "p(length^2*c*t) theta(t) lambda(c)",
)
WITHOUT_LENGTH = ("p(c*t) theta(t) lambda(c)", "p(c+t) theta(t) lambda(c)")


def table_2_3(lengths: CategoryHistories | None = None) -> SideBySide:
    """The column of the covariate model."""
    return side_by_side("Premarathna", "2.3", {} if lengths is None else {BEST: _fit(_checked(lengths), BEST)})


def table_a_8(lengths: CategoryHistories | None = None) -> SideBySide:
    if lengths is not None:
        return side_by_side("Premarathna", "A.8", {m: _fit(_checked(lengths), m) for m in WITH_LENGTH + WITHOUT_LENGTH})
    fits = {m: fit(datasets.load("walleye_2013"), FAMILY, m, likelihood="conditional") for m in WITHOUT_LENGTH}
    unranked = ("parameters", "N (thousands)", "SE of N (thousands)", "AICc")
    values = {(model, name): quantity_of(fits, model, name, "AICc") for model in fits for name in unranked}
    return side_by_side("Premarathna", "A.8", values=values)


def table_a_9(lengths: CategoryHistories | None = None) -> SideBySide:
    """The coefficients take females as the baseline."""
    if lengths is None:
        return side_by_side("Premarathna", "A.9")
    return _coefficients(_centred(_checked(lengths)))


def stand_in(table: str) -> SideBySide:
    """Table 2.3, A.8 or A.9 from `walleye_lengths_simulated`, which cannot be expected to match."""
    lengths = _simulated()
    if table == "A.9":
        return _coefficients(_centred(lengths))
    models = (BEST,) if table == "2.3" else WITH_LENGTH + WITHOUT_LENGTH
    return side_by_side("Premarathna", table, {model: _fit(lengths, model) for model in models})


def _coefficients(centred: CategoryHistories) -> SideBySide:
    best = fit(centred.replace(categories=("F", "M")), FAMILY, BEST)
    values: dict[tuple[str, str], float] = {}
    for row in best.coefficients.query("parameter == 'p'").to_dict("records"):
        values |= {(BEST, f"beta {row['term']}"): row["estimate"], (BEST, f"SE of beta {row['term']}"): row["se"]}
    return side_by_side("Premarathna", "A.9", {BEST: best}, values=values)


@functools.lru_cache(maxsize=8)
def _fit(lengths: CategoryHistories, model: str) -> Fit:
    return fit(_centred(lengths), FAMILY, model, likelihood="conditional")


@functools.cache
def _simulated() -> CategoryHistories:
    lengths = datasets.load("walleye_lengths_simulated")
    assert isinstance(lengths, CategoryHistories)
    return lengths


def _checked(lengths: CategoryHistories) -> CategoryHistories:
    is_walleye = isinstance(lengths, CategoryHistories) and len(lengths.covariates) == 1
    if not is_walleye or lengths.fingerprint != datasets.load("walleye_2013").fingerprint:
        raise DataError("These tables need the 10,077 walleye of Table 2.1, with length as their only covariate.")
    return lengths


def _centred(lengths: CategoryHistories) -> CategoryHistories:
    """The text says that length was standardised, but the printed coefficients belong to length less its mean."""
    inches = lengths.attributes[lengths.covariates[0]].to_numpy(dtype=float)
    return lengths.replace(attributes={"length": inches - np.average(inches, weights=lengths.counts)}, group_by=())
