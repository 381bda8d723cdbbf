"""The expected-value method: fit models to the counts that a study expects (Devineau, Choquet and Lebreton 2006)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.engine.cautions import listed
from mrlab.engine.family import Family, Likelihood, Values
from mrlab.engine.fit import Fit
from mrlab.engine.solution import Solution
from mrlab.engine.unknown_total import UnknownTotalLikelihood
from mrlab.engine.views import View, Viewable, formatted
from mrlab.errors import DataError, ModelError, choices, quoted
from mrlab.inference.discrepancy import expected_counts, matching_totals
from mrlab.planning.candidates import Candidate, Request, candidates
from mrlab.planning.simulation import monte_carlo
from mrlab.planning.truth import Truth, truth_of

# Counts that have no formula are averaged over this many runs of drawn studies, of this length.
RUNS, RUN = 10, 2000
# Where a model's outcomes cannot be listed, this many simulated studies stand in for the expected one.
STAND_INS = 200
STOOD_IN = "{}, since the possible outcomes cannot be listed. They have some simulation error."
# Beyond this coefficient of variation, an estimate is seldom near enough to normal for the method to be accurate.
ROUGH_CV = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class ExpectedValues(Viewable):
    """`plan["p(t)", "N"]` is one row of `plan.table`. With a single model, `plan["N"]` will do."""

    _truth: str
    _table: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each model and label: truth, estimate, bias, percent_bias, se, cv and status."""
        return self._table.copy()

    def __getitem__(self, key: str | tuple[str, str]) -> pd.Series:
        models = list(self._table["model"].unique())
        if isinstance(key, str) and len(models) == 1:
            key = models[0], key
        if not (isinstance(key, tuple) and len(key) == 2 and key[0] in models):
            raise ModelError(f"Give a model and a label, as in plan[{models[0]!r}, 'N']. The models: {listed(models)}.")
        rows = self._table[self._table["model"] == key[0]]
        if key[1] not in (labels := list(rows["label"])):
            raise ModelError(f"{key[0]} has no estimate {quoted(key[1])}. {choices(str(key[1]), labels)}")
        return rows.iloc[labels.index(key[1])].copy()

    def _view(self) -> View:
        table = self._table.drop(columns=["bias", *["status"] * bool((self._table["status"] == "ok").all())])
        table = table.assign(percent_bias=table["percent_bias"].round(1) + 0.0, cv=100 * table["cv"])
        table = table.rename(columns={"percent_bias": "% bias", "se": "SE", "cv": "% CV"})
        note = "This is the bias of the wrong model, not that of a small sample. mrlab.monte_carlo measures both."
        shown = formatted(table, {"% bias": 1, "% CV": 1})
        return View("Expected results of a study", [f"Truth: {self._truth}"], [shown], self.warnings, [note])


def expected_values(
    truth: Fit | str | Family,
    models: Request | Iterable[Request] | Mapping[str, Request] | None = None,
    *,
    study: Mapping[str, Any] | None = None,
) -> ExpectedValues:
    """The precision and bias that a study can expect. The arguments are those of `monte_carlo`."""
    source = truth_of(truth, study)
    named = candidates(source, models)
    rows, warnings = [], []
    if can_be_listed(named):
        for (name, candidate), solution in zip(named.items(), fit_expected(source, named), strict=True):
            true = candidate.true_values(source)
            estimates = [each for each in solution.estimates(candidate.precision) if each.status != "fixed"]
            rows += [(name, e.label, true[e.label], e.estimate, e.se, e.upper, e.status) for e in estimates]
    else:
        run = monte_carlo(truth, models, study=study, replicates=STAND_INS)
        for name, label, value in run.table[["model", "label", "truth"]].itertuples(index=False):
            if name in named:
                found = run.by_replicate(name, label)
                rows.append(
                    (name, label, value, *found[["estimate", "se", "upper"]].median(), found["status"].mode()[0])
                )
        warnings = [STOOD_IN.format(f"These are medians of {STAND_INS} simulated studies"), *run.warnings]
    table = pd.DataFrame(rows, columns=["model", "label", "truth", "estimate", "se", "upper", "status"])
    vague = table[(table["se"] > ROUGH_CV * table["estimate"].abs()) & (table["upper"] > 1)]
    warnings += [
        f"{name}: with a CV above {ROUGH_CV:.0%}, the real spread and bias of {listed(list(labels))} will be larger "
        "than shown. Confirm with mrlab.monte_carlo."
        for name, labels in vague.groupby("model", sort=False)["label"]
    ]
    bias = table["estimate"] - table["truth"]
    table = table.assign(bias=bias, percent_bias=100 * bias / table["truth"], cv=table["se"] / table["estimate"].abs())
    order = ["model", "label", "truth", "estimate", "bias", "percent_bias", "se", "cv", "status"]
    return ExpectedValues(source.name, table[order].replace([math.inf, -math.inf], math.nan), tuple(warnings))


def can_be_listed(named: Mapping[str, Candidate]) -> bool:
    return all(candidate.regrouping is not None for candidate in named.values())


def fit_expected(truth: Truth, named: Mapping[str, Candidate]) -> list[Solution]:
    """Each model's fit to the expected counts."""
    if unable := [name for name, candidate in named.items() if candidate.regrouping is None]:
        raise ModelError(
            f"The counts that {listed(unable)} would expect cannot be listed, as happens with individual covariates, "
            "travel times or very many possible histories. Compare a few designs with mrlab.expected_values instead."
        )
    counts = _expected(truth)
    for name, candidate in named.items():
        candidate.prepare(counts)
        if not candidate.solution.converged:
            raise DataError(f"{name} has no maximum even for the expected counts. Simplify it, or enlarge the study.")
    return [candidate.solution for candidate in named.values()]


def closed_form(likelihood: Likelihood, values: Values) -> Array | None:
    """Where each observation is an animal's whole history, it is expected N times its probability."""
    if not (isinstance(likelihood, UnknownTotalLikelihood) and likelihood.membership.any(axis=1).all()):
        return None
    probability = likelihood.probabilities(values)[0]
    whole = np.allclose(probability @ likelihood.membership + likelihood.never_seen(values)[0], 1)
    return probability * (likelihood.membership @ values["N"][0]) if whole else None


def _expected(truth: Truth) -> Array:
    assert truth.source is not None
    assert truth.described is not None
    likelihood, values = truth.source, dict(truth.described[1])
    with np.errstate(all="ignore"):
        if (exact := closed_form(likelihood, values)) is not None:
            return exact
        # Only the size of each multinomial need come from the draws, and a release of fixed size has no error at all.
        total, rng = matching_totals(likelihood, values, likelihood.tables[0]), np.random.default_rng(0)
        mean = np.mean([truth.draw(rng, RUN).mean(axis=0) for _ in range(RUNS if total is None else 1)], axis=0)
        return mean if total is None else expected_counts(likelihood.terms(values), mean[None], total)[0]
