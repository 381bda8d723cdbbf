"""Fitting a set of models, testing their fit, and refusing where the data are too thin (Cowen 2005, 1.3)."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mrlab.advice.findings import Alternative, Refusal
from mrlab.advice.model_set import ModelSet
from mrlab.advice.spread import Spread
from mrlab.advice.wording import counted
from mrlab.data.base import Data
from mrlab.engine.cautions import FEW
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.progress import Progress
from mrlab.errors import ConvergenceWarning, MrlabError
from mrlab.fitting import fit
from mrlab.inference.comparison import compare
from mrlab.inference.goodness import SMALL_EXPECTATION, GoodnessOfFit, goodness_of_fit

# Beyond this c-hat, if it cannot be chance, the fault is in the models' form and wider intervals do not mend it.
WORST_C_HAT, NOT_CHANCE = 4.0, 0.001


def weigh(
    data: Data,
    family: str,
    models: Mapping[str, str],
    progress: Progress = lambda _: None,
    *,
    needed: str = "",
    misfit: str = "",
    like: ModelSet | None = None,
    must_beat: Mapping[str, tuple[str, float]] | None = None,
    **options: Any,
) -> ModelSet:
    """Fit `models`, which map model strings to plain words, the most general first. Raises Refusal.

    A model without a usable estimate of the label `needed` is left out. `misfit` names the usual causes of a bad fit.
    With `like`, that set's c-hat is used and the fit is not tested again. `must_beat` maps a model to a simpler one
    inside it, and a margin of AICc. Short of that, the data show no sign of the extra effect, and it is left out.
    """
    fits, left_out, unsettled = _fit_each(data, family, models, progress, options)
    goodness = None if like else _test(max(fits.values(), key=lambda one: one.loglik), misfit)
    c_hat = like.c_hat if like else max(goodness.c_hat, 1.0) if goodness else 1.0
    comparison = compare(fits, c_hat=c_hat)
    doubts = [f"{counted(unsettled, 'model')} could not be fitted, so the interval may be too narrow."]
    doubts *= unsettled > 0
    behind = comparison.table.set_index("model")["delta"]
    for name, (simpler, margin) in (must_beat or {}).items():
        if {name, simpler} <= fits.keys() and behind[name] + margin > behind[simpler]:
            left_out.append(
                f"{name} is left out: it does not do clearly better than {simpler}, and would only add noise."
            )
            del fits[name]
    comparison = compare(fits, c_hat=c_hat)
    if needed:
        usable = {name: one for name, one in fits.items() if _is_usable(one[needed])}
        lost = sum(w for name, w in zip(comparison.names, comparison.weights, strict=True) if name not in usable)
        if lost > 0.5:
            raise undetermined("the answer", f"{misfit} More samples, or more tagged fish in each, would help.".strip())
        doubts += [
            "Some models that fit well set no useful limit on the answer. It may be less sure than it looks."
        ] * (lost > 0.2)
        left_out += [f"{name} is left out: it does not determine {needed}." for name in fits if name not in usable]
        comparison = compare(usable, c_hat=c_hat)
    return ModelSet(comparison, models, goodness, tuple(left_out), tuple(doubts))


def attempt(assumption: str, spreads: Callable[[], Mapping[str, Spread]]) -> list[Alternative]:
    """The answers under another assumption, unless it leaves none."""
    try:
        return [Alternative(assumption, spreads())]
    except MrlabError:
        return []


def known(spreads: Mapping[str, Spread | None]) -> dict[str, Spread]:
    return {label: spread for label, spread in spreads.items() if spread is not None}


def require_enough(number: int, what: str, remedy: str) -> None:
    if number < FEW:
        raise Refusal(
            f"Too few {what}: the data hold {number or 'none'}, and at least {FEW} are needed. With fewer, an estimate "
            f"is biased and its interval cannot be trusted. {remedy}"
        )


def few(number: int, what: str) -> list[str]:
    return [f"The answer rests on only {number} {what}. A few more or fewer would move it a lot."] * (number < 3 * FEW)


def undetermined(what: str, remedy: str = "More samples, or more tagged fish in each, would help.") -> Refusal:
    return Refusal(f"The data do not determine {what}: very different values explain them equally well. {remedy}")


def _fit_each(
    data: Data, family: str, models: Mapping[str, str], progress: Progress, options: Mapping[str, Any]
) -> tuple[dict[str, Fit], list[str], int]:
    """The fits, why any others were left out, and how many of those did not converge."""
    fits: dict[str, Fit] = {}
    left_out, errors, unsettled = [], list[MrlabError](), 0
    for done, model in enumerate(models):
        progress(done / len(models))
        try:
            one = quiet_fit(data, family, model, **options)
        except MrlabError as error:
            errors.append(error)
            left_out.append(f"{model} is left out. {error}")
            continue
        if not one.converged:
            unsettled += 1
            left_out.append(f"{model} is left out: it did not converge.")
        elif math.isnan(one.aicc):
            left_out.append(f"{model} is left out: it has too many parameters for so few fish.")
        elif twins := _twins(one, fits):
            left_out.append(f"{model} is left out: for these data it is the same as {twins[0]}.")
        else:
            fits[model] = one
    if not fits and unsettled:
        raise Refusal(
            "No model could be fitted: the search for the best estimates did not settle (no convergence). This "
            "usually means that the data are too sparse. Join neighbouring samples, or try the workbench."
        )
    if not fits:
        raise Refusal(str(errors[-1])) if errors else undetermined("the answer")
    return fits, left_out, unsettled


def quiet_fit(data: Data, family: str, model: str, **options: Any) -> Fit:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return fit(data, family, model, **options)


def _twins(one: Fit, fits: Mapping[str, Fit]) -> Sequence[str]:
    """One model under two names would be counted twice in the weights."""
    return [n for n, f in fits.items() if f.n_parameters == one.n_parameters and abs(f.loglik - one.loglik) < 1e-5]


def _test(general: Fit, misfit: str) -> GoodnessOfFit | None:
    # The m-array takes the tags at each release as given, which makes it the better source of c-hat.
    table = "m-array" if "m-array" in general._solution.model.likelihood.tables else None
    goodness = goodness_of_fit(general, table, pool_below=SMALL_EXPECTATION)
    if goodness.df <= 0:
        return None
    if not goodness.c_hat <= WORST_C_HAT and not goodness.pearson_p > NOT_CHANCE:
        raise Refusal(
            f"None of the models fits. The counts stray from the best of them {goodness.c_hat:,.0f} times as much as "
            f"chance would allow, so any estimate could be far off. {misfit} An analyst can look into it in the "
            "workbench."
        )
    return goodness


def _is_usable(estimate: Estimate) -> bool:
    return estimate.status == "boundary" or estimate.se < estimate.estimate
