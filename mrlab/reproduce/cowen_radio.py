"""Cowen (2005), chapter 2 and Appendix A: radio tags that fail.

Only Table 2.2 has public data. Each other table prints one study per column, so here that study is simulated
`replicates` times. Ours is the mean, and a printed number matches if one more study could well have given it.
"""

import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from mrlab import datasets
from mrlab.data.base import Array, Data
from mrlab.data.detections import Detections
from mrlab.engine.fit import Fit
from mrlab.engine.progress import whole_number
from mrlab.errors import ConvergenceWarning, MrlabError
from mrlab.fitting import fit, simulate
from mrlab.inference.bayes.sampling import posterior
from mrlab.inference.unadjusted import unadjusted_survival
from mrlab.models.radio_failure.curves import fit_curve
from mrlab.reproduce.matching import UNKNOWN, SideBySide, side_by_side
from mrlab.reproduce.simulated import ERRORS

FAMILY = "radio_failure"
# The thesis fixes the last detection probability, so that its last phi stands for the product.
THREE_DAMS, COLUMBIA = "p[3]=1", "p[6]=1"
# The thesis has gamma priors for these, but does not give their parameters.
VAGUE = {"mu": "gamma(1, 0.01)", "xi": "gamma(1, 0.01)"}
SURVIVAL_BY_TIME: dict[str, Callable[[Array], Array]] = {
    "(1)": lambda days: np.full(days.shape, 0.5),
    "(2)": lambda days: np.where(days < 7.1, 0.9, 0.1),
    "(3)": lambda days: np.where(days < 6.1, 0.8, 0.3),
    "(4)": lambda days: np.where(days < 7.5, 0.55, 0.45),
    "(5)": lambda days: ndtr(2 - np.log(days)),
}
FAILURE_RATE, TAG_STUDIES = 0.067, 4000
NOT_THE_REAL_FISH = (
    "The real fish data are not public, and ours are simulated with the classical estimates of Table 2.3 as the truth. "
    "The real travel times were rounded to whole days for the classical fit, but not for the Bayesian one."
)
NO_SUCH_BIAS = (
    "A correct estimator lacks the printed bias. Rounding travel times down to whole days gives part of it; for the "
    "rest, cause unknown."
)
ONE_STUDY = (
    "The printed standard error is estimated from one study, and is 0 where its estimate lay on a boundary. Ours is "
    "the spread of the estimates over many. Those printed for mu in Tables 2.3 and 2.4 are far below what xi implies."
)
BIAS_BY_TIME = (
    "The printed biases include those of the thesis' program, seen in column (1), where the model is right. Ours are "
    "measured from the mean survival over all travel times. For the program's own bias, cause unknown."
)
ERRATIC_SE = (
    "Exponential failure leaves travel times inverse Gaussian, so the fish say nothing about its rate, and the two "
    "likelihoods agree unless a phi reaches 1. The printed joint standard errors stray far to either side; "
    "cause unknown."
)

Numbers = dict[tuple[str, str], float]


def table_2_2() -> SideBySide:
    tags = _columbia()
    curve = fit_curve("kaplan-meier", tags.tag_life, tags.censored)
    values = {("Kaplan-Meier", f"S({day:g})"): float(curve.survival(day)) for day in np.unique(tags.tag_life)}
    values["text", "mean life"] = tags.tag_life.mean()
    values["text", "SE of mean life"] = tags.tag_life.std() / math.sqrt(len(tags.tag_life))
    return side_by_side("Cowen", "2.2", values=values)


def table_2_3(replicates: int = 50, *, seed: int = 0, bayesian: bool = True, short_chains: bool = False) -> SideBySide:
    """The classical column is the simulation's truth, so only the other columns test anything."""
    return _columbia_table("2.3", 1.0, replicates, seed, bayesian, short_chains)


def table_2_4(replicates: int = 50, *, seed: int = 0, bayesian: bool = True, short_chains: bool = False) -> SideBySide:
    """The same with a fifth of the detections missed, except at the last site, whose printed rates stay near 1."""
    return _columbia_table("2.4", 0.8, replicates, seed, bayesian, short_chains)


def table_2_5(replicates: int = 50, *, seed: int = 0) -> SideBySide:
    def study(tags: int, fish: int, seed: int) -> Numbers:
        return _estimates(f"{tags} tags, {fish} fish", _fit(three_dams(seed, fish, tags), THREE_DAMS))

    designs = [partial(study, tags, fish) for tags in (25, 100) for fish in (100, 400)]
    return _beside("2.5", _repeat(designs, replicates, seed), NO_SUCH_BIAS)


