"""Fish that pass a series of sites: their survival by reach, or against a control group."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mrlab.advice import catches
from mrlab.advice.findings import Refusal
from mrlab.advice.model_set import ModelSet, Pick
from mrlab.advice.question import wrong_kind
from mrlab.advice.spread import Spread
from mrlab.advice.tag_life_error import log_corrections
from mrlab.advice.weighing import known, undetermined, weigh
from mrlab.advice.wording import with_interval
from mrlab.data.base import Data
from mrlab.data.detections import Detections
from mrlab.data.histories import Histories
from mrlab.engine.cautions import FEW
from mrlab.engine.cells import in_label
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.progress import Progress
from mrlab.engine.views import clipped

_MISFIT = (
    "The usual causes are routes that differ in both detection and survival, false detections, and mixed releases."
)
_CONTROL_WORDS = ("control", "controls", "reference", "tailrace", "0")
WHOLE_WAY = "All these reaches"
# Where this many are expected, finding none has a chance of under 5%.
_SEVERAL = 3
_EVERY_FISH = "Every fish released must be in the file, even if it was never detected."


@dataclass(frozen=True)
class Passage(ABC):
    """`data` are timed detections only where tag life is corrected for. `sites` names each occasion."""

    data: Histories
    sites: tuple[str, ...]
    control: str

    @property
    def corrected(self) -> bool:
        return isinstance(self.data, Detections)

    @property
    @abstractmethod
    def heard(self) -> int:
        """The fish detected after release, in the group that has fewest."""

    @abstractmethod
    def candidates(self) -> tuple[str, Mapping[str, str], Mapping[str, Any]]:
        """The family, its models with their plain words, and its options."""

    @abstractmethod
    def picks(self) -> dict[str, Pick]: ...

    @abstractmethod
    def spread(self, models: ModelSet, label: str, pick: Pick) -> Spread | None:
        """A fit's standard errors include the error of the tag-life curve. A profile needs it added."""

    @abstractmethod
    def opening(self, label: str) -> str: ...

    @abstractmethod
    def cautions(self, found: Mapping[str, Spread]) -> list[str]: ...

    @abstractmethod
    def refusal(self) -> Refusal: ...

    @property
    def axis(self) -> str:
        return "Survival compared with the control group" if self.control else "Survival by reach"

    @property
    def kind(self) -> str:
        return "tag-life" if self.corrected else "paired-release" if self.control else "Cormack-Jolly-Seber"

    @property
    def most(self) -> float:
        """A treated group can do better than its control."""
        return math.inf if self.control else 1.0

    def check_undetected(self) -> list[str]:
        """Receivers list only the fish that they heard, and by those alone none died. Raises Refusal, or cautions."""
        data = self.data
        released = data.counts * ~(data.lost & (data.last == data.first))
        for start in range(data.occasions - 1):
            fish = released * (data.first == start)
            if not fish.any() or fish[data.last == start].any():
                continue
            site = start + 1 + int((fish @ data.seen[:, start + 1 :] > 0).argmax())
            here, later = data.seen[:, site], data.last > site
            # Fish missed at the first receiver vanish afterwards as often as those that it heard.
            vanished = fish[here & ~later & ~data.lost].sum() / (fish[here & later].sum() + 1)
            if (expected := fish[~here & later].sum() * vanished) >= _SEVERAL:
                raise Refusal(
                    f"Every fish that set out from {self.sites[start]} was detected later. Yet the receivers miss so "
                    f"many that about {expected:,.0f} should have gone undetected, even if all reached the first. "
                    f"{_EVERY_FISH}"
                )
        if released[(data.last == data.first) & (data.first < data.occasions - 1)].any():
            return []
        return [f"No fish in the file went undetected. If any were left out, survival is too high. {_EVERY_FISH}"]

    def weigh(self, progress: Progress, like: ModelSet | None = None, best_only: bool = False, **more: Any) -> ModelSet:
        family, models, options = self.candidates()
        if like and best_only:
            # The families of a paired release name their models differently, and then the last is the plainest.
            name = like.comparison.names[0] if like.comparison.names[0] in models else list(models)[-1]
            models = {name: models[name]}
        return weigh(self.data, family, models, progress, misfit=_MISFIT, like=like, **options, **more)

    def spreads(self, models: ModelSet) -> dict[str, Spread]:
        found = known({label: self.spread(models, label, pick) for label, pick in self.picks().items()})
        return {label: spread for label, spread in found.items() if spread.upper - spread.lower < 0.9}

    def estimates(self, one: Fit) -> dict[str, float]:
        found = {label: one[pick] if isinstance(pick, str) else pick(one) for label, pick in self.picks().items()}
        return {label: each.estimate for label, each in found.items() if not math.isnan(each.estimate)}

    def figures(self, models: ModelSet, label: str) -> dict[str, str]:
        return {}

    def lead(self, labels: Sequence[str]) -> str:
        return labels[0]


