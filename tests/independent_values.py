"""Pairs the ledger's rows with the records of an independent recomputation, which lies beside the reference data."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from reference import reference_path

RENAMED = {"App. A/B 2": "App. A 2", "Section A.2.2": "Figs. A.3 to A.5"}
IN_WORDS = {"negative": -1, "not consistent": 1}


def records():
    path = reference_path("../published/expected.json")
    if not path.is_file():
        pytest.skip("there is no independent recomputation beside MRLAB_REFERENCE")
    for record in json.loads(path.read_text(encoding="utf-8")):
        if record["published"] is None:
            continue
        table = record["table"].replace("Table ", "").removesuffix(" text").removesuffix(" /")
        scale = 1000 if record["quantity"] == "fraction of radios failing" else 1
        digits = 4 if record["quantity"] == "var(S)" else 12
        # Burnham's claims are in words, and the two programs put different numbers on them.
        numeric = record["published"] not in IN_WORDS and record["recomputed"] is not None
        yield {
            "author": record["source"].split()[0],
            "table": RENAMED.get(table, table).replace("Section", "section"),
            "record": f"{record['model']}: {record['quantity']}",
            "published": float(f"{scale * IN_WORDS.get(record['published'], record['published']):.{digits}g}"),
            "recomputed": scale * record["recomputed"] if numeric else np.nan,
            "theirs": record["status"],
        }


def paired(rows):
    """Each record with a row of its own, if there is one. The two name their quantities differently, so a pair has
    the same table and printed value, and among several such the nearest computed value."""
    keys = ["author", "table", "published"]
    ours = dict(list(rows.assign(author=rows["source"].str.split().str[0]).groupby(keys)))
    pairs = []
    for key, theirs in pd.DataFrame(records()).groupby(keys, sort=False):
        found = ours.get(key, rows.iloc[:0])
        apart = np.nan_to_num(np.abs(theirs["recomputed"].to_numpy()[:, None] - found["computed"].to_numpy()))
        disagree = theirs["theirs"].to_numpy()[:, None] != found["status"].to_numpy()
        partners = dict(zip(*linear_sum_assignment(apart**2 + 1e-14 * disagree), strict=True))
        for at, record in enumerate(theirs.to_dict("records")):
            pairs.append(record | (found.iloc[partners[at]].to_dict() if at in partners else {}))
    return pd.DataFrame(pairs)
