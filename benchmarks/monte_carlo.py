"""10,000 replicates of Brownie model 1 with standard errors, against a plain R loop: python benchmarks/monte_carlo.py

Both run on one core, and are timed in CPU seconds without their start-up. It needs Rscript on PATH. Exits with 1 if
mrlab is less than 30 times as fast, or if the two disagree by more than Monte Carlo error.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import mrlab

TARGET = 30
STUDY = {"released": [1000] * 3, "years": 4, "S": [0.6, 0.65, 0.55], "f": [0.08, 0.07, 0.09, 0.08]}
MEASURES = ("mean", "mean_se", "true_se")


def in_mrlab(replicates, seed):
    began = time.process_time()
    row = mrlab.monte_carlo("brownie", "model 1", study=STUDY, replicates=replicates, seed=seed)["model 1", "S[1]"]
    return time.process_time() - began, row


def in_r(replicates):
    command = ["Rscript", str(Path(__file__).with_name("brownie_nlm.R")), str(replicates)]
    seconds, *measures = map(float, subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    return seconds, dict(zip(MEASURES, measures, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=10_000)
    replicates = parser.parse_args().replicates
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R. On Debian: apt-get install r-base-core")

    mrlab.monte_carlo("brownie", "model 1", study=STUDY, replicates=2)  # Imports what the first fit needs.
    runs = [in_mrlab(replicates, seed) for seed in range(3)]
    r_seconds, theirs = in_r(replicates)
    runs += [in_mrlab(replicates, seed) for seed in range(3, 5)]
    seconds, ours = statistics.median(run[0] for run in runs), runs[0][1]

    print(f"{replicates:,} replicates   CPU s   S[1]: mean  mean SE  true SE")
    for name, used, found in (("R, nlm", r_seconds, theirs), ("mrlab, median of 5", seconds, ours)):
        print(f"{name:<19}{used:6.2f}{'':4}" + "".join(f"{found[measure]:9.4f}" for measure in MEASURES))
    agree = all(abs(ours[name] - theirs[name]) < 4 * 2**0.5 * ours[f"{name}_error"] for name in MEASURES)
    print(
        f"mrlab is {r_seconds / seconds:.0f} times as fast (target {TARGET}). The results {'dis' * (not agree)}agree."
    )
    return int(r_seconds / seconds < TARGET or not agree)


if __name__ == "__main__":
    sys.exit(main())
