import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, chi2

import mrlab
from mrlab.errors import DataError, ModelError
from mrlab.planning.candidates import Candidate

RETURNS = {"released": [1000] * 3, "years": 4, "S": [0.6, 0.65, 0.55], "f": [0.08, 0.07, 0.09, 0.08]}
HALVES = RETURNS | {"parts": 2, "f": [0.05, 0.04]}
RECAPTURES = {"marked": [200] * 3, "phi": [0.7, 0.6, 0.8], "p": 0.6}


@pytest.fixture
def batched_only(monkeypatch):
    monkeypatch.delattr(Candidate, "refit_each")


@pytest.fixture(scope="module")
def nested():
    return mrlab.monte_carlo("brownie", ["S(.) f(t)", "S(t) f(t)"], study=RETURNS | {"S": 0.6}, replicates=2000)


def test_the_measures_of_a_binomial_share_are_the_exact_ones(batched_only):
    """With S fixed at 0, the estimate of f is the share returned in the first year."""
    design = {"released": [60], "years": 2, "S": 0.0, "f": 0.3}
    row = mrlab.monte_carlo("brownie", {"share": "S(0) f(.)"}, study=design, replicates=8000)["share", "f"]
    share = np.arange(1, 60) / 60
    chance, se = binom.pmf(np.arange(1, 60), 60, 0.3), np.sqrt(share * (1 - share) / 60)
    covers = np.abs(np.log(share / (1 - share) * 0.7 / 0.3)) < 1.959964 * se / (share * (1 - share))
    spread = np.sqrt(0.3 * 0.7 / 60)
    exact = {"mean": 0.3, "bias": 0, "percent_bias": 0, "mean_se": chance @ se, "true_se": spread, "rmse": spread}
    for name, value in (exact | {"coverage": chance @ covers}).items():
        assert abs(row[name] - value) < 3.5 * row[f"{name}_error"], name


def test_monte_carlo_errors_match_the_scatter_between_seeds():
    design = {"released": [300] * 2, "S": 0.5, "f": 0.2}
    rows = pd.DataFrame(
        mrlab.monte_carlo("brownie", "S(.) f(.)", study=design, replicates=250, seed=seed).table.iloc[0]
        for seed in range(40)
    )
    for name in ("mean", "percent_bias", "mean_se", "true_se", "rmse", "coverage"):
        assert rows[name].std() == pytest.approx(rows[f"{name}_error"].mean(), rel=0.4), name


def test_aic_picks_a_needless_parameter_as_often_as_theory_says(nested):
    larger = nested.selection.iloc[1]
    assert abs(larger["selected"] - chi2.sf(2, 1)) < 3.5 * larger["selected_error"] < 0.03
    assert nested.selection["selected"].sum() == pytest.approx(1)


def test_the_selected_estimator_takes_each_replicate_from_the_model_with_the_lower_aic(nested):
    constant, varying = nested.by_replicate("S(.) f(t)", "S"), nested.by_replicate("S(t) f(t)", "S[2]")
    expected = constant.where(nested.aic["S(.) f(t)"] < nested.aic["S(t) f(t)"], varying)
    pd.testing.assert_frame_equal(nested.by_replicate("AIC-selected", "S[2]"), expected)
    assert nested["AIC-selected", "S[2]"]["coverage"] < nested["S(t) f(t)", "S[2]"]["coverage"]


def test_true_values_follow_from_keywords(batched_only):
    table = mrlab.monte_carlo("brownie", ["model 1", "model 2"], study=RETURNS, replicates=20).table
    truth = table.set_index(["model", "label"])["truth"]
    assert truth["model 1"].to_dict() == pytest.approx(
        {"S[1]": 0.6, "S[2]": 0.65, "f[1]": 0.08, "f[2]": 0.07, "f[3]": 0.09, "S[3]*f[4]": 0.044}
    )
    assert np.isnan(truth["model 2", "S"])
    given = mrlab.monte_carlo("brownie", "model 2", study=RETURNS, replicates=20, true_values={"S": 0.62})
    assert given["model 2", "S"]["bias"] == pytest.approx(given["model 2", "S"]["mean"] - 0.62)


def test_a_fit_is_its_own_truth_and_model(batched_only):
    fit = mrlab.fit(mrlab.datasets.load("walleye_2013"), "partial_stratification")
    table = mrlab.monte_carlo(fit, replicates=1000).table
    assert list(table["truth"]) == pytest.approx(list(fit.estimates["estimate"]))
    assert list(table["true_se"]) == pytest.approx(list(fit.estimates["se"]), rel=0.15)
    assert table["coverage"].between(0.92, 0.98).all()


def test_a_finer_model_reads_the_replicates_of_a_coarser_fit(batched_only):
    fit = mrlab.fit(mrlab.simulate("cjs", seed=1, **RECAPTURES), "cjs", "phi(.) p(.)")
    row = mrlab.monte_carlo(fit, "phi(new) p(.)", replicates=1000)["phi(new) p(.)", "phi[old]"]
    assert row["truth"] == pytest.approx(fit["phi"].estimate)
    assert abs(row["bias"]) < 3.5 * row["bias_error"]


