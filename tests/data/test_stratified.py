import io
import pickle

import numpy as np
import pytest

import mrlab
from mrlab.errors import DataError
from reading_support import answers, noted, read, workbook

HEADER = "tag,release_period,release_stratum,released,recovery_period,recovery_stratum,tags_returned,recovered\n"
STACKED = HEADER + (
    "single,1,north,4,,,,\nsingle,1,north,,2,north,1,2\nsingle,1,north,,3,south,1,1\n"
    "double,2,south,3,,,,\ndouble,2,south,,3,south,2,1\ndouble,2,south,,3,north,1,1\n"
    "high reward,1,south,2,,,,\n"
)
REPEATED = HEADER + (
    "Single,1,north,4,2,North,,2\nSingle,1,north,4,3,south,,1\nDouble,2,south,3,3,south,2,1\n"
    "Double,2,south,3,3,north,1,1\nhigh-reward,1,south,2,2,south,,0\n"
)
BY_FISH = (
    "Tag ID,Tag type,Release period,Release area,Recovery period,Recovery area,Tags returned\n"
    "a,single,1,north,2,north,1\nb,single,1,north,2,north,1\nc,single,1,north,3,south,1\nd,single,1,north,,,\n"
    "e,double,2,south,3,south,2\nf,double,2,south,3,north,1\ng,double,2,south,,,\n"
    "h,high reward,1,south,,,\ni,high reward,1,south,,,\n"
)
BY_FATE = (
    "tag,release_period,release_stratum,recovery_period,recovery_stratum,count\n"
    "single,1,north,2,north,2\nsingle,1,north,3,south,1\nsingle,1,north,NA,NA,1\n"
    "double,2,south,3,south,1\none of two,2,south,3,north,1\ndouble,2,south,,,1\nreward,1,south,,,2\n"
)
RELEASES = [["tag_type", "period", "stratum", "released"], [1, 1, "north", 4], [3, 2, "south", 3], [4, 1, "south", 2]]
RETURNS = [
    ["tag_type", "release_period", "release_stratum", "recovery_period", "recovery_stratum", "recovered"],
    [1, 1, "north", 2, "north", 2],
    [1, 1, "north", 3, "south", 1],
    [3, 2, "south", 3, "south", 1],
    [2, 2, "south", 3, "north", 1],
]


def nonzero(arrays):
    return {(name, *at): int(array[tuple(at)]) for name, array in arrays.items() for at in np.argwhere(array).tolist()}


@pytest.mark.parametrize(
    "source",
    [STACKED, REPEATED, BY_FISH, BY_FATE, workbook(returns=RETURNS, releases=RELEASES)],
    ids=["stacked", "repeated", "by fish", "by fate", "two sheets"],
)
def test_every_form_gives_the_same_counts(source):
    data = read(source)
    assert data.strata == ("north", "south")
    assert nonzero(data.released) == {("single", 0, 0): 4, ("double", 1, 1): 3, ("high reward", 0, 1): 2}
    assert nonzero(data.recovered) == {
        ("single", 0, 0, 1, 0): 2,
        ("single", 0, 0, 2, 1): 1,
        ("one of two", 1, 1, 2, 0): 1,
        ("double", 1, 1, 2, 1): 1,
    }


def test_batches_add_up_and_the_study_can_outlast_its_last_recovery():
    data = read(STACKED + "single,1,north,4,,,,\n", occasions=5)
    assert (data.animals, data.occasions) == (13, 5)
    assert noted(data, "added together")
    assert noted(read(STACKED), "sought for longer")


def test_years_serve_as_periods_but_a_plain_list_of_returns_is_left_alone():
    rows = "2019,x,2020,y\n2019,y,,\n2020,x,2021,x\n"
    data = read("release_year,release_stratum,recovery_year,recovery_stratum\n" + rows)
    assert (data.first_period, data.occasions, data.animals, data.years) == (2019, 3, 3, ())
    assert isinstance(read("release_year,release_site,recovery_year,recovery_site\n" + rows), mrlab.Recoveries)


def test_a_doubtful_character_set_is_asked_about_when_it_spells_a_stratum():
    with pytest.raises(mrlab.AmbiguityError, match="encoding"):
        read(STACKED.replace("south", "Süd").encode("gbk"))


