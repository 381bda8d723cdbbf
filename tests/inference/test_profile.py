import numpy as np
import pytest
from scipy.stats import chi2

import mrlab

WALLEYE = mrlab.datasets.load("walleye_2013")
PERFECT = mrlab.Histories(["111", "110", "100", "011", "010"], [30, 20, 50, 40, 60])


def drop_at(fit, label, value):
    return 2 * (fit.loglik - mrlab.fit(fit.data, fit.family, fit.model, fix={label: value}).loglik)


@pytest.mark.parametrize("label", ["N", "lambda[F]", "p[2,M]"])
@pytest.mark.parametrize(("level", "c_hat"), [(0.95, 1), (0.8, 2)])
def test_fixing_a_parameter_at_its_limits_costs_the_critical_value(label, level, c_hat):
    fit = mrlab.fit(WALLEYE, "partial_stratification", level=level, c_hat=c_hat)
    interval = mrlab.profile_interval(fit, label)
    assert interval.lower < interval.estimate < interval.upper
    for limit in (interval.lower, interval.upper):
        assert drop_at(fit, label, limit) == pytest.approx(c_hat * chi2.ppf(level, 1), abs=1e-3)


def test_a_derived_quantity_has_a_profile():
    fit = mrlab.fit(WALLEYE, "partial_stratification", "lambda(0.5)")
    whole, half = mrlab.profile_interval(fit, "N"), mrlab.profile_interval(fit, "N[M]")
    assert (half.lower, half.upper) == pytest.approx((whole.lower / 2, whole.upper / 2), rel=1e-5)


def test_a_product_of_confounded_parameters_has_the_binomial_profile():
    fit = mrlab.fit(mrlab.Histories(["11", "10"], [30, 70]), "cjs")
    interval = mrlab.profile_interval(fit, "phi*p")
    limits = np.array([interval.lower, interval.upper])
    assert 2 * (fit.loglik - 30 * np.log(limits) - 70 * np.log(1 - limits)) == pytest.approx([3.8415] * 2, abs=1e-3)
    with pytest.raises(mrlab.MrlabError, match="confounded"):
        mrlab.profile_interval(fit, "phi")


@pytest.mark.parametrize("link", ["logit", "sin", "identity"])
def test_a_boundary_estimate_has_a_one_sided_interval(link):
    fit = mrlab.fit(PERFECT, "cjs", "phi(.) p(.)", links={"p": link})
    interval = mrlab.profile_interval(fit, "p")
    assert interval.upper == 1
    assert drop_at(fit, "p", interval.lower) == pytest.approx(3.8415, abs=1e-3)


def test_a_ratio_of_two_certainties_has_the_limits_of_two_binomials():
    data = mrlab.Histories(["11", "11"], [800, 560], attributes={"g": ["control", "turbine"]}, group_by=["g"])
    interval = mrlab.profile_interval(mrlab.fit(data, "treatment_control", "H1phi"), "S")
    drop = chi2.ppf(0.95, 1) / 2
    assert np.log([interval.lower, interval.upper]) == pytest.approx([-drop / 560, drop / 800], rel=1e-3)
