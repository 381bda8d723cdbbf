import contextlib
import io
import os
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mrlab
from reading_support import workbook

EXAMPLES = int(os.environ.get("MRLAB_EXAMPLES", 40))
seeded = settings(
    max_examples=EXAMPLES, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)

awkward = st.sampled_from(
    ["NA", "Total", "1", "1.0", "007", "m", "M", "=A1", "-", "'=x", "a;b", "*/", "id", "date", "t1", "t2"]
)
# Reading trims the spaces around a cell, and the apostrophe that protects digits from a spreadsheet.
labels = awkward | st.text('abXé中 ,;"/*=+@<1', min_size=1, max_size=6).map(lambda text: " ".join(text.split())).filter(
    lambda text: text and not text.startswith('="')
)


@st.composite
def encounters(draw, text_covariates):
    kind = draw(
        st.sampled_from([mrlab.Histories, mrlab.CategoryHistories, mrlab.DoubleTagHistories, mrlab.LiveDeadHistories])
    )
    occasions, size = draw(st.integers(2, 6)), draw(st.integers(1, 8))

    def each(values, count=size):
        return draw(st.lists(values, min_size=count, max_size=count))

    def history():
        letter = draw(st.sampled_from("MFUNA"))
        symbols = {mrlab.Histories: ["1", "0", "."], mrlab.CategoryHistories: [letter, "0"]}.get(
            kind, ["10", "00", "11", "01"]
        )
        first = draw(st.integers(0, occasions - 1))
        return "".join([symbols[1] * first, symbols[0], *each(st.sampled_from(symbols), occasions - first - 1)])

    names = draw(st.lists(labels, max_size=3, unique=True))
    attributes = {name: each(st.floats(-1e18, 1e18) | st.integers(0, 2)) for name in names}
    group_by = names[: draw(st.integers(0, 1))]
    for name in names if text_covariates and draw(st.booleans()) else group_by:
        values = each(labels)
        attributes[name] = pd.Categorical(values, draw(st.permutations(sorted(set(values)))))
    return kind(
        [history() for _ in range(size)],
        each(st.integers(-11, 2000).filter(bool)),
        attributes=attributes,
        group_by=group_by,
        intervals=each(st.floats(0.01, 9), occasions - 1) if draw(st.booleans()) else None,
        time_covariates={"flow": each(st.floats(-9, 9), occasions)} if draw(st.booleans()) else None,
        simulated=draw(st.booleans()),
    )


@st.composite
def recoveries(draw, most_parts):
    groups = draw(st.lists(labels, max_size=3, unique=True))
    cohorts, parts = draw(st.integers(1, 4)), draw(st.integers(1, most_parts))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    recovered = rng.poisson(
        draw(st.sampled_from([0.2, 30])), (len(groups) or 1, cohorts, (cohorts + draw(st.integers(0, 2))) * parts)
    )
    recovered *= np.arange(recovered.shape[2]) // parts >= np.arange(cohorts)[:, None]
    released = recovered.sum(axis=2) + draw(st.sampled_from([1, 1000]))
    return mrlab.Recoveries(
        released, recovered, parts=parts, groups=groups, first_year=draw(st.sampled_from([1, 7, 1999]))
    )


@pytest.mark.parametrize("format", ["inp", "csv", "xlsx"])
@seeded
@given(st.data())
def test_writing_then_reading_is_the_identity(format, choices):
    data = choices.draw(
        encounters(text_covariates=format != "inp") | recoveries(most_parts=1 if format == "inp" else 3)
    )
    content = io.BytesIO()
    mrlab.write(data, content, format)
    again = mrlab.read(content)
    assert (type(again), again.groups, again.simulated) == (type(data), data.groups, data.simulated)
    pd.testing.assert_frame_equal(again.to_frame(), data.to_frame(), check_exact=True)
    np.testing.assert_equal(dict(again.time_covariates), dict(data.time_covariates))
    np.testing.assert_equal(getattr(again, "intervals", None), getattr(data, "intervals", None))


SAMPLES = [
    b"/* 2 groups */\n110 5 0 1.5;\n0.1 0 -2 2;\n",
    b'/* mrlab {"kind": "live", "groups": ["a"], "levels": {"a": ["b"]}, "time": {"f": [1, 2]}} */\n110 5;\n',
    b"recovery matrix group=1;\n5 2;\n3;\n100 90;\n",
    b"H: S: RC: $COV:sex\n110 5 0 m\n011 2 -1 f\n",
    b"ch;freq;sex;mass\n101100;5;M;1,5\n001010;2;F;2\n",
    b"11 10 00 5\n00 10 10 3\n",
    b"id,y2001,y2002,total\na,1,0,1\nb,1,1,2\n",
    b"id,date,fate,mass\na,13/05/2020,ok,1\na,1 Jun 2020,dead,2\nb,2020-06-21,ok,3\n",
    b"id,occasion,seen\na,1,1\na,2,0\nb,2,1\n",
    b"age,cohort,released,1a,1b,2a,2b\nx,1,100,5,4,3,2\nx,2,90,,,6,1\n",
    b"tag,release_date,return_date\na,2001-06-05,2002-01-01\nb,2002-06-05,\n",
    b"tag,date,event\na,2001-06-05,release\nb,2001-06-05,release\na,2002-01-01,return\n",
]
pieces = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([c]) for c in b'019.,;\n\t "-'), b"/*", b"NA", b"1e999", b"9" * 25, "²٣".encode()]
)
options = st.dictionaries(
    st.sampled_from(["groups", "covariates", "kind", "occasions", "columns", "parts", "intervals", "year_start"]),
    st.sampled_from(
        ["", "sex", "mass", "a,b", "1,2", "2", "month", "live", "recoveries", "double-tag", "id=", "date=", "freq=mass"]
    ),
    max_size=1,
)


@st.composite
def damaged(draw, samples):
    raw = draw(samples)
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(raw)))
        raw = raw[:at] + draw(pieces) + raw[at + draw(st.sampled_from([0, 1, 2, 8, 40])) :]
    return raw


@st.composite
def damaged_workbooks(draw):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as sound, zipfile.ZipFile(content, "w") as archive:
        victim = draw(st.sampled_from([name for name in sound.namelist() if name.startswith("xl/")]))
        for name in sound.namelist():
            archive.writestr(name, draw(damaged(st.just(sound.read(name)))) if name == victim else sound.read(name))
    return content.getvalue()


BOOK = workbook(a=[["ch", "freq"], ["110", 5], ["011", 2]])


@settings(seeded, max_examples=15 * EXAMPLES)
@given(
    st.binary()
    | damaged(st.sampled_from(SAMPLES))
    | damaged(st.sampled_from([BOOK, b"\xd0\xcf\x11\xe0"]))
    | damaged_workbooks(),
    options,
)
def test_arbitrary_bytes_raise_only_mrlab_errors(raw, given_options):
    with contextlib.suppress(mrlab.MrlabError):
        try:
            data = mrlab.read(raw, **given_options)
        except mrlab.AmbiguityError as question:
            data = mrlab.read(raw, **given_options | next(iter(question.answers.values())))
        assert mrlab.check(data).to_dict()["animals"] > 0
