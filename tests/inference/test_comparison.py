import numpy as np
import pytest
from scipy.stats import chi2

import mrlab

load = mrlab.datasets.load
TROUT = load("stream_trout_simulated")


def cjs(model, **keywords):
    return mrlab.fit(TROUT, "cjs", model, **keywords)


def test_weights_and_average_by_hand():
    walleye = load("walleye_2013")
    fits = [mrlab.fit(walleye, "partial_stratification", model) for model in ("lambda(0.5)", "lambda(c)")]
    comparison = mrlab.compare(fits)
    weight = np.exp(-np.array([fit.aicc for fit in fits]) / 2)
    weight /= weight.sum()
    value, se = np.array([[fit["N[M]"].estimate, fit["N[M]"].se] for fit in fits]).T
    average = comparison.average("N[M]")
    assert comparison.best.model == fits[1].model
    assert comparison.weights == pytest.approx(weight[::-1])
    assert average.estimate == pytest.approx(weight @ value)
    assert average.se == pytest.approx(weight @ np.sqrt(se**2 + (value - weight @ value) ** 2))
    assert comparison.estimates.set_index("label").loc["N[M]", "upper"] == pytest.approx(average.upper)


def test_averages_cross_the_models_labels():
    comparison = mrlab.compare({"time": cjs("phi(.) p(T)"), "sex": cjs("phi(.) p(g)")}, c_hat=8)
    averages = comparison.estimates.set_index("label")
    assert set(averages.index) == {"phi"} | {f"p[{t},{sex}]" for t in range(2, 8) for sex in ("female", "male")}
    parts = [fit["p[3,male]"].estimate for fit in comparison.fits]
    assert averages.loc["p[3,male]", "estimate"] == pytest.approx(np.dot(comparison.weights, parts))
    with pytest.raises(mrlab.MrlabError, match="not a single estimate"):
        comparison.average("p")


def test_an_average_that_leans_on_a_confounded_estimate_has_no_value():
    comparison = mrlab.compare([cjs("phi(t) p(t)"), cjs("phi(t) p(.)")])
    assert (comparison.average("phi[6]").status, comparison.average("phi[5]").status) == ("confounded", "ok")
    assert np.isnan(comparison.average("phi[6]").estimate)


def test_c_hat_makes_the_criterion_quasi():
    fits = [cjs("phi(t) p(.)"), cjs("phi(.) p(.)")]
    comparison = mrlab.compare(fits, "AIC", c_hat=10)
    assert comparison.criterion == "QAIC"
    assert comparison.table["qaic"].tolist() == pytest.approx([fit.with_c_hat(10).qaic for fit in fits[::-1]])
    with pytest.raises(mrlab.MrlabError, match="different values of c-hat"):
        mrlab.compare([fits[0], fits[1].with_c_hat(2)])


def test_one_model_under_two_names_is_pointed_out():
    assert "counted twice" in mrlab.compare([cjs("phi(g) p(.)"), cjs("phi(sex) p(.)")]).warnings[0]


@pytest.mark.parametrize("method", [mrlab.compare, lambda fits: mrlab.likelihood_ratio_test(*fits)])
@pytest.mark.parametrize(
    ("other", "message"),
    [("lake_trout_annual", "different tabulations"), ("lake_trout_fouled", "versions of the data")],
)
def test_fits_to_other_data_are_refused(method, other, message):
    fits = [mrlab.fit(load("lake_trout_halves"), "brownie", "model 1"), mrlab.fit(load(other), "brownie", "model 2")]
    with pytest.raises(mrlab.MrlabError, match=message):
        method(fits)


def test_the_same_data_in_another_order_can_be_compared():
    shuffled = mrlab.Histories(TROUT.histories[::-1], TROUT.freq[::-1])
    assert len(mrlab.compare([cjs("phi(t) p(.)"), mrlab.fit(shuffled, "cjs", "phi(.) p(.)")]).fits) == 2
    with pytest.raises(mrlab.MrlabError, match="different data"):
        mrlab.compare([cjs("phi(t) p(.)"), mrlab.fit(mrlab.Histories(TROUT.histories[1:]), "cjs")])


def test_likelihood_ratio_test_by_hand():
    general, simple = cjs("phi(t+new) p(.)"), cjs("phi(flood) p(.)")
    test = mrlab.likelihood_ratio_test(general, simple)
    assert (test.df, test.warnings) == (5, ())
    assert test.p_value == pytest.approx(chi2.sf(2 * (general.loglik - simple.loglik), 5))


def test_models_that_are_not_nested_are_caught():
    assert (
        "not appear to be a special" in mrlab.likelihood_ratio_test(cjs("phi(g) p(.)"), cjs("phi(t) p(.)")).warnings[0]
    )
    with pytest.raises(mrlab.MrlabError, match="not nested"):
        mrlab.likelihood_ratio_test(cjs("phi(g) p(.)"), cjs("phi(.) p(g)"))


@pytest.mark.parametrize(
    ("dataset", "family", "simple", "options", "general", "nested"),
    [
        ("walleye_2013", "partial_stratification", "p(t) N(300000)", {}, "p(c*t) N(200000)", False),
        ("walleye_2013", "partial_stratification", "p(t) N(300000)", {}, "p(c*t)", True),
        (
            "lake_trout_halves",
            "instantaneous_rates",
            "F(.) reporting(0.18)",
            {"effort": "9,1"},
            "reporting(0.18)",
            False,
        ),
        ("lake_trout_halves", "instantaneous_rates", "mixed reporting(0.18)", {}, "delayed pyt reporting(0.18)", True),
    ],
)
def test_nesting_heeds_options_and_fixed_abundances(dataset, family, simple, options, general, nested):
    fits = mrlab.fit(load(dataset), family, simple, **options), mrlab.fit(load(dataset), family, general)
    assert any("special case" in warning for warning in mrlab.likelihood_ratio_test(*fits).warnings) != nested


def test_one_class_against_a_mixture_gets_the_caution_about_edges():
    data = mrlab.simulate("closed", N=300, occasions=5, p=0.3, seed=1)
    test = mrlab.likelihood_ratio_test(*(mrlab.fit(data, "closed", model) for model in ("M0", "Mh")))
    assert "is not chi-square" in test.warnings[0]
