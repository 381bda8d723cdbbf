import datetime
import io
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mrlab
from mrlab.errors import DataError
from reading_support import answers, flagged, noted, read, tally, workbook

CLEAN = "ch,freq,site,mass\n110,1200,Rivière,1.5\n011,-2,Åland,2.25\n1.1,3,Rivière,\n101,4,Åland,30\n"
TABS = CLEAN.replace(",", "\t")
EUROPEAN = "ch;freq;site;mass\n110;1.200;Rivière;1,5\n011;-2;Åland;2,25\n1.1;3;Rivière;\n101;4;Åland;30\n"
CELLS = [line.split(",") for line in CLEAN.splitlines()]
SAVED = {
    "plain": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": TABS.encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "semicolons": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "spaces": CLEAN.replace(",\n", ",NA\n").replace(",", "   "),
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "case": CLEAN.replace("ch,freq", "Capture History,FREQUENCY").replace("3,Rivière", "3,RIVIÈRE"),
    "quoted": "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in CELLS).replace("1200", "1,200"),
    "protected": CLEAN.replace("011", '="011"').replace("110", "'110"),
    "title": "Capture history, lake survey\nExported:,2024-01-31\n\n" + CLEAN,
    "empty rows": "\n,,,\n" + CLEAN.replace("\n", ",\n\n") + ",,,\n",
    "units": CLEAN.replace("mass\n", "mass\n,,,(kg)\n"),
    "totals": CLEAN + "Total,1205,,\n",
    "pasted twice": CLEAN.replace("101,", "ch,freq,site,mass\n101,"),
    "missing": CLEAN.replace(",\n", ",#N/A\n"),
    "minus": CLEAN.replace("-2", "\u22122"),
    "accounting": CLEAN.replace("-2", "(2)"),
    "row names": "".join(f"{at or ''},{line}\n" for at, line in enumerate(CLEAN.splitlines())),
    "workbook": workbook(notes=[["Tagged in spring"]], data=[[], ["", "Survey"], *(["", *row] for row in CELLS)]),
    "frame": pd.read_csv(io.StringIO(CLEAN), dtype={"ch": str}),
    "indexed frame": pd.read_csv(io.StringIO(CLEAN), dtype={"ch": str}).set_index("ch"),
}


@pytest.mark.parametrize("name", SAVED)
def test_as_people_save_it(name):
    data = read(SAVED[name])
    assert tally(data) == {("110", "Rivière"): 1200, ("011", "Åland"): -2, ("1.1", "Rivière"): 3, ("101", "Åland"): 4}
    assert data.covariates == ("mass",)
    np.testing.assert_array_equal(data.attributes["mass"], [1.5, 2.25, np.nan, 30])


def test_content_decides_and_a_corrected_file_is_read_afresh(tmp_path):
    path = tmp_path / "mine.xlsx"
    path.write_text("110 5;\n011 2;")
    assert (mrlab.read(path).animals, mrlab.read(path).name) == (7, "mine")
    path.write_bytes(workbook(a=[["ch"], ["110"], ["011"]]))
    with path.open("rb") as file:
        assert [mrlab.read(file).animals for _ in range(2)] == [2, 2]


def test_a_doubtful_encoding_is_asked_only_if_it_matters():
    raw = "ch,site\n110,Волга\n011,Дон\n".encode("cp1251")
    with pytest.raises(mrlab.AmbiguityError) as caught:
        read(raw)
    (answer,) = (answer for label, answer in caught.value.answers.items() if "Волга" in label)
    assert read(raw, **answer).groups == ("Волга", "Дон")
    assert read("/* Волга */ 110 5;".encode("cp1251")).animals == 5


def test_a_decimal_mark_is_asked_only_if_nothing_settles_it():
    point, comma = answers("ch;mass\n110;1,234\n110;2,500\n", "decimal")
    assert (point.attributes["mass"][0], comma.attributes["mass"][0]) == (1234, 1.234)
    assert read("ch;mass\n110;1,234\n110;2,5\n").attributes["mass"][0] == 1.234


def test_groups_and_covariates_pick_columns():
    text = "ID,ch,site,Sex,age,notes\n1,110,a,M,1,x\n2,011,b,F,2,y\n1,111,b,M,2,\n"
    data = read(text)
    assert (data.groups, data.covariates, flagged(data, "duplicate animal")) == (("M", "F"), ("site", "age"), [4])
    assert read(text, groups=["sex", "age"], covariates=[]).groups == ("M/1", "M/2", "F/2")
    assert read(text, groups=[]).covariates == ("site", "Sex", "age")
    assert read(text, covariates="age").groups == ("M", "F")


def test_an_unknown_column_of_counts_is_asked():
    assert [data.animals for data in answers("ch,Anzahl\n110,20\n011,30\n", "columns")] == [50, 2]
    assert answers("ch,male,female\n110,20,1\n011,30,0\n", "columns")[2].groups == ("male", "female")
    assert [data.animals for data in answers("no,t1,t2\n1,1,0\n2,0,1\n3,1,1\n", "columns")] == [6, 3]
    assert read("ch,count\n110,20\n011,30\n").animals == 50


