"""Tag returns by year or by area, each with its models and its way to the yearly rates."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from mrlab.advice.catches import MOST_GROUPS
from mrlab.advice.last_year import finished_years, is_dated, period_names, year_name
from mrlab.advice.model_set import ModelSet, Pick
from mrlab.advice.question import wrong_kind
from mrlab.advice.weighing import weigh
from mrlab.data.base import Data
from mrlab.data.live_dead import LiveDeadHistories
from mrlab.data.recoveries import Recoveries
from mrlab.data.stratified import StratifiedRecoveries
from mrlab.engine.cells import in_label
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.progress import Progress
from mrlab.engine.views import clipped

_MISFIT = (
    "The usual causes are tagged fish that do not mix with the rest, and a reporting rate that changed or is wrong."
)


@dataclass(frozen=True)
class Season:
    """One year in one area or group, and how to get each of its rates from a fit."""

    when: str
    where: str
    F: Pick
    M: Pick
    survival: Pick
    exploitation: Pick

    @property
    def label(self) -> str:
        return f"{self.when}, {self.where}" if self.where else self.when

    @property
    def phrase(self) -> str:
        return f"{self.when.lower()} ({clipped(self.where, 40)})" if self.where else self.when.lower()


class Fishery(ABC):
    """`best_return` is the least share that the best release must have returned, allowing for luck.

    `left_out` holds a caution if the file's last years were not used.
    """

    kind: str
    left_out: list[str]
    unit = "year"
    known_reporting = 0.0
    returned: int
    best_return: float
    seasons: list[Season]
    cautions: list[str]

    @abstractmethod
    def weigh(self, reporting: float, progress: Progress, like: ModelSet | None = None) -> ModelSet:
        """With `like`, only the models that it supports are fitted."""


def fishery_of(data: Data) -> Fishery:
    if isinstance(data, LiveDeadHistories):
        data = data.to_recoveries()
    if not isinstance(data, Recoveries | StratifiedRecoveries):
        raise wrong_kind(data, "the tags that fishers returned, by year of release and of return")
    data, left_out = finished_years(data)
    fishery = ByYear(data) if isinstance(data, Recoveries) else ByArea(data)
    fishery.left_out = left_out
    return fishery


class ByYear(Fishery):
    kind = "tag-return (instantaneous rates)"

    def __init__(self, data: Recoveries) -> None:
        self.data, self.returned = data, int(data.recovered.sum())
        self.best_return = _best_return(data.recovered.sum(axis=2), data.released)
        self.groups = data.groups if 1 < len(data.groups) <= MOST_GROUPS else ()
        self.seasons = [self._season(t, group) for t in range(1, data.occasions + 1) for group in self.groups or [""]]
        self.cautions = [
            "Tagged fish are taken to be fished like the rest, and every one caught to be kept. Tags that fall off "
            "later, and fish that leave the area, are counted as natural deaths.",
            *["The groups are pooled, since there are too many to show."] * (len(data.groups) > MOST_GROUPS),
        ]

    def weigh(self, reporting: float, progress: Progress, like: ModelSet | None = None) -> ModelSet:
        yearly = "g*t" if self.groups else "t"
        models = {
            f"F({yearly}) M(.) F_new({yearly})": "fishing differs by year, and each release mixes slowly",
            f"F({yearly}) M(.) F_new(.)": "fishing differs by year, and new fish mix slowly",
            f"F({yearly}) M(.)": "fishing differs by year",
        }
        if self.groups:
            models = {"F(g*t) M(g)": "fishing and natural deaths differ by group"} | models
            models["F(g+t) M(.)"] = "fishing changes in step in every group"
        elif self.data.occasions > 2:
            models["F(T) M(.)"] = "fishing follows a steady trend"
        fix = {"reporting": reporting}
        chosen = like.supported() if like else models
        return weigh(self.data, "instantaneous_rates", chosen, progress, misfit=_MISFIT, like=like, fix=fix)

    def _season(self, t: int, group: str) -> Season:
        cell = f"t={t},g={in_label(group)}" if group else f"t={t}"
        F, M = f"F[{cell}]", f"M[{cell}]"
        return Season(
            year_name(self.data, t - 1),
            group,
            F,
            M,
            _function(lambda f, m: math.exp(-f - m), [F, M]),
            _function(lambda f, m: -f / (f + m) * math.expm1(-f - m), [F, M]),
        )


class ByArea(Fishery):
    """A year's rates are those of a fish that stays in the area all year."""

    kind = "movement and harvest"

    def __init__(self, data: StratifiedRecoveries) -> None:
        self.data, self.returned = data, int(data.summary()["recovered"].sum())
        tag = "single"
        if "high reward" in data.released:
            tag, self.known_reporting = "high reward", data.high_reward
        tag = tag if tag in data.released else "double"
        self.best_return = _best_return(data.recovered[tag].sum(axis=(2, 3)), data.released[tag])
        dated, names = is_dated(data), period_names(data)
        self.unit = "year" if dated else "period"
        years = {name: [at + 1 for at, _ in run] for name, run in groupby(enumerate(names), key=lambda pair: pair[1])}
        self.parts = max(map(len, years.values()))
        # Nothing is harvested in the first period, and a part of a year would understate that year.
        whole = {name: periods for name, periods in years.items() if len(periods) == self.parts and periods[0] > 1}
        self.seasons = [self._season(name, whole[name], area) for name in whole for area in data.strata]
        self.cautions = [
            "Each rate is for a fish that stays in the area. Tagged fish are taken to mix at once with the rest there, "
            "and those that leave every area count as natural deaths.",
            *["Without double tags, lost tags count as natural deaths too."] * ("double" not in data.released),
            *["The file names no years, so rates are per period. Set your reference point to match."] * (not dated),
        ]

    def weigh(self, reporting: float, progress: Progress, like: ModelSet | None = None) -> ModelSet:
        models = {
            "p(s*t) phi(s)": "fishing differs by area and time, and natural deaths by area",
            "p(s*t) phi(.)": "fishing differs by area and time",
            "p(s+t) phi(.)": "fishing changes in step in every area",
        }
        if self.parts > 1:
            models["p(s*year+s*part) phi(.)"] = "fishing differs by area and year, with the same seasons"
        fix: dict[str, Any] = {} if "double" in self.data.released else {"retention": 1}
        data = self.data
        if not self.known_reporting:
            fix["reporting"] = reporting
        elif reporting != self.known_reporting:
            data = data.replace(high_reward=reporting)
        chosen = like.supported() if like else models
        return weigh(data, "migration", chosen, progress, misfit=_MISFIT, like=like, fix=fix, likelihood="multinomial")

    def _season(self, year: str, periods: Sequence[int], area: str) -> Season:
        caught = [f"p[t={t},s={in_label(area)}]" for t in periods]
        alive = [f"phi[t={t - 1},s={in_label(area)}]" for t in periods]

        def exploitation(*rates: float) -> float:
            p, phi = np.reshape(rates, (2, -1))
            return float(np.cumprod([1, *(phi * (1 - p))[:-1]]) @ (phi * p))

        return Season(
            year,
            f"area {area}" if area.isdigit() else area,
            _function(lambda *p: -sum(math.log(max(1 - each, 1e-12)) for each in p), caught),
            _function(lambda *phi: -sum(math.log(max(each, 1e-12)) for each in phi), alive),
            _function(
                lambda *r: math.prod(r[len(caught) :]) * math.prod(1 - p for p in r[: len(caught)]), caught + alive
            ),
            _function(exploitation, caught + alive),
        )


def _function(function: Callable[..., float], labels: Sequence[str]) -> Callable[[Fit], Estimate]:
    def pick(one: Fit) -> Estimate:
        own = [one[label].label for label in labels]

        def value(estimates: Mapping[str, float]) -> float:
            return function(*(estimates[label] for label in own))

        return one.derive(value)

    return pick


def _best_return(returned: np.ndarray, released: np.ndarray) -> float:
    share = returned / np.maximum(released, 1)
    return float(
        (share - 2 * np.sqrt((share * (1 - share) + 1 / np.maximum(released, 1)) / np.maximum(released, 1))).max()
    )
