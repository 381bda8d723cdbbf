"""Fitted models and their weights: the averaged answers, and what to say about them (Cowen 2005, 1.3)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from mrlab.advice.findings import Alternative
from mrlab.advice.spread import Spread
from mrlab.analysis.saving import saved_bytes
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.views import p_value_text
from mrlab.errors import ModelError
from mrlab.inference.comparison import Comparison, compare
from mrlab.inference.goodness import GoodnessOfFit
from mrlab.inference.profile import profile_interval

# A model with less weight than this gets no profile, and no row among the other assumptions.
MINOR = 0.05
# Within this many standard errors of 1, the usual interval of a share fails.
NEAR_EDGE = 3

Pick = str | Callable[[Fit], Estimate]
Scale = Literal["count", "rate", "share"]


@dataclass(frozen=True, eq=False)
class ModelSet:
    """`words` says in plain words what varies in each model, by its name in the comparison."""

    comparison: Comparison
    words: Mapping[str, str]
    goodness: GoodnessOfFit | None = None
    left_out: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    _profiles: dict[tuple[str, str], Estimate] = field(default_factory=dict)

    @property
    def best(self) -> Fit:
        return self.comparison.best

    @property
    def c_hat(self) -> float:
        return self.comparison.c_hat

    def average(self, pick: Pick, scale: Scale, floor: float = 0.0, tolerated: float = 0.5) -> Spread | None:
        """The model average of a label, or of a function of each fit, with the unconditional error (eq. 1.18).

        None if models with more than the `tolerated` weight have no estimate. `floor` is the number of animals seen.
        """
        if isinstance(pick, str) and self.near_edge(pick, scale):
            return self.profiled(pick, scale, tolerated)
        rows = [(one, weight, _estimate(one, pick)) for one, weight in self._weighted()]
        rows = [row for row in rows if row[2].se > 0]
        weights = np.array([weight for _, weight, _ in rows])
        if weights.sum() < 1 - tolerated:
            return None
        values, errors = np.array([(estimate.estimate, estimate.se) for *_, estimate in rows]).T
        mean = float(np.average(values, weights=weights))
        se = float(np.average(np.hypot(errors, values - mean), weights=weights))
        if scale == "share":
            return Spread.logit_normal(mean, se) if 0 < mean < 1 else None
        return Spread.lognormal(mean, se, floor if mean > floor else 0) if mean > 0 else None

    def near_edge(self, pick: Pick, scale: Scale) -> bool:
        """Whether a model that matters has it so near the end of its range that the usual interval fails."""
        return any(weight > MINOR and _at_edge(_estimate(one, pick), scale) for one, weight in self._weighted())

    def profiled(self, pick: Pick, scale: Scale, tolerated: float = 0.5, over: Pick | None = None) -> Spread | None:
        """The average of the models' profile intervals, of one of their own estimates or of its ratio to `over`."""
        parts, weights = [], []
        for one, weight in self._weighted():
            estimates = [_estimate(one, each) for each in (pick, over) if each]
            if weight > MINOR and not any(math.isnan(each.estimate) for each in estimates):
                profiles = [self._profile(one, each.label) for each in estimates]
                parts.append(_ratio(*profiles) if over else profiles[0])
                weights.append(weight)
        if sum(weights) < 1 - tolerated or not all(math.isfinite(part.upper) for part in parts):
            return None
        return Spread.mixture([_spread_of(part, scale) for part in parts], weights)

    def rivals(self, spreads: Callable[["ModelSet"], Mapping[str, Spread]], lead: str) -> list[Alternative]:
        """The well-supported models that give the lowest and the highest answer, each by itself, unless they agree."""
        names = [n for n, weight in zip(self.comparison.names, self.comparison.weights, strict=True) if weight > MINOR]
        if len(names) < 2:
            return []
        alone = [
            Alternative(f"One model: {self.words[name]}", spreads(replace(self, comparison=compare({name: one}))))
            for name, one in zip(names, self.comparison.fits, strict=False)
        ]
        ranked = sorted((each for each in alone if lead in each.spreads), key=lambda each: each.spreads[lead].estimate)
        if len(ranked) < 2:
            return []
        low, high = ranked[0].spreads[lead], ranked[-1].spreads[lead]
        return [ranked[0], ranked[-1]] if high.estimate - low.estimate > (low.upper - low.lower) / 20 else []

    def supported(self) -> dict[str, str]:
        """The models that carry the weight, which are enough for trying another assumption."""
        pairs = zip(self.comparison.names, self.comparison.weights, strict=True)
        return {name: self.words[name] for name, weight in pairs if weight > MINOR / 5}

    def method(self, kind: str) -> str:
        weights, names = self.comparison.weights, self.comparison.names
        if len(names) == 1:
            return f"One {kind} model: {self.words[names[0]]}. {self._fit_check()}"
        leading = "; ".join(
            f"{self.words[name]} ({'over 99%' if weight > 0.99 else f'{weight:.0%}'})"
            for name, weight in list(zip(names, weights, strict=True))[:3]
            if weight > MINOR
        )
        return f"{len(names)} {kind} models, averaged by their support in the data: {leading}. {self._fit_check()}"

    @property
    def cautions(self) -> list[str]:
        found = list(self.doubts)
        if self.goodness is None:
            found.append("This study is too simple for the fit of the models to be tested. They are taken on trust.")
        elif self.c_hat > 1.2 and self.goodness.pearson_p < 0.05:
            found.append(
                "The counts scatter more than the models expect, as when fish travel in schools. The intervals were "
                f"made {math.sqrt(self.c_hat) - 1:.0%} wider, but that does not remove any bias."
            )
        return found

    @property
    def remarks(self) -> list[str]:
        check = "No test of fit has any degrees of freedom, so c-hat is 1."
        if goodness := self.goodness:
            check = (
                f"Fit of {goodness.fit.name}: Pearson chi-square {goodness.pearson:,.1f} on {goodness.df} df, "
                f"{p_value_text(goodness.pearson_p)}. c-hat = {self.c_hat:.2f}."
            )
        best = [f"Best model: {text}" for text in (*self.best.warnings, *self.best.notes)]
        return [f"Family {self.best.family}, ranked by {self.comparison.criterion}. {check}", *self.left_out, *best]

    @property
    def details(self) -> dict[str, pd.DataFrame]:
        ranking = self.comparison.table
        ranking.insert(1, "in words", [self.words[name] for name in self.comparison.names])
        return {"Models": ranking, "Best model": self.best.estimates.drop(columns="parameter")}

    def saved(self) -> bytes:
        return saved_bytes(self.comparison)

    def _weighted(self) -> list[tuple[Fit, float]]:
        return list(zip(self.comparison.fits, self.comparison.weights, strict=True))

    def _profile(self, one: Fit, label: str) -> Estimate:
        if (key := (one.name, label)) not in self._profiles:
            self._profiles[key] = profile_interval(one, label)
        return self._profiles[key]

    def _fit_check(self) -> str:
        if self.goodness is None:
            return "The fit cannot be tested with such a study."
        passed = "The fit test was passed" if self.goodness.pearson_p >= 0.05 else "The fit test found extra scatter"
        widening = math.sqrt(self.c_hat) - 1
        return passed + (
            f"; intervals were widened by {widening:.0%} for overdispersion." if widening >= 0.005 else "."
        )


