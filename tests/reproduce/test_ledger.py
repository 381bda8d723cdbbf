"""The whole ledger, computed once by the command, against the list of numbers that are known not to match.

After a deliberate change, rewrite that list with `python tests/reproduce/test_ledger.py`, and read the diff.
"""

import contextlib
import io
import json
from pathlib import Path

import pandas as pd
import pytest

from mrlab._paths import bundled
from mrlab.cli import main
from mrlab.reproduce.contents import ENTRIES
from mrlab.reproduce.verdicts import NO_VALUE, TOO_UNCERTAIN

KNOWN = Path(__file__).with_name("not_matching.csv")
KEY = ["source", "table", "quantity"]


def run_command():
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(["reproduce", "--json"]) == 0
    return pd.DataFrame(json.loads(output.getvalue(), parse_constant=pytest.fail))


def standing(rows):
    """The status, with a difference that no reason covers as a status of its own."""
    bare = rows["note"].str.match(r"cause unknown($|\.)") | rows["note"].str.startswith(NO_VALUE)
    return rows["status"].mask(bare, "no reason")


@pytest.fixture(scope="module")
def rows():
    return run_command()


def test_every_published_number_has_one_row(rows):
    assert list(rows) == ["source", "table", "quantity", "published", "computed", "status", "note"]
    assert not rows.duplicated(KEY).any()
    assert rows.groupby(["source", "table"]).ngroups == len(ENTRIES)
    for path in (bundled("datasets") / "published").glob("*.csv"):
        own = rows[rows["source"].str.lower().str.startswith(path.stem)]
        assert sorted(own["published"]) == pytest.approx(sorted(pd.read_csv(path)["published"]))
    assert rows["computed"].notna().all()


def test_no_match_and_no_reason_is_lost(rows):
    known = pd.read_csv(KNOWN, dtype=str)
    both = rows.assign(now=standing(rows)).merge(known, "outer", KEY).fillna({"was": "matches"})
    # A number whose Monte Carlo error is wider than any match may be falls on either side by chance.
    gained = (both["now"] == "matches") & (both["was"] != "data not public")
    allowed = (both["now"] == both["was"]) | gained | both["note"].str.startswith(TOO_UNCERTAIN)
    assert both.loc[~allowed, [*KEY, "was", "now"]].to_numpy().tolist() == []


def test_whatever_does_not_match_says_why(rows):
    assert set(rows["status"]) == {"matches", "differs", "data not public"}
    assert (rows.loc[rows["status"] == "differs", "note"] != "").all()
    assert rows.loc[rows["status"] == "data not public", "note"].str.contains("simulated stand-in").all()
    assert not rows["note"].str.contains("error: .", regex=False).any()


def test_an_independent_recomputation_agrees_or_the_note_says_why_not(rows):
    from independent_values import paired  # not on the path when this file is run as a script

    pairs = paired(rows)
    assert pairs.loc[pairs["quantity"].isna(), "record"].tolist() == []
    disagree = pairs[pairs["theirs"] != pairs["status"]]
    unexplained = (disagree["note"] == "") | (disagree["theirs"] == "differs") & disagree["note"].str.match("Tolerance")
    assert disagree.loc[unexplained & (disagree["theirs"] != "not checkable"), "record"].tolist() == []
    # Without Monte Carlo error the two programs should give the same number, whatever was printed. Ours are rounded
    # to whole fish in the lake trout recipes, and to hundreds in the allocation.
    exact = pairs[~pairs["note"].str.contains("Monte Carlo|stand-in") & pairs["recomputed"].notna()]
    exact = exact[~exact["table"].isin(["App. A 2", "App. A 3", "App. B 3", "section 2.3.3"])]
    apart = (exact["computed"] - exact["recomputed"]).abs() > 0.0011 + 0.01 * exact["recomputed"].abs()
    assert len(exact) > 600
    assert exact.loc[apart, "record"].tolist() == []


if __name__ == "__main__":
    found = run_command()
    found.assign(was=standing(found)).query("was != 'matches'")[[*KEY, "was"]].to_csv(KNOWN, index=False)
