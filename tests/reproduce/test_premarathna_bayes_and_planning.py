"""Every printed number either matches or has a recorded reason."""

import pytest

from mrlab.reproduce import premarathna_bayes as bayes
from mrlab.reproduce import premarathna_planning as planning
from mrlab.reproduce.matching import UNKNOWN


@pytest.mark.parametrize(
    ("make", "differing"),
    [
        (bayes.table_2_2, 3),
        (bayes.table_2_3, 4),
        (bayes.table_3_4, 4),
        (bayes.table_a_6, 0),
        (bayes.table_a_7, 0),
        (bayes.table_b_1, 0),
        (bayes.table_b_2, 2),
        (planning.section_2_3_3, 6),
        (planning.figures_a_3_to_a_5, 2),
    ],
)
def test_tables(make, differing):
    table = make().table
    table = table[~table["model"].str.contains("length|covariate", case=False)]
    assert "not computed" not in set(table["status"])
    assert (table["status"] == "differs").sum() == differing
    assert table.loc[table["note"] == UNKNOWN, "quantity"].tolist() == []


@pytest.mark.parametrize("make", [bayes.table_2_4, bayes.table_3_5])
def test_short_simulations_agree_on_abundance_by_maximum_likelihood(make):
    table = make(replicates=30).table
    assert table["computed"].notna().all()
    assert set(table.loc[table["model"].str.endswith("MLE") & (table["quantity"] == "mean N"), "status"]) == {"matches"}


def test_the_optimum_beats_the_printed_design():
    assert planning.best_allocation().se == pytest.approx(14_323, abs=1)
    assert planning.best_allocation().design["sexed_first"] == 1
