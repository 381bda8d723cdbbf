import numpy as np
import pytest

import mrlab


def statuses(fit):
    return {row.label: row.status for row in fit.estimates.itertuples() if row.status != "ok"}


def test_two_occasions_give_only_a_binomial_product():
    fit = mrlab.fit(mrlab.Histories(["11", "10"], [30, 70]), "cjs")
    assert statuses(fit) == {"phi": "confounded", "p": "confounded"}
    assert fit.estimates.loc[:1, ["estimate", "se", "lower", "upper"]].isna().all(axis=None)
    assert fit.coefficients["estimate"].isna().all()
    assert (fit["phi*p"].estimate, fit["phi*p"].se) == pytest.approx((0.3, np.sqrt(0.3 * 0.7 / 100)))
    assert fit.n_parameters == 1
    assert "phi and p are confounded" in fit.warnings[0]


def test_an_unequal_last_interval_is_a_power_in_the_product():
    data = mrlab.Histories(["111", "101", "110", "100", "011", "010"], [10, 12, 25, 53, 30, 70])
    even, uneven = mrlab.fit(data, "cjs"), mrlab.fit(data.replace(intervals=[1, 0.5]), "cjs")
    assert uneven["phi[2]^0.5*p[3]"].estimate == pytest.approx(even["phi[2]*p[3]"].estimate)


@pytest.mark.parametrize("link", ["logit", "sin", "log", "identity"])
def test_perfect_detection_is_a_boundary_estimate_and_still_counts(link):
    data = mrlab.Histories(["111", "110", "100", "011", "010"], [30, 20, 50, 40, 60])
    fit = mrlab.fit(data, "cjs", "phi(.) p(.)", links={"p": link})
    assert (fit.converged, fit.n_parameters, statuses(fit)) == (True, 2, {"p": "boundary"})
    assert fit["p"].estimate == 1
    assert np.isnan(fit["p"].se)
    assert (fit["phi"].estimate, fit["phi"].se) == pytest.approx((0.48, np.sqrt(0.48 * 0.52 / 250)), rel=1e-4)
    assert "p = 1" in fit.warnings[0]


def test_an_empty_occasion_confounds_the_survivals_around_it():
    data = mrlab.simulate("cjs", marked=[400, 400, 0, 400, 400], phi=0.8, p=[0.5, 0, 0.5, 0.5, 0.5], seed=1)
    for fix, status, count in (({}, "boundary", 6), ({"p[3]": 0}, "fixed", 5)):
        fit = mrlab.fit(data, "cjs", "phi(t) p(t) phi[4]=0.8 phi[5]=0.8", fix=fix)
        assert statuses(fit).items() >= {"phi[2]": "confounded", "phi[3]": "confounded", "p[3]": status}.items()
        assert fit["phi[2]*phi[3]"].lower < 0.64 < fit["phi[2]*phi[3]"].upper
        assert fit.n_parameters == count + 1


def test_parameters_before_any_release_are_not_estimated():
    data = mrlab.simulate("cjs", marked=[0, 300, 300], phi=0.7, p=0.5, seed=1)
    fit = mrlab.fit(data, "cjs", "phi(t) p(.)")
    assert (statuses(fit), fit.n_parameters) == ({"phi[1]": "confounded"}, 3)


def test_no_later_sightings_do_not_prove_that_all_died():
    data = mrlab.simulate("cjs", marked=[300, 300, 300], phi=0.7, p=[0.5, 0.5, 0], seed=1)
    fit = mrlab.fit(data, "cjs")
    assert fit["phi[3]"].status == fit["p[4]"].status == "confounded"
    assert fit["phi[1]"].status == "ok"


def test_a_tiny_probability_that_is_well_determined_is_no_boundary():
    data = mrlab.Recoveries([10**9, 10**9], [[20_000, 10_000], [0, 20_000]])
    fit = mrlab.fit(data, "brownie", "S(.) f(.)")
    assert (statuses(fit), fit.converged) == ({}, True)
    assert (fit["S"].estimate, fit["f"].estimate) == pytest.approx((0.5, 2e-5), rel=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_awkward_studies_reach_the_maximum_of_many_starts(seed):
    rng = np.random.default_rng(seed)
    phi, p = np.where(rng.random((2, 4)) < 0.15, 1.0, rng.uniform(0.3, 0.95, (2, 4)))
    data = mrlab.simulate("cjs", marked=rng.poisson([6, 15, 20_000][seed % 3], 4), phi=phi, p=p, seed=seed)
    fit = mrlab.fit(data, "cjs")
    assert fit.converged
    assert fit.loglik > mrlab.fit(data, "cjs", starts=12, seed=1).loglik - 1e-5
    assert fit.estimates.query("status == 'ok'")[["estimate", "se", "lower", "upper"]].notna().all(axis=None)
