"""Writes the three simulated experiments with treated and control fish."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import mrlab


def turbine():
    """Smolts pass four dams below the one on trial. Its turbine kills 15%, and leaves the rest unharmed."""
    released = {"control": 2000, "turbine": 2000}
    rates = {"phi": [0.9, 0.85, 0.85, 0.8], "p": [0.3, 0.25, 0.35, 0.3]}
    return mrlab.simulate("treatment_control", released=released, occasions=5, S=0.85, **rates, seed=1).to_frame()


def doses():
    """The logit of surviving a copper bath is 2.5 - 0.06 times the dose."""
    released = dict.fromkeys([0, 10, 20, 30, 40], 1000)
    rates = {"S": {dose: expit(2.5 - 0.06 * dose) for dose in released}, "phi": 0.85, "p": 0.4}
    return mrlab.simulate("treatment_control", released=released, occasions=4, **rates, seed=1).to_frame()


def ages():
    """Each year, 150 fish of each age get a small tag and 150 a transmitter. The young grow up after one year."""
    years = 5
    kinds = [
        (year, tag, age) for year in range(years) for tag in ("control", "transmitter") for age in ("young", "adult")
    ]
    fish = pd.DataFrame(kinds * 150, columns=["year", "treatment", "age"]).sort_values("year", kind="stable")
    young = ((fish["age"] == "young").to_numpy() & (fish["year"].to_numpy() == np.arange(years)[:, None])).T
    burdened = (fish["treatment"] == "transmitter").to_numpy()[:, None]
    phi = np.where(young, np.where(burdened, 0.3, 0.5), np.where(burdened, 0.72, 0.75))
    data = mrlab.simulate("cjs", marked=[600] * years, phi=phi, p=0.5, attributes=fish[["treatment", "age"]], seed=1)
    counted = data.to_frame().groupby(["ch", "treatment", "age"], observed=True, as_index=False)["freq"].sum()
    return counted[["ch", "freq", "treatment", "age"]]


TABLES = {"turbine_simulated": turbine, "copper_simulated": doses, "transmitters_simulated": ages}

if __name__ == "__main__":
    for name, table in TABLES.items():
        table().to_csv(Path(__file__).parents[1] / f"{name}.csv", index=False, lineterminator="\n")
