import numpy as np
import pytest
from scipy.stats import chisquare, power_divergence

import mrlab

LAKE = mrlab.datasets.load("lake_trout_annual")


def test_statistics_agree_with_scipy():
    goodness = mrlab.goodness_of_fit(mrlab.fit(LAKE, "brownie", "model 1"))
    counts = goodness.table["observed"], goodness.table["expected"]
    # 20 cells, less 5 releases and 9 parameters.
    assert goodness.df == 6
    assert (goodness.pearson, goodness.pearson_p) == pytest.approx(tuple(chisquare(*counts, ddof=13)))
    assert (goodness.deviance, goodness.deviance_p) == pytest.approx(tuple(power_divergence(*counts, 13, lambda_=0)))
    assert goodness.c_hat == pytest.approx(goodness.pearson / 6)


def test_deviances_differ_by_twice_the_log_likelihoods():
    fits = [mrlab.fit(LAKE, "brownie", model) for model in ("model 1", "model 2")]
    deviances = [mrlab.goodness_of_fit(fit).deviance for fit in fits]
    assert deviances[1] - deviances[0] == pytest.approx(2 * (fits[0].loglik - fits[1].loglik))


def test_animals_that_go_in_threes_give_a_c_hat_of_three():
    def c_hat(seed):
        schools = mrlab.simulate("brownie", released=[2000] * 5, S=0.6, f=0.1, seed=seed)
        fish = mrlab.Recoveries(3 * schools.released, 3 * schools.recovered)
        return mrlab.goodness_of_fit(mrlab.fit(fish, "brownie", "S(.) f(.)")).c_hat

    assert np.mean([c_hat(seed) for seed in range(60)]) == pytest.approx(3, abs=0.5)


def test_a_poor_fit_is_warned_of():
    fit = mrlab.fit(mrlab.datasets.load("walleye_2013"), "partial_stratification", "p(t)")
    assert "does not fit" in mrlab.goodness_of_fit(fit).warnings[0]


def test_pooling_keeps_the_totals_and_removes_small_cells():
    fit = mrlab.fit(mrlab.simulate("cjs", marked=[40] * 6, phi=0.6, p=0.6, seed=1), "cjs", "phi(.) p(.)")
    sparse, pooled = mrlab.goodness_of_fit(fit), mrlab.goodness_of_fit(fit, pool_below=2)
    assert "expect fewer than 2" in sparse.warnings[0]
    assert pooled.table["expected"].min() >= 2
    assert sparse.df - pooled.df == len(sparse.table) - len(pooled.table) > 0
    totals = [test.table.groupby("released")[["observed", "expected"]].sum() for test in (sparse, pooled)]
    np.testing.assert_allclose(*totals)


@pytest.mark.parametrize("table", ["m-array", "histories"])
def test_each_cjs_table_has_the_right_degrees_of_freedom_with_losses(table):
    def excess(seed):
        data = mrlab.simulate("cjs", marked=[3000] * 3, phi=0.8, p=0.5, loss=0.2, seed=seed)
        goodness = mrlab.goodness_of_fit(mrlab.fit(data, "cjs", "phi(.) p(.)"), table)
        return goodness.pearson - goodness.df, goodness.df

    differences, df = np.array([excess(seed) for seed in range(80)]).T
    assert abs(differences.mean()) < 3 * np.sqrt(2 * df.mean() / 80)


def test_covariate_models_expect_as_many_animals_as_were_released():
    trout = mrlab.datasets.load("stream_trout_simulated")
    fit = mrlab.fit(trout, "cjs", "phi(length+flood) p(sex)")
    table = mrlab.goodness_of_fit(fit).table.query("group == 'male'")
    assert table.groupby("released")["expected"].sum().tolist() == pytest.approx(
        mrlab.m_array(trout, "male")["released"].tolist()
    )
    assert mrlab.goodness_of_fit(fit, "histories").table["expected"].sum() == pytest.approx(trout.animals)


@pytest.mark.parametrize(
    ("family", "model", "study"),
    [
        ("cjs", "phi(.) p(.)", {"marked": [300] * 10, "phi": 0.85, "p": 0.4}),
        (
            "partial_stratification",
            "p(.) theta(.)",
            {"N": 2000, "shares": {"M": 0.5, "F": 0.5}, "p": np.full((8, 2), 0.2), "theta": 0.6},
        ),
        (
            "tag_loss",
            "phi(.) p(.) b(.)",
            {"N": 3000, "b": [0.5] + [0.1] * 5, "phi": 0.8, "p": 0.4, "retention": 0.85, "double": 0.5},
        ),
    ],
)
def test_a_true_model_fits_when_many_histories_go_unobserved(family, model, study):
    fits = [mrlab.fit(mrlab.simulate(family, seed=seed, **study), family, model) for seed in range(10)]
    tests = [mrlab.goodness_of_fit(fit, "histories") for fit in fits]
    df = sum(test.df for test in tests)
    assert "never observed" in tests[0].notes[-1]
    assert abs(sum(test.pearson for test in tests) - df) < 3 * np.sqrt(2 * df)