def test_a_word_among_numbers_is_asked():
    dropped, grouped = answers("ch,age\n110,1\n110,2\n110,3+\n", "covariates")
    assert (dropped.covariates, grouped.groups) == ((), ("1", "2", "3+"))


def test_a_column_of_losses():
    assert tally(read("ch,freq,lost\n110,5,no\n011,2,yes\n")) == {"110": 5, "011": -2}


@pytest.mark.parametrize(
    "text",
    [
        "id,total,y1,y2,y3\n1,2,1,1,0\n2,1,0,0,1\n3,2,1,0,1\n",
        "id,y1,y2,y3,n\n0,1,1,0,2\n1,0,0,1,1\n2,1,0,1,2\n",
        "fish,first,second,third\n1,1,1,0\n2,0,0,1\n3,1,0,1\n",
        "2003,2002,2001\n0,1,1\n1,0,0\n1,0,1\n",
        "id,released,2001,2002,2003\na,2001,1,1,0\nb,2003,0,0,1\nc,2001,1,0,1\n",
        "1,2,3\n1,1,0\n0,0,1\n1,0,1\n",
        "tag,May,June,July\na,x,X,\nb,,,x\nc,x,,x\n",
        "t1,t2,t3\nTRUE,TRUE,FALSE\nFALSE,FALSE,TRUE\nTRUE,FALSE,TRUE\n",
        "t1,t2,t3,sex\n1,1,0,1\n0,0,1,0\n1,0,1,1\n",
        "t1,t2,t3,len1,len2\n1,1,0,20.5,22\n0,0,1,,\n1,0,1,31,\n",
        pd.DataFrame([[1, 1, 0], [0, 0, 1], [1, 0, 1]]),
    ],
)
def test_a_column_per_occasion(text):
    assert tally(read(text)) == {"110": 1, "001": 1, "101": 1}


def test_occasion_headings_give_the_intervals():
    assert read("y2001,y2002,y2005\n1,1,0\n0,0,1\n").intervals.tolist() == [1, 3]
    rows = [[datetime.date(2020, 5, day) for day in (1, 2, 4)], [1, 1, 0], [0, 0, 1]]
    assert read(workbook(a=rows)).intervals.tolist() == [1, 2]


def test_categories_in_a_column_per_occasion():
    assert tally(read("t1,t2\nM,M\n0,F\nU,0\n")) == {"MM": 1, "0F": 1, "U0": 1}


def test_a_dot_is_not_a_zero_and_a_blank_is_asked():
    assert tally(read("t1,t2,t3\n1,.,0\n0,1,1\n")) == {"1.0": 1, "011": 1}
    assert [data.histories[0] for data in answers("t1,t2,t3\n1,NA,0\n0,1,1\n", "blanks")] == ["100", "1.0"]


def test_a_binary_column_beside_the_occasions_is_asked():
    assert [data.occasions for data in answers("marking,r1,r2\n1,1,0\n0,0,1\n", "occasions")] == [2, 3]


def test_the_older_excel_format():
    data = mrlab.read(Path(__file__).with_name("captures.xls"))
    assert tally(data) == {"11": 1, "01": 1}
    assert noted(data, "2020-01-01, 2020-02-01")


def test_several_sheets_are_asked():
    book = workbook(spring=[["ch"], ["110"]], autumn=[["ch"], ["011"], ["111"]])
    assert [data.animals for data in answers(book, "sheet")] == [1, 2]


def test_what_is_skipped_or_merged_is_noted():
    assert noted(read(SAVED["title"]), "lake survey")
    assert noted(read(SAVED["case"]), "'RIVIÈRE' as 'Rivière'")
    assert noted(read(SAVED["mac"]), "Mac")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "no rows"),
        ("ch,freq\n", {}, "no rows|not recognised"),
        ("a,b\nx,y\n", {}, "not recognised"),
        ("ch,mass\n110,1,5\n011,2,5\n", {}, "Row 2 has more cells"),
        ('ch,site\n110,a\n011,"\n111,b\n101,"\n100,c\n', {}, "Row 3 opens a quotation"),
        ("ch,freq\n110,\n011,2\n", {}, "Row 2, column 'freq'"),
        ("ch,freq\n110,five\n011,2\n", {}, "Row 2, column 'freq'"),
        ("ch,freq\n110,4\n,2\n", {}, "Row 3, column 'ch'"),
        ("t1,t2,t3\n1,1,0\n0,2,1\n1,0,1\n", {}, "Row 3, column 't2'"),
        ("ch,sex\n110,M\n011,\n", {"groups": ["sex"]}, "Row 3"),
        ("ch,sex\n110,M\n011,F\n", {"groups": ["sexe"]}, "Did you mean 'sex'"),
        ("ch,sex\n110,M\n011,F\n", {"group": ["sex"]}, "Did you mean 'groups'"),
        ("ch\n110\n011\n", {"kind": "dead"}, "kind cannot be"),
        ("ch\n110\n011\n", {"intervals": [1]}, "2 intervals"),
    ],
)
def test_faults_name_their_place(text, options, message):
    with pytest.raises(DataError, match=message):
        read(text, **options)


@pytest.mark.parametrize("source", ["no such file.csv", ".", "110 5;\n011 2;", 5, None])
def test_a_bad_source_is_an_mrlab_error(source):
    with pytest.raises(DataError):
        mrlab.read(source)
