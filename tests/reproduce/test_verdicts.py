"""The ledger's rules, its filters and its command, on tables that take no time."""

import json
import re
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

import mrlab
from mrlab import datasets
from mrlab.cli import main
from mrlab.reproduce import ledger, premarathna_escapement, side_by_side
from mrlab.reproduce.contents import ENTRIES, Run, entries
from mrlab.reproduce.matching import recorded
from mrlab.reproduce.simulated import beside_simulation
from mrlab.reproduce.verdicts import NO_VALUE, ONLY_IF_CUT_OFF, TOO_UNCERTAIN, verdicts


def judged(source, table, key, value, error=0.0):
    def compute():
        return side_by_side(source, table, values={key: value}, tolerances={key: error})

    entry = replace(entries(source, table)[0], default=Run(compute, "a test"))
    return verdicts(entry).set_index("quantity").loc[": ".join(key)]


@pytest.mark.parametrize(
    ("value", "error", "status", "note"),
    [
        (0.1144, 0, "matches", ""),
        (0.1148, 0, "differs", ONLY_IF_CUT_OFF),
        (0.2, 0, "differs", "cause unknown"),
        (0.12, 0.01, "matches", "Tolerance ±0.01"),
        (0.2, 10, "differs", TOO_UNCERTAIN),
        (float("nan"), 0, "differs", NO_VALUE),
    ],
)
def test_the_verdict_on_a_printed_0_114(value, error, status, note):
    row = judged("Waterhouse", "App. A 4", ("mixed", "M"), value, error)
    assert (row["status"], row["note"][: len(note) or None]) == (status, note)


def test_a_wrong_simulation_does_not_match():
    printed = mrlab.datasets.published("Waterhouse", "Ch. 3 Fig. 1").to_numpy()
    found = {(model, quantity): (float(value) + 3, 0.4) for model, quantity, value in printed}
    assert set(beside_simulation("Waterhouse", "Ch. 3 Fig. 1", found, 10_000, 10_000).table["status"]) == {"differs"}


@pytest.mark.parametrize("table", ["App. A 5", "App. B 4", "Ch. 3 1"])
def test_published_values_feed_no_computation(table, monkeypatch):
    before, published = ledger("Waterhouse", table), mrlab.datasets.published
    monkeypatch.setattr(mrlab.datasets, "published", lambda *key: published(*key).assign(published="77.777"))
    after = ledger("Waterhouse", table)
    assert after["computed"].tolist() == before["computed"].tolist()
    assert set(after["status"]) == {"differs"}


def test_every_reason_and_remark_is_about_a_printed_number():
    for entry in ENTRIES:
        printed = mrlab.datasets.published(entry.source, entry.table)
        keys = set(zip(printed["model"], printed["quantity"], strict=True))
        for gap in recorded(entry.source, entry.table, "gap"):
            assert {(gap["model"], quantity) for quantity in gap["ours"]} <= keys
        for remark in recorded(entry.source, entry.table, "remark"):
            assert set(remark["models"]) <= set(printed["model"])
            assert set(remark.get("quantities", [])) <= set(printed["quantity"])


def test_the_full_run_restores_the_replicates_that_the_default_cuts():
    cut = {("Waterhouse", f"Ch. 2 {number}"): 10_000 for number in range(5, 10)}
    for key, count in (cut | {("Premarathna", "2.4"): 1000, ("Premarathna", "3.5"): 1000}).items():
        (entry,) = entries(*key)
        assert entry.default.compute.args < entry.full.compute.args == (count,)


def test_the_burman_stand_in_is_stored_by_default_and_sampled_in_the_full_run(monkeypatch):
    stored, asked = ledger("Premarathna", "4.6").set_index("quantity"), []
    assert stored["note"].str.contains("stored").all()
    parts = stored["computed"][["B: male escapement", "B: female escapement", "B: total escapement"]]
    assert parts.iloc[:2].sum() == pytest.approx(parts.iloc[2], abs=1)

    def fit(data, family, model, priors):
        asked.append((data.name, family, model, priors))
        own = datasets.posteriors(data.name, priors=priors)[model].estimates
        return SimpleNamespace(estimates=own.assign(estimate=own["estimate"] + 1))

    monkeypatch.setattr(premarathna_escapement, "fit", fit)
    monkeypatch.setattr(premarathna_escapement, "_sampled", premarathna_escapement._sampled.__wrapped__)
    fresh = ledger("Premarathna", "4.6", full=True).set_index("quantity")
    assert asked == [("burman_simulated", "escapement", model, "thesis") for model in premarathna_escapement.MODELS]
    assert fresh["computed"]["B: total escapement"] == parts.iloc[2] + 1
    assert not fresh["note"].str.contains("stored").any()


def test_filters_and_progress():
    shares = []
    rows = ledger("waterhouse (2010)", "app. a Table 4", progress=shares.append)
    assert (len(rows), set(rows["table"]), shares) == (6, {"App. A 4"}, [0, 1])
    assert [entry.source for entry in entries(table="3.3")] == ["Cowen 2005", "Premarathna 2018"]
    with pytest.raises(mrlab.MrlabError, match="Did you mean 'Cowen'"):
        ledger("Cowan")
    with pytest.raises(mrlab.MrlabError, match=r"no table '3\.4'.*Choose from: 2, 3, 4"):
        ledger("Gonzalez", "3.4")


def test_the_command(capsys):
    assert main(["reproduce", "--source", "Cowen", "--table", "2.2", "--json", "--full"]) == 0
    output = capsys.readouterr()
    pd.testing.assert_frame_equal(pd.DataFrame(json.loads(output.out)), ledger("Cowen", "2.2"), check_dtype=False)
    assert output.err == "[1/1] Cowen 2005, Table 2.2\n"
    assert main(["reproduce", "--source", "Cowen", "--table", "2.2"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"text: mean life +21\.45 +21\.421 +differs \(2\)", text)
    assert "(2) No 19 whole numbers" in text
    assert text.endswith("In all: 5 matching, 4 differing.\n")
    assert main(["reproduce", "--table", "99", "--json"]) == 1
    assert capsys.readouterr().out == ""
