"""Exercises on radio tags that fail."""

import numpy as np

import mrlab
from mrlab.course.experiments.radio_tags import study
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.data.detections import Detections

FAMILY = "radio_failure"
MODEL = "p[3]=1"


def personal_data(rng: np.random.Generator) -> Data:
    """A slow year, in which about a third of the tags are dead by the second dam."""
    rates = {"phi": rng.uniform(0.7, 0.85, 2), "p": [rng.uniform(0.75, 0.9), 1]}
    truth = study(rng.uniform(11.5, 15), rng.uniform(8, 9), released=[800, 0], test_tags=40, **rates)
    return mrlab.simulate(FAMILY, seed=int(rng.integers(2**32)), **truth)


def tags_working(data: Detections) -> Key:
    working = float((data.tag_life > 12).mean())
    return Key(
        working,
        "Count the test tags that lasted more than 12 days, and divide by the number tested.",
        within=0.005,
        mistakes={"That is the share that had failed.": 1 - working, "That is the count. Give a share.": 40 * working},
    )


def second_reach(data: Detections) -> Key:
    fit = mrlab.fit(data, FAMILY, MODEL)
    return Key(
        fit["phi[2]"].estimate,
        'Fit radio_failure with "p[3]=1", and read phi[2].',
        within=0.001,
        mistakes={
            "That is the first reach.": fit["phi[1]"].estimate,
            "That is the CJS estimate, which counts failed tags as deaths.": _cjs(data)["phi[2]"].estimate,
        },
    )


def false_deaths(data: Detections) -> Key:
    adjusted, plain = (
        f["phi[1]"].estimate * f["phi[2]"].estimate for f in (mrlab.fit(data, FAMILY, MODEL), _cjs(data))
    )
    return Key(
        data.animals * (adjusted - plain),
        "Multiply the two survivals under each model. Then multiply the difference by the number released.",
        within=1.5,
        mistakes={
            "That is every fish that CJS counts as dead. Some of them really died.": data.animals * (1 - plain),
            "That is the difference in survival. Turn it into fish.": adjusted - plain,
        },
    )


def travel_time(data: Detections) -> Key:
    fit = mrlab.fit(data, FAMILY, MODEL)
    return Key(
        fit["mu[1]"].estimate + fit["mu[2]"].estimate,
        "Add the fitted mean times of the two reaches.",
        within=0.02,
        mistakes={
            "That is the mean of the fish that were heard, and the slow ones fell silent.": np.nanmean(
                data.times[:, 2]
            ),
            "That is the second reach alone.": fit["mu[2]"].estimate,
        },
    )


def _cjs(data: Detections) -> mrlab.Fit:
    return mrlab.fit(data, "cjs", MODEL)


EXERCISES = (tags_working, second_reach, false_deaths, travel_time)
