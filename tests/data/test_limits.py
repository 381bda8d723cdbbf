import io
import zipfile

import openpyxl
import pytest

from mrlab.data import limits
from mrlab.errors import DataError
from reading_support import answers, read, workbook


def test_an_oversized_file_is_not_read_to_its_end():
    stream = io.BytesIO(bytes(limits.MAX_FILE_BYTES + 1000))
    with pytest.raises(DataError, match="50 MB"):
        read(stream)
    assert stream.tell() == limits.MAX_FILE_BYTES + 1


def test_a_workbook_that_unpacks_too_far(monkeypatch):
    monkeypatch.setattr("mrlab.data.cells.workbook.MAX_UNPACKED_BYTES", 100_000)
    content = io.BytesIO(workbook(a=[["ch"], ["110"]]))
    assert read(content).animals == 1
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(100_000))
    with pytest.raises(DataError, match="unpacks"):
        read(content)


def test_a_stray_cell_far_from_the_data():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["A2"], book.active["ZZ1000000"] = "ch", "110", "x"
    book.save(content)
    with pytest.raises(DataError, match="stray cells"):
        read(content)


def test_too_many_occasions_or_columns():
    assert read("01" * 500).occasions == limits.MAX_OCCASIONS
    with pytest.raises(DataError, match="1,001 occasions"):
        read("01" * 500 + "1")
    with pytest.raises(DataError, match="columns"):
        read("ch" + ",x" * limits.MAX_COLUMNS + "\n110")


def test_too_many_dates_are_offered_a_grouping():
    text = "id,date\n" + "".join(f"a{day % 7},{40179 + day}\n" for day in range(1095))
    assert [data.occasions for data in answers(text, "occasions")] == [157, 36, 3]
