"""What lessons 15 and 16 say that their labs show."""

import pytest

from mrlab.course.experiments import robust_design_and_age, turbines_and_doses
from mrlab_widgets import lab


def test_delayed_deaths_bias_h1phi_and_h2phi_pays_in_spread():
    found = turbines_and_doses.delayed_deaths(0.2, 2000, lambda share: None)
    assert [spread.percent_bias for spread in found.values()] == pytest.approx([-11, 0], abs=1)
    assert found["H1phi"].mean > 0.8 * 0.8
    assert found["H2phi"].sd > 1.7 * found["H1phi"].sd


def test_dead_fish_correct_the_ratio_only_if_they_drift_like_victims():
    plain, corrected = turbines_and_doses.carcasses(0.25, 0.25, 200).values()
    assert (plain.percent_bias, corrected.percent_bias) == pytest.approx((13, 0), abs=0.6)
    assert corrected.sd / plain.sd == pytest.approx(2, abs=0.2)
    assert turbines_and_doses.carcasses(0.25, 0.1, 200)["With dead fish"].percent_bias > plain.percent_bias / 2


def test_the_dead_fish_calculator_warns_and_refuses():
    counts = lab("dead_fish_counts")
    assert float(counts.outcome.numbers["Survival"]) < 420 / 500
    assert "no limits" in counts.set(dead="90 of 200").outcome.warnings[0]
    assert "such as 420 of 1000" in counts.set(dead="many").message.texts[0]
    assert "how many of them" in counts.set(dead="300 of 200").message.texts[0]


def test_the_slope_is_low_in_small_studies_unless_one_dam_dominates():
    def biases(released, sites):
        return [spread.percent_bias for spread in turbines_and_doses.line_or_ratio(released, sites).values()]

    assert biases(200, "five similar dams") == pytest.approx([5, -10], abs=1)
    assert min(biases(200, "one main dam")) > 2
    assert biases(5000, "five similar dams") == pytest.approx([0, 0], abs=1)


def test_the_closed_model_moves_abundance_but_not_survival():
    shown = [lab("three_steps", closed=closed).outcome.numbers for closed in ("M0", "chao", "Mh")]
    sizes = [int(numbers["Perch in year 1"]) for numbers in shown]
    assert 317 == sizes[0] < sizes[1] < sizes[2]
    assert len({numbers["Survival in year 1"] for numbers in shown}) == 1


def test_shy_fish_bias_jolly_seber_abundance_most():
    abundance, survival = robust_design_and_age.shy_perch(0.2, lambda share: None)
    pooled, robust = abundance.values()
    assert (pooled.percent_bias, survival.percent_bias, robust.percent_bias) == pytest.approx((-20, -5, 0), abs=2.5)
    assert robust.sd > pooled.sd


def test_ignoring_age_hides_harm_to_the_young_and_a_small_study_misses_it():
    large, small = (lab("two_ages", young=0.6, marked=marked).outcome.numbers for marked in (150, 25))
    assert float(large["S if age is ignored"]) > 0.85
    p_large, p_small = (float(numbers["Test of age by treatment"].split()[-1]) for numbers in (large, small))
    assert p_large < 0.05 < p_small
