"""Abundance from several samples, in closed form: Schnabel's estimate, and two that allow animals to differ."""

import math

import numpy as np
from scipy.special import ndtri

from mrlab.data.base import Array
from mrlab.data.histories import CategoryHistories, Histories
from mrlab.engine.estimate import Estimate, Precision
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.tails import normal_reach
from mrlab.errors import DataError, ModelError
from mrlab.models._closed_form import ClosedForm, wald
from mrlab.models._recaptures import few_recaptures
from mrlab.models.closed.evidence import NO_RECAPTURES, live_histories

HIGHEST_ORDER = 5


def schnabel(data: Histories | CategoryHistories, *, level: float = 0.95) -> ClosedForm:
    """N = sum(n M) / sum(m), where M animals are marked before a catch of n, which holds m of them.

    That is the N at which the expected recaptures equal the observed. With losses on capture the equation is solved
    for the population before the first sample.
    """
    from scipy.optimize import brentq  # slow to import

    table = _recaptured(data).summary()
    caught, new, lost = (table[name].to_numpy(dtype=float) for name in ("caught", "new", "lost"))
    gone, recaptures = np.cumsum(lost) - lost, float((caught - new).sum())
    marked, seen = np.cumsum(new) - new - gone, float(data.animals)

    def shortfall(total: float, reach: float) -> float:
        """The expected recaptures less those observed, and `reach` standard deviations more."""
        return float(caught @ share(total)) - recaptures + reach * deviation(total)

    def share(total: float) -> Array:
        return marked / np.maximum(total - gone, 1)

    def deviation(total: float) -> float:
        left = np.maximum(total - gone, 2)
        return math.sqrt((caught * share(total) * (1 - share(total)) * (left - caught) / (left - 1)).sum())

    def root(reach: float) -> float:
        if shortfall(seen + 1e-6, reach) <= 0:
            return seen
        return float(brentq(shortfall, seen + 1e-6, seen + 1e4 * (caught @ marked), (reach,)))

    reach = normal_reach(Precision(level).level)
    total = root(0)
    slope = caught @ (share(total) / np.maximum(total - gone, 1))
    se, status = (deviation(total) / float(slope), "ok") if total > seen else (math.nan, "boundary")
    row = Estimate("N", "N", total, se, root(-reach), root(reach), status)
    note = "The interval holds every N at which a score test accepts this number of recaptures."
    return ClosedForm("Schnabel's estimate", level, few_recaptures(int(recaptures)), (note,), _facts(data), (row,))


def chao(data: Histories | CategoryHistories, *, level: float = 0.95) -> ClosedForm:
    """Chao's lower bound: the animals seen, plus (k - 1) / k * f1^2 / (2 f2), where fj were caught j times out of k.

    If no animal was caught twice, f1 (f1 - 1) / 2 stands for f1^2 / (2 f2).
    """
    f1, f2 = _frequencies(data)[:2].tolist()
    factor = (data.occasions - 1) / data.occasions
    if f2:
        unseen, ratio = factor * f1**2 / (2 * f2), f1 / f2
        variance = f2 * (factor * ratio**2 / 2 + factor**2 * ratio**3 + factor**2 * ratio**4 / 4)
    else:
        unseen = factor * f1 * (f1 - 1) / 2
        variance = unseen + factor**2 * (f1 * (2 * f1 - 1) ** 2 - f1**4 / (data.animals + unseen)) / 4
    row = wald("N", data.animals + unseen, variance * (unseen > 0), ABUNDANCE, level, data.animals)
    note = "Where animals differ in catchability this estimates a lower bound, so the truth may lie above the interval."
    return ClosedForm("Chao's estimate", level, _cautions(data), (note,), _facts(data), (row,))


def jackknife(data: Histories | CategoryHistories, *, order: int | None = None, level: float = 0.95) -> ClosedForm:
    """Burnham and Overton's jackknife. A higher `order` has less bias and more variance.

    By default it is the lowest, up to 5, from which the next does not differ at the 5% level.
    """
    f, seen = _frequencies(data), data.animals
    highest = min(HIGHEST_ORDER, data.occasions - 1)
    if order is not None and not (isinstance(order, int) and 1 <= order <= highest):
        raise ModelError(f"With {data.occasions} samples, `order` must be a whole number from 1 to {highest}.")
    weights = {k: _jackknife_weights(data.occasions, k) for k in range(1, highest + 1)}

    def settled(k: int) -> bool:
        change = weights[k + 1] - weights[k]
        variance = seen / max(seen - 1, 1) * (change**2 @ f - (change @ f) ** 2 / seen)
        return bool((change @ f) ** 2 <= ndtri(0.975) ** 2 * variance or change @ f < 0)

    chosen = order or next(filter(settled, range(1, highest)), highest)
    total = float(weights[chosen] @ f)
    row = wald("N", max(total, seen), (weights[chosen] ** 2 @ f - total) * (total > seen), ABUNDANCE, level, seen)
    note = "The interval allows neither for the bias that remains nor for the choice of order, so it is too narrow."
    warnings = _cautions(data)
    if data.occasions < 5:
        warnings += ("With fewer than five samples the jackknife can be far too low. Prefer Chao's estimate.",)
    return ClosedForm(f"Jackknife estimate of order {chosen}", level, warnings, (note,), _facts(data), (row,))


def _jackknife_weights(samples: int, order: int) -> Array:
    """What an animal caught 1, 2, ... times counts for, from the mean number seen when any j samples are left out."""
    weights = np.ones(samples)
    for j in range(1, order + 1):
        term = (-1) ** j * math.comb(order, j) * (samples - j) ** order / math.factorial(order)
        weights[:j] -= [term * math.comb(j, times) / math.comb(samples, times) for times in range(1, j + 1)]
    return weights


def _recaptured(data: object) -> Histories | CategoryHistories:
    histories = live_histories(data, "as from mrlab.read(...)")
    if not histories.counts @ (histories.last > histories.first):
        raise DataError(NO_RECAPTURES)
    return histories


def _frequencies(data: Histories | CategoryHistories) -> Array:
    """The number of animals caught once, twice and so on."""
    return np.bincount(_recaptured(data).seen.sum(axis=1), data.counts, data.occasions + 1)[1:]


def _cautions(data: Histories | CategoryHistories) -> tuple[str, ...]:
    found = few_recaptures(int(data.summary()["recaptured"].sum()))
    if early := int(data.counts @ (data.lost & (data.last < data.occasions - 1))):
        found += (
            f"Animals lost on capture ({early:,} here) could not be caught again, which makes this estimate too high. "
            'The model "Mh" of the closed family allows for losses.',
        )
    return found


def _facts(data: Histories | CategoryHistories) -> tuple[str, ...]:
    return (f"Data: {data.title}, {data.animals:,} animals in {data.occasions} samples",)
