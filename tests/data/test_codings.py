import pandas as pd
import pytest

import mrlab
from mrlab.errors import DataError
from reading_support import answers, flagged, noted, read, tally, workbook


def table(*histories):
    return "ch,freq\n" + "".join(f"{history},5\n" for history in histories)


@pytest.mark.parametrize(
    ("text", "kind", "occasions"),
    [
        (table("10", "11", "01"), mrlab.Histories, 2),
        (table("110000000000", "010100000000", "001011000001"), mrlab.Histories, 12),
        (table("1000", "1100", "1110", "1011", "1111"), mrlab.Histories, 4),
        (table("u0", "MM", "0f"), mrlab.CategoryHistories, 2),
        ("MM 4;\nU0 3;\n0F 2;", mrlab.CategoryHistories, 2),
        (table("11 10 00", "00 10 10"), mrlab.DoubleTagHistories, 3),
        ("11 10 00 5;\n00 10 10 3;", mrlab.DoubleTagHistories, 3),
        ("11 10 00\n00 10 10", mrlab.DoubleTagHistories, 3),
        ("ch\n11 10 00\n00 10 10", mrlab.DoubleTagHistories, 3),
        ("t1,t2,t3\n11,10,0\n0,11,1", mrlab.DoubleTagHistories, 3),
        ("/* occasions=3 */ 111000 5;\n001010 3;", mrlab.DoubleTagHistories, 3),
        ("/* occasions=3 */ 101100 5;\n001010 3;", mrlab.LiveDeadHistories, 3),
        ("/* occasions=6 */ 101100 5;\n001010 3;", mrlab.Histories, 6),
        ("/* 3 occasions */ 010110 5;\n011011 3;", mrlab.Histories, 6),
        (table("1000", "111X", "0010"), mrlab.DoubleTagHistories, 2),
    ],
)
def test_content_settles_the_coding(text, kind, occasions):
    data = read(text)
    assert (type(data), data.occasions) == (kind, occasions)


def test_an_open_coding_is_asked():
    live, double = answers(table("111000", "001010", "111111"), "kind")
    assert (type(live), live.occasions, type(double), double.occasions) == (
        mrlab.Histories,
        6,
        mrlab.DoubleTagHistories,
        3,
    )
    live, live_dead = answers(table("101100", "001010", "100001"), "kind")
    assert (type(live), type(live_dead)) == (mrlab.Histories, mrlab.LiveDeadHistories)
    assert [data.occasions for data in answers("11 10 3;\n10 11 4;", "kind", covariates=[])] == [2, 2]


def test_releases_and_deaths_alone_become_a_recovery_matrix():
    data = read(table("100000", "110000", "100001", "001000", "001100", "000010", "000011"))
    assert data.released.tolist() == [[15, 10, 10]]
    assert data.recovered.tolist() == [[[5, 0, 5], [0, 5, 0], [0, 0, 5]]]


def test_live_dead_conversions():
    data = read("101100 2 0;\n001010 0 3;\n100001 1 1;", kind="live-dead", groups=["a", "b"])
    assert data.summary()["caught"].tolist() == [4, 5, 3]
    assert data.summary()["found dead"].tolist() == [0, 2, 2]
    assert tally(data.to_histories()) == {("110", "a"): 2, ("011", "b"): 3, ("100", "a"): 1, ("100", "b"): 1}
    recoveries = data.to_recoveries()
    assert recoveries.released.tolist() == [[3, 0], [1, 3]]
    assert recoveries.recovered[:, 0].tolist() == [[0, 2, 1], [0, 0, 1]]


def test_a_sighting_after_death_is_flagged_and_not_tabulated():
    data = read(table("101000", "110010"), kind="live-dead")
    assert flagged(data, "sighting after a loss") == [3]
    with pytest.raises(DataError, match="Row 3"):
        data.to_recoveries()


def test_a_tag_that_reappears_is_flagged():
    assert flagged(read(table("11 00 11", "11 10 11", "10 01 00", "11 01 01")), "tag reappears") == [3, 4]


STRIPPED = [("ch", "freq"), (110, 5), (11, 3), (1, 2), (101, 1)]


@pytest.mark.parametrize(
    "source",
    [
        "".join(f"{a},{b}\n" for a, b in STRIPPED),
        workbook(data=STRIPPED),
        pd.DataFrame(STRIPPED[1:], columns=STRIPPED[0]),
        pd.DataFrame(STRIPPED[1:], columns=STRIPPED[0], dtype=float),
    ],
    ids=["csv", "xlsx", "integers", "floats"],
)
def test_stripped_zeros_are_restored_and_noted(source):
    data = read(source)
    assert tally(data) == {"110": 5, "011": 3, "001": 2, "101": 1}
    assert noted(data, "Leading zeros")


def test_one_short_history_is_not_padded_unasked():
    (data,) = answers(table("110", "101", "11"), "occasions")
    assert data.histories.tolist() == ["110", "101", "011"]


@pytest.mark.parametrize(
    "source",
    [table("1.01101E+11", "110110110110"), workbook(a=[["ch"], [10110110110110111], [1]])],
    ids=["csv", "xlsx"],
)
def test_rounded_histories_are_refused(source):
    with pytest.raises(DataError, match=r"Row 2.*rounded"):
        read(source)
