import runpy
from pathlib import Path

import pandas as pd
import pytest

import mrlab

FOLDER = Path(__file__).parents[1] / "datasets"


@pytest.mark.parametrize("entry", list(mrlab.datasets.catalogue().itertuples()), ids=lambda entry: entry.name)
def test_each_data_set_has_a_source_a_family_and_an_honest_name(entry):
    data = mrlab.datasets.load(entry.name)
    assert data.source
    assert entry.family in mrlab.families(data)
    assert data.simulated == entry.name.endswith("_simulated")


def test_the_simulated_trout_are_what_their_script_makes():
    made = runpy.run_path(str(FOLDER / "make" / "stream_trout.py"))["table"]()
    stored = pd.read_csv(FOLDER / "stream_trout_simulated.csv", dtype={"ch": str})
    assert made.to_numpy().tolist() == stored.to_numpy().tolist()
