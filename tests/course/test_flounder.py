"""Cowen's chapter 4 against ours, and what the flounder lesson says its labs show."""

import pytest

import mrlab
from mrlab.course.experiments.flounder_migration import raw_share_moved, study, unmixed
from mrlab.reproduce import cowen_migration


def test_the_ranking_agrees_with_an_independent_fit():
    table = cowen_migration.table_4_4().table
    qaic = table.query("quantity == 'QAIC'")
    independent = [-4688.36, -4638.3, -4637.84, -4640.04, -4638.95, -4639.84, -4675.66, -4677.34, -4679.34, -4681.34]
    assert qaic["computed"].tolist() == pytest.approx(independent, abs=0.02)


@pytest.mark.parametrize(("west", "east"), [(0.05, 0.15), (0.15, 0.05)])
def test_fishing_moves_the_raw_share_but_not_the_estimate(west, east):
    data = mrlab.simulate("migration", seed=1, **study(p=[west, east]))
    assert raw_share_moved(data) == pytest.approx(0.15 * east / (0.15 * east + 0.85 * west), rel=0.2)
    moved = mrlab.fit(data, "migration")["move[from=west,to=east]"]
    assert moved.estimate == pytest.approx(0.15, abs=3 * moved.se)


def test_unmixed_releases_push_harvest_beyond_both_true_rates_by_lowering_survival():
    constant, mixed = unmixed(2, lambda share: None)
    assert constant.mean > 0.11
    assert abs(mixed.percent_bias) < 3
    assert mrlab.fit(mrlab.simulate("migration", seed=1, **study(p_new=0.1)), "migration", "p(.)")["phi"].upper < 0.7
    constant, mixed = unmixed(1, lambda share: None)
    assert mixed.sd / constant.sd == pytest.approx(1.5, abs=0.2)