def _estimate(one: Fit, pick: Pick) -> Estimate:
    try:
        return one[pick] if isinstance(pick, str) else pick(one)
    except ModelError:
        return Estimate("", "", status="confounded")


def _ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """On the log scale, the distances to the limits of two independent estimates add as standard errors do."""
    ratio = top.estimate / bottom.estimate
    with np.errstate(divide="ignore"):
        down = np.hypot(*np.log([top.lower / top.estimate, bottom.upper / bottom.estimate]))
        up = np.hypot(*np.log([top.upper / top.estimate, bottom.lower / bottom.estimate]))
    return Estimate("", "", ratio, lower=ratio * math.exp(-down), upper=ratio * math.exp(up))


def _spread_of(profile: Estimate, scale: Scale) -> Spread:
    if scale == "count" and profile.lower >= 1:
        return Spread.between(*np.log([profile.estimate, profile.lower, profile.upper])).mapped(np.exp)
    if scale != "share":
        return Spread.between(profile.estimate, profile.lower, profile.upper)
    # A limit that was cut short by the end of the range says nothing of the curve's width on that side.
    upper = max(profile.upper, 2 * profile.estimate - profile.lower) if profile.upper > 1 - 1e-6 else profile.upper
    return Spread.between(profile.estimate, profile.lower, upper, most=1)


def _at_edge(estimate: Estimate, scale: Scale) -> bool:
    return estimate.status == "boundary" or (scale == "share" and 1 - estimate.estimate < NEAR_EDGE * estimate.se)
