"""Exercises on a salmon run. None needs sampling."""

from typing import Any

import numpy as np

import mrlab
from mrlab.course.experiments.escapement import season
from mrlab.course.key import Key

# What an agency might assume.
USUAL_LIFE, USUAL_EFFICIENCY = 11, 0.8


def personal_data(rng: np.random.Generator) -> Any:
    fish = int(rng.integers(1500, 3000))
    return season(int(rng.integers(2**32)), fish, rng.uniform(4, 7), rng.uniform(0.3, 0.55))


def efficiency(data: Any) -> Key:
    swims, radio = data.table("snorkel"), data.table("radio")
    alive = sum(((radio["moved_day"] <= day) & (day < radio["died_day"])).sum() for day in swims["day"])
    seen = swims["radio"].sum()
    return Key(
        seen / alive,
        "Over all the swims, divide the radio-tagged fish counted by those that were upstream and alive.",
        within=0.001,
        mistakes={
            "Divide by the fish alive upstream at each swim, not by all that ever had a radio.": seen / len(radio),
            "That is the share that the snorkellers missed.": 1 - seen / alive,
        },
    )


def agency_estimate(data: Any) -> Key:
    found = mrlab.estimators.area_under_curve(data, survey_life=USUAL_LIFE, efficiency=USUAL_EFFICIENCY).estimate
    return Key(
        found,
        "Give mrlab.estimators.area_under_curve your data, survey_life=11 and efficiency=0.8.",
        within=0.02 * found,
        mistakes={
            "Divide by the efficiency as well: snorkellers miss some fish.": found * USUAL_EFFICIENCY,
            "Divide by the efficiency; do not multiply by it.": found * USUAL_EFFICIENCY**2,
            "That is the number of fish-days. Divide it by the survey life.": found * USUAL_LIFE,
        },
    )


def carcass_petersen(data: Any) -> Key:
    tags, captures = data.table("carcasses")["tag"], data.table("captures")
    marked, recovered = captures["tag"].nunique(), (tags != "").sum()
    return Key(
        marked * len(tags) / recovered,
        "Multiply the fish tagged by the carcasses found, and divide by the carcasses that had a tag.",
        within=1,
        mistakes={
            "Some fish were netted more than once. Count each tag once.": len(captures) * len(tags) / recovered,
            "The second catch is all the carcasses, tagged ones too.": marked * (len(tags) - recovered) / recovered,
        },
    )


def shortfall(data: Any) -> Key:
    assumed = mrlab.estimators.area_under_curve(data, survey_life=USUAL_LIFE, efficiency=USUAL_EFFICIENCY).estimate
    measured = mrlab.estimators.area_under_curve(data).estimate
    return Key(
        100 * assumed / measured,
        "Divide the agency's estimate by the one that leaves survey_life and efficiency to the radios.",
        within=1,
        mistakes={"Give a percentage.": assumed / measured, "That is upside down.": 100 * measured / assumed},
    )


EXERCISES = (efficiency, agency_estimate, carcass_petersen, shortfall)
