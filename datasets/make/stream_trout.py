"""Writes stream_trout_simulated.csv: 150 trout marked in each of six years, and a seventh year of recaptures.

True values: logit(phi) = 0.7 - 1.0 flood + 0.12 (length - 20), the same for both sexes; p = 0.6 for females and 0.45
for males.
"""

from pathlib import Path

import numpy as np
from scipy.special import expit

import mrlab

FLOOD = np.array([0, 1, 0, 0, 1, 0])
MARKED = [150] * 6


def table():
    rng = np.random.default_rng(1)
    sex = rng.choice(["female", "male"], sum(MARKED))
    length = rng.normal(20, 3.5, sum(MARKED)).round(1)
    return mrlab.simulate(
        "cjs",
        marked=MARKED,
        phi=expit(0.7 - 1.0 * FLOOD + 0.12 * (length[:, None] - 20)),
        p=np.where(sex == "female", 0.6, 0.45)[:, None],
        attributes={"sex": sex, "length": length},
        group_by="sex",
        seed=2,
    ).to_frame()


if __name__ == "__main__":
    table().to_csv(Path(__file__).parents[1] / "stream_trout_simulated.csv", index=False, lineterminator="\n")
