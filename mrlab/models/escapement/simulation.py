"""A salmon season, one fish and one day at a time. It shares no code with the likelihood."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.data.salmon import SalmonSurveys
from mrlab.data.salmon_records import CAPTURE, CARCASS, LAST_POOL_DAY, MAX_DAYS, SEXES, VISIBILITIES
from mrlab.errors import ModelError

AT_SEA, IN_POOL, ALIVE, DEAD, GONE = range(5)
MOST_FISH = 1_000_000


def simulate_season(
    rng: np.random.Generator,
    *,
    N: Sequence[int],
    arrivals: ArrayLike,
    capture_days: Sequence[int],
    p: ArrayLike,
    move: ArrayLike,
    phi: ArrayLike,
    snorkel_days: Mapping[int, str] | None = None,
    efficiency: Mapping[str, float] | None = None,
    day_sd: float = 0.0,
    miscount: float = 0.0,
    carcass_days: Sequence[int] = (),
    recovery: float = 0.0,
    flush: ArrayLike = 0.0,
    radio: Sequence[int] = (0, 0),
    removals: Mapping[int, Sequence[int]] | None = None,
    start: str = "2024-09-01",
) -> SalmonSurveys:
    """The keywords are described in docs/families/escapement.md."""
    snorkel_days, efficiency, removals = snorkel_days or {}, efficiency or {}, removals or {}
    weights = np.atleast_1d(np.asarray(arrivals, float))
    pool_days = weights.shape[-1]
    days = max(pool_days + 1, *snorkel_days, *carcass_days, 0)
    if np.shape(N) != (2,) or not 0 < sum(N) <= MOST_FISH or min(N) < 0:
        raise ModelError(f"N must be the numbers of males and of females, with at most {MOST_FISH:,} in all.")
    if min(capture_days, default=0) != 1 or max(capture_days) > pool_days or days > MAX_DAYS:
        raise ModelError(f"capture_days must run from 1 to at most {pool_days}, and the season to at most {MAX_DAYS}.")
    if not set(snorkel_days.values()) <= set(efficiency) <= set(VISIBILITIES):
        raise ModelError(f"Give an efficiency for each visibility in snorkel_days, from: {', '.join(VISIBILITIES)}.")
    if not ((weights >= 0).all() and (weights.sum(axis=-1) > 0).all() and day_sd >= 0):
        raise ModelError("arrivals and day_sd cannot be negative, and some fish must arrive.")
    shares = _chances("arrivals", weights / weights.sum(axis=-1, keepdims=True), (2, pool_days))
    caught = dict(zip(capture_days, _chances("p", p, (2, len(capture_days))).T, strict=True))
    moving, surviving = _chances("move", move, (2, pool_days)), _chances("phi", phi, (2, days))
    flushing = _chances("flush", flush, (days,))
    _chances("recovery, miscount and efficiency", [recovery, miscount, *efficiency.values()], (2 + len(efficiency),))

    sex = np.repeat([0, 1], N)
    fish = len(sex)
    arrival = np.concatenate([rng.choice(pool_days, n, p=share) for n, share in zip(N, shares, strict=True)]) + 1
    state = np.full(fish, AT_SEA)
    marked_on, moved_on, died_on = np.zeros((3, fish), int)
    captures, swims, carcasses, removed = [], [], [], []
    for day in range(1, days + 1):
        # The same numbers are drawn whatever happens, so that one rate can be changed with the fish's luck held fixed.
        netting, picking, sighting, misreading, finding, leaving, living, washing = rng.random((8, fish))
        day_effect = rng.normal()
        state[arrival == day] = IN_POOL
        if day in caught:
            netted = (state == IN_POOL) & (netting < caught[day][sex])
            marked_on[netted & (marked_on == 0)] = day
            captures += [(day, one) for one in np.flatnonzero(netted)]
        for which, wanted in enumerate(removals.get(day, ())):
            free = np.flatnonzero((state == IN_POOL) & (marked_on == 0) & (sex == which))
            state[taken := free[np.argsort(picking[free])[:wanted]]] = GONE
            removed.append((day, SEXES[which], len(taken)))
        if day in snorkel_days:
            usual = efficiency[snorkel_days[day]] * np.exp(day_sd * day_effect)
            seen = (state == ALIVE) & (sighting < usual / (usual + 1 - efficiency[snorkel_days[day]]))
            swims.append((day, np.flatnonzero(seen), misreading[seen] < miscount))
        if day in carcass_days:
            state[found := (state == DEAD) & (finding < recovery)] = GONE
            carcasses += [(day, one) for one in np.flatnonzero(found)]
        state[(state == DEAD) & (washing < flushing[day - 1])] = GONE
        leaves = (state == IN_POOL) & (leaving < (moving[sex, day - 1] if day < pool_days else 1))
        state[leaves], moved_on[leaves] = ALIVE, day + 1
        dies = (state == ALIVE) & (living >= surviving[sex, day - 1]) & (day < days)
        state[dies], died_on[dies] = DEAD, day + 1

    # A radio changes nothing that a fish does, so the fish that got one at their first capture can be drawn last.
    has_radio = np.zeros(fish, bool)
    for which, wanted in enumerate(radio):
        has_radio[rng.permutation(np.flatnonzero((marked_on > 0) & (sex == which)))[:wanted]] = True
    in_order = np.flatnonzero(marked_on)[np.argsort(marked_on[marked_on > 0], kind="stable")]
    tag = {one: f"T{number:04}" for number, one in enumerate(in_order, 1)}

    def date(day: int) -> str:
        return str(datetime.date.fromisoformat(start) + datetime.timedelta(int(day) - 1)) if day else ""

    def swim(day: int, seen: Array, misread: Array) -> tuple[Any, ...]:
        radios, marks = has_radio[seen].sum(), ((marked_on[seen] > 0) & ~has_radio[seen] & ~misread).sum()
        return date(day), snorkel_days[day], len(seen) - marks - radios, marks, radios

    kinds = {CAPTURE: capture_days, CARCASS: carcass_days, LAST_POOL_DAY: [pool_days]}
    sheets: dict[str, tuple[str, list[Any]]] = {
        "surveys": ("date survey", sorted((date(day), kind) for kind, listed in kinds.items() for day in listed)),
        "captures": ("date tag sex", sorted((date(day), tag[one], SEXES[sex[one]]) for day, one in captures)),
        "snorkel": ("date visibility unmarked marked radio", [swim(*each) for each in swims]),
        "carcasses": (
            "date tag sex count",
            [(date(day), tag.get(one, ""), SEXES[sex[one]], 1) for day, one in carcasses],
        ),
        "radio": (
            "tag sex tagged moved died",
            [
                (tag[one], SEXES[sex[one]], date(marked_on[one]), date(moved_on[one]), date(died_on[one]))
                for one in in_order[has_radio[in_order]]
            ],
        ),
        "removals": ("date sex count", [(date(day), *rest) for day, *rest in removed]),
    }
    return SalmonSurveys({name: pd.DataFrame(rows, columns=head.split()) for name, (head, rows) in sheets.items()})


def _chances(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    try:
        chances = np.broadcast_to(np.asarray(values, float), shape)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be one number, or fit an array of shape {shape}.") from None
    if not ((chances >= 0) & (chances <= 1)).all():
        raise ModelError(f"{name} must lie between 0 and 1.")
    return chances
