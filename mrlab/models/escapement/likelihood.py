"""The integrated model of Premarathna (2018, 4.4.1), with the daily counts of fish summed out.

Each day runs: netting, removals and counts at midday; then moving upstream, dying, flushing and arriving. If arrivals
are Poisson, so is the number of unmarked fish that meet any one fate, and each marked fish meets its own independently.
Everything is then exact but the snorkel counts.

The functions take NumPy or JAX arrays.
"""

from typing import Any, NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.models.escapement.tally import Binomials, Calendar, Tally


class Rates(NamedTuple):
    """Table 4.2. Every probability is held as its logit, which keeps both p and 1 - p accurate."""

    arrivals: Array  # the mean number first in the pool at each midday: sex by pool day
    capture: Array  # sex by capture survey
    taking: Array  # the share of the unmarked fish that each removal takes
    move: Array  # sex by pool day, but for the last, when all move
    survival: Array  # sex by day, but for the last
    flush: Array  # by day, but for the last
    recovery: Array
    miscount: Array


class Fates(NamedTuple):
    """Expected numbers of unmarked fish, and probabilities for each release of marked fish."""

    unmarked_in_pool: Array
    first_captures: Array
    taken: Array
    unmarked_alive: Array
    unmarked_carcasses: Array
    still_in_pool: Array
    recaptured: Array
    escaped: Array
    marked_alive: Array
    marked_carcasses: Array
    found: Array


def fates(rates: Rates, calendar: Calendar) -> Fates:
    """The expected values of equations 4.1 to 4.3, and of the recursions for A and X that follow them."""
    xp = rates.arrivals.__array_namespace__()
    sexes, pool_days, days = calendar[:3]
    netted, released, searched = (
        np.array(each, int) for each in (calendar.capture, calendar.release, calendar.carcass)
    )
    taken_sex, taken_day = np.array(calendar.taking, int).reshape(-1, 2).T

    missed = log_chance(-rates.capture) @ np.eye(pool_days)[netted]
    spared = (np.eye(sexes)[taken_sex].T * log_chance(-rates.taking)) @ np.eye(pool_days)[taken_day]
    stays = log_chance(-rates.move)
    moves = xp.concat([chance(rates.move), xp.ones((sexes, 1))], axis=1)

    unmarked_in_pool = (rates.arrivals[..., None] * lasting((missed + spared)[:, :-1] + stays)).sum(axis=1)
    not_netted = unmarked_in_pool * xp.exp(missed)
    unmarked_moving = not_netted * xp.exp(spared) * moves
    # From a release until just after each later midday's netting.
    still_in_pool = lasting(stays + missed[:, 1:], released)
    recaptured = still_in_pool[..., netted] * xp.exp(rates.capture)[:, None] * (netted > released[:, None])
    marked_moving = still_in_pool * moves[:, None]

    # From moving after one midday to each later one. A fish may die on the day that it moves.
    living = lasting(log_chance(rates.survival), np.arange(pool_days))
    upstream = living * (np.arange(days) > np.arange(pool_days)[:, None])
    # From dying after one midday to being found: a carcass is first searched for, and then may be flushed.
    overlooked = log_chance(-rates.recovery) * np.isin(np.arange(days - 1), searched)
    found = lasting(overlooked + log_chance(-rates.flush), np.arange(1, days), searched) * chance(rates.recovery)
    recovered = (living[..., :-1] * chance(-rates.survival)[:, None]) @ found

    return Fates(
        unmarked_in_pool=unmarked_in_pool,
        first_captures=unmarked_in_pool[:, netted] * chance(rates.capture),
        taken=not_netted[taken_sex, taken_day] * chance(rates.taking),
        unmarked_alive=(unmarked_moving[..., None] * upstream).sum(axis=1),
        unmarked_carcasses=(unmarked_moving[..., None] * recovered).sum(axis=1),
        still_in_pool=still_in_pool,
        recaptured=recaptured,
        escaped=marked_moving.sum(axis=2),
        marked_alive=marked_moving @ upstream,
        marked_carcasses=marked_moving @ recovered,
        found=found,
    )


def handled_loglik(rates: Rates, expected: Fates, counts: Tally) -> Any:
    """Of every fish that was netted, removed, recovered or tracked. It is exact, but for constants."""
    unmarked = (
        poisson(counts.first_captures, expected.first_captures)
        + poisson(counts.taken, expected.taken)
        + poisson(counts.unmarked_carcasses, expected.unmarked_carcasses)
    )
    marked = (
        multinomial(counts.recaptures, expected.recaptured)
        + multinomial(counts.marked_carcasses, expected.marked_carcasses)
        + multinomial(counts.never_seen, expected.escaped - expected.marked_carcasses.sum(axis=2))
    )
    radio = (
        binomial(counts.radio_caught, rates.capture)
        + binomial(counts.radio_moved, rates.move)
        + binomial(counts.radio_survived, rates.survival)
        + multinomial(counts.radio_carcasses, expected.found)
        + multinomial(counts.radio_unrecovered, 1 - expected.found.sum(axis=1))
    )
    return unmarked + marked + radio


def marked_upstream(expected: Fates, counts: Tally) -> Array:
    """The marked fish expected alive upstream, sex by day, given how many of each release were never netted again."""
    return ((counts.never_netted / expected.escaped)[..., None] * expected.marked_alive).sum(axis=1)


def countable(rates: Rates, expected: Fates, counts: Tally, calendar: Calendar) -> tuple[Array, Array]:
    """The fish upstream at each snorkel survey that would be counted as unmarked, and as marked."""
    swum = np.array(calendar.snorkel, int)
    marked = marked_upstream(expected, counts).sum(axis=0)[swum]
    unmarked = expected.unmarked_alive.sum(axis=0)[swum]
    return unmarked + marked * chance(rates.miscount), marked * chance(-rates.miscount)


def snorkel_loglik(efficiency: Array, unmarked: Array, marked: Array, counts: Tally) -> Any:
    """The approximation: counts are independent Poisson, though the same fish may be counted again on another day."""
    return (
        poisson(counts.snorkel_unmarked, unmarked * chance(efficiency))
        + poisson(counts.snorkel_marked, marked * chance(efficiency))
        + binomial(counts.radio_counted, efficiency)
    )


def lasting(log_daily: Array, starts: Array | None = None, ends: Array | None = None) -> Array:
    """The chance of lasting from day i to day j, as [..., i, j], given that of lasting from each day to the next."""
    xp = log_daily.__array_namespace__()
    steps = np.arange(log_daily.shape[-1])
    starts, ends = (np.arange(len(steps) + 1) if days is None else days for days in (starts, ends))
    until_start, until_end = (log_daily @ (steps[:, None] < days).astype(float) for days in (starts, ends))
    later = ends >= starts[:, None]
    return xp.exp((until_end[..., None, :] - until_start[..., None]) * later) * later


def log_chance(logit: Array) -> Array:
    return -logit.__array_namespace__().logaddexp(0.0, -logit)


def chance(logit: Array) -> Array:
    return logit.__array_namespace__().exp(log_chance(logit))


def multinomial(counts: Array, chances: Array) -> Any:
    xp = chances.__array_namespace__()
    return (counts * xp.log(xp.where(counts > 0, chances, 1.0))).sum()


def poisson(counts: Array, means: Array) -> Any:
    return multinomial(counts, means) - means.sum()


def binomial(counts: Binomials, logit: Array) -> Any:
    return (counts.yes * log_chance(logit) + counts.no * log_chance(-logit)).sum()