def test_recaptures_might_be_alive():
    (data,) = answers(STACKED.replace("recovery_", "recapture_"), "kind")
    assert data.animals == 9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STACKED + "single,1,north,,1,north,1,1\n", "Row 9.*not after the period of release"),
        (STACKED + "single,2,north,,3,north,1,1\n", "Row 9 is a recovery from a release that is not listed"),
        (STACKED + "single,1,north,,3,north,1,2\n", "period 1 in stratum 'north' have more recoveries than releases"),
        (STACKED + "single,1,north,,3,,1,1\n", "Row 9.*not a stratum of recovery"),
        (STACKED + "single,1,north,,,north,1,1\n", "Row 9.*not a period of recovery"),
        (STACKED + "single,1,north,,,,1,1\n", "Row 9.*has no period of recovery"),
        (STACKED + "single,1,north,,3,north,1,\n", "Row 9.*not a number of animals"),
        (STACKED + "single,1,north,,3,north,2,1\n", "Row 9.*cannot be the number of tags"),
        (STACKED + "double,2,south,,3,north,,1\n", "Row 9.*cannot be the number of tags"),
        (STACKED + "pit,1,north,5,,,,\n", "Row 9.*not a kind of tag"),
        (STACKED + "single,1.5,north,5,,,,\n", "Row 9.*not a period"),
        (STACKED + "single,1,,5,,,,\n", "Row 9.*not a stratum of release"),
        (STACKED + "single,1,north,-5,,,,\n", "Row 9.*negative"),
        (STACKED + "single,2019,north,5,,,,\n", "limit is 1,000"),
        (REPEATED + "single,1,north,5,3,north,,0\n", "Row 7 gives another number released"),
        (REPEATED + "single,1,north,4,2,north,,1\n", "Row 7 has the same release and recovery"),
        (BY_FATE.replace("one of two", "double"), "one tag or both"),
        (BY_FATE.replace("count", "recovered"), "does not say how many were released"),
        (workbook(releases=RELEASES, returns=[*RETURNS, [1, 1, "north", "x", "north", 1]]), "Sheet 'returns': Row 6"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_are_named(text, message):
    with pytest.raises(DataError, match=message):
        read(text)


def test_options_that_do_not_apply_are_refused():
    for options in ({"groups": ["tag"]}, {"intervals": [1, 2]}, {"kind": "live"}, {"occasions": 2}):
        with pytest.raises(DataError, match=next(iter(options))):
            read(STACKED, **options)


def test_each_period_has_one_year():
    header = "release_period,release_year,release_stratum,released,"
    header += "recovery_period,recovery_year,recovery_stratum,recovered\n"
    assert read(header + "1,2000,x,9,3,2000,x,1\n1,2000,x,9,4,2001,x,2\n").years == ("2000", "2000", "2000", "2001")
    with pytest.raises(DataError, match="year of period 2"):
        read(header + "1,2000,x,9,3,2001,x,1\n")
    with pytest.raises(DataError, match="Row 3 puts a period in another year"):
        read(header + "1,2000,x,9,2,2000,x,1\n1,2000,x,9,2,2001,y,1\n")


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@pytest.mark.parametrize("strata", [["=west", "Øst", "b"], ["3", "10", "1"], ["n", "a", "A"]])
def test_what_is_written_reads_back(format, strata):
    released = {"double": [[0, 0, 0], [0, 80, 0]], "high reward": [[0, 0, 0], [50, 0, 60]]}
    study = {"p": 0.3, "phi": 0.9, "retention": 0.7, "move": 1 / 3, "years": ["a", "a", "b", "b"], "high_reward": 0.9}
    data = mrlab.simulate("migration", released=released, periods=4, strata=strata, seed=1, **study)
    data = data.replace(first_period=7, time_covariates={"effort": [1, 2, 3, 4]})
    mrlab.write(data, file := io.BytesIO(), format)
    mrlab.save(data, saved := io.BytesIO())
    for again in (mrlab.read(file), pickle.loads(pickle.dumps(data)), mrlab.load(io.BytesIO(saved.getvalue())).data):
        assert again.fingerprint == data.fingerprint
        assert (again.strata, again.years, again.first_period) == (data.strata, data.years, 7)
        assert (again.high_reward, again.simulated, again.time_covariates["effort"][3]) == (0.9, True, 4)


def test_check_counts_by_period_and_flags_an_empty_stratum():
    report = mrlab.check(read(STACKED + "single,1,north,,3,east,1,1\n"))
    assert report.table["recovered"].tolist() == [0, 2, 4]
    assert report.table["released in stratum south"].tolist() == [2, 3, 0]
    assert any("'east' has no releases" in note for note in report.notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"released": [[1, 2]]}, "dictionary"),
        ({"recovered": {"single": np.zeros((3, 2))}}, "shape"),
        ({"recovered": {"single": np.ones((3, 2, 3, 2))}}, "in or before the period of release"),
        ({"strata": ["a", "a"]}, "its own name"),
        ({"strata": ["NA", "SA"]}, "missing value"),
        ({"years": [1, 2]}, "year of each"),
        ({"years": [1, 2, 1]}, "follow one another"),
        ({"high_reward": 0}, "high-reward"),
    ],
)
def test_impossible_data_are_refused(changes, message):
    with pytest.raises(DataError, match=message):
        read(STACKED).replace(**changes)
