"""The closed forms and tests of mrlab.treatment."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import curve_fit
from scipy.special import expit

import mrlab
from mrlab import treatment
from mrlab.reproduce import burnham
from mrlab.treatment.ratios import Netted

FAMILY = "treatment_control"
TURBINE, COPPER = (mrlab.datasets.load(f"{name}_simulated") for name in ("turbine", "copper"))
FIRST = mrlab.simulate(FAMILY, released={"control": 900, "dam": 800}, occasions=4, phi=0.9, p=0.3, loss=1, seed=1)


@pytest.mark.parametrize("data", [TURBINE, COPPER, FIRST], ids=["complete", "doses", "first captures"])
def test_the_ratio_of_recapture_rates_is_the_fit_of_h1phi(data):
    closed, fit = treatment.relative_survival(data, level=0.9), mrlab.fit(data, FAMILY, "H1phi", level=0.9)
    for label in closed.estimates["label"]:
        for key in ("estimate", "se", "lower", "upper"):
            assert closed[label][key] == pytest.approx(fit[label][key], rel=1e-4)


def test_each_table_of_test_1_is_one_step_of_the_model_sequence():
    tests, sequence = treatment.group_tests(TURBINE), treatment.model_sequence(TURBINE)
    assert list(sequence.table["model"]) == ["H0", "H1phi", "H2p", "H2phi", "H3p", "H3phi", "H4p", "H4phi"]
    for part, step in zip(tests.components.itertuples(), sequence.table.itertuples(), strict=False):
        counts = tests.counts(part.test, part.occasion)
        assert part.chi_square == pytest.approx(stats.chi2_contingency(counts, correction=False).statistic)
        ratio = stats.chi2_contingency(counts, correction=False, lambda_="log-likelihood")
        assert (step.chi_square, step.p_value) == pytest.approx((ratio.statistic, ratio.pvalue), abs=1e-4)
    assert tests["1.R1"]["z"] < 0 < treatment.group_tests(TURBINE, control="turbine")["1.R1"]["z"]
    assert "c-hat" not in repr(tests)
    inflated = treatment.model_sequence(TURBINE, c_hat=2.0).table
    assert inflated["chi_square"][0] == pytest.approx(sequence.table["chi_square"][0] / 2)


def test_first_captures_cannot_test_later_survival():
    assert list(treatment.group_tests(FIRST).table["test"]) == ["1.R1", "1.T2", "1.T3", "total"]
    sequence = treatment.model_sequence(FIRST)
    assert list(sequence.fits) == ["H0", "H1phi", "H2p", "H3p"]
    assert sequence["H2p"]["S"].status == "confounded"


def test_the_trend_is_the_correlation_of_dose_with_being_seen_again():
    dose = np.repeat(np.array(COPPER.groups, dtype=float)[COPPER.group], COPPER.counts)
    again = np.repeat(COPPER.last > 0, COPPER.counts)
    squares = {name: float(name) ** 2 for name in COPPER.groups}
    for scores, values in ((None, dose), (squares, dose**2)):
        found = treatment.group_tests(COPPER, "trend", scores=scores)["1.R1"]
        assert (found["z"], found["df"]) == pytest.approx((np.sqrt(len(dose)) * np.corrcoef(values, again)[0, 1], 1))


def test_a_statistic_that_rounds_to_zero_has_no_sign():
    tests = treatment.group_tests(COPPER, "trend")
    assert -0.005 < tests["1.R3"]["z"] < 0
    assert "-0.00" not in repr(tests)


def test_the_partition_finds_a_threshold():
    doses = {3: 0.7, 1: 1, 2: 1}
    data = mrlab.simulate(
        FAMILY, released=dict.fromkeys([0, *doses], 1000), occasions=2, S=doses, phi=0.9, p=0.5, seed=1
    )
    parts = treatment.group_tests(data, "partition")
    assert list(parts.table["p_value"][:3] < 0.01) == [False, False, True]
    assert parts.counts("1.R1, 3", 1).sum(axis=1).to_dict() == {"3": 1000, "0 + 1 + 2": 3000}
    assert parts["total"]["chi_square"] == pytest.approx(treatment.group_tests(data)["1.R1"]["chi_square"], rel=0.02)


@pytest.mark.parametrize("covariances", [False, True])
def test_the_weighted_regression_matches_scipy(covariances):
    fit, doses = mrlab.fit(COPPER, FAMILY, "H1phi"), [10, 20, 30, 40]
    labels = [f"S[g={dose}]" for dose in doses]
    sigma = fit.covariance.loc[labels, labels] if covariances else [fit[label].se for label in labels]
    estimates = [fit[label].estimate for label in labels]
    best, spread = curve_fit(lambda x, a, b: expit(a + b * x), doses, estimates, [2, 0], sigma, absolute_sigma=True)
    found = treatment.weighted_regression(fit, covariances=covariances)
    np.testing.assert_allclose(found.estimates[["estimate", "se"]].T, [best, np.sqrt(spread.diagonal())], rtol=1e-3)
    assert bool(found.warnings) != covariances


def test_the_regression_estimator_is_least_squares_through_the_origin():
    control, dam = (mrlab.m_array(FIRST, name).iloc[0].to_numpy(dtype=float) for name in FIRST.groups)
    slope = np.linalg.lstsq(control[1:-1, None] / control[0], dam[1:-1] / dam[0])[0][0]
    assert treatment.relative_survival(FIRST, "regression")["S"].estimate == pytest.approx(slope)


def test_the_dead_fish_variance_and_interval_hold_in_simulation():
    found = treatment.dead_fish(treatment=(1000, 350), control=(1000, 500), dead=(200, 40))["S"]
    assert (found.estimate, found.se**2) == pytest.approx((0.5, 0.0054444), rel=1e-4)
    released = np.array([[4000], [4000], [800]])
    shares = Netted.of(released, np.random.default_rng(1).binomial(released, [[0.35], [0.5], [0.2]], (3, 40_000)))
    lower, upper = shares.limits(0.95)
    assert shares.survival.var() == pytest.approx(found.se**2 / 4, rel=0.04)
    assert np.mean((lower < 0.5) & (upper > 0.5)) == pytest.approx(0.95, abs=0.005)


def test_with_no_dead_fish_netted_it_is_the_ordinary_ratio():
    found = treatment.dead_fish(treatment=(2000, 975), control=(2000, 1158), dead=(100, 0))["S"]
    usual = treatment.relative_survival(TURBINE)["S"]
    assert (found.estimate, found.se) == pytest.approx((usual.estimate, usual.se))


def test_dead_fish_that_say_little_are_flagged():
    found = treatment.dead_fish(treatment=(100, 40), control=(100, 33), dead=(100, 30))
    assert (found["S"].status, found["S"].upper, len(found.warnings)) == ("out of range", np.inf, 2)


def test_the_claims_of_part_8_are_checked():
    variance, bias = burnham.section_8_4_2().table, burnham.section_8_4_1().table
    assert list(variance["status"]) == ["differs", "differs"]
    assert list(variance["computed"]) == pytest.approx([0.002545, 0.0054444], rel=1e-4)
    assert list(bias["status"]) == ["matches", "matches", "differs", "differs"]
    assert "cause unknown" not in {*variance["note"], *bias["note"]}
    for model, printed in mrlab.datasets.published("Burnham", "section 8.4.2")[["model", "published"]].to_numpy():
        assert burnham.printed_variance(burnham.expected_shares(model)) == pytest.approx(float(printed), abs=6e-7)


def test_what_cannot_work_is_refused_with_a_remedy():
    named = mrlab.Histories(["11", "10", "11"], attributes={"x": list("abc")}, group_by="x")
    counts = {"treatment": (10, 5), "control": (10, 5)}
    for message, attempt in {
        "two or more groups": lambda: treatment.group_tests("data.csv"),
        "no method 'linear'": lambda: treatment.group_tests(COPPER, "linear"),
        "a number for each treatment": lambda: treatment.group_tests(named, "trend"),
        "a number for each of": lambda: treatment.group_tests(named, "trend", scores={"a": 1}),
        "not numbers": lambda: treatment.model_sequence(named, by_dose=True),
        "control 'b' was seen again": lambda: treatment.relative_survival(named, control="b"),
        "two sites": lambda: treatment.relative_survival(named, "regression"),
        "intervals of 0": lambda: treatment.group_tests(mrlab.datasets.load("two_ponds_simulated")),
        "number released": lambda: treatment.dead_fish(**counts, dead=(5, 10)),
        "equally often": lambda: treatment.dead_fish(**counts, dead=(4, 2)),
        "already ties": lambda: treatment.weighted_regression(mrlab.fit(COPPER, FAMILY, "direct")),
        "too few estimates": lambda: treatment.weighted_regression(mrlab.fit(TURBINE, FAMILY), "S(v)"),
        "Unknown term": lambda: treatment.weighted_regression(mrlab.fit(TURBINE, FAMILY), "S(__import__)"),
    }.items():
        with pytest.raises(mrlab.MrlabError, match=message):
            attempt()
