"""Fitting and simulating by a family's name."""

import inspect
from collections.abc import Mapping
from typing import Any, cast

import pandas as pd

from mrlab.data.base import Data
from mrlab.engine.estimate import Precision
from mrlab.engine.family import Family
from mrlab.engine.fit import Fit, generator
from mrlab.engine.fitting import MAX_ITERATIONS, fit_specification
from mrlab.engine.sampled_family import SampledFamily
from mrlab.engine.sampled_fitting import fit_by_sampling
from mrlab.engine.specification import specify, with_full_table
from mrlab.engine.structures import DesignMatrix
from mrlab.errors import ModelError
from mrlab.models import all_families, family_named


def fit(
    data: Data,
    family: str | Family,
    model: str | None = None,
    *,
    fix: Mapping[str, float] | None = None,
    links: Mapping[str, str] | None = None,
    designs: Mapping[str, DesignMatrix] | None = None,
    c_hat: float = 1.0,
    level: float = 0.95,
    method: str = "direct",
    seed: int = 0,
    starts: int | None = None,
    max_iterations: int = MAX_ITERATIONS,
    **options: Any,
) -> Fit:
    """Fit a model by maximum likelihood.

    `model` is a model string such as "phi(g*t) p(.)", or a named model; parameters left out take the family's default.
    `fix` holds cells at known values, as in {"p[7]": 1}. `links` and `designs` (a `Pim` or `DesignMatrix`) are by
    parameter name. `c_hat` multiplies the variances, and `level` is that of the intervals. `starts` is the number of
    starting points, scattered by `seed`. `method` is "direct", or "em" for the EM algorithm where the family has it.
    Any other keyword is an option of the family.

    A family that is fitted by sampling, such as escapement, takes a named model, its options, `level`, `seed`,
    `chains`, `draws` and `progress`. It returns a `SampledFit`, whose `estimates` are posterior summaries.
    """
    chosen = family_named(family)
    if isinstance(chosen, SampledFamily):
        unused = {"fix": fix, "links": links, "designs": designs, "starts": starts, "c_hat": c_hat != 1}
        unused |= {
            "method": method not in ("direct", *chosen.methods),
            "max_iterations": max_iterations != MAX_ITERATIONS,
        }
        if given := [name for name, value in unused.items() if value]:
            raise ModelError(f"The {chosen.name} family is fitted by sampling, and takes no {given[0]}. Leave it out.")
        return cast(Fit, fit_by_sampling(chosen, data, model, level=level, seed=seed, **options))
    text = "" if model is None else model
    specification = specify(chosen, data, text, fix=fix, links=links, designs=designs, options=options)
    precision = Precision(level, c_hat)
    return fit_specification(
        chosen, data, specification, precision, method=method, seed=seed, starts=starts, max_iterations=max_iterations
    )


def simulate(family: str | Family, *, seed: int | None = None, **study: Any) -> Data:
    """Simulated data from a study design and true values. Each family's page in the docs lists its keywords."""
    chosen = family_named(family)
    signature = inspect.signature(chosen.simulate)
    try:
        signature.bind(None, **study)
    except TypeError as error:
        keywords = ", ".join(list(signature.parameters)[1:])
        raise ModelError(f"Cannot simulate {chosen.name}: {error}. Its keywords are: {keywords}.") from None
    return chosen.simulate(generator(seed), **study).replace(name=f"simulated {chosen.name} study", simulated=True)


def families(data: Data | None = None) -> list[str]:
    """The names of the families, or of those that take these data. Any made for just this kind of data come first."""
    names = [name for name, family in all_families().items() if data is None or family.suits(data)]
    return sorted(names, key=lambda name: type(data) not in all_families()[name].data_types)


def design_table(data: Data, family: str | Family, parameter: str) -> pd.DataFrame:
    """A parameter's cells, in the order that a `Pim` or a `DesignMatrix` follows."""
    chosen = family_named(family)
    name = chosen.parameter(parameter).name
    needs = with_full_table(specify(chosen, data), chosen, data, name)
    return chosen.likelihood(data, needs).cells[name].to_frame()
