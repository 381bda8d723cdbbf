"""What a fit says where the data are thin, or the maximum is not a plain peak."""

import numpy as np
import pytest

import mrlab


def test_recaptures_too_few_for_the_model_bring_a_warning():
    data = mrlab.simulate("cjs", marked=[25] * 4, phi=0.7, p=0.45, seed=1)
    simple, full = (mrlab.fit(data, "cjs", model) for model in ("phi(.) p(.)", "phi(t) p(t)"))
    assert not simple.warnings
    assert any("recaptures for 7 parameters" in warning for warning in full.warnings)


def test_a_release_that_all_came_back_is_fitted_against_its_wall():
    """With one year of returns after the last release, model 1 has Brownie's closed form."""
    fit = mrlab.fit(mrlab.Recoveries([3, 200], [[2, 1], [0, 100]]), "brownie", "model 1")
    assert fit.converged
    assert [fit[label].estimate for label in ("f[1]", "S", "f[2]")] == pytest.approx([2 / 3, 2 / 3, 0.5], abs=1e-5)
    assert (fit["f[1]"].se, fit["f[2]"].se) == pytest.approx(np.sqrt([2 / 27, 0.25 / 200]), rel=1e-3)
    assert any("Every tag of one release" in warning for warning in fit.warnings)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_mixture_counts_all_its_parameters_where_the_classes_merge(seed):
    data = mrlab.Histories(["1000", "0100", "0010", "0001", "1100", "0011"], [9, 9, 9, 9, 14, 14])
    mixed, plain = (mrlab.fit(data, "closed", model, seed=seed) for model in ("Mh", "M0"))
    assert (mixed.n_parameters, mixed["N"].estimate) == (4, pytest.approx(plain["N"].estimate, rel=1e-3))
    assert {mixed[label].status for label in ("p[low]", "p[high]", "pi")} == {"confounded"}


def test_what_follows_from_a_boundary_keeps_its_value_and_has_no_standard_error():
    data = mrlab.Histories(["1111", "1100", "0011"], [30, 20, 25], intervals=[0, 1, 0])
    fit = mrlab.fit(data, "robust_design", "p(.)")
    assert (fit["births"].status, fit["births"].estimate) == ("boundary", pytest.approx(25))
    assert np.isnan(fit["births"].se)
    assert "follows from it: births" in fit.warnings[0]


def test_a_count_known_to_be_small_has_a_modest_upper_limit():
    data = mrlab.Histories(["111", "110", "101", "011", "100", "010", "001"], [40, 10, 10, 10, 3, 3, 2])
    N = mrlab.fit(data, "closed", "M0")["N"]
    assert N.se > 3 * (N.estimate - data.animals) > 0
    assert N.estimate + 1.9 * N.se < N.upper < N.estimate + 12 * N.se


def test_travel_times_that_do_not_vary_are_refused_unless_xi_is_known():
    data = mrlab.Detections(["11", "10"], [1, 9], times=[[0, 2.5], [0, np.nan]])
    with pytest.raises(mrlab.MrlabError, match="Fix xi"):
        mrlab.fit(data, "radio_failure", "p(1)")
    assert mrlab.fit(data, "radio_failure", "p(1) xi(1)")["phi"].estimate == pytest.approx(0.1)


def test_a_product_of_one_settles_its_factors():
    fit = mrlab.fit(mrlab.Histories(["111", "110"], [150, 50]), "cjs", "phi(t) p(t)")
    assert [(fit[label].status, fit[label].estimate) for label in ("phi[1]", "p[2]")] == [("boundary", 1)] * 2
    assert fit.warnings[0].startswith("phi[2] and p[3] are confounded")


def test_a_fixed_sex_ratio_that_leaves_too_few_males_is_called_out():
    data = mrlab.CategoryHistories(["M0", "0M", "MM", "F0", "0F", "FF"], [360, 330, 780, 180, 150, 510])
    even, free = (mrlab.fit(data, "partial_stratification", model) for model in ("lambda(0.5)", "lambda(c)"))
    assert even["N[M]"].lower < even["N[M]"].estimate < even["N[M]"].upper < 1470
    assert [any("below the 1,470 that were seen" in text for text in fit.warnings) for fit in (even, free)] == [
        True,
        False,
    ]
