"""Writes walleye_lengths_simulated.csv: two size-selective samples from a lake of 280,000 walleye, 30% of them male.

Lengths are normal with mean 20 and SD 3.5 inches, and lie between 12 and 28. Each logit of capture is a parabola in
length, roughly like those that Premarathna (2018, Table A.9) fitted to the real fish. The shares sexed are 0.99, 0.08.
"""

from pathlib import Path

import numpy as np
from scipy.special import expit

import mrlab

FISH = 280_000
# Samples by sexes (male, female).
HIGHEST = np.array([[-2.0, -4.0], [-4.2, -3.7]])
BEST_LENGTH = np.array([[19.0, 23.5], [20.0, 23.5]])
NARROWNESS = np.array([[0.07, 0.035], [0.05, 0.025]])


def capture(length):
    """Fish by samples by sexes."""
    return expit(HIGHEST - NARROWNESS * (length[:, None, None] - BEST_LENGTH) ** 2)


def lengths():
    drawn = np.random.default_rng(1).normal(20, 3.5, 2 * FISH).round(1)
    return drawn[(drawn >= 12) & (drawn <= 28)][:FISH]


def table():
    length = lengths()
    study = {"shares": {"M": 0.3, "F": 0.7}, "p": capture(length), "theta": [0.99, 0.08]}
    return mrlab.simulate("partial_stratification", N=FISH, **study, attributes={"length": length}, seed=2).to_frame()


if __name__ == "__main__":
    table().to_csv(Path(__file__).parents[1] / "walleye_lengths_simulated.csv", index=False, lineterminator="\n")
