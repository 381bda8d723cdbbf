"""What is timed. A task's `prepare` loads its data afresh, outside the timing, and returns the work to time."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import expit

import mrlab

# The seconds that the yardstick took on the machine that gave the peers' times, and for which the targets are set.
REFERENCE_YARDSTICK = 2.9
BROWNIE = {"released": [1000] * 3, "years": 4, "S": [0.6, 0.65, 0.55], "f": [0.08, 0.07, 0.09, 0.08]}
REFERENCE = os.environ.get("MRLAB_REFERENCE")


@dataclass(frozen=True)
class Task:
    """`target` and `peer` are seconds on the reference machine. `tenth` names the task of a tenth the size."""

    name: str
    prepare: Callable[[], Callable[[], object]]
    repeats: int = 3
    target: float | None = None
    peer: float | None = None
    tenth: str = ""


def require(holds, what):
    if not holds:
        raise RuntimeError(f"Wrong result: {what}")


def outside(name, stand_in, **options):
    return mrlab.read(Path(REFERENCE) / "data" / f"{name}.csv", **options) if REFERENCE else stand_in()


def labelled(name):
    return name if REFERENCE else f"{name}, simulated stand-in"


def dipper(by_sex=True):
    """The stand-in has the dipper's 7 occasions, 2 sexes and about its 294 birds."""
    groups = ["sex"] if by_sex else []
    study = {"marked": [22, 49, 52, 55, 56, 60], "phi": 0.56, "p": 0.9, "attributes": {"sex": ["Female", "Male"] * 147}}
    stand_in = partial(mrlab.simulate, "cjs", **study, group_by=groups, seed=1)
    return outside("dipper", stand_in, **({} if by_sex else {"covariates": ["sex"]}))


def with_covariate(animals, decimals=4):
    """Simulated over 20 occasions. Animals with the same x are worked on as one, so its decimals matter."""
    x = np.random.default_rng(1).normal(size=animals).round(decimals)
    marked = np.bincount(np.arange(animals) % 19)
    return mrlab.simulate("cjs", marked=marked, phi=expit(1 + x / 2)[:, None], p=0.5, attributes={"x": x}, seed=1)


def closed_with_covariate():
    size = np.random.default_rng(1).normal(size=12_000)
    p = expit(-1.5 + 0.5 * size)[:, None]
    return mrlab.simulate("closed", N=len(size), occasions=10, p=p, attributes={"size": size}, seed=1)


def bundled(name):
    return partial(mrlab.datasets.load, name)


def complete_fit(data, family, model=None, deviance=None, **options):
    """The warnings need every estimate, standard error, interval and status, so nothing is left for later."""
    fit = mrlab.fit(data, family, model, **options)
    require(isinstance(fit.warnings, tuple) and fit.converged, f"{fit.name} did not converge")
    if deviance and REFERENCE:
        require(abs(-2 * fit.loglik - deviance) < 1e-3, f"{fit.name} has -2 log L {-2 * fit.loglik}, not {deviance}")


def fitting(load, *arguments, **options):
    return lambda: partial(complete_fit, load(), *arguments, **options)


def after_fit(name, family, model, work):
    return lambda: partial(work, mrlab.fit(mrlab.datasets.load(name), family, model))


def brownie_study(replicates):
    return mrlab.monte_carlo("brownie", "model 1", study=BROWNIE, replicates=replicates, seed=1)["model 1", "S[1]"]


def walleye_by_length():
    data = outside("walleye_2013_lengths", bundled("walleye_lengths_simulated"))
    x = data.covariates[0]
    return partial(complete_fit, data, "partial_stratification", f"p({x}*c*t + {x}^2*c*t) theta(t) lambda(c)")


def walleye_posterior(fit):
    from mrlab.reproduce.premarathna_bayes import WALLEYE_PRIORS

    draws = mrlab.posterior(fit, WALLEYE_PRIORS, seed=0).estimates.set_index("label")["ess"]["N"]
    require(draws >= 1000, f"only {draws:.0f} effective draws of N")


