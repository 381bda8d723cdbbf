"""Premarathna (2018): the bootstrap p-values, the Bayesian analyses, and the simulations that compare the methods."""

import functools
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import logit, softmax

from mrlab import datasets
from mrlab.data.base import Array
from mrlab.engine.fit import Fit
from mrlab.errors import ConvergenceWarning
from mrlab.fitting import fit, simulate
from mrlab.inference.bayes.posterior import Posterior
from mrlab.inference.bayes.sampling import posterior
from mrlab.inference.bootstrap import bootstrap
from mrlab.planning.performance import accuracy
from mrlab.planning.simulation import monte_carlo
from mrlab.reproduce.importance import posterior_means
from mrlab.reproduce.matching import SideBySide, side_by_side
from mrlab.reproduce.simulated import ERRORS, Simulated

FAMILY, WALLEYE, THREE_SAMPLES = "partial_stratification", "walleye_2013", "three_sample_simulated"
GENERAL, WITH_LOSSES = "p(c*t) theta(t) lambda(c)", "p(c*t) theta(t) nu(t) lambda(c)"
# The thesis' replicates, in its bootstraps and its simulations.
THEIRS = 1000
# The normal priors on the logit scale that the thesis uses for (0, 0.3), (0.7, 1), (0, 0.1) and (0, 1).
LOW, HIGH, RARE, ANY = (f"logit-normal({arguments})" for arguments in ("-2, 1", "2, 1", "-4, 1", "0, 1.78"))
WALLEYE_PRIORS = {"p": LOW, "theta[1]": HIGH, "theta[2]": LOW, "lambda": "dirichlet(20, 40)"}
THREE_SAMPLE_PRIORS = {"p": RARE, "theta": ANY, "nu": RARE, "lambda": "dirichlet(30, 10)"}
# By its name in Table A.6, or its row in Table B.1: the data, the model and the priors.
ANALYSES = {
    "M1": (WALLEYE, GENERAL, WALLEYE_PRIORS),
    "M2": (WALLEYE, GENERAL, WALLEYE_PRIORS | {"lambda": "dirichlet(3, 4)"}),
    "M3": (WALLEYE, GENERAL, WALLEYE_PRIORS | {"lambda": "dirichlet(2, 4)"}),
    "M4": (WALLEYE, GENERAL, {"p": ANY, "theta": ANY, "lambda": "dirichlet(7, 3)"}),
    "M5": (WALLEYE, "p(c*t) theta(t) lambda(0.5)", {"p": ANY, "theta": ANY}),
    "M6": (WALLEYE, "p(c) theta(t) lambda(c)", WALLEYE_PRIORS | {"p": ANY, "lambda": "dirichlet(2, 4)"}),
    "row 1": (THREE_SAMPLES, WITH_LOSSES, THREE_SAMPLE_PRIORS),
    "row 2": (THREE_SAMPLES, WITH_LOSSES, THREE_SAMPLE_PRIORS | {"lambda": "dirichlet(3, 1)"}),
    "row 3": (THREE_SAMPLES, WITH_LOSSES, THREE_SAMPLE_PRIORS | {"p": ANY, "nu": ANY}),
    "row 4": (THREE_SAMPLES, WITH_LOSSES, {"p": ANY, "theta": ANY, "nu": ANY, "lambda": "dirichlet(3, 1)"}),
    "row 5": (THREE_SAMPLES, "p(c*t) theta(t) nu(t) lambda(0.5)", {"p": ANY, "theta": ANY, "nu": ANY}),
}
# The effective sizes of the thesis' chains set its Monte Carlo error. These are the least that Tables A.7 and B.2
# print for each parameter. They print none for the deviance, so it gets that of the walleye's N.
THEIR_ESS = {"p": 170, "lambda": 180, "theta": 2200, "nu": 1700, "N": 170, "deviance": 530}
# Table B.2 prints a far larger one for its total.
THREE_SAMPLE_N_ESS = 5800
# The standard error of a normal distribution's 2.5% point, in standard errors of its mean.
TAIL_ERROR = 2.67

