import io

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import mrlab

MARKUP = "<img src=x onerror=document.title='ran'></script>"


@pytest.fixture(scope="module")
def comparison():
    trout = mrlab.datasets.load("stream_trout_simulated")
    sex = trout.attributes["sex"].cat.rename_categories([MARKUP, "male"])
    data = trout.replace(name="=1+1", attributes={"sex": sex}, source=MARKUP)
    return mrlab.compare({"@time": mrlab.fit(data, "cjs"), "-sex": mrlab.fit(data, "cjs", "phi(t) p(g)")})


def exported(results, format):
    target = io.BytesIO()
    mrlab.export(results, target, format)
    target.seek(0)
    return target


def test_csv_has_full_precision_warnings_and_no_formulas(comparison):
    table = pd.read_csv(exported(comparison, "csv"), dtype={"se": str, "loglik": str})
    assert set(table["data"]) == {"'=1+1 (simulated)"}
    assert set(table["model"]) == {"'@time", "'-sex", "model average"}
    rows = table.set_index(["model", "label"])
    assert float(rows.loc[("'-sex", "p[male]"), "se"]) == comparison.best["p[male]"].se
    assert float(rows.loc[("'-sex", "p[male]"), "loglik"]) == comparison.best.loglik
    assert pd.isna(rows.loc[("'@time", "p[7]"), "estimate"])
    assert "confounded" in rows.loc[("'@time", "p[7]"), "warnings"]


def test_excel_keeps_text_as_text(comparison):
    book = openpyxl.load_workbook(exported(comparison, "xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert {"=1+1 (simulated)", "@time", comparison.fits[1].warnings[0]} <= {cell.value for cell in cells}
    models = pd.read_excel(exported(comparison, "xlsx"), "Models", engine="openpyxl")
    assert models["weight"].tolist() == list(comparison.weights)


def test_fits_that_cannot_be_compared_are_exported_unranked():
    fits = [mrlab.fit(mrlab.datasets.load(name), "brownie") for name in ("lake_trout_annual", "lake_trout_halves")]
    sheets = pd.read_excel(exported(fits, "xlsx"), None, engine="openpyxl")
    assert "weight" not in sheets["Models"]
    assert "not ranked" in sheets["Warnings and notes"]["text"][0]


def test_an_unknown_format_is_refused(comparison, tmp_path):
    with pytest.raises(mrlab.MrlabError, match="csv, xlsx, html"):
        mrlab.export(comparison, tmp_path / "a.pdf")


def test_the_report_draws_offline_and_shows_markup_as_text(comparison, page):
    page.set_content(exported(comparison, "html").read().decode())
    figures = page.locator(".plotly-graph-div")
    expect(figures).to_have_count(6)
    for figure in figures.all():
        expect(figure.locator(".point").first).to_be_attached()
    expect(page.get_by_role("cell", name=f"p[`{MARKUP}`]", exact=True)).to_be_visible()
    expect(page.locator("img")).to_have_count(0)
    assert page.title() == "Mark-recapture analysis of =1+1 (simulated)"
