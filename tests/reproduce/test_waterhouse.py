"""Waterhouse (2010): the reasons given for the gaps are true, and the figures have the printed shape."""

import numpy as np
import pytest
from scipy.stats import ncx2

from mrlab.reproduce import waterhouse_fouling as fouling
from mrlab.reproduce import waterhouse_mixing as mixing
from mrlab.reproduce import waterhouse_trout as trout
from mrlab.reproduce.matching import UNKNOWN

REPLICATES = 1000


def test_the_delayed_pyt_columns_reproduce():
    for table in (trout.table_b_4, trout.table_b_5):
        rows = table().table.query("model == 'delayed pyt'")
        assert len(rows) == 22
        assert (rows["computed"] - rows["published"].astype(float)).abs().max() < 0.0006


@pytest.mark.parametrize("table", [fouling.table_2_6, fouling.table_2_9])
def test_the_unstated_division_of_the_year_explains_the_gaps_in_tables_6_and_9(table):
    rows = table(REPLICATES).table
    gaps = rows["status"] != "matches"
    assert gaps.sum() <= 7
    assert UNKNOWN not in set(rows["note"])
    assert set(table(REPLICATES, back_fitted=True).table["status"][gaps]) <= {"matches"}


def test_selection_does_not_remove_the_bias_as_table_5_has_it():
    rows = mixing.table_3_5(REPLICATES).table
    differing = rows[rows["status"] != "matches"]
    assert set(differing["model"]) == {"AIC-selected"}
    assert {"mean F[2]", "mean M"} <= set(differing["quantity"])
    means = rows[rows["quantity"].str.startswith("mean")].query("model == 'AIC-selected'")["computed"]
    assert list(means) == pytest.approx([0.206, 0.307, 0.257, 0.464, 0.207], abs=0.005)


def test_the_best_model_changes_with_visibility_as_in_figures_2_and_3():
    assert list(fouling.figure_2_2(REPLICATES).idxmin(axis=1)) == ["model 0'", "model 0'", "model 1"]
    assert list(fouling.figure_2_3(REPLICATES).idxmin(axis=1)) == ["model 0", "model 0", "model 0'"]


def test_figure_1_of_chapter_3_follows_the_chi_square_distribution_under_full_mixing():
    found = mixing.figure_3_1(REPLICATES, [0.75, 1.0]) / 100
    theory = ncx2.sf([6, 8], 3, 1e-9)
    assert (np.abs(found.loc[1.0] - theory) < 3.5 * np.sqrt(theory * (1 - theory) / REPLICATES)).all()
    assert (found.loc[0.75] > 0.8).all()
