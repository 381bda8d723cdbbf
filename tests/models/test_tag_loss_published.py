"""Cowen's chapter 3 and Appendix C, and Gonzalez and Cowen. Maxima that differ from the printed ones were confirmed
by an independent implementation. Which printed numbers match is tested in tests/reproduce/test_ledger.py."""

import json

import pytest

import mrlab
from mrlab.cli import main
from mrlab.reproduce import cowen_tag_loss, gonzalez
from mrlab.reproduce.matching import UNKNOWN

# Eq. 3.5 less 1,582,000, the number of parameters, and abundance at occasions 1 to 5 in thousands.
MAXIMA = {
    "JS": (None, 20, [904.6, 875.1, 378.9, 343.7, 322.4]),
    "retention(.)": (323.0, 21, [724.3, 694.8, 376.2, 340.7, 327.3]),
    "retention(t)": (352.9, 25, [713.2, 683.7, 381.8, 346.3, 329.2]),
    "retention(winter_1+winter_2)": (344.6, 23, [713.4, 683.9, 382.2, 346.7, 328.6]),
    "retention(cohort)": (642.0, 25, [656.5, 627.0, 371.7, 336.0, 311.7]),
    "retention(new)": (726.8, 22, [572.6, 543.1, 322.9, 286.9, 290.4]),
    "retention(age)": (738.3, 25, [576.9, 497.7, 339.9, 303.9, 311.3]),
    "retention(cohort*t)": (802.8, 35, [547.3, 517.8, 309.3, 273.3, 312.2]),
}


def counted(comparison):
    assert UNKNOWN not in set(comparison.table["note"])
    return comparison.table["status"].value_counts().to_dict()


def test_the_data_hold_every_walleye():
    assert mrlab.datasets.load("walleye_tag_loss").animals == 179_638


@pytest.mark.parametrize("model", MAXIMA)
def test_each_model_of_table_3_4_reaches_its_maximum(model):
    loglik, parameters, abundance = MAXIMA[model]
    with_p6_fixed = cowen_tag_loss.walleye_fit(model)
    text = with_p6_fixed.model.removesuffix(" p[6]=1")
    fit = mrlab.fit(with_p6_fixed.data, with_p6_fixed.family, text, likelihood="conditional")
    assert (fit.converged, fit.n_parameters, fit["abundance[6]"].status) == (True, parameters, "confounded")
    assert fit.loglik == pytest.approx(with_p6_fixed.loglik, abs=1e-5)
    assert [fit[f"abundance[{j}]"].estimate / 1000 for j in range(1, 6)] == pytest.approx(abundance, abs=0.051)
    assert loglik is None or cowen_tag_loss.printed_loglik(with_p6_fixed) == pytest.approx(loglik, abs=0.05)


def test_the_goodness_of_fit_below_table_3_4():
    assert cowen_tag_loss.goodness_in_text().table["computed"].tolist() == pytest.approx([11_234.6, 126], abs=0.05)


def test_the_command_line_needs_no_intervals(capsys):
    model = ["--family", "tag_loss", "--model", "phi(t) p(t) b(t) retention(.)", "--fix", "b[1]=0", "--fix", "b[3]=0"]
    assert not main(["fit", "walleye_tag_loss", *model, "--json"])
    first = next(row for row in json.loads(capsys.readouterr().out)["estimates"] if row["label"] == "abundance[1]")
    assert (round(first["estimate"], -2), round(first["se"], -3)) == (724_300, 14_000)


def test_table_c_1_matches_with_a_tenth_double_tagged(monkeypatch):
    monkeypatch.setitem(cowen_tag_loss.C1_STUDY, "double", 0.1)
    assert counted(cowen_tag_loss.table_c_1(50)) == {"matches": 26}


def test_the_pooled_model_has_its_large_sample_values():
    assert gonzalez.table_4().table["computed"][:4].tolist() == pytest.approx([1967, 4392, 8140, 9906], rel=0.004)


def test_the_errors_of_gonzalez_table_2_match_with_a_quarter_double_tagged(monkeypatch):
    monkeypatch.setitem(gonzalez.STUDY, "double", 0.25)
    monkeypatch.setattr(gonzalez, "_study", gonzalez._study.__wrapped__)
    with_a_quarter = gonzalez.table_2(50).table
    assert set(with_a_quarter["status"][with_a_quarter["quantity"].str.startswith("SE")]) == {"matches"}
