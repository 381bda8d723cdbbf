"""A season's records as the counts that the likelihood needs. Days are positions from 0; the first axis is sex."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.salmon import SalmonSurveys
from mrlab.data.salmon_records import CAPTURE, CARCASS, VISIBILITIES


class Calendar(NamedTuple):
    """When things were done. It fixes the shape of every array, so seasons that share one share a compiled sampler."""

    sexes: int
    pool_days: int
    days: int
    capture: tuple[int, ...]
    release: tuple[int, ...]
    snorkel: tuple[int, ...]
    visibility: tuple[int, ...]
    carcass: tuple[int, ...]
    # The sex and the day of each time that unmarked fish were taken other than by the capture survey.
    taking: tuple[tuple[int, int], ...]


class Binomials(NamedTuple):
    yes: Array
    no: Array


class Tally(NamedTuple):
    """The symbols are those of Premarathna's (2018) Table 4.1. Radio counts that a model leaves out are zero."""

    first_captures: Array  # C^m, by capture survey
    taken: Array  # H^u + C^Ru, by taking
    recaptures: Array  # M^m, by release and capture survey
    marked_carcasses: Array  # Z^m, by release and carcass survey
    never_seen: Array  # by release
    unmarked_carcasses: Array  # Z^u, by carcass survey
    snorkel_unmarked: Array  # Y^u, both sexes together
    snorkel_marked: Array  # Y^m
    radio_caught: Binomials  # M^R, by capture survey
    radio_moved: Binomials  # T^R, by pool day
    radio_counted: Binomials  # Y^R, by snorkel survey
    radio_survived: Binomials  # D^R, by day
    radio_carcasses: Array  # Z^R, both sexes together, by day of death and carcass survey
    radio_unrecovered: Array  # by day of death
    radio_in_pool: Array  # N^R, by pool day
    radio_alive: Array  # A^R, by day

    @property
    def never_netted(self) -> Array:
        """The fish of each release that were not netted again."""
        return self.never_seen + self.marked_carcasses.sum(axis=2)

    @property
    def marks_handled_again(self) -> Array:
        """By sex. It leaves out the carcasses of fish that are followed by radio."""
        return (self.recaptures.sum(axis=1) + self.radio_caught.yes).sum(axis=1) + self.marked_carcasses.sum(
            axis=(1, 2)
        )


def tally(data: SalmonSurveys, model: str) -> tuple[Calendar, Tally]:
    """Each letter of `model` after the B brings in one use of the radio tags.

    In model B a radio-tagged fish is a marked fish like any other. In the others it leaves the marked fish when it gets
    its radio, so that nothing about it counts twice.
    """
    sexes, pool_days, days = len(data.groups), data.last_pool_day, data.occasions
    captures, radio, carcasses, removals = (
        _coded(data, name) for name in ("captures", "radio", "carcasses", "removals")
    )
    snorkel = _coded(data, "snorkel").query("day > 0").sort_values("day")
    capture_days, carcass_days = data.survey_days(CAPTURE) - 1, data.survey_days(CARCASS) - 1
    carcass_days = carcass_days[carcass_days > 0]

    # Every time that a tagged fish was in someone's hands, in order.
    taggings = radio[["tag", "sex"]].assign(day=radio["tagged_day"], netted=False)
    handled = pd.concat([captures[["tag", "sex", "day"]].assign(netted=True), taggings], ignore_index=True)
    handled = handled.drop_duplicates(["tag", "day"]).sort_values(["tag", "day"])
    first = ~handled.duplicated("tag")
    release_days = np.union1d(capture_days, radio["tagged_day"]).astype(int)
    taken = _count((sexes, pool_days), handled[first & ~handled["netted"]], "sex", "day")
    taken += _count((sexes, pool_days), removals, "sex", "day")

    followed = radio if model != "B" else radio.iloc[:0]
    radio_from = handled["tag"].map(followed.set_index("tag")["tagged_day"])
    found_on = carcasses[carcasses["tag"] != ""].set_index("tag")["day"]
    releases = handled.assign(caught=handled.groupby("tag")["day"].shift(-1), found=handled["tag"].map(found_on))
    releases = releases[~(releases["day"] >= radio_from)]
    last = releases[releases["caught"].isna()]

    def by_release(rows: pd.DataFrame, *then: str) -> Array:
        return _count((sexes, pool_days, *[days] * len(then)), rows.dropna(subset=then), "sex", "day", *then)[
            :, release_days
        ]

    calendar = Calendar(
        sexes,
        pool_days,
        days,
        tuple(map(int, capture_days)),
        tuple(map(int, release_days)),
        tuple(map(int, snorkel["day"])),
        tuple(VISIBILITIES.index(level) for level in snorkel["visibility"]),
        tuple(map(int, carcass_days)),
        tuple((int(sex), int(day)) for sex, day in np.argwhere(taken)),
    )
    radio_caught = _count((sexes, pool_days), handled[handled["day"] > radio_from], "sex", "day")
    return calendar, Tally(
        first_captures=_count((sexes, days), handled[first & handled["netted"]], "sex", "day")[:, capture_days],
        taken=taken[taken > 0],
        recaptures=by_release(releases, "caught")[..., capture_days],
        marked_carcasses=by_release(last, "found")[..., carcass_days],
        never_seen=by_release(last[last["found"].isna()]),
        unmarked_carcasses=_count((sexes, days), carcasses.query("tag == ''"), "sex", "day")[:, carcass_days],
        snorkel_unmarked=snorkel["unmarked"].to_numpy(float),
        snorkel_marked=(snorkel["marked"] + snorkel["radio"] * (model == "B")).to_numpy(float),
        **_radio_counts(
            followed.assign(found=followed["tag"].map(found_on)), radio_caught, snorkel["radio"], calendar, model
        ),
    )


