"""Writes dam_simulated.csv and dam_tag_life.csv: smolts with acoustic tags that pass one dam."""

from pathlib import Path

import numpy as np
import pandas as pd

import mrlab

FOLDER = Path(__file__).parents[1]


def tables():
    """92% survive the dam, which is the second reach. Tags last about 15 days, and 80 more were tested in a tank."""
    lives = 17 * np.random.default_rng(1).weibull(4.5, 5000)
    rates = {"phi": [0.95, 0.92, 0.94, 0.9], "p": [0.9, 0.85, 0.75, 0.9], "mu": [5, 2, 2, 2], "xi": 1}
    fish = mrlab.simulate("radio_failure", released=[1200, 0, 0, 0], **rates, tag_life=lives, test_tags=80, seed=1)
    return fish.to_frame().drop(columns="freq").round(3), pd.DataFrame({"days": np.sort(fish.tag_life).round(1)})


if __name__ == "__main__":
    for name, table in zip(("dam_simulated", "dam_tag_life"), tables(), strict=True):
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
