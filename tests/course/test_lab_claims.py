"""What the lessons say a student will see on moving the sliders, against theory where there is some."""

import numpy as np
import pytest

import mrlab
from mrlab.course.experiments.choosing_and_checking import schooling
from mrlab.course.experiments.spread import Spread
from mrlab.course.experiments.start import two_catches
from mrlab.course.experiments.survival_cjs import constant_loglik, transients
from mrlab.course.experiments.walleye_abundance import uneven_catchability
from mrlab_widgets import lab


def quietly(share):
    pass


def test_spread_leaves_out_and_counts_studies_without_an_estimate():
    spread = Spread(10, np.array([10, 12, 14, np.inf, np.nan]))
    assert (spread.mean, spread.sd, spread.percent_bias, spread.failures) == pytest.approx((12, 2, 20, 2))


def test_shed_tags_bias_the_estimate_however_large_the_catch():
    small, large = two_catches(500, 500, 0.2), two_catches(2000, 2000, 0.2)
    assert large.percent_bias == pytest.approx(100 * (1 / 0.8 - 1), abs=0.5)
    assert small.percent_bias > 25
    assert large.sd < small.sd / 4
    assert abs(two_catches(2000, 2000, 0).percent_bias) < 0.3
    assert two_catches(200, 200, 0).percent_bias > 10


def test_a_lab_says_what_its_histogram_leaves_out():
    beyond, failed = lab("two_catches", tagged=200, caught=200, percent_shed=50).outcome.warnings
    assert "beyond the axis" in beyond
    assert "gave no estimate" in failed


def test_the_hill_is_the_library_s_likelihood_with_a_slanting_ridge():
    trout = mrlab.datasets.load("stream_trout_simulated")
    assert constant_loglik(trout, 0.35, 0.8) == pytest.approx(mrlab.fit(trout, "cjs", "phi(0.35) p(0.8)").loglik)
    p = np.linspace(0.2, 0.9, 71)
    assert p[constant_loglik(trout, 0.8, p).argmax()] < 0.45
    assert lab("cjs_likelihood", phi=0.56, p=0.55).outcome.sentence == "You are at the top."


def test_transients_bias_constant_survival_but_not_that_of_later_years():
    constant, later = transients(0.3, 150, quietly)
    assert constant.percent_bias == pytest.approx(-13, abs=1.5)
    assert abs(later.percent_bias) < 1.5
    assert later.sd > constant.sd


def test_schools_of_three_triple_the_variance():
    found = schooling(3, quietly)
    assert abs(found.survival.percent_bias) < 2
    assert found.c_hat == pytest.approx(3, abs=0.35)
    # 1.96 apparent standard errors are 1.96 / sqrt(3) real ones, which cover 74%.
    assert found.covered[0] == pytest.approx(0.74, abs=0.07)
    assert found.covered[1] > 0.88
    assert found.false_changes[0] > 0.5 > 2 * found.false_changes[1]


@pytest.mark.parametrize(("first", "second", "said"), [(7, 1, 0), (4, 4, -33), (6.7, 0.4, 50)])
def test_pooling_the_sexes_errs_as_theory_says(first, second, said):
    def mean(males):
        return males / 3 + 2 / 3

    pooled, by_sex = uneven_catchability(first, second)
    theory = 100 * (mean(first) * mean(second) / mean(first * second) - 1)
    assert pooled.percent_bias == pytest.approx(theory, abs=2.5)
    assert pooled.percent_bias == pytest.approx(said, abs=2)
    assert abs(by_sex.percent_bias) < 5


def test_wrong_assumptions_multiply_in_the_area_under_the_curve():
    numbers = lab("escapement_area", survey_life=11, percent_seen=80).outcome.numbers
    assert float(numbers["Assumed: bias"].rstrip("%")) == pytest.approx(100 * (6 / 11 * 0.4 / 0.8 - 1), abs=2)
    assert abs(float(numbers["Measured by radio: bias"].rstrip("%"))) < 8


def test_the_deaths_of_radio_fish_narrow_the_residence_times_most():
    spreads = list(map(float, lab("escapement_days", quantity="residence").outcome.numbers.values()))
    assert np.diff(spreads).argmin() == 3
