import json
import pickle

import pytest

import mrlab
from mrlab.data.options import OPTIONS
from reading_support import read

TEXT = "id,ch,freq,mass\na,10010,20,1.5\nb,11000,1,-999\nb,00011,-2,\n"


def test_totals_table_and_flags():
    summary = mrlab.check(read(TEXT))
    totals = json.loads(json.dumps(summary.to_dict()))
    notes = totals.pop("notes")
    assert totals == {
        "kind": "capture histories",
        "animals": 23,
        "occasions": 5,
        "groups": [],
        "covariates": ["mass"],
        "losses": 2,
    }
    assert summary.table["caught"].tolist() == [21, 1, 0, 22, 2]
    assert summary.flags.fillna({"row": 0})[["row", "problem"]].to_numpy().tolist() == [
        [4, "duplicate animal"],
        [0, "empty occasion"],
        [0, "sparse cohort"],
        [0, "sparse cohort"],
        [4, "missing covariate"],
        [3, "suspect covariate"],
    ]
    assert "2 of the 22 released on occasion 4" in summary.flags["detail"][3]
    assert any("row 4, 'b' is also in row 3" in note for note in notes)
    assert all(note in str(summary) for note in notes)


def test_a_misspelt_group_is_flagged():
    flags = mrlab.check(read("ch,sex\n" + "110,male\n011,female\n" * 30 + "110,femle\n")).flags
    assert flags["row"][flags["problem"] == "group of one"].tolist() == [62]


def test_recoveries_are_checked():
    flags = mrlab.check(mrlab.Recoveries([100, 90], [[9, 2, 0], [0, 3, 0]], first_year=2001)).flags
    assert flags["detail"].tolist() == [
        "no tags came back in period 2003",
        "3 of the 90 released in year 2002 recovered",
    ]


def test_a_summary_cannot_be_changed():
    summary = mrlab.check(read(TEXT))
    with pytest.raises(AttributeError):
        summary.animals = 1
    del summary.table["caught"]
    assert "caught" in summary.table


def test_text_stays_text():
    summary = mrlab.check(read("ch,<i>\n110,<script>\x1b[2J\n011,b\n", name="<b>"))
    assert not any(tag in summary.to_html() for tag in ("<script>", "<i>", "<b>"))
    assert "&lt;script&gt;" in summary.to_html()
    assert "\x1b" not in summary.to_text()


def test_flags_survive_a_copy():
    data = read(TEXT)
    assert data.flags
    assert data.replace(name="x").flags == data.replace(intervals=[1, 2, 3, 4]).flags == data.flags
    assert pickle.loads(pickle.dumps(data)).flags == data.flags


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("groups", "male, female", ["male", "female"]),
        ("groups", "", []),
        ("intervals", "0.17,0.83", [0.17, 0.83]),
        ("kind", "Double tag", "double-tag"),
        ("occasions", "7", 7),
        ("occasions", "gap 3", "gap 3"),
        ("occasions", "y1,y2", ["y1", "y2"]),
    ],
)
def test_options_parse_from_text(name, text, value):
    assert OPTIONS[name].parse(text) == OPTIONS[name].parse(value) == value