def table_2_6(replicates: int = 50, *, seed: int = 0) -> SideBySide:
    def study(life: int, seed: int) -> Numbers:
        data = three_dams(seed, 1000, 25, life, xi=0.2)
        # With no deaths and no misses, the fish not heard at the last dam are those whose tags failed.
        failures = 1000 - three_dams(seed, 1000, 25, life, xi=0.2, phi=1, p=1).summary()["caught"].iloc[-1]
        adjusted, plain = _fit(data, THREE_DAMS), fit(data, "cjs", THREE_DAMS)
        found = _estimates(f"life {life}", adjusted) | _estimates(f"life {life}, CJS", plain)
        return found | {
            (f"life {life}", "tag failures"): failures,
            (f"life {life}", "% of tags failing"): failures / 10,
        }

    return _beside("2.6", _repeat([partial(study, life) for life in (10, 15, 20, 25)], replicates, seed), NO_SUCH_BIAS)


def table_2_7(replicates: int = 10, *, seed: int = 0) -> SideBySide:
    """Survival depends on each reach's travel time."""
    days = np.linspace(0.005, 80, 16_000)
    weights = days**-1.5 * np.exp(-((days - 5) ** 2) / (2 * days))

    def study(name: str, seed: int) -> Numbers:
        phi = float(np.average(SURVIVAL_BY_TIME[name](days), weights=weights))
        truth = {"phi[1]": phi, "p[2]": 0.8, "phi[2]": 0.8 * phi, "mu[1]": 5, "mu[2]": 5, "xi": 1}
        data = three_dams(seed, 10_000, 1000, phi=SURVIVAL_BY_TIME[name])
        # A fit's time grows with the number of distinct lives, so each is put at the middle of its half day.
        fitted = _fit(data.replace(tag_life=(np.floor(2 * data.tag_life) + 0.5) / 2), THREE_DAMS)
        return {
            (name, f"% bias of {label}"): 100 * (fitted[label].estimate / true - 1) for label, true in truth.items()
        }

    return _beside("2.7", _repeat([partial(study, name) for name in SURVIVAL_BY_TIME], replicates, seed), BIAS_BY_TIME)


def table_a_1(replicates: int = 20, *, seed: int = 0) -> SideBySide:
    """The failure rate of exponential tags. The fish's rates are not stated, so those of Table 2.5 are used.

    The conditional estimate needs only the test tags, so it is drawn for thousands of studies. `replicates` whole
    studies are fitted, to see by what factor the fish change that estimate and its standard error.
    """
    lives, rng = -np.log(_quantiles()) / FAILURE_RATE, np.random.default_rng(seed)

    def factors(name: str, dams: int, tags: int, fish: int, seed: int) -> Numbers:
        data = three_dams(seed, fish, tags, released=[fish] + [0] * (dams - 2), tag_life=lives)
        joint = _fit(data, f"p[{dams}]=1", curve="exponential", likelihood="joint")["life"]
        return {(name, "rate"): data.tag_life.mean() / joint.estimate, (name, "CV"): joint.se / joint.estimate}

    designs = {
        f"{dams} dams, {tags} tags, {fish} fish": (dams, tags, fish)
        for dams, tags, fish in itertools.product((2, 3, 4), (10, 30, 100), (100, 500, 1000))
    }
    fitted = _repeat([partial(factors, name, *design) for name, design in designs.items()], replicates, seed)
    studies: dict[tuple[str, str], Array] = {}
    for name, (_, tags, _) in designs.items():
        rate = 1 / rng.choice(lives, (TAG_STUDIES, tags)).mean(axis=1)
        factor, joint_cv = (np.resize(fitted[name, key], TAG_STUDIES) for key in ("rate", "CV"))
        for kind, rates, cv in (("conditional", rate, tags**-0.5 + 0 * rate), ("joint", factor * rate, joint_cv)):
            studies |= {(name, f"{kind} rate"): rates, (name, f"{kind} SE"): cv * rates, (name, f"{kind} CV"): cv}
    return _beside("A.1", studies, UNKNOWN, {"joint SE": ERRATIC_SE, "joint CV": ERRATIC_SE})


def three_dams(seed: int, fish: int, tags: int, life: float = 10, **changes: Any) -> Detections:
    """The study of section 2.6. Tag life is normal with this mean and an SD of 5 days, cut off at 0."""
    below = ndtr(-life / 5)
    study = {"released": [fish, 0], "phi": 0.9, "p": 0.8, "mu": 5, "xi": 1, "test_tags": tags}
    study["tag_life"] = life + 5 * ndtri(below + (1 - below) * _quantiles())
    return _detections(simulate(FAMILY, seed=seed, **study | changes))


