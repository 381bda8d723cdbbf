"""CPU time of the closed-population fits: python benchmarks/closed.py

With MRLAB_REFERENCE set, it also fits the real walleye lengths, and exits with 1 if that takes more than 2 s.
"""

import os
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import expit

import mrlab

TARGET_SECONDS = 2.0
REPEATS = 3


def report(name, work):
    """The median, which leaves out the imports of the first call."""
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    print(f"{np.median(times):7.3f} s  {name}")
    return np.median(times)


def by_length(data):
    name = data.covariates[0]
    return partial(mrlab.fit, data, "partial_stratification", f"p({name}*c*t + {name}^2*c*t) theta(t) lambda(c)")


def main():
    pond = mrlab.datasets.load("pond_simulated")
    for model in ("Mt", "Mth"):
        report(f"{model}, simulated pond", partial(mrlab.fit, pond, "closed", model))
    report("1,000 replicates of Mt", partial(mrlab.monte_carlo, mrlab.fit(pond, "closed", "Mt"), replicates=1000))

    size = np.random.default_rng(1).normal(size=12_000)
    study = {"N": len(size), "occasions": 10, "p": expit(-1.5 + 0.5 * size)[:, None], "attributes": {"size": size}}
    large = mrlab.simulate("closed", **study, seed=1)
    report(f"p(t+size), {large.animals:,} simulated animals", partial(mrlab.fit, large, "closed", "p(t+size)"))

    report("walleye by length, simulated", by_length(mrlab.datasets.load("walleye_lengths_simulated")))
    if not (folder := os.environ.get("MRLAB_REFERENCE")):
        return 0
    real = mrlab.read(Path(folder) / "data" / "walleye_2013_lengths.csv")
    return int(report("walleye by length, real", by_length(real)) > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