class Reaches(Passage):
    """Every model lets each reach have its own survival, since a dam is not like the river around it."""

    @property
    def heard(self) -> int:
        return int(self.data.counts @ (self.data.last > self.data.first))

    def candidates(self) -> tuple[str, Mapping[str, str], Mapping[str, Any]]:
        models = {"phi(t) p(t)": "detection differs by site", "phi(t) p(.)": "detection is the same at every site"}
        if 1 < len(self.data.groups) <= catches.MOST_GROUPS:
            models = {"phi(t) p(g*t)": "detection differs by site and group"} | models
        return "radio_failure" if self.corrected else "cjs", models, {"fix": self._known_detection()}

    def _known_detection(self) -> dict[str, int]:
        """A site that heard no fish has no receiver. One that heard every fish has no misses to explain."""
        data, found = self.data, {}
        for site in range(1, data.occasions - 1):
            heard = data.seen[(data.first < site) & (data.last >= site - 1) & (data.counts > 0), site]
            if not heard.any() or heard.all():
                found[f"p[{site + 1}]"] = int(heard.any())
        return found

    def picks(self) -> dict[str, Pick]:
        """The last reach is left out: only an assumption about the last receiver could give its survival."""
        reaches = {label: f"phi[t={t}]" for label, t in self._reaches().items()}
        return reaches | ({WHOLE_WAY: partial(_product, list(reaches.values()))} if len(reaches) > 1 else {})

    def spread(self, models: ModelSet, label: str, pick: Pick) -> Spread | None:
        found = models.average(pick, "share")
        if found and isinstance(self.data, Detections) and isinstance(pick, str) and models.near_edge(pick, "share"):
            return found.widened(found.estimate * log_corrections(self.data)[:, self._reaches()[label] - 1].std())
        return found

    def opening(self, label: str) -> str:
        t = self._reaches().get(label)
        start, end = (self.sites[t - 1], self.sites[t]) if t else (self.sites[0], self.sites[-2])
        return f"Survival from {start} to {end}"

    def figures(self, models: ModelSet, label: str) -> dict[str, str]:
        t = self._reaches().get(label)
        detected = models.average(lambda one: one[f"p[t={t + 1}]"], "share") if t else None
        return {f"Detection at {self.sites[t]}": with_interval(detected.times(100), "{}%")} if t and detected else {}

    def lead(self, labels: Sequence[str]) -> str:
        """The first reach that seems, by its names, to cross a dam."""
        crossing = (label for label in labels if "tailrace" in label.casefold().partition(" to ")[2])
        return next(crossing, labels[0])

    def cautions(self, found: Mapping[str, Spread]) -> list[str]:
        texts = [
            "Check that the reach chosen is the one that the standard applies to. A fish that stops or turns back "
            "counts as dead, and so does one that tagging kills.",
            f"The last reach, to {self.sites[-1]}, has no estimate: with no site beyond it, death cannot be told from "
            "a missed detection.",
        ]
        if missing := [label for label in self._reaches() if label not in found]:
            texts.insert(0, f"The data give no estimate for {clipped('; '.join(missing), 120)}.")
        if len(self.data.groups) > 1:
            texts.append("The groups in the file are pooled. If one of them is a control, choose it in the settings.")
        return texts

    def refusal(self) -> Refusal:
        return undetermined(
            "survival",
            "A fish that was not detected may have died or been missed. Telling which takes at least two receivers "
            "below the reach, each of which detects some fish, or else a control group.",
        )

    def _reaches(self) -> dict[str, int]:
        names = {t: f"{self.sites[t - 1]} to {self.sites[t]}" for t in range(1, self.data.occasions - 1)}
        return {name[:1].upper() + name[1:]: t for t, name in names.items()}


