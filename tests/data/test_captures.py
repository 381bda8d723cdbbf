import datetime

import pandas as pd
import pytest

from mrlab.errors import DataError
from reading_support import answers, flagged, noted, read, tally, workbook

DAYS = [datetime.date(2020, 5, 1), datetime.date(2020, 5, 3), datetime.date(2020, 6, 20), datetime.date(2021, 2, 10)]
CAPTURES = [("900043000108197001", 0), ("900043000108197002", 1), ("900043000108197001", 1), ("007", 2), ("007", 3)]


def captures(spell=str):
    return "tag;date\n" + "".join(f"{tag};{spell(DAYS[day])}\n" for tag, day in CAPTURES)


@pytest.mark.parametrize(
    "spell",
    [
        *(
            lambda day, form=form: day.strftime(form)
            for form in (
                "%Y-%m-%d",
                "%Y/%m/%d",
                "%Y%m%d",
                "%d/%m/%Y",
                "%m/%d/%Y",
                "%d.%m.%Y",
                "%d.%m.%y",
                "%d %b %Y",
                "%d-%b-%y",
                "%B %d, %Y",
                "%d%b%Y",
                "%a, %d %B %Y",
                "%Y-%m-%dT23:30:00-08:00",
                "%m/%d/%Y 1:05 PM",
            )
        ),
        lambda day: (day - datetime.date(1899, 12, 30)).days,
    ],
)
def test_spellings_of_dates(spell):
    data = read(captures(spell))
    assert tally(data) == {"1100": 1, "0100": 1, "0011": 1}
    assert (data.intervals * 365.25 / 12).round(6).tolist() == [2, 48, 235]


def test_workbooks_and_frames_of_captures():
    rows = [(tag, DAYS[day]) for tag, day in CAPTURES]
    frame = pd.DataFrame(rows, columns=["Animal ID", "when"]).astype({"when": "datetime64[s]"})
    for source in (workbook(a=[("tag", "date"), *rows]), frame):
        assert read(source).fingerprint == read(captures()).fingerprint


@pytest.mark.parametrize(
    ("options", "histories", "intervals"),
    [
        ({"occasions": "month"}, {"100": 2, "011": 1}, [1, 8]),
        ({"occasions": "week"}, {"100": 2, "011": 1}, [7, 34]),
        ({"occasions": "year"}, {"10": 2, "11": 1}, [1]),
        ({"occasions": "year", "year_start": "06-01"}, {"10": 2, "01": 1}, [1]),
        ({"occasions": "gap 2", "intervals": "1,5"}, {"100": 2, "011": 1}, [1, 5]),
        ({"occasions": ["2020-05-01", "2020-06-20"], "intervals": [2]}, {"10": 2, "01": 1}, [2]),
    ],
)
def test_dates_are_grouped_as_the_user_chooses(options, histories, intervals):
    data = read(captures(), **options)
    assert (tally(data), data.intervals.tolist()) == (histories, intervals)
    assert noted(data, "Merged")


def test_day_or_month_first_is_asked():
    day, month = answers("id,date\na,01/02/2024\nb,02/01/2024\n", "dates")
    assert (day.histories.tolist(), month.histories.tolist()) == (["01", "10"], ["10", "01"])


def test_occasions_from_other_columns():
    assert tally(read("id,occasion\na,1\nb,10\na,2\n")) == {"110": 1, "001": 1}
    assert tally(read("id,year,month,day\na,2020,5,1\nb,2020,6,1\na,2020,6,1\n")) == {"11": 1, "01": 1}
    assert tally(read("id,year,seen\na,2020,1\na,2021,0\nb,2020,0\nb,2021,1\n")) == {"10": 1, "01": 1}
    text = "id,date,trip\na,2020-05-01,1\na,2020-05-02,1\nb,2020-07-01,2\n"
    assert tally(read(text, occasions="trip")) == {"10": 1, "01": 1}


def test_years_and_months_without_days():
    assert tally(read("id,year,month\na,2020,5\na,2020,6\nb,2021,5\n")) == {"110": 1, "001": 1}


def test_binary_columns_do_not_hide_a_row_per_capture():
    assert tally(read("id,date,tag1,tag2\na,2020-01-01,1,1\nb,2021-01-01,1,0\na,2021-01-01,1,0\n")) == {
        "11": 1,
        "01": 1,
    }
    assert answers("who,date\n100,2020-01-01\n101,2021-01-01\n100,2021-01-01\n", "columns")[0].animals == 2


def test_an_unknown_id_column_is_asked():
    by_name, by_pond = answers("who,where,date\na,x,2020-05-01\nb,x,2020-05-02\n", "columns")
    assert (by_name.animals, by_pond.animals) == (2, 1)


def test_attributes_are_those_of_the_first_capture():
    data = read("id,date,sex,mass\na,2020-06-01,M,12\na,2020-05-01,,10\nb,2020-05-01,F,7\n")
    assert (data.groups, data.attributes["mass"].tolist()) == (("M", "F"), [10, 7])
    assert noted(data, "'mass' changes")


def test_losses_duplicates_and_sightings_after_a_loss():
    text = "id,date,fate\na,2020-05-01,ok\na,2020-05-01,ok\na,2020-06-01,dead\nb,2020-06-01,ok\nb,2020-05-01,dead\n"
    unsure, told = read(text), read(text, columns=["lost=fate"])
    assert (unsure.losses, told.freq.tolist()) == (0, [-1, 1])
    assert noted(unsure, "lost=fate")
    for data in (unsure, told):
        assert (flagged(data, "duplicate animal"), flagged(data, "sighting after a loss")) == ([3], [5])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("id,date\na,2020-05-01\nb,2020-02-30\n", "Row 3, column 'date'"),
        ("id,date\na,2020-05-01\nb,\n", "Row 3, column 'date'"),
        ("id,date\na,13/01/2020\nb,01/14/2020\n", "Row 3, column 'date'"),
        ("id,date\na,2020-05-06\nb,25/06/2020\n", "swaps day and month"),
        ("id,date\na,2020-05-01\n,2020-06-01\n", "Row 3, column 'id'"),
        ("id,date\n9.00043E+14,2020-05-01\n9.00043E+14,2020-06-01\n", "rounded"),
        (workbook(a=[["id", "date"], [9000430001081970, DAYS[0]], [1, DAYS[1]]]), "rounded"),
        ("id,season\na,spring\nb,autumn\n", "Number the occasions"),
    ],
    ids=range(8),
)
def test_faults_name_their_place(source, message):
    with pytest.raises(DataError, match=message):
        read(source)
