import datetime
import io

import pandas as pd
import pytest

import mrlab
from mrlab.data.salmon_template import template_bytes
from mrlab.data.spreadsheet import xlsx_bytes

FILES = {
    "surveys": "date,survey\n2024-09-13,capture\n2024-09-15,capture\n2024-09-16,last pool day\n2024-09-19,carcass",
    "captures": "date,tag,sex\n2024-09-13,007,M\n2024-09-13,b,F\n2024-09-13,c,F\n2024-09-15,007,M\n2024-09-15,c,F",
    "snorkel": "date,visibility,unmarked,marked,radio\n2024-09-17,high,40,2,1",
    "carcasses": "date,tag,sex,count\n2024-09-19,b,F,1\n2024-09-19,,M,6\n2024-09-19,c,F,1",
    "radio": "tag,sex,tagged,moved,died\nc,F,2024-09-13,2024-09-16,2024-09-18",
    "removals": "date,sex,count\n2024-09-14,F,12",
}


def read(folder, change=lambda name, text: text, **options):
    for name, text in FILES.items():
        if (changed := change(name, text)) is not None:
            (folder / f"{name}.csv").write_text(changed + "\n", encoding="utf-8")
    return mrlab.read(folder, **options)


def test_a_folder_is_read_day_by_day(tmp_path):
    data = read(tmp_path)
    assert (data.kind, data.animals, data.occasions, data.groups) == ("salmon surveys", 3, 7, ("M", "F"))
    counts = data.summary().set_index("day")
    assert counts.loc[[1, 3], ["new", "recaptured"]].to_numpy().tolist() == [[3, 0], [0, 2]]
    assert (counts.loc[5, "snorkel count"], counts.loc[7, "carcasses"], counts.loc[2, "removals"]) == (43, 8, 12)
    assert data.table("captures")["tag"].iloc[0] == "007"
    assert mrlab.families(data) == ["escapement"]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_written_data_read_back(tmp_path, format):
    data = read(tmp_path, lambda name, text: text.replace(",b,", ",=b,")).replace(simulated=True)
    mrlab.write(data, file := io.BytesIO(), format)
    again = mrlab.read(file)
    assert again.simulated
    assert again.to_frame().equals(data.to_frame())


def test_a_workbook_with_a_managers_spellings_gives_the_same_data(tmp_path):
    data = read(tmp_path)
    sheets = data.sheets()
    sheets["captures"] = sheets["captures"].replace({"M": "male", "F": "Female"}).rename(columns=str.title)[::-1]
    sheets["snorkel"] = sheets["snorkel"].assign(visibility="High", crew="north")
    sheets["removals"]["date"] = "14/09/2024"
    renamed = {"snorkel": "Snorkel counts", "removals": "Hatchery"}
    book = {renamed.get(name, name): table for name, table in sheets.items()} | {"budget": pd.DataFrame({"a": [1, 2]})}
    again = mrlab.read(xlsx_bytes(book))
    assert again.fingerprint == data.fingerprint
    assert any("'budget'" in note for note in again.notes)


def test_dates_that_no_sheet_settles_are_asked_about(tmp_path):
    def shifted(name, text):
        for day in range(13, 20):
            text = text.replace(f"2024-09-{day}", f"{day - 12}/9/2024")
        return text

    with pytest.raises(mrlab.AmbiguityError, match="of sheet"):
        read(tmp_path, shifted)
    assert mrlab.read(tmp_path, dates="day-first").start == datetime.date(2024, 9, 1)


def test_only_the_surveys_and_the_captures_are_needed(tmp_path):
    def bare(name, text):
        return text if name in ("surveys", "captures") else None

    with pytest.raises(mrlab.MrlabError, match="lists carcass surveys"):
        read(tmp_path, bare)
    data = read(tmp_path, lambda name, text: bare(name, text.replace("19,carcass", "19,capture")))
    assert (data.animals, data.occasions, list(data.survey_days("capture"))) == (3, 5, [1, 3])


