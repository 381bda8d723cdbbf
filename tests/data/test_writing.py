import io
import os

import openpyxl
import pandas as pd
import pytest

import mrlab
from mrlab.data.spreadsheet import csv_bytes, xlsx_bytes
from mrlab.errors import DataError

BIRDS = mrlab.Histories(["110", "011"], [5, -2], attributes={"sex": ["F", "M"], "mass": [1.5, 0.00002]}, group_by="sex")
FORMULAS = ["=1+1", "+1", "-x", "@SUM(A1)"]


def written(data, format):
    content = io.BytesIO()
    mrlab.write(data, content, format)
    return content.getvalue()


def records(data):
    return [line.strip() for line in written(data, "inp").decode("ascii").split("\r\n") if line and line[:2] != "/*"]


def test_inp_has_marks_layout():
    assert records(BIRDS) == ["110 5 0 1.5;", "011 0 -2 0.00002;"]
    assert records(BIRDS.replace(group_by=())) == ["110 5 0 1.5;", "011 -2 1 0.00002;"]
    matrix = mrlab.Recoveries([100, 90], [[5, 2], [0, 3]])
    assert records(matrix) == ["recovery matrix group=1;", "5 2;", "3;", "100 90;"]


def test_csv_is_a_plain_table_when_that_is_enough():
    assert written(BIRDS, "csv") == b"ch,freq,sex,mass\r\n110,5,F,1.5\r\n011,-2,M,2e-05\r\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (mrlab.Histories(["110", "011"], attributes={"mass": [1, None]}), "Row 2 has no value for 'mass'"),
        (mrlab.Recoveries([100], [[5, 2]], parts=2), "by_year"),
    ],
)
def test_what_mark_cannot_read_is_refused(data, message):
    with pytest.raises(DataError, match=message):
        written(data, "inp")


def test_a_written_file_can_be_regrouped():
    content = written(BIRDS.replace(group_by=()), "xlsx")
    assert (mrlab.read(content).groups, mrlab.read(content, groups="sex").groups) == ((), ("F", "M"))


def test_text_is_never_a_formula():
    table = pd.DataFrame({"=h": FORMULAS, "n": [-1, -2.5, None, 4]})
    lines = csv_bytes(table).decode().splitlines()
    assert lines == ["'=h,n", "'=1+1,-1.0", "'+1,-2.5", "'-x,", "'@SUM(A1),4.0"]
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx_bytes({"a/b": table}))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s") for text in ["=h", *FORMULAS]]
    assert [cell.value for cell in sheet["B"]] == ["n", -1, -2.5, None, 4]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "birds.INP"
    mrlab.write(BIRDS, path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(DataError, match="No space"):
        mrlab.write(BIRDS.replace(freq=[1, 1]), path)
    assert list(tmp_path.iterdir()) == [path]
    assert mrlab.read(path).animals == 7


@pytest.mark.parametrize("name", ["birds.doc", "missing/birds.csv"])
def test_a_bad_target_is_an_mrlab_error(tmp_path, name):
    with pytest.raises(DataError):
        mrlab.write(BIRDS, tmp_path / name)
