"""What the lessons on priors and on planning say a student will see."""

import pytest

from mrlab.course.experiments.planning import delivered, design, power_curve, promised_se
from mrlab.course.experiments.priors import females_estimated
from mrlab.reproduce.premarathna_planning import capture_power, minutes
from mrlab_widgets import lab


def test_a_firm_prior_sharpens_each_sex_more_than_the_total():
    def shown(**values):
        outcome = lab("sex_ratio_prior", **values).outcome
        pairs = [text.replace(",", "").split(" ± ") for text in outcome.numbers.values()]
        return [float(mean) for mean, _ in pairs], [float(sd) for _, sd in pairs], outcome.warnings

    (means, weak, _), (_, firm, quiet) = shown(), shown(worth=600)
    assert max(firm[0] / weak[0], firm[1] / weak[1]) < 0.8 < 0.87 < firm[2] / weak[2]
    assert means[2] < 209_000
    wrong_means, wrong, warnings = shown(worth=600, percent_male=70)
    assert wrong_means[1] / means[1] == pytest.approx(0.6, abs=0.04)
    assert wrong[1] < firm[1]
    assert (quiet, "disagree" in warnings[0]) == ((), True)


def test_a_wrong_prior_hides_its_bias_behind_a_small_spread():
    (vague, covered), (right, _) = females_estimated(0.5, 2), females_estimated(1 / 3, 60)
    (even, sometimes), (firm, seldom) = females_estimated(0.5, 60), females_estimated(0.5, 600)
    assert covered == pytest.approx(0.95, abs=0.02)
    assert firm.sd < even.sd < right.sd < vague.sd
    assert firm.percent_bias < even.percent_bias < -5
    assert seldom < 0.5 < sometimes < 0.9


def test_the_best_split_is_near_a_half_and_its_bottom_is_flat():
    assert minutes(**design(90_000, 0.3, 0.2)) == pytest.approx(90_000)
    low, half, high = (promised_se(90_000, share, 0.08) for share in (0.3, 0.5, 0.7))
    assert 1.05 < low / half < high / half < 1.12
    few, some, enough, every = (promised_se(90_000, 0.5, share) for share in (0.01, 0.1, 0.2, 1))
    assert few > 1.15 * some > 1.15 * enough
    assert every > enough


def test_more_fish_than_guessed_break_the_promise():
    (right, promised), (more, _) = delivered(90_000, 1, lambda _: None), delivered(90_000, 3, lambda _: None)
    assert right.sd / right.truth == pytest.approx(promised, rel=0.12)
    assert 1.6 < more.sd / more.truth / promised < 2.2


def test_half_the_difference_takes_about_three_times_the_animals():
    assert power_curve(2000)[0.0].power == pytest.approx(0.05, abs=0.001)
    assert capture_power(0.018, 6000).power == pytest.approx(capture_power(0.036, 2000).power, abs=0.02)