def test_a_tag_is_one_fish_in_either_case_and_a_strange_radio_is_flagged(tmp_path):
    data = read(tmp_path, lambda name, text: text.replace("\nc,", "\nC,"))
    assert data.fingerprint == read(tmp_path).fingerprint
    assert "'C' as 'c'" in data.notes[0]
    data = read(tmp_path, lambda name, text: text.replace("\nc,", "\n149.2,"))
    assert "Radio tag with no capture (1)" in mrlab.check(data).notes[-1]


def test_fish_upstream_before_the_season_are_flagged(tmp_path):
    data = read(tmp_path, lambda name, text: text + "\n2024-09-12,low,9,0,0" * (name == "snorkel"))
    assert "9 fish on 2024-09-12" in mrlab.check(data).notes[-1]


@pytest.mark.parametrize(
    ("sheet", "old", "new", "message"),
    [
        ("surveys", "2024-09-16,last pool day", "2024-09-14,last pool day", "row 3.*after the last pool day"),
        ("surveys", "last pool day", "carcass", "exactly one row"),
        ("surveys", "2024-09-19", "2025-09-19", "row 5.*over 200 days"),
        ("surveys", ",carcass", ",dive", "row 5: survey is 'dive'"),
        ("captures", "15,007", "14,007", "row 5: 2024-09-14 has no capture survey"),
        ("captures", "15,007", "13,007", "row 5: tag '007' is caught twice"),
        ("captures", "15,007,M", "15,007,F", "row 5: tag '007' had the other sex"),
        ("captures", "13,b,F", "13,,F", "row 3: tag is blank"),
        ("captures", "13,b,F", "13,b,{tag}", "row 3: sex is '{tag}'"),
        ("captures", "2024-09-13,b", "soon,b", "Row 3 of sheet 'captures'.*not a date"),
        ("captures", "date,tag", "date,mark", "needs a column 'tag'"),
        ("snorkel", "40,2,1", "40,3,1", "row 2: 3 marked fish"),
        ("snorkel", "40,2,1", "40,2,2", "row 2: 2 radio-tagged fish"),
        ("snorkel", "40,2,1", "-4,2,1", "row 2: unmarked is -4"),
        ("snorkel", "40,2,1", "many,2,1", "Row 2, column 'unmarked'"),
        ("carcasses", "19,b", "19,z", "row 2: tag 'z' was never put on"),
        ("carcasses", "19,c", "19,b", "row 4: tag 'b' is recovered twice"),
        ("carcasses", "b,F,1", "b,F,2", "row 2.*a tag is one fish"),
        ("carcasses", "19,b", "18,b", "row 2: 2024-09-18 has no carcass survey"),
        ("radio", "16,2024-09-18", "15,2024-09-18", "row 2.*yet is then netted"),
        ("radio", "16,2024-09-18", "18,2024-09-18", "row 2.*still in the pool"),
        ("radio", "2024-09-18", "2024-09-15", "row 2.*before it moved"),
        ("radio", "2024-09-18", "", "'carcasses', row 4.*has it alive"),
        ("radio", "2024-09-13", "2024-09-14", "row 2.*no capture on 2024-09-14"),
        ("captures", "15,007", "15,7", "row 2: tag '007' is also written"),
        ("carcasses", "19,b", "19,?", "a tag that was not read"),
        ("snorkel", "marked,radio", "marked,jacks", "needs a column 'radio'"),
        ("radio", "2024-09-16", "", "row 2: moved is blank. If the fish's fate"),
        ("removals", "count\n2024-09-14,F,12", "count,tag\n2024-09-14,F,1,b", "row 2: the fish has a tag"),
        ("removals", "09-14", "09-17", "row 2.*not a day with fish in the pool"),
    ],
)
def test_an_impossible_record_is_named(tmp_path, sheet, old, new, message):
    assert old in FILES[sheet]
    with pytest.raises(mrlab.MrlabError, match=message):
        read(tmp_path, lambda name, text: text.replace(old, new) if name == sheet else text)


def test_the_template_reads_back_as_the_example():
    data = mrlab.read(template_bytes())
    assert (data.fingerprint, data.notes) == (mrlab.datasets.load("burman_simulated").fingerprint, ())
