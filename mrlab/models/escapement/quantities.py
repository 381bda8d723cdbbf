"""The quantities of Premarathna's (2018) Table 4.5, and the rates behind them, for one draw."""

import numpy as np

from mrlab.data.base import Array
from mrlab.models.escapement.density import River
from mrlab.models.escapement.likelihood import Fates, chance, lasting, log_chance, marked_upstream
from mrlab.models.escapement.tally import Calendar, Tally

OVERALL = {
    "escapement": "fish that entered the river",
    "spawners": "fish that entered the river, less the hatchery's removals",
    "efficiency": "share of the live fish that snorkellers count",
    "recovery": "share of the carcasses present that one survey finds",
    "miscount": "share of the marked fish that snorkellers take for unmarked",
}
DAILY = {
    "arrivals": "expected fish newly in the pool",
    "pool": "expected fish in the stopover pool",
    "move": "chance of moving upstream by the next day",
    "stopover": "mean days in the pool, by day of arrival",
    "alive": "expected live fish upstream",
    "residence": "mean days alive upstream, by day of moving",
    "p": "chance of being netted",
    "phi": "chance of living until the next day",
    "flush": "chance that a carcass is washed out by the next day",
}


def escapement(river: River, calendar: Calendar, counts: Tally, rng: np.random.Generator) -> Array:
    """By sex: the fish that were handled, and a draw of the Poisson number that never were."""
    of_sex = np.eye(calendar.sexes)[[sex for sex, _ in calendar.taking]].T

    def handled(fish: Tally | Fates) -> Array:
        return fish.first_captures.sum(axis=1) + of_sex @ fish.taken + fish.unmarked_carcasses.sum(axis=1)

    return handled(counts) + rng.poisson(np.maximum(river.rates.arrivals.sum(axis=1) - handled(river.expected), 0))


def daily_values(river: River, calendar: Calendar, counts: Tally) -> dict[str, Array]:
    rates, expected = river.rates, river.expected
    return {
        "arrivals": rates.arrivals,
        "pool": expected.unmarked_in_pool + _marked_in_pool(river, calendar, counts) + counts.radio_in_pool,
        "move": np.column_stack([chance(rates.move), np.ones(calendar.sexes)]),
        "stopover": mean_days(log_chance(-rates.move)),
        "alive": expected.unmarked_alive + marked_upstream(expected, counts) + counts.radio_alive,
        "residence": mean_days(log_chance(rates.survival))[:, : calendar.pool_days],
        "p": chance(rates.capture),
        "phi": chance(rates.survival),
        "flush": chance(rates.flush),
    }


def mean_days(log_staying: Array) -> Array:
    """Table 4.5's sum of (d - 0.5) times the chance of leaving on the d-th day. The rest leave on the last day."""
    return lasting(log_staying).sum(axis=-1) - 0.5


def _marked_in_pool(river: River, calendar: Calendar, counts: Tally) -> Array:
    """Those that were netted then or later, and the share of the others that had not yet left."""
    expected, day = river.expected, np.arange(calendar.pool_days)
    since_release = day > np.array(calendar.release)[:, None]
    known = (counts.recaptures @ (day <= np.array(calendar.capture)[:, None]) * since_release).sum(axis=1)
    leaving = expected.still_in_pool * np.column_stack([chance(river.rates.move), np.ones(calendar.sexes)])[:, None]
    not_yet = leaving[..., ::-1].cumsum(axis=-1)[..., ::-1] * since_release
    return known + ((counts.never_netted / expected.escaped)[..., None] * not_yet).sum(axis=1)
