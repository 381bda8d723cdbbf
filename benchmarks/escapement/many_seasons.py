"""Bias and coverage of model BCTSD over seasons simulated fish by fish, by default like burman_simulated."""

import argparse
import runpy
import sys
import warnings
from pathlib import Path

import pandas as pd
from short_season import SEASON

import mrlab

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("seasons", type=int, nargs="?", default=20)
parser.add_argument("--short", action="store_true", help="seasons of 12 days and 600 fish")
parser.add_argument("--priors", default="smooth")
given = parser.parse_args()

burman = runpy.run_path(str(Path(__file__).parents[2] / "datasets" / "make" / "burman.py"))["design"]
design = SEASON if given.short else burman()
truth = {"escapement": sum(design["N"]), "escapement[M]": design["N"][0], "escapement[F]": design["N"][1]}
truth |= {f"efficiency[{level}]": value for level, value in design["efficiency"].items()}
truth |= {name: design[name] for name in ("recovery", "miscount")}

rows = []
warnings.simplefilter("ignore")
for seed in range(given.seasons):
    data = mrlab.simulate("escapement", seed=seed, **design)
    fit = mrlab.fit(data, "escapement", "BCTSD", seed=seed, draws=250, priors=given.priors)
    found = fit.estimates.query("label in @truth").assign(truth=lambda table: table["label"].map(truth))
    area = mrlab.estimators.area_under_curve(data).estimate
    spawners = truth["escapement"] - data.table("removals")["count"].sum()
    rows += [*found.to_dict("records"), {"label": "area under the curve", "estimate": area, "truth": spawners}]
    print(f"season {seed + 1}: {fit['escapement']!r}, ESS {found['ess'].iloc[0]:.0f}", file=sys.stderr, flush=True)

table = pd.DataFrame(rows)
table["error"] = 100 * (table["estimate"] / table["truth"] - 1)
table["covered"] = table["truth"].between(table["lower"], table["upper"]).where(table["se"].notna())
summary = table.groupby("label", sort=False).agg(
    **{"truth": ("truth", "mean"), "bias %": ("error", "mean"), "its SE": ("error", "sem")},
    **{"SD of estimates": ("estimate", "std"), "mean posterior SD": ("se", "mean"), "covered": ("covered", "sum")},
)
print(f"{given.seasons} simulated seasons, {fit.name}\n{summary.round(3).to_string()}")
