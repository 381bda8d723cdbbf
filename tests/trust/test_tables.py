"""The scripts behind the tables of docs/validation.md."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.validation import coverage, peers
from benchmarks.validation.awkward_data import DESIGNS
from benchmarks.validation.studies import STUDIES
from reference import reference_path


def test_every_family_has_a_study():
    assert {study.family for study in STUDIES} == set(DESIGNS)


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_a_large_study_recovers_its_true_values_without_a_warning(study):
    rows = coverage.replicates(study, "large", range(4))
    errors = ((rows["estimate"] - rows["truth"]) / rows["se"]).groupby(rows["label"])
    assert (rows["status"] == "ok").all()
    assert (errors.mean().abs() < 2).all()
    assert not rows["said"].map(bool).any()


def test_a_fit_without_an_interval_counts_as_a_miss():
    rows = pd.DataFrame({"lower": [0.4, 0.6, np.nan, np.nan], "upper": [0.6, 0.8, np.nan, np.nan]})
    rows = rows.assign(label="p", truth=0.5, estimate=[0.5, 0.7, 1, np.nan], said=[[], [], ["boundary"], ["failed"]])
    table = coverage.by_label(rows)
    assert table.loc["p", ["covered", "missing", "warned", "quiet"]].tolist() == [25, 50, 50, 50]
    assert coverage.misses(table, "large") == coverage.misses(table, "small") == ["p"]


def test_the_other_programs_agree():
    for match in peers.matches(reference_path("")):
        found = peers.differences(match)
        assert max(found["estimate"]) < 0.1, match.dataset
        assert max(found["se"]) < 6, match.dataset
        assert max(found["loglik"], default=0) < 0.005, match.dataset