LARGE = {"N": 212_000, "shares": {"M": 0.35, "F": 0.65}, "p": [[0.07, 0.01], [0.01, 0.02]], "theta": [0.9, 0.2]}
SMALL = {"N": 1000, "shares": {"M": 0.6, "F": 0.4}, "p": [[0.15, 0.10], [0.25, 0.15]], "theta": [0.9, 0.4]}
THREE = {
    "N": 300_000,
    "shares": {"M": 0.7, "F": 0.3},
    "p": [[0.015, 0.005], [0.009, 0.010], [0.005, 0.007]],
    "theta": [0.8, 0.3, 0.4],
    "nu": [0.005, 0.001, 0.004],
}


def table_2_2(replicates: int = THEIRS) -> SideBySide:
    """The six walleye models, with bootstrap p-values."""
    fits = {model: fit_of(WALLEYE, model) for model in datasets.published("Premarathna", "2.2")["model"].unique()}
    found = {}
    for model, fitted in fits.items():
        result = bootstrap(fitted, replicates)
        for name, p in (("deviance p", result.deviance_p), ("Freeman-Tukey p", result.freeman_tukey_p)):
            found[model, name] = p, math.sqrt(p * (1 - p) * (1 / replicates + 1 / THEIRS))
    return _beside("2.2", found, fits)


def table_2_3() -> SideBySide:
    """The walleye by maximum likelihood and by Bayes."""
    fits = {model: fit_of(WALLEYE, model) for model in (GENERAL, "p(t) theta(t) lambda(c)")}
    return _beside("2.3", _summaries("M1"), fits)


def table_3_4() -> SideBySide:
    """The three samples by maximum likelihood and by Bayes."""
    return _beside("3.4", _summaries("row 1"), {WITH_LOSSES: fit_of(THREE_SAMPLES, WITH_LOSSES)})


def table_a_6() -> SideBySide:
    """DIC of six walleye analyses."""
    return _beside("A.6", _criteria([name for name in ANALYSES if name.startswith("M")]))


def table_a_7() -> SideBySide:
    """The walleye posterior in full."""
    return _beside("A.7", _summaries("M1"))


def table_b_1(draws: int | None = None) -> SideBySide:
    """DIC of five three-sample analyses. `draws` cuts the chains short, which the tolerances allow for."""
    return _beside("B.1", _criteria([name for name in ANALYSES if name.startswith("row")], draws))


def table_b_2() -> SideBySide:
    """The three-sample posterior in full."""
    return _beside("B.2", _summaries("row 1"))


def table_2_4(replicates: int = THEIRS, *, posteriors: int | None = None) -> SideBySide:
    """Two simulated populations. A tenth as many get a posterior, unless `posteriors` says otherwise.

    The small one's range for theta[2] is printed as (0.25, 0.055), which is read as (0.25, 0.55).
    """
    small = WALLEYE_PRIORS | {"theta[2]": "0.25 to 0.55", "lambda": "dirichlet(30, 20)"}
    large = _simulation("large, ", LARGE, GENERAL, WALLEYE_PRIORS, replicates, posteriors)
    return _beside("2.4", large | _simulation("small, ", SMALL, GENERAL, small, replicates, posteriors))


def table_3_5(replicates: int = THEIRS, *, posteriors: int | None = None) -> SideBySide:
    """Simulated three-sample studies. A tenth as many get a posterior, unless `posteriors` says otherwise."""
    return _beside("3.5", _simulation("", THREE, WITH_LOSSES, THREE_SAMPLE_PRIORS, replicates, posteriors))


@functools.cache
def fit_of(data: str, model: str) -> Fit:
    """A model of a bundled data set, fitted once for all the tables and figures."""
    return fit(datasets.load(data), FAMILY, model)


def posterior_of(name: str, draws: int | None = None) -> Posterior:
    """One of the ANALYSES. Chains cut short by `draws` give no warning, so the caller must allow for them."""
    with warnings.catch_warnings(action="ignore" if draws else None, category=ConvergenceWarning):
        return _posterior(name, draws)


