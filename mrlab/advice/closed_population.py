"""How many fish there are, when none arrive, leave or die between the samples."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from mrlab.advice import catches
from mrlab.advice.findings import Alternative, Answer, Findings, Measure, Refusal
from mrlab.advice.model_set import ModelSet
from mrlab.advice.spread import Spread
from mrlab.advice.weighing import attempt, known, undetermined, weigh
from mrlab.advice.wording import plain, with_interval
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import CategoryHistories, DoubleTagHistories, Histories
from mrlab.engine.cells import own
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.progress import Progress
from mrlab.engine.views import clipped
from mrlab.models.closed.many_samples import chao

FISH = Measure(
    "Number of fish",
    "threshold",
    "below",
    ("Probably above your threshold", "Too close to call", "Probably below your threshold"),
    unit="fish",
    whole=True,
)
ALL = "All fish"
NOBODY_MOVES = "phi(1) b(0)"
# These models barely determine N when their effect is absent, and would then widen every interval for nothing.
_SIMPLER = {"Mth": ("p(t)", 0), "Mtb": ("p(t)", 4), "Mh": ("M0", 0), "Mb": ("M0", 0)}
# A model that is this many units of AIC behind the best is no longer a reasonable assumption.
_REJECTED = 10
_MISFIT = "The usual causes are fish that came or went during the study, uneven catchability, and misread tags."


def closed_findings(data: EncounterData, tag_loss: float, progress: Progress) -> Findings:
    """`tag_loss` is the share of tags assumed to be lost from each sample to the next."""
    family, candidates = _candidates(data)
    if tag_loss:
        # Lost tags look like a response to capture, which would then be corrected for twice.
        candidates = {model: words for model, words in candidates.items() if model not in ("Mb", "Mtb")}
    models = weigh(data, family, candidates, progress, needed="N", misfit=_MISFIT, must_beat=_SIMPLER)
    kept = tags_kept(data, tag_loss)

    def spreads(chosen: ModelSet) -> dict[str, Spread]:
        total = _total(data, chosen)
        return {ALL: _with_loss(data, total, kept)} if total else {}

    if (counted := _total(data, models)) is None:
        raise undetermined("the number of fish")

    def assuming(loss: float) -> dict[str, Spread]:
        share, largest = tags_kept(data, loss), _largest_catch(data)
        if share < 1 and share * counted.estimate < largest:
            raise Refusal(
                f"Too many tags were seen again for {plain(100 * loss)}% to have been lost. That would put the "
                f"population at {share * counted.estimate:,.0f}, and one sample alone caught {largest:,}. Lower "
                "“Tags lost”."
            )
        return {ALL: _with_loss(data, counted, share)}

    found = assuming(tag_loss)
    others = []
    if isinstance(data, DoubleTagHistories):
        tagless = _tagless(data, models.best)
        others.append(
            Alternative(
                "Fish that lost every tag were counted again as new",
                {ALL: found[ALL].times(1 - min(tagless / found[ALL].estimate, 0.5))},
            )
        )
    elif not catches.is_removal(data):
        for loss in [0, tag_loss + 0.1] if tag_loss else [0.05, 0.15]:
            others += attempt(_losing(loss), partial(assuming, loss))

    def variant(model: str) -> dict[str, Spread]:
        other = weigh(data, family, {model: ""}, needed="N", like=models)
        comparable = len({one.best._solution.model.likelihood.basis for one in (other, models)}) == 1
        if comparable and other.best.qaic > models.best.qaic + _REJECTED:
            raise Refusal("The data rule it out.")
        return spreads(other)

    def uneven() -> dict[str, Spread]:
        assert isinstance(data, Histories | CategoryHistories)
        least = chao(data)["N"]
        if not (least.se > 0 and least.estimate > counted.estimate):
            raise Refusal("It is a lower bound, which adds nothing to a higher estimate.")
        return {ALL: _with_loss(data, Spread.lognormal(least.estimate, least.se, data.animals), kept)}

    for assumption, model in _variants(data).items():
        others += attempt(assumption, partial(variant, model))
    if data.occasions > 2 and not isinstance(data, DoubleTagHistories) and not data.losses:
        others += attempt("Some fish are much harder to catch (Chao's least number)", uneven)
    opening = f"With {plain(100 * tag_loss)}% of tags lost, the" if tag_loss else "The"
    figures = makeup(models, "N") | tag_figures(models)
    return Findings(
        data,
        FISH,
        [Answer(ALL, f"{opening} population is about", found[ALL], figures)],
        models.method("closed-population"),
        models.saved,
        [*others, *models.rivals(spreads, ALL)],
        [*_cautions(data, tag_loss), *models.cautions],
        [*models.remarks, *[f"The models' N is multiplied by {kept:.4f} for the assumed tag loss."] * (kept < 1)],
        details=models.details,
        c_hat=models.c_hat,
    )


def _total(data: EncounterData, models: ModelSet) -> Spread | None:
    if not catches.is_removal(data):
        return models.average("N", "count", data.animals)
    # A removal study's likelihood falls off so slowly above its peak that the usual interval ends too soon.
    total = models.profiled("N", "count")
    return total.at_least(data.animals) if total else None


def _largest_catch(data: EncounterData) -> int:
    return int(data.summary()["caught"].max())


def _with_loss(data: EncounterData, total: Spread, kept: float) -> Spread:
    """Which tags are lost is a matter of chance. With two samples, that adds N (1 - kept) to the variance."""
    if kept == 1:
        return total
    corrected = total.times(kept)
    return corrected.widened(math.sqrt(corrected.estimate * (1 - kept))).at_least(_largest_catch(data))


def tags_kept(data: EncounterData, loss: float) -> float:
    """The recaptures to expect with this tag loss, over those without. Abundance is too high by its inverse.

    It is the ratio of Schnabel's sums, catch times tags at large, with and without the loss. For two samples it is
    1 - loss.
    """
    table = data.summary()
    tagged = table["new"].to_numpy() * (table["released"] / table["caught"].clip(lower=1)).to_numpy()
    lag = np.subtract.outer(np.arange(data.occasions), np.arange(data.occasions))
    chances = np.outer(table["caught"], tagged) * (lag > 0)
    return float((chances * (1 - loss) ** np.abs(lag)).sum() / chances.sum()) if chances.any() else 1.0


def makeup(models: ModelSet, total: str) -> dict[str, str]:
    """The share of each sex or group. `total` labels the abundance that they divide."""
    data, first = models.best.data, models.best[total]
    whole = next(row for row in models.best._solution.rows if row.label == first.label)
    parts = [
        row.label
        for row in models.best._solution.rows
        if row.parameter == whole.parameter and whole.index.items() < row.index.items()
    ]
    names = [catches.SEXES.get(c, c) for c in data.categories] if isinstance(data, CategoryHistories) else data.groups

    def share(part: str, one: Fit) -> Estimate:
        return one.derive(lambda e: e[part] / e[total])

    shares = known(
        {name: models.average(partial(share, part), "share") for name, part in zip(names, parts, strict=False)}
    )
    return {
        f"{clipped(name[:1].upper() + name[1:], 24)}, share of all": with_interval(s.times(100), "{}%")
        for name, s in shares.items()
    }


def tag_figures(models: ModelSet) -> dict[str, str]:
    data = models.best.data
    if not isinstance(data, DoubleTagHistories) or not (kept := models.average("retention[t=1]", "share")):
        return {}
    whole = kept.mapped(lambda rate: 100 * rate ** data.intervals[0])
    return {"Tags kept from sample 1 to sample 2": with_interval(whole, "{}%")}


def _candidates(data: EncounterData) -> tuple[str, Mapping[str, str]]:
    by_time = "catchability differs by sample"
    if isinstance(data, CategoryHistories):
        kind = "sex" if set(data.categories) == set(catches.SEXES) else "category"
        return "partial_stratification", {
            "p(c*t)": f"catchability differs by {kind} in each sample",
            "p(c+t)": f"one {kind} is always easier to catch",
            "p(t)": by_time + f" but not by {kind}",
        }
    models = {"p(g*t)": "catchability differs by group in each sample", "p(g+t)": "one group is always easier to catch"}
    models = (models if len(data.groups) > 1 else {}) | {"p(t)": by_time}
    if isinstance(data, DoubleTagHistories):
        losing = {"retention(new)": ", new tags are lost at their own rate"} if data.occasions > 2 else {}
        return "tag_loss", {
            f"{NOBODY_MOVES} {model} {retention}": words + more
            for retention, more in (losing | {"retention(.)": ""}).items()
            for model, words in models.items()
        }
    if catches.is_removal(data):
        return "closed", {"p(.)": "each pass removes the same share"}
    if data.occasions > 3:
        models |= {"Mth": "catchability differs by sample and by fish", "Mh": "some fish are easier to catch"}
        models |= {"Mtb": "catchability differs by sample and after capture"}
    if data.occasions > 2:
        models |= {"Mb": "capture changes a fish's catchability", "M0": "catchability is constant"}
    return "closed", models


def _variants(data: EncounterData) -> dict[str, str]:
    """Models that cannot be ranked with the others, or that assume what only the manager can know."""
    found: dict[str, str] = {}
    by_category = isinstance(data, CategoryHistories)
    if isinstance(data, CategoryHistories) and set(data.categories) == set(catches.SEXES):
        found["Males and females are equally common"] = "p(c*t) lambda(0.5)"
    sizes = [
        str(name)
        for name, column in data.attributes[list(data.covariates)].items()
        if pd.api.types.is_numeric_dtype(column) and column.notna().all() and column.nunique() > 2
    ]
    if sizes and not isinstance(data, DoubleTagHistories) and not catches.is_removal(data):
        size, by = own(sizes[0]), "c*t" if by_category else "t"
        curves = f"{size}*{by} + {size}^2*{by}" if data.occasions == 2 else f"{by} + {size} + {size}^2"
        found[f"Catchability also depends on {clipped(sizes[0], 30)}"] = f"p({curves})"
    return found


def _tagless(data: DoubleTagHistories, best: Fit) -> float:
    """About how many fish lost every tag and were then caught. The model takes it that nobody counted them."""
    kept = float(np.nan_to_num(best.estimates.query("parameter == 'retention'")["estimate"].mean(), nan=1))
    tags = data.tags[np.arange(len(data.freq)), data.first].sum(axis=1)
    time = np.cumsum([0, *data.intervals])
    # Counted as new, each such fish adds one to the estimate of those never tagged in the samples that follow.
    later = np.array([time[min(first + 1, len(time) - 1) :].mean() for first in range(len(time))])
    lost = 1 - kept ** (later - time)[data.first]
    return float((data.counts * ~(data.lost & (data.first == data.last))) @ lost**tags)


def _losing(loss: float) -> str:
    return f"{plain(100 * loss)}% of tags are lost between samples" if loss else "No tags are lost"


def _cautions(data: EncounterData, tag_loss: float) -> list[str]:
    if catches.is_removal(data):
        return ["Fish often grow wary from one pass to the next, which makes a removal estimate too low."]
    found = [
        "This assumes that no fish arrived, left or died between the samples. If some both came and went, the number "
        "is too high.",
        "Fish that the gear seldom catches, such as small ones, are largely missing from the number.",
    ]
    if not isinstance(data, DoubleTagHistories):
        found.append(
            "The tag loss is your assumption, and the interval does not allow for error in it."
            if tag_loss
            else "No tag loss is assumed. Lost or overlooked tags, and deaths from handling, make the number too high."
        )
    return found