def _radio_counts(fish: pd.DataFrame, caught: Array, counted: pd.Series, calendar: Calendar, model: str) -> dict:
    sexes, pool_days, days = calendar[:3]
    day, of_sex = np.arange(days), np.eye(sexes)[fish["sex"].to_numpy(int)].T
    tagged, moved, died = (fish[f"{event}_day"].to_numpy(float)[:, None] for event in ("tagged", "moved", "died"))
    in_pool = (of_sex @ ((tagged < day) & (day < moved)))[:, :pool_days]
    alive = of_sex @ ((moved <= day) & (day < died))
    # A fish that is first upstream, or dead, at one midday moved or died after the midday before.
    moves = [of_sex @ (day == moved - 1), of_sex @ ((tagged <= day) & (day < moved - 1))]
    lives = [of_sex @ ((moved - 1 <= day) & (day < died - 1)), of_sex @ (day == died - 1)]
    dead = (
        fish[fish["died_day"] < days].assign(day=fish["died_day"] - 1) if "D" in model else fish.iloc[:0].assign(day=0)
    )
    netted, swum = list(calendar.capture), list(calendar.snorkel)

    def used(letter: str, yes: Array, no: Array) -> Binomials:
        return Binomials(yes * float(letter in model), no * float(letter in model))

    return {
        "radio_caught": used("C", caught[:, netted], (in_pool - caught)[:, netted]),
        "radio_moved": used("T", *(counts[:, : pool_days - 1] for counts in moves)),
        "radio_counted": used("S", counted.to_numpy(float), alive.sum(axis=0)[swum] - counted.to_numpy(float)),
        "radio_survived": used("D", *(counts[:, :-1] for counts in lives)),
        "radio_carcasses": _count((days - 1, days), dead.dropna(subset="found"), "day", "found")[
            :, list(calendar.carcass)
        ],
        "radio_unrecovered": _count((days - 1,), dead[dead["found"].isna()], "day"),
        "radio_in_pool": in_pool,
        "radio_alive": alive,
    }


def _coded(data: SalmonSurveys, sheet: str) -> pd.DataFrame:
    table = data.table(sheet).reset_index(drop=True)
    table = table.query("count > 0") if "count" in table else table
    coded = {str(name): table[name] - 1 for name in table if str(name).endswith("day")}
    return table.assign(**coded | ({"sex": table["sex"].map(data.groups.index).astype(int)} if "sex" in table else {}))


def _count(shape: tuple[int, ...], rows: pd.DataFrame, *columns: str) -> Array:
    counts = np.zeros(shape)
    np.add.at(counts, tuple(rows[name].to_numpy(int) for name in columns), rows.get("count", 1))
    return counts
