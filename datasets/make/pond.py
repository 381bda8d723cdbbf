"""Writes pond_simulated.csv: five nights of trapping in a pond of 400 sunfish, all equally easy to catch."""

from pathlib import Path

import mrlab


def table():
    return mrlab.simulate("closed", N=400, occasions=5, p=[0.2, 0.25, 0.1, 0.15, 0.3], seed=1).to_frame()


if __name__ == "__main__":
    table().to_csv(Path(__file__).parents[1] / "pond_simulated.csv", index=False, lineterminator="\n")