def test_a_retabulation_is_batched_and_kept_out_of_the_selection(batched_only):
    yearly = {"model": "model 1", "tabulate": mrlab.Recoveries.by_year}
    study = mrlab.monte_carlo("brownie", {"1": "model 1", "0'": "model 0'", "yearly": yearly}, study=HALVES)
    # Under model 1 the split of a year's returns says nothing about survival.
    by_parts, by_year = (study.by_replicate(model, "S[1]")["estimate"] for model in ("1", "yearly"))
    np.testing.assert_allclose(by_parts, by_year, atol=2e-4)
    assert study.selection["selected"].isna().tolist() == [False, False, True]
    assert np.isnan(study["yearly", "f[2]"]["truth"])
    assert study["AIC-selected of 1 and 0'", "S[1]"]["used"] == 1000


def test_a_retabulation_that_does_more_than_add_up_is_applied_to_each_replicate():
    def halved(data):
        return data.replace(recovered=data.recovered // 2)

    study = mrlab.monte_carlo("brownie", {"half": {"tabulate": halved}}, study=RETURNS, replicates=20)
    assert study["half", "f[1]"]["percent_bias"] == pytest.approx(-50, abs=6)


def test_one_family_can_be_fitted_to_the_returns_of_another(batched_only):
    design = {"released": [2000] * 3, "F": 0.3, "M": 0.2, "effort": "pulse"}
    models = {"rates": "mixed reporting(1)", "brownie": {"family": "brownie"}}
    study = mrlab.monte_carlo("instantaneous_rates", models, study=design)
    assert study["brownie", "S[1]"]["truth"] == pytest.approx(np.exp(-0.5))
    assert np.isnan(study["brownie", "f[1]"]["truth"])
    assert abs(study["rates", "F[2]"]["percent_bias"]) < 0.5  # The pulse was passed on to the model.


def test_broken_assumptions_go_through_the_simulator():
    """Every other fish is hard to catch, and then survival is underestimated."""
    p = np.tile([[0.1], [0.9]], (600, 3))
    design = {"marked": [400] * 3, "phi": 0.7, "p": p}
    study = mrlab.monte_carlo("cjs", "phi(.) p(.)", study=design, replicates=30)
    assert study["phi(.) p(.)", "phi"]["percent_bias"] < -10
    assert np.isnan(study["phi(.) p(.)", "p"]["truth"])
    lossy = mrlab.monte_carlo("cjs", "phi(t) p(.)", study=RECAPTURES | {"loss": 0.1}, replicates=2)
    assert list(lossy.table["truth"]) == [0.7, 0.6, 0.8, 0.6]


@pytest.mark.parametrize("search", [{}, {"starts": 1}], ids=["batched", "one by one"])
def test_failed_and_boundary_fits_are_counted_and_shown(search):
    design = {"released": [6, 6], "S": 0.5, "f": 0.06}
    study = mrlab.monte_carlo("brownie", {"thin": {"model": "S(.) f(.)"} | search}, study=design, replicates=60)
    row, statuses = study["thin", "S"], study.by_replicate("thin", "S")["status"]
    none_returned = (0.94 - 0.03) ** 6 * 0.94**6
    assert abs(row["failed"] - 60 * none_returned) < 4 * np.sqrt(60 * none_returned * (1 - none_returned))
    assert row["used"] + row["failed"] + row["confounded"] == 60
    assert row["boundary"] == (statuses == "boundary").sum() > 0
    assert round(row["coverage"] * row["used"]) <= row["used"] - row["boundary"]
    assert f"{row['failed']} of 60 fits failed" in repr(study)
    assert f"{row['boundary']} of 60 fits have an estimate on a boundary" in study._repr_html_()


def test_the_seed_alone_decides_the_replicates():
    def aic(models, **keywords):
        return mrlab.monte_carlo("brownie", models, study=HALVES, **keywords).aic["model 1"][:300]

    first = aic("model 1", replicates=300)
    np.testing.assert_allclose(aic(["model 0", "model 1"], replicates=600), first, atol=1e-6)
    assert not np.allclose(aic("model 1", replicates=300, seed=1), first)
    assert first.nunique() == 300


def test_a_name_stays_text():
    study = mrlab.monte_carlo("brownie", {"<script>": "model 1"}, study=RETURNS, replicates=5)
    assert "<script>" not in study._repr_html_()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"replicates": 1}, "replicates"),
        ({"seed": -1}, "seed"),
        ({"study": None}, "keywords in `study`"),
        ({"study": {"released": [10]}}, "Its keywords are"),
        ({"models": []}, "at least one"),
        ({"models": ["model 1", "model 1"]}, "Two of the models"),
        ({"models": [3]}, "model string"),
        ({"models": "phi(.)"}, "no parameter"),
        ({"models": {"a": {"tabulate": "by_year"}}}, "function from data"),
        ({"models": {"a": {"colour": "red"}}}, "no option"),
        ({"true_values": {"S[9]": 0.5}}, "No model estimates"),
        ({"true_values": {"S[1]": "high"}}, "numbers by label"),
        ({"executor": 4}, "executor"),
        ({"progress": True}, "progress"),
    ],
)
def test_bad_requests_are_refused(keywords, words):
    with pytest.raises(ModelError, match=words):
        mrlab.monte_carlo("brownie", **{"study": RETURNS, "replicates": 5} | keywords)


def test_a_design_that_never_gives_data_is_refused():
    with pytest.raises(DataError, match="No tag was ever recovered"):
        mrlab.monte_carlo("brownie", study=RETURNS | {"f": 0})
