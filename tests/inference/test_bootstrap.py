"""The parametric bootstrap against large-sample theory, and its quick route against its plain one."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import mrlab
from mrlab.errors import ModelError
from mrlab.inference.discrepancy import BatchTable

TROUT = mrlab.fit(mrlab.simulate("brownie", released=[4000] * 4, S=0.6, f=0.15, seed=1), "brownie", "model 1")


def test_with_large_counts_it_gives_the_chi_square_test_and_the_usual_errors():
    result, goodness = mrlab.bootstrap(TROUT, 2000), mrlab.goodness_of_fit(TROUT)
    assert stats.kstest(result.table["deviance"], stats.chi2(goodness.df).cdf).pvalue > 0.001
    assert 4 * result.table["freeman_tukey"].mean() == pytest.approx(goodness.df, rel=0.08)
    assert result.deviance_p == pytest.approx(goodness.deviance_p, abs=0.04)
    assert result.c_hat == pytest.approx(goodness.deviance / goodness.df, rel=0.08)
    ours, usual = result["S[2]"], TROUT["S[2]"]
    assert (ours.estimate, ours.se) == (usual.estimate, pytest.approx(usual.se, rel=0.06))
    assert (ours.lower, ours.upper) == pytest.approx((usual.lower, usual.upper), abs=0.25 * usual.se)
    assert mrlab.plots.discrepancy(result).data[1].x[0] == goodness.deviance


def test_drawn_counts_and_simulated_animals_agree(monkeypatch):
    study = {"N": 1500, "shares": {"M": 0.4, "F": 0.6}, "p": [[0.3, 0.2], [0.2, 0.3]], "theta": 0.7}
    fit = mrlab.fit(mrlab.simulate("partial_stratification", seed=1, **study), "partial_stratification", "p(t)")
    assert BatchTable.of(fit._solution.model, fit._solution.beta, "histories")
    quick = mrlab.bootstrap(fit).table
    monkeypatch.setattr(BatchTable, "of", lambda *_: None)
    plain = mrlab.bootstrap(fit, 80).table
    for column in ("deviance", "freeman_tukey", "N"):
        assert stats.ks_2samp(quick[column], plain[column]).pvalue > 0.001


def test_a_wrong_model_is_rejected():
    result = mrlab.bootstrap(mrlab.fit(mrlab.datasets.load("walleye_2013"), "partial_stratification", "p(t)"), 199)
    assert result.deviance_p == result.freeman_tukey_p == 1 / 200
    assert "does not fit" in result.warnings[0]


def test_the_seed_alone_decides_the_result():
    alone = mrlab.bootstrap(TROUT, 600, seed=5).table
    with ThreadPoolExecutor(2) as executor:
        assert mrlab.bootstrap(TROUT, 600, seed=5, executor=executor).table.equals(alone)
    assert not mrlab.bootstrap(TROUT, 600, seed=6).table.equals(alone)


def test_thin_replicates_are_counted_and_a_saturated_model_is_not_tested():
    data = mrlab.CategoryHistories(["M0", "MM", "0M"], [20, 2, 20])
    result = mrlab.bootstrap(mrlab.fit(data, "partial_stratification", "p(t) theta(1)"), 300)
    assert result.failed / 300 == pytest.approx(np.exp(-2), abs=0.07)
    assert np.isnan([result.deviance_p, result.c_hat]).all()
    assert "cannot be tested" in result.warnings[0]
    assert "too thin" in result.warnings[1]


@pytest.mark.parametrize("arguments", [{"replicates": 1}, {"replicates": 2.5}, {"table": "no"}, {"seed": -1}])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ModelError):
        mrlab.bootstrap(TROUT, **arguments)


def test_sparse_histories_are_set_against_replicates_counted_alike():
    fit = mrlab.fit(mrlab.simulate("cjs", marked=[60] * 7, phi=0.85, p=0.4, seed=1), "cjs", "phi(.) p(.)")
    result, goodness = mrlab.bootstrap(fit, 20, table="histories"), mrlab.goodness_of_fit(fit, "histories")
    assert result.deviance == pytest.approx(goodness.unpooled_deviance)
    assert result.c_hat == pytest.approx(1, abs=0.3)


def test_counts_that_change_between_replicates_keep_the_fits_interval():
    data = mrlab.simulate("robust_design", N=400, samples=5, b=[0.5, 0.25, 0.25], phi=0.6, p=0.5, seed=1)
    fit = mrlab.fit(data, "robust_design", "p(.)")
    result = mrlab.bootstrap(fit, 5)
    assert result["abundance[2]"] == fit["abundance[2]"]
    assert result["p"].se != fit["p"].se
