"""A default prior must not move an estimate far, or must say that it has."""

import numpy as np

import mrlab


def test_many_uniform_priors_on_sparse_captures_are_warned_of():
    data = mrlab.simulate("closed", N=1000, occasions=10, p=0.025, seed=1)
    by_time, constant = (mrlab.posterior(mrlab.fit(data, "closed", model), draws=500) for model in ("Mt", "M0"))
    assert any("default priors have moved" in warning for warning in by_time.warnings)
    assert not any("default priors" in warning for warning in constant.warnings)


def test_long_times_are_not_pulled_towards_one_day():
    lives = np.random.default_rng(0).exponential(100, 2000)
    study = {"released": [100], "phi": 0.8, "p": 1, "mu": 10, "xi": 1, "tag_life": lives, "test_tags": 30}
    data = mrlab.simulate("radio_failure", seed=1, **study)
    fit = mrlab.fit(data, "radio_failure", "p[2]=1", curve="exponential", likelihood="joint")
    assert abs(mrlab.posterior(fit, draws=500)["life"].estimate - fit["life"].estimate) < 0.7 * fit["life"].se
