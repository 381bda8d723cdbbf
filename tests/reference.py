"""Other people's data and results, which tests read from the folder named by MRLAB_REFERENCE."""

import functools
import json
import os
from pathlib import Path

import pytest


def reference_path(name):
    folder = os.environ.get("MRLAB_REFERENCE")
    if not folder:
        pytest.skip("MRLAB_REFERENCE is unset, so the outside data and results are not available")
    return Path(folder) / name


@functools.cache
def _records():
    return json.loads(reference_path("results.json").read_text(encoding="utf-8"))


def peer_results(dataset, peer, model):
    """One peer's results for one model, by quantity."""
    found = {
        record["quantity"]: record["value"]
        for record in _records()
        if (record["dataset"], record["peer"], record["model"]) == (dataset, peer, model)
    }
    assert found, f"no results for {dataset}, {peer}, {model}"
    return found
