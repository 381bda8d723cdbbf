"""Premarathna (2018): the three simulated samples of section 3.5, moment estimates, and a known sex ratio."""

from mrlab import datasets
from mrlab.data.histories import CategoryHistories
from mrlab.engine.fit import Fit
from mrlab.fitting import fit
from mrlab.models.partial_stratification.moments import stratified_moments
from mrlab.reproduce.matching import SideBySide, side_by_side
from mrlab.reproduce.premarathna_bayes import FAMILY, GENERAL, THREE_SAMPLES, WALLEYE, WITH_LOSSES, fit_of

MODELS = (
    WITH_LOSSES,
    "p(c*t) theta(t) nu(t) lambda(0.5)",
    "p(t) theta(t) nu(t) lambda(c)",
    "p(t) theta(t) nu(t) lambda(0.7)",
    "p(.) theta(t) nu(t) lambda(c)",
    "p(c) theta(t) nu(t) lambda(c)",
)


def table_3_3() -> SideBySide:
    return side_by_side("Premarathna", "3.3", {model: fit_of(THREE_SAMPLES, model) for model in MODELS})


def table_a_4() -> SideBySide:
    walleye = datasets.load(WALLEYE)
    assert isinstance(walleye, CategoryHistories)
    estimates = stratified_moments(walleye).estimates
    labelled = zip(estimates["label"], estimates["estimate"], strict=True)
    return side_by_side("Premarathna", "A.4", values={("moments", label): value for label, value in labelled})


def table_a_5() -> SideBySide:
    fitted = fit_of(WALLEYE, GENERAL)
    return side_by_side("Premarathna", "A.5", {GENERAL: fitted} | _ratio_known(fitted, GENERAL))


def section_2_3_4() -> SideBySide:
    return side_by_side("Premarathna", "section 2.3.4", _ratio_known(fit_of(WALLEYE, GENERAL), GENERAL))


def section_3_6_1() -> SideBySide:
    return side_by_side("Premarathna", "section 3.6.1", _ratio_known(fit_of(THREE_SAMPLES, WITH_LOSSES), WITH_LOSSES))


def _ratio_known(fitted: Fit, model: str) -> dict[str, Fit]:
    """The model again, with the males' share fixed at its estimate."""
    known = model.replace("lambda(c)", f"lambda({fitted['lambda[M]'].estimate:.12f})")
    return {model.replace("lambda(c)", "lambda(MLE)"): fit(fitted.data, FAMILY, known)}