@functools.cache
def _posterior(name: str, draws: int | None) -> Posterior:
    data, model, priors = ANALYSES[name]
    return posterior(fit_of(data, model), priors, draws=draws)


def _beside(table: str, found: Simulated, fits: Mapping[str, Fit] | None = None) -> SideBySide:
    """Each error in `found` is that of the difference between the two programs."""
    printed = datasets.published("Premarathna", table)
    keys = found.keys() & set(zip(printed["model"], printed["quantity"], strict=True))
    values, tolerances = {key: found[key][0] for key in keys}, {key: ERRORS * found[key][1] for key in keys}
    return side_by_side("Premarathna", table, fits, values=values, tolerances=tolerances)


def _summaries(name: str) -> Simulated:
    """The thesis' betas are the logits of the probabilities, and log N. Its intervals have equal tails."""
    result, found = posterior_of(name), {}
    for label, parameter, ess in result.estimates[["label", "parameter", "ess"]].itertuples(index=False):
        draws = result.draws(label)
        theirs = THREE_SAMPLE_N_ESS if (name, label) == ("row 1", "N") else THEIR_ESS[parameter]
        linked = {f"log {label}": np.log(draws)} if parameter == "N" else {f"logit {label}": logit(draws)}
        for quantity, x in ({label: draws} | linked).items():
            error, tails = x.std() * math.sqrt(1 / ess + 1 / theirs), np.quantile(x, [0.025, 0.975])
            found["Bayesian", quantity] = x.mean(), error
            found["Bayesian", f"SD of {quantity}"] = x.std(), error / math.sqrt(2)
            found["Bayesian", f"2.5% of {quantity}"] = tails[0], TAIL_ERROR * error
            found["Bayesian", f"97.5% of {quantity}"] = tails[1], TAIL_ERROR * error
    return found


def _criteria(names: list[str], draws: int | None = None) -> Simulated:
    found: Simulated = {}
    for name in names:
        result = posterior_of(name, draws)
        deviance: Array = result._deviances[1:]
        scale = math.sqrt(1 / result.estimates["ess"].min() + 1 / THEIR_ESS["deviance"])
        half_square = (deviance - deviance.mean()) ** 2 / 2
        found[name, "parameters"] = result.fit.n_parameters, 0.0
        found[name, "pD"], found[name, "pV"] = (
            (result.p_d, scale * deviance.std()),
            (result.p_v, scale * half_square.std()),
        )
        found[name, "DIC by pD"] = result.dic, 2 * scale * deviance.std()
        found[name, "DIC by pV"] = result.dic_v, scale * (deviance + half_square).std()
    for way in ("by pD", "by pV"):
        dic, errors = np.array([found[name, f"DIC {way}"] for name in names]).T
        for name, delta, weight, error in zip(names, dic - dic.min(), softmax(-dic / 2), errors, strict=True):
            found[name, f"delta DIC {way}"] = delta, math.sqrt(2) * error
            found[name, f"weight {way}"] = weight, weight * (1 - weight) * error / math.sqrt(2)
    return found


def _simulation(
    name: str, study: Mapping[str, Any], model: str, priors: Mapping[str, str], replicates: int, posteriors: int | None
) -> Simulated:
    """The tables' SE and SD are both the spread of the estimates over the samples, not a typical posterior SD."""
    posteriors = max(replicates // 10, 3) if posteriors is None else posteriors
    table = monte_carlo(FAMILY, [model], study=study, replicates=replicates).table.set_index("label")
    fits = (fit(simulate(FAMILY, seed=seed, **study), FAMILY, model) for seed in range(posteriors))
    means = np.array([posterior_means(each, priors, seed)[table.index] for seed, each in enumerate(fits)])
    found = {}
    for at, (label, row) in enumerate(table.iterrows()):
        for method, measured in (("MLE", dict(row)), ("Bayesian", accuracy(means[:, at], row["truth"]))):
            both = math.sqrt(1 + measured["used"] / THEIRS)
            for words, column in (("mean", "mean"), ("SD of", "true_se")):
                found[name + method, f"{words} {label}"] = measured[column], both * measured[f"{column}_error"]
    return found
