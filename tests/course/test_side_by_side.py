"""Published values beside computed ones."""

import math

import pytest

import mrlab
from mrlab.reproduce import side_by_side
from mrlab.reproduce.matching import CUT_OFF, UNKNOWN


def compared(source, table, data, family):
    """Table 2.3 also has Bayesian and length-based columns, which are no fits of these data by maximum likelihood."""
    names = mrlab.datasets.published(source, table)["model"].unique()
    models = [name for name in names if name != "Bayesian" and "length" not in name]
    return side_by_side(source, table, {model: mrlab.fit(mrlab.datasets.load(data), family, model) for model in models})


@pytest.mark.parametrize(
    ("source", "table", "data", "family", "counts"),
    [
        ("Premarathna", "2.2", "walleye_2013", "partial_stratification", (45, 3, 12)),
        ("Premarathna", "2.3", "walleye_2013", "partial_stratification", (20, 4, 0)),
        ("Waterhouse", "App. A 5", "lake_trout_halves", "brownie", (27, 1, 0)),
        ("Waterhouse", "App. A 6", "lake_trout_fouled", "brownie", (27, 1, 0)),
    ],
)
def test_no_match_is_lost_and_every_gap_has_a_note(source, table, data, family, counts):
    rows = compared(source, table, data, family).table
    rows = rows[rows.groupby("model")["computed"].transform("count") > 0]
    assert tuple((rows["status"] == status).sum() for status in ("matches", "differs", "not computed")) == counts
    assert UNKNOWN not in set(rows["note"])


def verdict(key, value, **more):
    rows = side_by_side("Waterhouse", "App. A 5", values={key: value}, **more).table.set_index(["model", "quantity"])
    return tuple(rows.loc[key, ["status", "note"]])


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        (0.3949, ("differs", UNKNOWN)),
        (0.395, ("matches", "")),
        (0.405, ("matches", "")),
        (0.4099, ("matches", CUT_OFF)),
        (0.41, ("differs", UNKNOWN)),
        (math.nan, ("not computed", "")),
    ],
)
def test_the_printed_digits_set_the_tolerance(ours, expected):
    assert verdict(("model 1", "S[1]"), ours) == expected  # printed as 0.40


def test_monte_carlo_error_widens_the_tolerance():
    key = ("model 1", "S[1]")
    assert verdict(key, 0.38, tolerances={key: 0.02}) == ("matches", "")
    assert verdict(key, 0.37, tolerances={key: 0.02}) == ("differs", UNKNOWN)


def test_a_reason_explains_only_the_value_that_it_was_written_for():
    key = ("model 0", "SE of S[1]")
    assert "rounded twice" in verdict(key, 0.07449)[1]
    assert verdict(key, 0.06) == ("differs", UNKNOWN)


def test_the_view_shows_both_values_the_tolerance_and_the_reason():
    text = repr(compared("Waterhouse", "App. A 5", "lake_trout_halves", "brownie"))
    row = next(line for line in text.splitlines() if "SE of S[1]" in line)
    assert row.split()[-5:] == ["0.08", "≠", "0.0745", "(a)", "±0.005"]
    assert "(a) Probably rounded twice" in text
    assert "28 not computed" in repr(side_by_side("Waterhouse", "App. A 5"))


def test_names_that_the_table_lacks_are_refused():
    fit = mrlab.fit(mrlab.datasets.load("lake_trout_halves"), "brownie", "model 2")
    with pytest.raises(mrlab.MrlabError, match="no model 'model 2'"):
        side_by_side("Waterhouse", "App. A 5", {"model 2": fit})
    with pytest.raises(mrlab.MrlabError, match="no number"):
        side_by_side("Waterhouse", "App. A 5", values={("model 1", "N"): 1})
