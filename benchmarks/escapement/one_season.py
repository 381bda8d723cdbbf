"""Model BCTSD on burman_simulated from a cold start: wall time, memory and convergence.

python benchmarks/escapement/one_season.py [smooth|thesis]
"""

import resource
import sys
import time

began = time.perf_counter()
import mrlab  # noqa: E402  # Importing is part of what is timed.

fit = mrlab.fit(mrlab.datasets.load("burman_simulated"), "escapement", "BCTSD", priors=[*sys.argv[1:], "smooth"][0])
row, peak = fit.estimates.iloc[0], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"{fit.name}: {fit['escapement']!r}\nR-hat {row['rhat']:.3f}, ESS {row['ess']:,.0f}, converged {fit.converged}")
print(f"{time.perf_counter() - began:.0f} s ({time.process_time():.0f} s of CPU), {peak:,.0f} MB")
