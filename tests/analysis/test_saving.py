import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrlab

SAVED = sorted((Path(__file__).parent / "saved").glob("*.json"))


def saved(results):
    target = io.BytesIO()
    mrlab.save(results, target)
    return target.getvalue()


@pytest.fixture(scope="module")
def comparison():
    data = mrlab.simulate("cjs", marked=[20, 20, 20], phi=0.8, p=0.6, loss=0.1, intervals=[1, 0.3, 2], seed=1)
    attributes = {
        "site": pd.Categorical(["Ünter", "=A1"] * 30, ["Ünter", "=A1"]),
        "type": np.linspace(0.1, 7.3, 60),
        "weight": [np.nan, 1.5] * 30,
    }
    data = data.replace(attributes=attributes, group_by="site", time_covariates={"type_": [0, 1, 0]}, notes=["a note"])
    designs = {"phi": mrlab.Pim([1] * 6 + [2] * 6), "p": mrlab.DesignMatrix(np.ones((12, 1)), offset=0.2)}
    fits = {
        "formula": mrlab.fit(data, "cjs", "phi(type+type_) p(., link=sin)", fix={"p[2]": 0.6}, starts=2, seed=3),
        "matrices": mrlab.fit(data, "cjs", designs=designs),
    }
    return mrlab.compare(fits, "AIC", c_hat=1.3)


def test_a_comparison_reopens_whole(comparison):
    analysis = mrlab.load(saved(comparison))
    assert analysis.notes == ()
    assert analysis.comparison.table.equals(comparison.table)
    assert [fit.to_dict() for fit in analysis.fits] == [fit.to_dict() for fit in comparison.fits]
    assert analysis.data.groups == ("Ünter", "=A1")
    assert analysis.data.to_frame().equals(comparison.best.data.to_frame())
    assert saved(analysis.comparison) == saved(comparison)


@pytest.mark.parametrize("name", mrlab.datasets.names())
def test_every_bundled_data_set_reopens(name):
    data = mrlab.datasets.load(name)
    reopened = mrlab.load(saved(data)).data
    assert (reopened.fingerprint, reopened.title, reopened.source) == (data.fingerprint, data.title, data.source)
    assert reopened.to_frame().equals(data.to_frame())


def test_fits_to_several_data_sets_keep_their_own_data():
    fits = [mrlab.fit(mrlab.datasets.load(name), "brownie") for name in ("lake_trout_annual", "lake_trout_halves")]
    analysis = mrlab.load(saved(fits))
    assert [fit.loglik for fit in analysis.fits] == [fit.loglik for fit in fits]
    assert analysis.comparison is None


# The models whose saved results are known to be wrong. They still open, and the notes say that they differ.
CORRECTED = {
    "version_1.json": ["length"],  # saved at a lower peak; the likelihood is highest where length separates the fish
    "version_1_other_kinds.json": ["radio"],  # its saved SEs take the tag-life curve as known
}


@pytest.mark.filterwarnings("ignore::mrlab.errors.ConvergenceWarning")
@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_files_of_every_format_version_open_with_their_results(path):
    analysis = mrlab.load(path)
    assert [note.partition(" now gives")[0] for note in analysis.notes] == CORRECTED.get(path.name, [])
    assert list(analysis.names) == list(analysis.saved_results) != []


def test_changed_results_are_reported_and_kept(comparison):
    document = json.loads(saved(comparison))
    document["models"][0]["results"]["estimates"][0]["estimate"] = 0.123
    document["models"][1]["family"] = "unheard of"
    analysis = mrlab.load(json.dumps(document).encode())
    assert "different estimate of phi" in analysis.notes[0]
    assert "can no longer be fitted" in analysis.notes[1]
    assert analysis.saved_results[comparison.names[0]]["estimates"][0]["estimate"] == 0.123
    assert len(analysis.saved_results) == 2


def test_a_failed_save_leaves_the_old_file(comparison, tmp_path, monkeypatch):
    path = tmp_path / "a.json"
    path.write_text("earlier work")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(mrlab.MrlabError, match="No space"):
        mrlab.save(comparison, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier work"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x80\x04K\x01.", "not a saved analysis"),
        (b"[" * 100_000, "not a saved analysis"),
        (b'{"a": 1}', "not an analysis saved by mrlab"),
        (b'{"format": "mrlab analysis", "version": 99}', "Update mrlab"),
        (b'{"format": "mrlab analysis", "version": 1}', "damaged"),
    ],
    ids=range(5),
)
def test_other_files_get_a_plain_error(content, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        mrlab.load(content)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data())
def test_a_damaged_file_opens_or_gets_a_plain_error(comparison, draws):
    document = node = json.loads(saved(comparison))
    while True:
        key = draws.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and draws.draw(st.integers(0, 4))):
            break
        node = node[key]
    node[key] = draws.draw(st.sampled_from([None, "x", -1, 1e300, [], {}, [[1]], True]))
    try:
        outcome = repr(mrlab.load(json.dumps(document).encode()))
    except mrlab.MrlabError as error:
        outcome = str(error)
    assert outcome
