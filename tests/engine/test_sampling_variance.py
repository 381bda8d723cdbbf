"""A derived quantity with a variance beyond the delta method: every route to its precision must agree."""

import io

import numpy as np
import pytest

import mrlab

DATA = mrlab.Histories(
    ["11", "10", "01"] * 2, [30, 20, 25, 12, 15, 18], attributes={"site": list("aaabbb")}, group_by="site"
)


def conditional(model="p(t)", **keywords):
    return mrlab.fit(DATA, "closed", model, likelihood="conditional", **keywords)


def test_with_known_parameters_only_the_sampling_term_is_left():
    fit = conditional("p(0.5)")
    assert fit["N"].status == "ok"
    assert (fit["N"].estimate, fit["N"].se) == pytest.approx((120 / 0.75, np.sqrt(120 * 0.25) / 0.75))
    assert fit.covariance.loc["N[a]", "N[b]"] == 0
    assert fit.derive(lambda e: e["N"] / 2).se == pytest.approx(fit["N"].se / 2)


@pytest.mark.parametrize("c_hat", [1.0, 2.5])
def test_standard_errors_covariances_and_functions_agree(c_hat):
    fit, (n1, n2, m) = conditional(c_hat=c_hat), (77, 85, 42)
    variance = c_hat * n1 * n2 * (n1 - m) * (n2 - m) / m**3
    parts = ["N[a]", "N[b]"]
    assert fit["N"].se ** 2 == pytest.approx(variance)
    assert fit.covariance.loc["N", "N"] == pytest.approx(variance)
    assert fit.covariance.loc[parts, parts].to_numpy().sum() == pytest.approx(variance)
    assert fit.derive(lambda e: e["N[a]"] + e["N[b]"]).se ** 2 == pytest.approx(variance)
    assert mrlab.compare([fit]).average("N").se ** 2 == pytest.approx(variance)
    unseen = fit["N"].estimate - 120
    assert fit["N"].upper == pytest.approx(120 + unseen * np.exp(1.959964 * np.sqrt(variance) / unseen))


def test_simulation_studies_include_it():
    fit = conditional("p(0.5)")
    row = mrlab.monte_carlo(fit, {"known": fit}, replicates=60)["known", "N"]
    assert row["mean_se"] == pytest.approx(fit["N"].se, rel=0.02)
    assert row["true_se"] == pytest.approx(fit["N"].se, rel=0.3)


def test_a_profile_that_would_ignore_it_is_refused():
    fit = conditional()
    with pytest.raises(mrlab.MrlabError, match="too narrow"):
        mrlab.profile_interval(fit, "N[a]")
    assert mrlab.profile_interval(fit, "p[1]").lower < fit["p[1]"].estimate


def test_a_parameter_that_an_option_leaves_out_cannot_be_set_and_the_option_is_saved():
    with pytest.raises(mrlab.MrlabError, match="N is not a parameter"):
        conditional("N(200)")
    mrlab.save(conditional("p(t) N(g)"), file := io.BytesIO())
    reopened = mrlab.load(file)
    assert (reopened.fits[0].name, reopened.notes) == ("p(t), likelihood=conditional", ())
