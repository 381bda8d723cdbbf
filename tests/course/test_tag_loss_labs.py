"""What the lessons on tag loss and on pooling say a student will see on moving the sliders."""

import pytest

from mrlab.course.experiments.pooling_groups import unlike_sexes
from mrlab.course.experiments.walleye_tag_loss import em_progress, recycled_fish, shed_tags


def test_ignored_tag_loss_is_taken_for_death_however_large_the_catch():
    survival, abundance = shed_tags(0.7, 0.5, 0.3)
    more_caught, few_double = shed_tags(0.7, 0.5, 0.6)[0], shed_tags(0.7, 0.1, 0.3)[0]
    assert max(survival["Naive"].percent_bias, more_caught["Naive"].percent_bias) < -20
    assert more_caught["Naive"].sd < survival["Naive"].sd < survival["Corrected"].sd < few_double["Corrected"].sd
    assert abundance["Naive"].percent_bias < -10
    assert max(abs(each["Corrected"].percent_bias) for each in (survival, abundance, few_double)) < 1.5


@pytest.mark.parametrize(("p", "retention", "bias"), [(0.6, 0.9, 0), (0.45, 0.9, -3), (0.2, 0.9, -24), (0.6, 0.5, -7)])
def test_pooling_unlike_sexes(p, retention, bias):
    spreads = unlike_sexes(p, retention)
    assert spreads["Pooled"].percent_bias == pytest.approx(bias, abs=0.8)
    assert abs(spreads["By sex"].percent_bias) < 0.7


def test_fish_counted_twice_matter_more_as_more_are_caught():
    few, many = (recycled_fish(0.6, p, lambda share: None) for p in (0.3, 0.6))
    assert 16 < few["Tagged again"].percent_bias < 20 < many["Tagged again"].percent_bias
    assert abs(few["Recognised"].percent_bias) < 1.5


def test_em_looks_finished_long_before_it_is():
    path, top = em_progress(1000)
    last = path.iloc[-1]
    assert 0 < last["gain"] < 0.1
    assert (round(last["still to gain"]), round(top, -3)) == (79, 724_000)
    assert last["abundance"] < 0.85 * top
