"""CPU time of one fit to 1,077 fish, and of 100 bootstrap fits of each kind: python benchmarks/radio_failure.py

The times include standard errors and identifiability, but not importing or reading. Exits with 1 if the fit takes more
than 0.5 s, or either bootstrap more than 15 s.
"""

import sys
import time

import mrlab


def main():
    fish = mrlab.datasets.load("columbia_simulated")
    fit = mrlab.fit(fish, "radio_failure")
    jobs = {
        "one fit": (lambda: mrlab.fit(fish, "radio_failure"), 0.5),
        "100 resampled fits": (lambda: mrlab.resample(fit, 100), 15),
        "100 simulated fits": (lambda: mrlab.bootstrap(fit, 100), 15),
    }
    slow = False
    for name, (job, limit) in jobs.items():
        started = time.process_time()
        error = job()["phi[1]"].se
        seconds = time.process_time() - started
        print(f"{name:20} {seconds:6.2f} s (limit {limit} s)   SE of phi[1] {error:.4f}")
        slow |= seconds > limit
    return int(slow)


if __name__ == "__main__":
    sys.exit(main())
