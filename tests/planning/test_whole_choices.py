"""Allocation where a choice takes only a few whole values."""

import numpy as np
import pytest

import mrlab


def expected_se(model, study):
    return mrlab.expected_values("closed", model, study=study).table.set_index("label")["se"]["N"]


def test_the_number_of_occasions_can_be_a_choice():
    def study(nights, traps):
        return {"N": 500, "occasions": nights, "p": 1 - np.exp(-traps / 1000)}

    ranges, cost = {"nights": (2, 6), "traps": (10, 400)}, lambda nights, traps: nights * (20 + traps)
    best = mrlab.allocate("closed", study, ranges, cost=cost, budget=800, label="N", model="p(.)")
    assert best.se == pytest.approx(min(expected_se("p(.)", study(n, 800 // n - 20)) for n in range(2, 7)), rel=0.01)


def test_a_few_dear_nets_are_weighed_against_many_cheap_tags():
    def study(tagged, nets):
        return {"N": 5000, "occasions": 2, "p": [tagged / 5000, 1 - np.exp(-nets / 50)]}

    ranges, prices = {"tagged": (50, 2000), "nets": (1, 40)}, {"tagged": 1, "nets": 100}
    best = mrlab.allocate("closed", study, ranges, cost=prices, budget=1500, label="N", model="p(t)")
    assert best.se == pytest.approx(min(expected_se("p(t)", study(1500 - 100 * n, n)) for n in range(1, 15)), rel=0.01)
