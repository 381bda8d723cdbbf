"""CPU time of the eight fits of Cowen's Table 3.4, from default starts: python benchmarks/tag_loss.py [--em]

The time includes standard errors and identifiability, but not importing mrlab or reading the data. Exits with 1 if a
fit does not converge, or if by the default method they take more than 5 s together.
"""

import argparse
import sys
import time

import mrlab
from mrlab.reproduce.cowen_tag_loss import NO_SUMMER_ENTRY, OFFSET, RETENTION_MODELS, first_tag_only

SECONDS = 5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--em", action="store_true", help="use the EM algorithm")
    method = "em" if parser.parse_args().em else "direct"
    walleye = mrlab.datasets.load("walleye_tag_loss")
    jobs = [(first_tag_only(walleye), "jolly_seber", ""), *((walleye, "tag_loss", model) for model in RETENTION_MODELS)]
    total, converged = 0.0, True
    print(f"{'model':30} {'CPU s':>6} {f'loglik - {OFFSET:,}':>19} {'abundance[1]':>13}")
    for data, family, model in jobs:
        started = time.process_time()
        fit = mrlab.fit(data, family, f"{model} {NO_SUMMER_ENTRY}", method=method, likelihood="conditional")
        first = fit["abundance[1]"].estimate
        seconds = time.process_time() - started
        total, converged = total + seconds, converged and fit.converged
        print(f"{model or family:30} {seconds:6.2f} {fit.loglik - OFFSET:19.2f} {first:13,.0f}")
    print(f"{'all eight':30} {total:6.2f}")
    return int(not converged or (method == "direct" and total > SECONDS))


if __name__ == "__main__":
    sys.exit(main())
