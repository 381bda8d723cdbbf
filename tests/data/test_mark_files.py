import numpy as np
import pytest

from mrlab.errors import DataError
from reading_support import answers, flagged, noted, read, tally


@pytest.mark.parametrize(
    "text",
    [
        "110 5;\n1.1 -2;\n011 3;\n",
        "110 5;\n1.1 -2;\n011 3",
        "/* a; b's 'x' = 1\n second line */ 110 /* in; side */ 5 /* end */ ;\n/**/1.1\t-2;\n\n011 3; /* 111 9; */",
        "110 5; 1.1 -2; 011 3;",
        "110\n  5;\n1.1 -2;\n011 3;;\n",
        "Lake trout 2020\n110 5;\n1.1 -2;\n011 3;\n",
        "1975 survey\nch freq\n110 5;\n1.1 -2;\n011 3;\n",
        "/* no semicolons */\n110 5\n1.1 -2\n011 3\n",
        "110 5\n1.1 -2\n011 3\n",
        "110,5\n1.1,-2\n011,3\n",
        "110;5\n1.1;-2\n011;3\n",
        "proc title Trout;\nproc chmatrix occasions=3 groups=1;\n110 5;\n1.1 -2;\n011 3;\nproc stop;",
        "H: S: RC:\n110 5 0\n1.1 2 -1\n011 3 0\n",
        "H:a H:b H:c S:\n1 1 0 5\n1 . 1 -2\n0 1 1 3\n",
    ],
)
def test_spellings_of_one_data_set(text):
    data = read(text)
    assert tally(data) == {"110": 5, "1.1": -2, "011": 3}
    assert data.losses == 2
    assert data.searched.tolist()[1] == [True, False, True]


def test_named_groups_and_covariates():
    data = read("110 5 3 1.5;\n011 0 -2 2.5;", groups=["male", "female"], covariates=["mass"])
    assert tally(data) == {("110", "male"): 5, ("110", "female"): 3, ("011", "female"): -2}
    assert data.attributes["mass"].tolist() == [1.5, 1.5, 2.5]
    assert data.rows.tolist() == [1, 1, 2]


@pytest.mark.parametrize(
    ("text", "groups", "covariates"),
    [
        ("110 1 0;\n011 0 1;", ("group1", "group2"), ()),
        ("110 1 0 2.5;\n011 0 1 3;", ("group1", "group2"), ("x1",)),
        ("110 1 2.5 4;\n011 1 3 5;", (), ("x1", "x2")),
        ("/* groups=1 */ 110 1 1;\n011 1 0;", (), ("x1",)),
        ("/* individual covariates=1, covariate names = Age (0=young) */ 110 1 1;\n011 1 0;", (), ("Age",)),
        ("/* Group 1=Wild Group 2=Hatchery */\n110 4 2;\n011 1 7;", ("Wild", "Hatchery"), ()),
        ("glabel(1)=Wild;\nglabel(2)=Hatchery;\n110 4 2;\n011 1 7;", ("Wild", "Hatchery"), ()),
        ("H: S:wild S:farmed COV:mass\n110 4 2 1.5\n011 1 7 2", ("wild", "farmed"), ("mass",)),
        ("H: S: $COV:site\n110 4 2\n011 1 1", ("1", "2"), ()),
    ],
)
def test_the_file_settles_group_or_covariate(text, groups, covariates):
    data = read(text)
    assert (data.groups, data.covariates) == (groups, covariates)


def test_group_or_covariate_is_asked_otherwise():
    one, two = answers("110 1 1;\n011 1 0;", "groups")
    assert (one.animals, one.covariates) == (2, ("x1",))
    assert (two.animals, len(two.groups)) == (3, 2)


def test_a_number_after_a_label_is_not_taken_for_a_frequency():
    assert [data.animals for data in answers("110 M 95\n011 F 88\n111 F 90", "covariates")] == [3, 273]


def test_bare_histories():
    assert read("110 250 30\n011 1 0\n101 0 1\n111 1 0\n100 0 1\n").animals == 284
    assert tally(read("110\n011\n110\n")) == {"110": 2, "011": 1}
    assert tally(read("110;\n011;\n110;\n")) == {"110": 2, "011": 1}
    assert tally(read("1 1 0\n0 1 1\n1 1 0\n")) == {"110": 2, "011": 1}
    assert tally(read("A1,110\nA2,011\nA3,110\n")) == {"110": 2, "011": 1}
    assert [data.occasions for data in answers("1 1 0 1\n0 1 1 1\n0 1 0 1", "occasions")] == [3, 4]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("110 5;\n101 2\n011 3;\n111 1;", {}, "Row 2 does not end with a semicolon"),
        ("110 5\n101 2\n011 3;", {}, "Row 1 does not end with a semicolon"),
        ("110 5;\n101 2 1;\n011 3;", {}, "Row 2 has 2 values"),
        ("110 5;\n/* open\n011 3;", {}, "row 2 is never closed"),
        ("110 5;\n0101 2;\n011 3;", {}, "Row 2: history '0101' has 4"),
        ("110 5;\n120 2;\n011 3;", {}, "Row 2: history '120'"),
        ("l10 5;\n100 2;\n011 3;", {}, "Row 1: history"),
        ("l10\n100\n011\n", {}, "l10|L10"),
        ("110 5;\n000 2;\n011 3;", {}, "Row 2.*never caught"),
        ("110 5;\n101 2.5;", {}, "Row 2.*whole number"),
        ("110 5;\n101 .;", {}, "Row 2.*not a number of animals"),
        ("110 1 0;\n011 0 1;", {"groups": ["all"]}, "leave animals out"),
        ("110 1 0;\n011 0 1;", {"groups": ["a", "b", "c"]}, "2 numbers"),
        ("110 1;\n011 1;", {"occasions": 4}, "3 occasions, not 4"),
        ("known fate group=1;\n48 1;", {}, "known fate"),
        ("/* nothing */", {}, "no records"),
        ("recovery matrix group=1;\n5 2;\n3;\n100 2;", {}, r"Row 3 has more recoveries \(3\) than releases \(2\)"),
        ("recovery matrix group=1;\n5 2;\n3;", {}, "row of releases|more recoveries"),
        ("recovery matrix group=1;\n5 2;\n3 1;\n100 90;", {}, "Row 3 has 2"),
    ],
)
def test_faults_name_their_row(text, options, message):
    with pytest.raises(DataError, match=message):
        read(text, **options)


def test_a_dot_for_a_covariate_is_missing():
    data = read("110 1 2.5;\n011 1 .;")
    assert np.isnan(data.attributes["x1"][1])
    assert flagged(data, "missing covariate") == [2]


def test_a_name_repeated_in_the_comments_is_flagged():
    assert flagged(read("".join(f"/* {tag} */ 110 1;\n" for tag in "abcdb")), "duplicate animal") == [5]


def test_recovery_matrices():
    text = (
        "recovery matrix group=2;\n1 0 1;\n 4 0;\n50 60;\n/* adults */ Recovery Matrix Group = 1;\n05 2 1;\n3 "
        "2;\n100 90"
    )
    data = read(text, groups=["adult", "young"])
    assert data.released.tolist() == [[100, 90], [50, 60]]
    assert data.recovered.tolist() == [[[5, 2, 1], [0, 3, 2]], [[1, 0, 1], [0, 4, 0]]]
    assert noted(data, "no semicolon")