def tag_loss_table(method):
    from mrlab.reproduce.cowen_tag_loss import NO_SUMMER_ENTRY, RETENTION_MODELS, first_tag_only

    walleye = mrlab.datasets.load("walleye_tag_loss")
    jobs = [(first_tag_only(walleye), "jolly_seber", ""), *((walleye, "tag_loss", model) for model in RETENTION_MODELS)]
    options = {"method": method, "likelihood": "conditional"}
    return lambda: [complete_fit(data, family, f"{m} {NO_SUMMER_ENTRY}", **options) for data, family, m in jobs]


def _dipper(model, deviance, target, peer):
    return Task(labelled(f"dipper {model}"), fitting(dipper, "cjs", model, deviance), 400, target, peer)


def _tenfold(kind, decimals):
    small, large = (f"CJS, {animals:,} simulated, {kind}" for animals in (10_000, 100_000))
    return [
        Task(small, fitting(partial(with_covariate, 10_000, decimals), "cjs", "phi(x) p(.)"), 5),
        Task(large, fitting(partial(with_covariate, 100_000, decimals), "cjs", "phi(x) p(.)"), tenth=small),
    ]


_BROWNIE = Task("Brownie, 10,000 replicates", lambda: partial(brownie_study, 10_000), 5, 0.4, 20)
_LARGE = partial(outside, "cjs_sim_10000x20", partial(with_covariate, 10_000))
_WALLEYE = partial(after_fit, "walleye_2013", "partial_stratification", None)
_COLUMBIA = partial(after_fit, "columbia_simulated", "radio_failure", None)

GROUPS = {
    "peers": [
        _dipper("phi(.) p(.)", 666.8377, 0.004, 0.012),
        _dipper("phi(t) p(t)", 656.9502, 0.008, 0.082),
        _dipper("phi(sex*t) p(sex*t)", 653.9511, 0.009, 0.089),
        Task(
            labelled("dipper Jolly-Seber b(t)"),
            fitting(partial(dipper, by_sex=False), "jolly_seber", "phi(.) p(.) b(t)"),
            repeats=200,
            target=0.014,
            peer=0.141,
        ),
        Task(labelled("CJS phi(x), 10,000 x 20"), fitting(_LARGE, "cjs", "phi(x) p(.)", 51987.683), 5, 0.2, 2.0),
        _BROWNIE,
    ],
    "scaling": [
        *_tenfold("x to 4 decimals", 4),
        *_tenfold("no two x alike", 12),
        _BROWNIE,
        Task("Brownie, 100,000 replicates", lambda: partial(brownie_study, 100_000), tenth=_BROWNIE.name),
    ],
    "families": [
        Task("closed Mt, simulated pond", fitting(bundled("pond_simulated"), "closed", "Mt"), 9),
        Task("closed Mth, simulated pond", fitting(bundled("pond_simulated"), "closed", "Mth")),
        Task(
            "closed Mt, 1,000 replicates",
            after_fit("pond_simulated", "closed", "Mt", partial(mrlab.monte_carlo, replicates=1000, seed=1)),
        ),
        Task("closed p(t+size), 10,000 simulated animals", fitting(closed_with_covariate, "closed", "p(t+size)"), 1),
        Task(labelled("walleye by length"), walleye_by_length, 1, target=2),
        Task("walleye, 1,000 bootstrap refits", _WALLEYE(lambda fit: mrlab.bootstrap(fit, 1000).estimates), target=1),
        Task("walleye posterior", _WALLEYE(walleye_posterior), 1, target=2),
        Task("tag loss, the eight fits of Table 3.4", partial(tag_loss_table, "direct"), 1, target=5),
        Task("the same by EM", partial(tag_loss_table, "em"), 0),
        Task(
            "radio failure, 1,077 simulated fish", fitting(bundled("columbia_simulated"), "radio_failure"), target=0.5
        ),
        Task("the same, 100 resampled fits", _COLUMBIA(lambda fit: mrlab.resample(fit, 100).estimates), 0, target=15),
        Task("the same, 100 simulated fits", _COLUMBIA(lambda fit: mrlab.bootstrap(fit, 100).estimates), 0, target=15),
    ],
}
