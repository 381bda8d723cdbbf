"""What the lesson says that its labs show."""

import pytest

import mrlab
from mrlab.course.experiments.radio_tags import SURVIVAL, repeated, share_silent, study
from mrlab_widgets import lab


def test_the_bias_of_the_race_is_that_of_simulated_fish():
    fish = mrlab.simulate("radio_failure", seed=1, **study(12, 8, released=[40_000, 0]))
    assert fish.seen[:, -1].mean() == pytest.approx(SURVIVAL * (1 - share_silent(12, 8)), abs=0.008)


def test_only_the_overlap_matters():
    race = lab("failing_tags")
    assert race.outcome.numbers["Bias"] == "+0.0%"
    assert share_silent(30, 10) < 0.01
    assert share_silent(30, 5) > 0.05
    assert share_silent(10, 10) == pytest.approx(0.5, abs=0.05)


def test_test_tags_must_be_like_those_on_the_fish():
    frail = repeated(14, 10, 50, 0.7, lambda share: None)
    assert frail["CJS"].percent_bias < frail["Adjusted"].percent_bias < -25
    few, many = (repeated(14, 10, tags, 1, lambda share: None)["Adjusted"] for tags in (5, 50))
    assert abs(many.percent_bias) < 2
    assert few.sd > 1.5 * many.sd
