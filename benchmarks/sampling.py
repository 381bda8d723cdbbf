"""CPU time of the walleye bootstrap and posterior: python benchmarks/sampling.py

Each is the median of five seeds. Exits with 1 if 1,000 refits take more than 1 s, or if a posterior with at least 1,000
effective draws of N takes more than 2 s.
"""

import statistics
import sys
import time

import mrlab
from mrlab.reproduce.premarathna_bayes import WALLEYE_PRIORS

BOOTSTRAP_SECONDS, POSTERIOR_SECONDS, EFFECTIVE_DRAWS = 1, 2, 1000


def timed(work):
    """The median time, and each seed's result."""
    seconds, results = [], []
    for seed in range(5):
        start = time.process_time()
        results.append(work(seed))
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), results


def main():
    fit = mrlab.fit(mrlab.datasets.load("walleye_2013"), "partial_stratification")
    bootstrap, _ = timed(lambda seed: mrlab.bootstrap(fit, 1000, seed=seed).estimates)
    print(f"1,000 bootstrap refits: {bootstrap:.2f} s")
    sampling, tables = timed(lambda seed: mrlab.posterior(fit, WALLEYE_PRIORS, seed=seed).estimates)
    mean, sd, ess = (
        [table.set_index("label")[column]["N"] for table in tables] for column in ("estimate", "se", "ess")
    )
    print(f"Posterior: {sampling:.2f} s, at least {min(ess):,.0f} effective draws of N")
    print(f"  mean N {statistics.mean(mean):,.0f}, SD {statistics.mean(sd):,.0f}")
    return int(bootstrap > BOOTSTRAP_SECONDS or sampling > POSTERIOR_SECONDS or min(ess) < EFFECTIVE_DRAWS)


if __name__ == "__main__":
    sys.exit(main())