class PairedRelease(Passage):
    @property
    def heard(self) -> int:
        again = self.data.counts * (self.data.last > self.data.first)
        return min(int(again[self.data.group == at].sum()) for at in range(len(self.data.groups)))

    def candidates(self) -> tuple[str, Mapping[str, str], Mapping[str, Any]]:
        """No model has "no effect", which would pull the answer towards 100%."""
        if self.corrected:
            models = {
                "phi(g*t) p(g*t) mu(g*t)": "the groups differ in survival, speed and detection",
                "phi(g*t) p(t) mu(g*t)": "the groups differ in survival and speed",
            }
            return "radio_failure", models, {}
        lasting = {"H2phi": "the harm lasts into the second reach"} if self.data.occasions > 3 else {}
        noticed = {"H2p": "treated fish are also detected differently at first"} if self.data.occasions > 2 else {}
        # Where the fish are taken out when first detected, nothing can tell these from the last.
        more = (
            {}
            if self._first_captures_only()
            else {"phi(g*t) p(g*t)": "the groups differ all the way"} | lasting | noticed
        )
        return "treatment_control", more | {"H1phi": "all the harm is done at once"}, {"control": self.control}

    def picks(self) -> dict[str, Pick]:
        treated = [group for group in self.data.groups if group != self.control]
        return {group: partial(self._ratio, group, len(treated) == 1) for group in treated}

    def spread(self, models: ModelSet, label: str, pick: Pick) -> Spread | None:
        data, pair = self.data, (label, self.control)
        if not any(self._has_few_losses(models, group) for group in pair):
            return models.average(pick, "rate")
        if not isinstance(data, Detections):
            return models.profiled(pick, "rate")
        # The tag-life models have no ratio of their own to profile.
        if found := models.profiled(_first_reach(label), "rate", over=_first_reach(self.control)):
            treated, control = (log_corrections(data, data.groups.index(group))[:, 0] for group in pair)
            return found.widened(found.estimate * float(np.std(treated - control)))
        return None

    def opening(self, label: str) -> str:
        return f"Survival of the group “{clipped(label, 40)}” compared with “{clipped(self.control, 40)}”"

    def cautions(self, found: Mapping[str, Spread]) -> list[str]:
        texts = [
            "The groups must be alike but for the treatment, and travel on together. Harm that shows only after the "
            "first site downstream is not counted.",
            "This is one release. Survival on other days, or at other flows, can differ by more than the interval.",
        ]
        above = any(spread.estimate > 100 for spread in found.values())
        return [
            "Over 100% means that treated fish did better than the control, by chance or by a flaw."
        ] * above + texts

    def refusal(self) -> Refusal:
        return undetermined("survival compared with the control", "Release more fish in each group.")

    def _has_few_losses(self, models: ModelSet, group: str) -> bool:
        data = self.data
        undetected = data.counts[(data.group == data.groups.index(group)) & (data.last == data.first)].sum()
        return undetected < FEW or models.near_edge(_first_reach(group), "share")

    def _first_captures_only(self) -> bool:
        return not (self.data.seen.sum(axis=1) > 2).any()

    def _ratio(self, group: str, only: bool, one: Fit) -> Estimate:
        if self.corrected:
            treated, control = (one[_first_reach(name)].label for name in (group, self.control))
            return one.derive(lambda e: e[treated] / e[control])
        labels = [row.label for row in one._solution.rows if row.parameter == "S"]
        return one[labels[0 if only else [g for g in self.data.groups if g != self.control].index(group)]]


def passage_of(data: Data, control: str, corrected: bool) -> Passage:
    if not isinstance(data, Histories):
        raise wrong_kind(data, "the detections of each fish at a series of sites along the river")
    named = data.sites if isinstance(data, Detections) else ()
    sites = tuple(clipped(site, 40) for site in named) or tuple(f"site {t + 1}" for t in range(data.occasions))
    # A standard is for a whole reach, whatever its length.
    fish = data.replace(intervals=None) if (data.intervals != 1).any() else data
    if isinstance(fish, Detections) and not corrected:
        fish = fish.replace(histories=fish.histories)
    if control and len(fish.group_by) > 1:
        fish = fish.replace(group_by=_treatment_column(fish))
    return (PairedRelease if control else Reaches)(fish, sites, control)


def treatments(data: Data) -> Sequence[str]:
    """The groups of which one could be a control."""
    if not isinstance(data, Histories) or len(data.groups) < 2:
        return []
    names = list(data.attributes[_treatment_column(data)].cat.categories)
    return names if 1 < len(names) <= 2 * catches.MOST_GROUPS else []


def control_names(data: Data) -> list[str]:
    return [name for name in treatments(data) if name.casefold() in _CONTROL_WORDS]


def _treatment_column(data: Histories) -> str:
    levels = {name: data.attributes[name].cat.categories for name in data.group_by}
    return max(data.group_by, key=lambda name: any(level.casefold() in _CONTROL_WORDS for level in levels[name]))


def _first_reach(group: str) -> str:
    return f"phi[t=1,g={in_label(group)}]"


def _product(labels: Sequence[str], one: Fit) -> Estimate:
    own = [one[label].label for label in labels]
    return one.derive(lambda e: math.prod(e[label] for label in own))
