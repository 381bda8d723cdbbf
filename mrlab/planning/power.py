"""The power of a likelihood-ratio test, by expected values and by simulation (Premarathna 2018, A.2.2)."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtri, chndtr

from mrlab.engine.family import Family
from mrlab.engine.fit import Fit
from mrlab.engine.progress import Progress
from mrlab.engine.views import View, Viewable
from mrlab.errors import ComparisonError, ModelError, quoted
from mrlab.inference.likelihood_ratio import likelihood_ratio_test
from mrlab.planning.candidates import Request, candidates
from mrlab.planning.expected import STAND_INS, STOOD_IN, can_be_listed, fit_expected
from mrlab.planning.performance import mean_and_error
from mrlab.planning.simulation import monte_carlo
from mrlab.planning.truth import truth_of


@dataclass(frozen=True, repr=False)
class Power(Viewable):
    """`simulated` is the share of simulated studies that rejected the null model; NaN if none were asked for."""

    null: str
    alternative: str
    alpha: float
    df: int
    noncentrality: float
    power: float
    simulated: float
    simulated_error: float
    warnings: tuple[str, ...]

    def _view(self) -> View:
        facts = [f"By expected values: {self.power:.1%} (noncentrality {self.noncentrality:.2f} on {self.df} df)"]
        if not math.isnan(self.simulated):
            facts.append(f"By simulation: {self.simulated:.1%} ± {self.simulated_error:.1%}")
        heading = f"Power to reject {self.null} for {self.alternative}, at the {100 * self.alpha:g}% level"
        return View(heading, facts, (), self.warnings)


def power(
    truth: Fit | str | Family,
    null: Request,
    alternative: Request,
    *,
    study: Mapping[str, Any] | None = None,
    alpha: float = 0.05,
    replicates: int = 0,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Power:
    """The chance that a study rejects the `null` model in favour of a more general one.

    The likelihood-ratio statistic of the expected counts is the noncentrality of its chi-square distribution. With
    `replicates`, that many simulated studies check the answer. The other arguments are those of `monte_carlo`.
    """
    if not (isinstance(alpha, float) and 0 < alpha < 1):
        raise ModelError(f"`alpha` must lie between 0 and 1, such as 0.05, not {quoted(alpha)}.")
    source, models = truth_of(truth, study), {"the null model": null, "the alternative": alternative}
    named = candidates(source, models)
    if exact := can_be_listed(named):
        fit_expected(source, named)
    else:
        for candidate in named.values():
            candidate.prepare(None)
    simple, general = (Fit(candidate.solution, candidate.precision, {}) for candidate in named.values())
    if simple.n_parameters >= general.n_parameters:
        raise ComparisonError(
            f"The null model must have the fewer parameters, but {simple.name} has {simple.n_parameters} and "
            f"{general.name} has {general.n_parameters}. Give the simpler model first."
        )
    test = likelihood_ratio_test(simple, general)
    critical, warnings, simulated = chdtri(test.df, alpha), list(test.warnings), (math.nan, math.nan)
    noncentrality = test.statistic
    if replicates != 0 or not exact:
        replicates = replicates or STAND_INS
        run = monte_carlo(
            truth, models, study=study, replicates=replicates, seed=seed, executor=executor, progress=progress
        )
        statistics = 2 * (run._refits["the alternative"].loglik - run._refits["the null model"].loglik) / simple.c_hat
        fitted = np.isfinite(statistics)
        simulated = mean_and_error((statistics > critical)[fitted])
        if not fitted.all():
            warnings.append(f"{(~fitted).sum():,} of {replicates:,} simulated studies gave no test, and are left out.")
        if not exact:
            # The statistic's mean is its degrees of freedom plus its noncentrality.
            noncentrality = max(mean_and_error(statistics[fitted])[0] - test.df, 0.0)
            warnings.append(STOOD_IN.format(f"Both figures come from {replicates:,} simulated studies"))
    expected = float(1 - chndtr(critical, test.df, noncentrality))
    return Power(simple.name, general.name, alpha, test.df, noncentrality, expected, *simulated, tuple(warnings))
