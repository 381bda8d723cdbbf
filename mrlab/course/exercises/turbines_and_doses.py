"""Exercises on treated and control fish."""

import numpy as np
from scipy.special import expit

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data

DOSES = (0, 10, 20, 30)
DEAD = (200, 30)


def personal_data(rng: np.random.Generator) -> Data:
    intercept, slope = rng.uniform(2, 3), rng.uniform(0.07, 0.11)
    return mrlab.simulate(
        "treatment_control",
        released={dose: int(rng.integers(600, 1200)) for dose in DOSES},
        occasions=4,
        S={dose: expit(intercept - slope * dose) for dose in DOSES},
        phi=rng.uniform(0.8, 0.9),
        p=rng.uniform(0.3, 0.45),
        seed=int(rng.integers(2**32)),
    )


def _first_release(data: Data, dose: int) -> tuple[int, int]:
    """The number released, and the number ever seen again."""
    assert isinstance(data, mrlab.Histories)
    row = mrlab.m_array(data, str(dose)).iloc[0]
    return int(row["released"]), int(row["released"] - row["never"])


def ratio(data: Data) -> Key:
    (treated, treated_seen), (control, control_seen) = (_first_release(data, dose) for dose in (30, 0))
    survival = treated_seen / treated / (control_seen / control)
    return Key(
        survival,
        "Use the first row of each group's m-array: the share seen again is 1 - never / released.",
        within=0.001,
        mistakes={
            "The groups differ in size. Divide each count by the number released first.": treated_seen / control_seen,
            "That is the share of the dosed fish seen again. Divide by the controls' share.": treated_seen / treated,
            "That is upside down. The control goes underneath.": 1 / survival,
            "That is the share killed. Survival is the rest.": 1 - survival,
        },
    )


def trend(data: Data) -> Key:
    assert isinstance(data, mrlab.Histories)
    linear, usual = (mrlab.treatment.group_tests(data, method) for method in ("trend", "any"))
    return Key(
        linear["1.R1"]["chi_square"],
        'Use group_tests with the method "trend", and read the row 1.R1.',
        within=0.05,
        mistakes={
            "That test looks for any difference at all. Ask for the trend.": usual["1.R1"]["chi_square"],
            "That is z. Its square is the chi-square.": linear["1.R1"]["z"],
            "That is the total of all the components. Read the row 1.R1.": linear["total"]["chi_square"],
        },
    )


def lethal_dose(data: Data) -> Key:
    intercept, slope = mrlab.fit(data, "treatment_control", "direct").coefficients["estimate"].iloc[:2]
    return Key(
        -intercept / slope,
        'Fit "direct". Find the dose at which the intercept of S plus its slope times the dose is 0.',
        within=0.1,
        mistakes={
            "A dose cannot be negative. Check the sign.": intercept / slope,
            "Half survive where the logit is 0, not where it is one half.": (0.5 - intercept) / slope,
        },
    )


def dead_fish(data: Data) -> Key:
    counts = {"treatment": _first_release(data, 30), "control": _first_release(data, 0), "dead": DEAD}
    treated, control, dead = (netted / released for released, netted in counts.values())
    return Key(
        (treated - dead) / (control - dead),
        "Take the dead fish's share from both of the other shares, and then divide.",
        within=0.001,
        mistakes={
            "That is the plain ratio, which counts netted carcasses as survivors.": treated / control,
            "Take the dead fish's share from the controls' share too.": (treated - dead) / control,
        },
    )


EXERCISES = (ratio, trend, lethal_dose, dead_fish)
