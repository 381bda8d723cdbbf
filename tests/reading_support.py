"""Shorthands for the tests of reading and writing data."""

import io
from collections import Counter

import openpyxl
import pytest

import mrlab


def read(text, **options):
    return mrlab.read(io.StringIO(text) if isinstance(text, str) else text, **options)


def tally(data):
    """Signed frequencies by history, or by (history, group) where there are groups."""
    counts = Counter()
    for history, freq, group in zip(data.histories.tolist(), data.freq.tolist(), data.group, strict=True):
        counts[(history, data.groups[group]) if data.groups else history] += freq
    return dict(counts)


def answers(source, argument, **options):
    """The data that each answer to the file's question gives."""
    with pytest.raises(mrlab.AmbiguityError) as caught:
        read(source, **options)
    assert caught.value.argument == argument
    assert f"{argument}=" in str(caught.value)
    return [read(source, **options | answer) for answer in caught.value.answers.values()]


def noted(data, words):
    return any(words in note for note in data.notes)


def flagged(data, problem):
    flags = mrlab.check(data).flags
    return flags["row"][flags["problem"] == problem].tolist()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