def _quantiles() -> Array:
    return (np.arange(5000) + 0.5) / 5000


def _detections(data: Data) -> Detections:
    assert isinstance(data, Detections)
    return data


def _columbia() -> Detections:
    return _detections(datasets.load("columbia_simulated"))


def _fit(data: Data, model: str, **options: Any) -> Fit:
    with warnings.catch_warnings(action="error", category=ConvergenceWarning):
        return fit(data, FAMILY, model, **options)


def _estimates(model: str, fitted: Fit) -> Numbers:
    return {(model, row.label): row.estimate for row in fitted._estimates}


def _columbia_table(table: str, p: float, replicates: int, seed: int, bayesian: bool, short_chains: bool) -> SideBySide:
    truth: dict[str, Any] = {"phi": [0.95, 0.88, 1, 0.91, 1], "mu": [9.76, 0.91, 3.68, 0.54, 0.46], "xi": 0.18}
    truth |= {"released": [324, 0, 360, 0, 393], "p": [p, 0, p, 0, 1], "tag_life": _columbia().tag_life}

    def fitted(seed: int) -> Fit:
        return _fit(simulate(FAMILY, seed=seed, test_tags=19, **truth), COLUMBIA)

    def study(seed: int) -> Numbers:
        found = _estimates("classical", adjusted := fitted(seed))
        others = unadjusted_survival(adjusted).set_index("label")[["CJS", "100% detection"]]
        return found | {
            (name, str(label)): float(v) for name in ("CJS", "100% detection") for label, v in others[name].items()
        }

    studies, once = _repeat([study], replicates, seed), {}
    if bayesian:
        # One study's posterior stands against another's, with the posterior SD as the error of each.
        lengths: dict[str, Any] = {"chains": 2, "draws": 150} if short_chains else {}
        with warnings.catch_warnings(action="ignore" if short_chains else None, category=ConvergenceWarning):
            sampled = posterior(fitted(seed), VAGUE, seed=seed, **lengths)
        for row in sampled.estimates.to_dict("records"):
            once["Bayesian", row["label"]] = (row["estimate"], math.sqrt(2) * row["se"])
            once["Bayesian", f"SD of {row['label']}"] = (row["se"], row["se"] / 10)
    return _beside(table, studies, NOT_THE_REAL_FISH, once=once)


def _repeat(designs: Iterable[Callable[[int], Numbers]], replicates: int, seed: int) -> dict[tuple[str, str], Array]:
    """Each number's values over the replicates, without the few studies that are too thin to fit."""
    replicates = whole_number("replicates", replicates, 2, 100_000)
    seeds, found = np.random.default_rng(seed), {}
    for design in designs:
        studies = []
        for one in seeds.integers(2**62, size=replicates).tolist():
            try:
                studies.append(design(one))
            except (MrlabError, ConvergenceWarning):
                continue
        for key in dict.fromkeys(key for study in studies for key in study):
            found[key] = pd.Series([study.get(key, np.nan) for study in studies]).dropna().to_numpy()
    return found


def _beside(
    table: str,
    studies: Mapping[tuple[str, str], Array],
    reason: str,
    reasons: Mapping[str, str] | None = None,
    once: Mapping[tuple[str, str], tuple[float, float]] | None = None,
) -> SideBySide:
    """`reason` explains a difference, unless `reasons` has one for the quantity. `once` has values with errors."""
    found = dict(once or {})
    for (model, label), values in studies.items():
        if len(values) > 1:
            spread = float(values.std(ddof=1))
            found[model, label] = (float(values.mean()), spread * math.sqrt(1 + 1 / len(values)))
            # The printed SEs come from 100 bootstrap samples.
            found[model, f"SE of {label}"] = (spread, spread * math.sqrt(1 / (2 * len(values)) + 1 / 200))
    printed = datasets.published("Cowen", table)
    keys = [key for key in zip(printed["model"], printed["quantity"], strict=True) if key in found]
    means, tolerances = {key: found[key][0] for key in keys}, {key: ERRORS * found[key][1] for key in keys}
    rows = side_by_side("Cowen", table, values=means, tolerances=tolerances).table
    explained = [
        (reasons or {}).get(name, ONE_STUDY if name.startswith("SE of") else reason) for name in rows["quantity"]
    ]
    return SideBySide(rows.assign(note=np.where(rows["note"] == UNKNOWN, explained, rows["note"])))
