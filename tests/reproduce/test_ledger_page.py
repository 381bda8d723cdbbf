"""The ledger's page: its behaviour on a few quick tables, then the real thing in Chromium."""

import threading

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import mrlab_widgets.ledger
from browser_support import expect_no_errors, open_in_voila
from mrlab.errors import DataError
from mrlab.reproduce.contents import Entry, Run, entries
from mrlab_widgets.parts.controls import is_visible

QUICK = [*entries("Cowen", "2.2"), *entries("Waterhouse", "App. A 3")]


def opened(monkeypatch, compute):
    slow = Entry("Waterhouse 2010", "App. A 4", "<i>slow</i>", Run(compute, "by chance"), Run(), 30)
    monkeypatch.setattr(mrlab_widgets.ledger, "ENTRIES", (*QUICK, slow))
    shown = mrlab_widgets.ledger.Ledger()
    shown.runner.wait()
    return shown, slow


def test_slow_tables_wait_to_be_asked_for_and_filters_apply_to_everything(monkeypatch):
    shown, slow = opened(monkeypatch, entries("Waterhouse", "App. A 4")[0].default.compute)
    assert list(shown.numbers.shown.values()) == ["2 of 3", "10", "4", "0"]
    assert "not computed yet" in shown.cards[slow].value
    assert "&lt;i&gt;slow" in shown.cards[slow].value
    shown.rest.click()
    shown.runner.wait()
    assert (len(shown.rows), is_visible(shown.rest)) == (20, False)
    shown.source.value, shown.status.value = "Waterhouse 2010", "differs"
    assert shown.rows["table"].tolist() == ["App. A 4"] * 5
    assert shown.cards[QUICK[1]].value == ""
    assert 'ledger("Waterhouse")' in shown.code.code
    shown.status.value = "data not public"
    assert "No number of Waterhouse 2010" in shown.nothing.value


@pytest.mark.parametrize("ending", ["Cancelled.", "No luck."])
def test_a_cancelled_or_failed_table_can_be_asked_for_again(monkeypatch, ending):
    release = threading.Event()

    def compute():
        release.wait(30)
        raise DataError("No luck.")

    shown, slow = opened(monkeypatch, compute)
    shown.rest.click()
    assert "waiting" in shown.cards[slow].value
    if ending == "Cancelled.":
        shown.runner.cancel()
    release.set()
    shown.runner.wait()
    assert (shown.message.texts, is_visible(shown.rest), len(shown.rows)) == ((ending,), True, 14)
    assert "not computed yet" in shown.cards[slow].value


def test_the_page_in_chromium(page, voila_server):
    open_in_voila(page, voila_server, "dashboards/ledger.ipynb")
    page.get_by_role("combobox", name="Source").select_option("Waterhouse 2010")
    page.get_by_role("combobox", name="Status").select_option("differs")
    expect(page.get_by_role("heading", name="Cowen 2005")).to_be_hidden()
    table = page.locator("details", has_text="App. A Table 4")
    expect(table.locator(".ledger-tally")).to_have_text("5 differing")
    table.locator("summary").press("Enter")
    expect(table.get_by_role("row", name="M 0.114 0.1285")).to_be_visible()
    expect(table.get_by_text("cause unknown")).to_be_visible()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download these rows as CSV").click()
    rows = pd.read_csv(saved.value.path())
    assert (set(rows["source"]), set(rows["status"])) == ({"Waterhouse 2010"}, {"differs"})
    expect_no_errors(page)
    assert [(found["id"], found["nodes"][0]["html"]) for found in Axe().run(page).response["violations"]] == []
