"""What lessons 1, 5 and 6 say a student will see on moving the sliders."""

import pytest

from mrlab.course.experiments.length_selective_nets import selective_nets
from mrlab.course.experiments.three_samples import handling_deaths
from mrlab.course.experiments.two_samples import broken_studies, one_study
from mrlab_widgets import lab


def test_the_pond_shows_the_fish_that_it_counts():
    outcome = lab("pond", tagged=120, caught=90, study=3).outcome
    _, tagged, caught = (set(zip(trace.x, trace.y, strict=True)) for trace in outcome.figures[0].data)
    assert (len(tagged), len(caught)) == (120, 90)
    assert outcome.numbers["Petersen"] == round(120 * 90 / len(tagged & caught))


def test_the_pond_gives_no_estimate_without_a_recapture():
    empty = next(n for n in range(1, 31) if not ((pond := one_study(10, 10, n)).tagged & pond.caught).any())
    assert list(lab("pond", tagged=10, caught=10, study=empty).outcome.numbers) == ["Truth"]


@pytest.mark.parametrize(
    ("fault", "bias"),
    [
        ("deaths", 0),
        ("arrivals", 40),
        ("deaths and arrivals", 100 / 0.6 - 100),
        ("shed tags", 100 / 0.6 - 100),
        ("trap-shy", 41),
        ("trap-happy", -19),
        ("uneven catchability", -12),
    ],
)
def test_each_broken_assumption(fault, bias):
    intact, coverage = broken_studies(fault, 0)
    assert abs(intact.percent_bias) < 1.2
    assert coverage > 0.94
    broken, coverage = broken_studies(fault, 0.4)
    assert broken.percent_bias == pytest.approx(bias, abs=2.5)
    assert (coverage > 0.94) == (fault == "deaths")
    assert fault not in ("deaths and arrivals", "shed tags") or coverage < 0.3


@pytest.mark.parametrize(
    ("settings", "pooled", "by_length"),
    [((8, 1, 0), 0, 1), ((4, 4, 0), -22, 2), ((4, 0.3, 0), 33, 1), ((1, 1, 0.3), -30, -30)],
)
def test_selective_nets(settings, pooled, by_length):
    assert [spread.percent_bias for spread in selective_nets(*settings)] == pytest.approx([pooled, by_length], abs=2)


def test_recorded_deaths_cost_precision_and_unseen_ones_bias():
    two, three, six = (handling_deaths(samples, 0)[0].sd for samples in (2, 3, 6))
    assert (three / two, six / two) == pytest.approx((0.55, 0.25), abs=0.04)
    for samples in (3, 6):
        recorded, unseen = handling_deaths(samples, 0.2)
        assert (recorded.percent_bias, unseen.percent_bias) == pytest.approx((0, 25), abs=2)
    assert handling_deaths(3, 0.2)[0].sd > 1.05 * three
