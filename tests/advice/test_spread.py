import numpy as np
import pytest
from scipy import stats

from mrlab.advice import wording
from mrlab.advice.spread import Spread

SPREADS = {
    "abundance": Spread.lognormal(5000, 600, floor=900),
    "share": Spread.logit_normal(0.8, 0.05),
    "profile": Spread.between(0.95, 0.88, 0.99, most=1),
    "mixture": Spread.mixture([Spread.lognormal(100, 10), Spread.lognormal(150, 10)], [0.7, 0.3]),
    "draws": Spread.of_draws(np.random.default_rng(1).gamma(9, size=4000)),
    "widened": Spread.lognormal(100, 10).widened(5).times(0.9),
}


@pytest.mark.parametrize("spread", SPREADS.values(), ids=SPREADS)
def test_the_chance_agrees_with_the_interval_and_is_never_certain(spread):
    assert spread.lower < spread.estimate < spread.upper
    assert [spread.below(spread.lower), spread.below(spread.upper)] == pytest.approx([0.025, 0.975])
    assert 0 < spread.below(-1e9) < spread.below(1e9) < 1
    assert [wording.chance(spread.below(far)) for far in (-1e9, 1e9)] == ["less than 1%", "more than 99%"]


def test_draws_and_mixtures_have_the_tail_areas_of_their_distributions():
    draws = stats.gamma(9).ppf(np.linspace(0, 1, 20_001)[1:-1])
    assert Spread.of_draws(draws).below(6) == pytest.approx(stats.gamma(9).cdf(6), abs=1e-3)
    tails = 0.7 * stats.lognorm(0.1, scale=100).cdf(130) + 0.3 * stats.lognorm(1 / 15, scale=150).cdf(130)
    assert SPREADS["mixture"].below(130) == pytest.approx(tails, abs=1e-3)


def test_an_independent_error_adds_its_variance():
    widened = Spread.between(50, 47, 53).widened(4 / stats.norm.ppf(0.975))
    assert [widened.lower, widened.upper] == pytest.approx([45, 55])


@pytest.mark.parametrize(
    ("spread", "whole", "text"),
    [
        (Spread.between(209_069, 162_552, 269_776), True, "209,000 (163,000 to 270,000)"),
        (Spread.between(21.4, 20.2, 24.9), True, "21 (20 to 25)"),
        (Spread.between(0.01084, 0.00681, 0.01737), False, "0.0108 (0.0068 to 0.0174)"),
        (Spread.between(0, 0, 0.031), False, "0.000 (0.000 to 0.031)"),
    ],
)
def test_numbers_have_the_digits_that_their_interval_supports(spread, whole, text):
    assert wording.with_interval(spread, whole=whole) == text


def test_a_mixture_of_parts_that_reach_the_end_of_the_range_reaches_it_too():
    parts = [Spread.between(1, lower, 2 - lower, most=1) for lower in (0.98, 0.99)]
    assert Spread.mixture(parts, [1, 1]).upper == pytest.approx(1, abs=1e-8)
