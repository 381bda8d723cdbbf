import io
import json

import numpy as np
import pytest

import mrlab
from mrlab.cli import main
from mrlab.errors import DataError

WIDE = "ch,t1,t2,t3,tag_age,sex\n111,0,1.5,4,2,f\n101,0,,3.25,2,m\n110,,2,-,1,f\n011,,0,1,0,m\n100,0,,,0,f\n"
LONG = """tag_id,activated,released,site,detected,detection_time
a,2020-05-01 06:00,2020-05-02 18:00,weir,1,2020-05-05 00:00
a,2020-05-01 06:00,2020-05-02 18:00,dam,1,2020-05-03 06:00
b,2020-05-01 06:00,2020-05-03 06:00,weir,0,
b,2020-05-01 06:00,2020-05-03 06:00,dam,1,2020-05-04 12:00
b,2020-05-01 06:00,2020-05-03 06:00,dam,1,2020-05-04 13:00
c,2020-05-03 06:00,2020-05-03 06:00,weir,0,
"""


def read(text, **options):
    return mrlab.read(io.StringIO(text), **options)


def test_a_table_of_histories_and_times():
    data = read(WIDE)
    nan = np.nan
    np.testing.assert_array_equal(data.times, [[0, 1.5, 4], [0, nan, 3.25], [0, 2, nan], [nan, 0, 1], [0, nan, nan]])
    assert (data.tag_age.tolist(), data.groups, data.covariates) == ([2, 2, 1, 0, 0], ("f", "m"), ())
    assert read(WIDE.replace("\n011", "\n11")).fingerprint == data.fingerprint
    assert mrlab.families(data)[0] == "radio_failure"
    assert "no tag lives" in set(mrlab.check(data).flags["problem"])


def test_columns_of_measurements_are_not_taken_for_times():
    assert type(read("ch,t1,t2,t3\n111,5.5,6,7\n101,4.5,,6\n110,3,5,\n")) is mrlab.Histories


def test_a_row_for_each_fish_and_site():
    data = read(LONG)
    assert (data.sites, data.histories.tolist()) == (("release", "dam", "weir"), ["111", "110", "100"])
    assert (data.times[0].tolist(), data.times[1, 1], data.tag_age.tolist()) == ([0, 0.5, 2.25], 1.25, [1.5, 2, 0])
    assert any("1 later detection" in note for note in data.notes)


@pytest.mark.parametrize(
    "moment", ["2020-05-05T00:00:00Z", "5 May 2020 12:00 AM", "2020-05-04 17:00-07:00", "2020-05-05", "43956.0"]
)
def test_spellings_of_one_moment(moment):
    assert read(LONG.replace("2020-05-05 00:00", moment)).times[0, 2] == 2.25


def test_sites_of_release_find_their_place():
    rows = ["a,mid,2020-05-01,low,2020-05-02", "b,top,2020-05-01,low,2020-05-09", "b,top,2020-05-01,dam,2020-05-04"]
    data = read("\n".join(["tag_id,release_site,released,site,detection_time", *rows, "c,dam,2020-05-01,low,"]))
    assert (data.sites, data.histories.tolist()) == (("top", "dam", "mid", "low"), ["0011", "1101", "0100"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace("1.5,4", ",4"), "Row 2.*without a time"),
        (WIDE.replace("0,,3.25", "0,1,3.25"), "Row 3.*not heard"),
        (WIDE.replace("111,0", "111,1"), "Row 2.*other than 0"),
        (WIDE.replace("3.25", "soon"), "Row 3.*not a number"),
        (WIDE.replace("t3", "t4"), "one column of times"),
        (LONG.replace("2020-05-05 00:00", "2020-05-01 00:00"), "Row 2.*before the fish was released"),
        (LONG.replace("2020-05-05 00:00", "2020-05-05 25:00"), "Row 2.*time of day"),
        (LONG.replace("weir,0,\nb", "weir,1,\nb"), "Row 4.*marked as heard"),
        (LONG.replace("18:00,dam", "19:00,dam"), "Row 3.*only once"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "days", "censored"),
    [
        ("Tag life (days)\n21.125\n9\n", [21.125, 9], 0),
        ("21\n9.5\n30\n", [21, 9.5, 30], 0),
        ("tag_life_days\r\n21\r\n9,5\r\n30\r\n", [21, 9.5, 30], 0),
        ("tag,life,censored\n1,21,0\n2,9.5,no\n3,30,TRUE\n", [21, 9.5, 30], 1),
        ("Life (hours);n\n36;2\n48;1\n", [1.5, 1.5, 2], 0),
    ],
)
def test_files_of_tag_lives(text, days, censored):
    data = read(WIDE, tag_life=io.StringIO(text))
    assert (data.tag_life.tolist(), data.censored.sum()) == (days, censored)


@pytest.mark.parametrize(
    "text", ["", "days\n3\n-1\n", "days\n3\nlong\n4\n", "a,b\n1,2\n3,4\n", "days,status\n3,1\n4,0\n"]
)
def test_unusable_tag_lives_are_refused(text):
    with pytest.raises(DataError, match="In the tag lives"):
        read(WIDE, tag_life=io.StringIO(text))


@pytest.mark.parametrize("text", [WIDE, LONG])
@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_writing_keeps_everything(text, format):
    data, file = read(text).replace(tag_life=[3, 7.5], censored=[0, 1]), io.BytesIO()
    mrlab.write(data, file, format)
    again = mrlab.read(file)
    assert (again.fingerprint, again.sites, again.groups) == (data.fingerprint, data.sites, data.groups)
    with pytest.raises(DataError, match="MARK has no format"):
        mrlab.write(data, file, "inp")


def test_the_command_line_takes_tag_lives(tmp_path, capsys):
    data = mrlab.datasets.load("columbia_simulated")
    fish, tags = tmp_path / "fish.csv", tmp_path / "tags.csv"
    data.to_frame().to_csv(fish, index=False)
    tags.write_text("days,censored\n" + "".join(f"{day},0\n" for day in data.tag_life))
    assert main(["fit", str(fish), "--family", "radio_failure", "--tag-life", str(tags), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["loglik"] == pytest.approx(mrlab.fit(data, "radio_failure").loglik)
    assert main(["check", "flounder", "--tag-life", str(tags)]) == 1
    assert "no further file" in capsys.readouterr().err
