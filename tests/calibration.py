"""What the family tests share: checks of a likelihood's gradient, and of bias and coverage by simulation."""

import numpy as np


def assert_gradient_matches_differences(fit):
    model = fit._solution.model
    beta = model.start() + np.random.default_rng(1).uniform(-0.1, 0.1, model.size)
    steps, counts = 1e-5 * np.eye(model.size), np.repeat(model.counts, model.size, axis=0)
    with np.errstate(all="ignore"):
        differences = (model.loglik(beta + steps, counts) - model.loglik(beta - steps, counts)) / 2e-5
        exact = model.gradient(beta[None], model.counts)[0]
    assert np.abs(exact).max() > 0.1
    np.testing.assert_allclose(exact, differences, rtol=1e-5, atol=1e-6 * np.abs(exact).max())


def assert_calibrated(fits, truth):
    """Each estimate is unbiased, its SE matches its spread and its interval covers, within 3.5 Monte Carlo errors."""
    replicates = len(fits)
    for label, value in truth.items():
        estimate, se, lower, upper = np.array([[fit[label][key] for key in _KEYS] for fit in fits]).T
        spread = estimate.std(ddof=1)
        assert abs(estimate.mean() - value) < 3.5 * spread / np.sqrt(replicates), f"{label} is biased"
        assert abs(np.sqrt((se**2).mean()) / spread - 1) < 3.5 / np.sqrt(2 * replicates), f"{label} has the wrong SE"
        coverage = ((lower <= value) & (value <= upper)).mean()
        assert abs(coverage - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / replicates), f"{label} covers {coverage:.0%}"


_KEYS = ("estimate", "se", "lower", "upper")
