"""From a specification to a Fit."""

import warnings

import numpy as np

from mrlab.data.base import Data
from mrlab.engine.cautions import NOT_CONVERGED
from mrlab.engine.em import find_maximum_by_em
from mrlab.engine.estimate import Precision
from mrlab.engine.family import Family
from mrlab.engine.fit import Fit, generator
from mrlab.engine.model import Model
from mrlab.engine.optimise import find_maximum
from mrlab.engine.rivals import settled
from mrlab.engine.specification import Specification
from mrlab.errors import ConvergenceWarning, ModelError, choices, quoted

MAX_ITERATIONS = 200
METHODS = {"direct": find_maximum, "em": find_maximum_by_em}


def fit_specification(
    family: Family,
    data: Data,
    specification: Specification,
    precision: Precision,
    *,
    method: str = "direct",
    seed: int = 0,
    starts: int | None = None,
    max_iterations: int = MAX_ITERATIONS,
) -> Fit:
    given = {"seed": (seed, 0), "starts": (starts, None), "max_iterations": (max_iterations, MAX_ITERATIONS)}
    for name in ("starts", "max_iterations"):
        value, default = given[name]
        if value != default and not (isinstance(value, int | np.integer) and 1 <= value <= 10_000):
            raise ModelError(f"`{name}` must be a whole number from 1 to 10,000.")
    if method not in family.methods:
        known = choices(str(method), family.methods)
        raise ModelError(f"The {family.name} family cannot be fitted by the method {quoted(method)}. {known}")
    # Trial points overflow and divide by zero as a matter of course; the results are checked instead.
    with np.errstate(all="ignore"):
        model = Model(family, data, specification)
        rng = generator(seed)
        ascent = METHODS[method](model, rng, starts or model.likelihood.starts, max_iterations)
        solution = settled(model, ascent, rng, max_iterations)
    if not solution.converged:
        warnings.warn(NOT_CONVERGED, ConvergenceWarning, stacklevel=3)
    search = {name: int(value) for name, (value, default) in given.items() if value is not None and value != default}
    return Fit(solution, precision, search if method == "direct" else {**search, "method": method})
