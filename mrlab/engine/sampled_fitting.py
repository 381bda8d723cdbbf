"""From a sampled family's model to its posterior, sampled until the headline can be trusted."""

import warnings
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data
from mrlab.engine.cautions import listed
from mrlab.engine.diagnostics import MAX_RHAT, MIN_ESS, rhat_and_ess, shortest_interval
from mrlab.engine.estimate import Precision
from mrlab.engine.fit import generator
from mrlab.engine.progress import Progress, reporter, whole_number
from mrlab.engine.sampled_family import Findings, SampledFamily
from mrlab.engine.sampled_fit import SampledFit
from mrlab.engine.specification import chosen_options
from mrlab.errors import ConvergenceWarning, ModelError, choices, quoted

CHAINS, FIRST_RUN, LONGEST_RUN, MOST_DRAWS = 4, 500, 2000, 40_000
# Among hundreds of quantities, some pass the headline's limit by chance.
OTHERS_MAX_RHAT = 1.05
MOST_DIVERGENT = 0.01
# The share of the progress bar that sampling takes. Summarising takes the rest.
SAMPLING = 0.9


def fit_by_sampling(
    family: SampledFamily,
    data: Data,
    model: str | None,
    *,
    level: float,
    seed: int,
    chains: int = CHAINS,
    draws: int | None = None,
    progress: Progress | None = None,
    **given: Any,
) -> SampledFit:
    family.require(data)
    model, options = _named_model(family, data, model), chosen_options(family, given)
    chains, level = whole_number("chains", chains, 2, 16), Precision(level).level
    steps = FIRST_RUN if draws is None else whole_number("draws", draws, 20, MOST_DRAWS // chains)
    problem, rng, show = family.problem(data, model, options), generator(seed), reporter(progress)
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        show(done := max(done, share))

    def counted(positions: Array) -> Iterator[Array]:
        for at, position in enumerate(positions):
            report(SAMPLING + 0.99 * (1 - SAMPLING) * at / len(positions))
            yield position

    report(0.0)
    from mrlab.engine import nuts  # loads JAX, which takes seconds

    planned = chains * (steps + sum(length for length, _ in nuts.WARM_UP))
    starts = rng.uniform(-0.5, 0.5, (chains, problem.size))
    sampler = nuts.Chains(
        problem.log_density,
        problem.data,
        problem.settings,
        starts,
        rng,
        lambda n: report(SAMPLING * min(n / planned, 1)),
    )
    sampler.warm_up()
    runs = [sampler.run(steps)]
    while True:
        positions = np.hstack([run.positions for run in runs])
        findings = problem.findings(counted(positions.reshape(-1, problem.size)), rng)
        table, values = _summarised(findings, chains, level)
        troubles = _troubles(table, family.headline, np.hstack([run.diverged for run in runs]))
        if not troubles or draws is not None or positions.shape[1] >= LONGEST_RUN:
            break
        runs.append(sampler.run(positions.shape[1]))
    report(1.0)

    changed = {option.name: options[option.name] for option in family.options if option.name in given}
    settings = {"seed": seed, "level": level, "chains": chains} | ({} if draws is None else {"draws": steps})
    result = SampledFit(
        data,
        family.name,
        model,
        _name(family, model, options),
        MappingProxyType(changed | settings),
        level,
        not troubles,
        (*troubles, *findings.warnings),
        (f"Estimates are posterior means and SDs, with {100 * level:g}% highest-density intervals.", *findings.notes),
        table,
        findings.checks,
        values,
        {quantity.name: quantity.description for quantity in findings.quantities},
        tuple(quantity.name for quantity in findings.quantities if quantity.daily),
    )
    if troubles:
        warnings.warn(troubles[0], ConvergenceWarning, stacklevel=3)
    return result


def _named_model(family: SampledFamily, data: Data, model: str | None) -> str:
    """The default is the last that the data allow."""
    if not model:
        return family.models_for(data)[-1]
    if found := [name for name in family.named_models if name.casefold() == str(model).strip().casefold()]:
        return found[0]
    raise ModelError(
        f"The {family.name} family has no model {quoted(model)}. {choices(str(model), family.named_models)}"
    )


def _name(family: SampledFamily, model: str, options: Mapping[str, str]) -> str:
    """The first option is always named, and the others when they are not at their defaults."""
    shown = [
        option.name for at, option in enumerate(family.options) if not at or options[option.name] != option.choices[0]
    ]
    return ", ".join([model, *(f"{name}={options[name]}" for name in shown)])


def _summarised(findings: Findings, chains: int, level: float) -> tuple[pd.DataFrame, dict[str, Array]]:
    rows, values = [], {}
    for quantity in findings.quantities:
        for label, column in zip(quantity.labels, quantity.draws.T, strict=True):
            values[label] = draws = column.reshape(chains, -1).astype(float)
            varies = np.ptp(draws) > 1e-12 * np.abs(draws).max()
            (rhat,), (ess,) = rhat_and_ess(draws[None]) if varies else np.full((2, 1), np.nan)
            spread = draws.std(ddof=1) * varies, *shortest_interval(draws, level)
            rows.append((label, quantity.name, draws.mean(), *spread, "ok" if varies else "fixed", rhat, ess.round()))
    columns = ["label", "parameter", "estimate", "se", "lower", "upper", "status", "rhat", "ess"]
    return pd.DataFrame(rows, columns=columns), values


def _troubles(table: pd.DataFrame, headline: str, diverged: Array) -> list[str]:
    main, found = table["label"] == headline, []
    poor = table[(table["rhat"] > np.where(main, MAX_RHAT, OTHERS_MAX_RHAT)) | (main & (table["ess"] < MIN_ESS))]
    if len(poor):
        found.append(
            f"The chains have not converged for {listed(list(poor['label']))}: R-hat is up to "
            f"{poor['rhat'].max():.3f}, and the effective sample size down to {poor['ess'].min():,.0f}. Distrust these "
            f"results. Try more than {diverged.shape[1]:,} draws, or other priors."
        )
    if diverged.mean() > MOST_DIVERGENT:
        found.append(
            f"{diverged.mean():.1%} of the sampler's steps diverged, so it may have missed part of the posterior. "
            "Distrust the intervals. Try other priors, or another seed."
        )
    return found
