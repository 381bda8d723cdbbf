"""Writes two_ponds_simulated.csv: perch in a control pond and an acidified one, trapped on five nights a year."""

from pathlib import Path

import mrlab

# Each pond starts with 400 perch. In either, 60% of them are trap-shy for life.
STUDY = {
    "N": {"control": 800, "acid": 640},
    "samples": 5,
    "b": {"control": [0.5, *[1 / 6] * 3], "acid": [0.625, *[0.125] * 3]},
    "phi": {"control": 0.7, "acid": 0.5},
    "pi": 0.6,
    "p": [[0.12], [0.5]],
}


def table():
    return mrlab.simulate("robust_design", **STUDY, seed=1).to_frame().rename(columns={"group": "pond"})


if __name__ == "__main__":
    table().to_csv(Path(__file__).parents[1] / "two_ponds_simulated.csv", index=False, lineterminator="\n")
