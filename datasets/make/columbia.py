"""Writes columbia_simulated.csv: the design of the 2001 Columbia River study (Cowen 2005, 2.5), with invented fish."""

from pathlib import Path

import pandas as pd

import mrlab

FOLDER = Path(__file__).parents[1]


def table():
    """The true values are the classical estimates of Table 2.3, and the tags' lives are drawn from Table 2.2."""
    tested = pd.read_csv(FOLDER / "columbia_tag_life.csv")
    fish = mrlab.simulate(
        "radio_failure",
        released=[324, 0, 360, 0, 393],
        phi=[0.95, 0.88, 1, 0.91, 1],
        p=[1, 0, 1, 0, 1],
        mu=[9.76, 0.91, 3.68, 0.54, 0.46],
        xi=0.18,
        tag_life=tested["days"].repeat(tested["number failed"]),
        seed=1,
    )
    return fish.to_frame().drop(columns="freq").round(5)


if __name__ == "__main__":
    table().to_csv(FOLDER / "columbia_simulated.csv", index=False, lineterminator="\n")
