import pytest

from mrlab.errors import DataError
from reading_support import answers, flagged, read, workbook

HALVES = [[[5, 4, 3, 2], [0, 0, 6, 1]]]


@pytest.mark.parametrize(
    "text",
    [
        "cohort,released,1,2,3\n1,100,5,2,1\n2,90,,3,2\n",
        "Year,No. banded,1963-64,1964-65,1965-66,Total\n1963,100,5,2,1,8\n1964,90,-,3,2,5\nTotal,190,5,5,3,13\n",
        "released,y1,y2,y3\n100,5,2,1\n90,0,3,2\n",
        "y3,y2,y1,released,cohort\n2,3,NA,90,2\n1,2,5,100,1\n",
        "cohort,released,1,2,3\n1,100,5,2,1\n2,90,3,2,\n",
    ],
)
def test_matrices_by_year(text):
    data = read(text)
    assert (data.released.tolist(), data.recovered.tolist()) == ([[100, 90]], [[[5, 2, 1], [0, 3, 2]]])


@pytest.mark.parametrize(
    "headings",
    ["1a,1b,2a,2b", "2001 spring,2001 autumn,2002 spring,2002 autumn", "H1 2001,H2 2001,H1 2002,H2 2002", "1,2,3,4"],
)
def test_matrices_by_part_of_a_year(headings):
    data = read(f"cohort,released,{headings}\n1,100,5,4,3,2\n2,90,,,6,1\n")
    assert (data.parts, data.recovered.tolist()) == (2, HALVES)


def test_open_questions_about_a_matrix():
    assert [data.parts for data in answers("cohort,released,1,2,3,4\n1,100,5,4,3,2\n2,90,0,0,6,1\n", "parts")] == [2, 1]
    (data,) = answers("cohort,released,1,2\n1,100,5,\n2,90,,3\n", "blanks")
    assert data.recovered.tolist() == [[[5, 0], [0, 3]]]
    (data,) = answers("cohort,released,2,3\n1,100,5,1\n2,90,,3\n", "kind")
    assert data.first_year == 1


def test_groups_and_a_year_without_releases():
    data = read("age,cohort,released,2001,2002,2003\nad,2001,100,5,2,1\nad,2003,90,,,2\nyo,2002,50,,4,1\n")
    assert (data.groups, data.first_year, data.released.tolist()) == (("ad", "yo"), 2001, [[100, 0, 90], [0, 50, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cohort,released,1,2\n1,100,5,2\n2,2,,3\n", r"Row 3 has more recoveries \(3\) than releases \(2\)"),
        ("cohort,released,1,2\n1,100,5,2\n2,90,1,3\n", "Row 3.*before the release"),
        ("cohort,released,1,2\n1,100,5,2\n1,90,1,3\n", "Row 3.*has a row already"),
        ("cohort,released,2001,2003\n2001,100,5,2\n2002,90,,3\n", "do not follow"),
        ("cohort,released,2001,2002,2003\n2002,100,,5,2\n2003,90,,,3\n", "same year"),
    ],
)
def test_faults_name_their_place(text, message):
    with pytest.raises(DataError, match=message):
        read(text)


RELEASES = [("a", "2001-06-05"), ("b", "2001-06-05"), ("c", "2001-07-01"), ("d", "2002-06-10"), ("e", "2002-06-10")]
RETURNS = [("a", "2001-09-01"), ("b", "2002-03-01"), ("d", "2003-07-01")]
RECORDS = {
    "columns": "tag,release date,return date\n"
    + "".join(f"{t},{day},{dict(RETURNS).get(t, '')}\n" for t, day in RELEASES),
    "events": "tag,date,event\n"
    + "".join(f"{t},{day},{'return' if (t, day) in RETURNS else 'release'}\n" for t, day in RETURNS + RELEASES),
    "sheets": workbook(Releases=[("tag", "date"), *RELEASES], Returns=[("tag", "date"), *RETURNS]),
}


@pytest.mark.parametrize("form", RECORDS)
def test_dated_records_are_tabulated(form):
    season, calendar = answers(RECORDS[form], "year_start")
    assert (season.first_year, season.released.tolist()) == (2001, [[3, 2]])
    assert season.recovered.tolist() == [[[2, 0, 0], [0, 0, 1]]]
    assert calendar.recovered.tolist() == [[[1, 1, 0], [0, 0, 1]]]
    halves = read(RECORDS[form], year_start="06-01", parts=2, occasions=4)
    assert halves.recovered.tolist() == [[[1, 1, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0, 0, 0]]]


def test_faulty_returns_are_flagged_and_left_out():
    text = RECORDS["events"] + "z,2002-01-01,return\na,2002-01-01,return\ne,2001-01-01,return\n"
    data = read(text, year_start="06-01")
    assert data.recovered.sum() == 3
    problems = ("return without a release", "sighting after a loss", "return before release")
    assert [flagged(data, problem) for problem in problems] == [[10], [11], [9]]


def test_returns_by_year_with_counts():
    data = read("release_year,return_year,n\n2001,2001,5\n2001,2002,2\n2001,,93\n2002,2002,3\n2002,,87\n")
    assert (data.released.tolist(), data.recovered.tolist()) == ([[100, 90]], [[[5, 2], [0, 3]]])


def test_returns_alone_are_refused():
    with pytest.raises(DataError, match="never did"):
        read("tag,release_date,return_date\na,2001-01-05,2001-09-01\n")
