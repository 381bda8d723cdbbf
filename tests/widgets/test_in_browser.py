"""The workbench and a lab in Chromium, offline, in Voila and in JupyterLab."""

import contextlib
import io
import re

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect

import mrlab
from browser_support import offline_page, open_in_voila, run_in_lab, wait_until
from mrlab.data.limits import MAX_FILE_BYTES
from mrlab.engine.views import number

WORKBENCH = "dashboards/workbench.ipynb"
MARKUP = "<img src=x onerror=window.injected=1>"
HISTORIES = "1110 12;\n1010 9;\n1100 20;\n1000 40;\n0110 14;\n0101 7;\n0100 30;\n0011 15;\n0010 28;\n1111 6;\n"
LAB = """
import time
import mrlab
from mrlab_widgets import Lab, Outcome, slider

def square(x):
    return Outcome([mrlab.plots.figure("Square", "x", "y").add_bar(x=[1, 2], y=[x, x * x])], f"The square is {x * x}.")

def endless(x, progress):
    while True:
        progress(0.5)
        time.sleep(0.05)

display(Lab("Quick", square, {"x": slider("x", 1, 9, 3)}), Lab("Slow", endless, {"x": slider("x", 1, 9, 3)}, slow=True))
"""
# What is painted, not what plotly was told: the shape and place of each point, bar and line of each visible plot.
DRAWINGS = """() => [...document.querySelectorAll('.mrlab-plot')].filter(plot => plot.offsetParent).map(plot =>
    [...plot.querySelectorAll('.cartesianlayer .trace path')]
        .map(mark => mark.getAttribute('d') + mark.getAttribute('transform')).join())"""


@pytest.fixture(scope="module", params=["voila", "lab"])
def bench(request, browser):
    """One page for each front end, since loading it is the slow part. Each test chooses its own data."""
    server = request.getfixturevalue(f"{request.param}_server")
    with offline_page(browser) as page:
        page.set_viewport_size({"width": 1400, "height": 1400})
        (open_in_voila if request.param == "voila" else run_in_lab)(page, server, WORKBENCH)
        expect(shown(page, "estimated at 209,069 (SE 27,033")).to_be_visible()
        yield page


def shown(page, text):
    return page.locator(".mrlab").get_by_text(text).filter(visible=True).first


def press(page, name):
    page.locator(".mrlab").get_by_role("button", name=re.compile(rf"^\W*{re.escape(name)}$")).click()


def type_model(page, text):
    page.get_by_label("Model string").fill(text)
    page.keyboard.press("Enter")


def upload(page, path):
    with page.expect_file_chooser() as chooser:
        press(page, "Upload a file…")
    chooser.value.set_files(path)


def download(page, name):
    with page.expect_download() as saving:
        press(page, name)
    return saving.value


def drawings(page, count, unlike=()):
    def drawn():
        now = page.evaluate(DRAWINGS)
        return len(now) == count and all(now) and not set(now) & set(unlike) and now

    return wait_until(drawn, f"{count} plots to be drawn anew")


@contextlib.contextmanager
def redrawing(page, count):
    """The tab has this many plots, and the block makes every one of them look different."""
    before = drawings(page, count)
    yield
    drawings(page, count, unlike=before)


def test_numbers_change_and_every_plot_redraws(bench):
    trout = mrlab.datasets.load("stream_trout_simulated")
    press(bench, "Data")
    expect(shown(bench, "m-array")).to_be_visible()
    with redrawing(bench, 1):
        bench.get_by_label("Data set", exact=True).select_option("stream_trout_simulated")
    press(bench, "Estimates")
    expect(shown(bench, "phi[6] and p[7] are confounded")).to_be_visible()

    bench.get_by_role("combobox", name="phi: apparent").select_option("length  (your individual covariate)")
    expect(shown(bench, f"at {number(mrlab.fit(trout, 'cjs', 'phi(length) p(t)')['phi'].estimate)}")).to_be_visible()
    with redrawing(bench, 2):
        type_model(bench, "phi(length+flood) p(.)")
    flooded = mrlab.fit(trout, "cjs", "phi(length+flood) p(.)")
    expect(shown(bench, f"from {number(flooded['phi[2]'].estimate)}")).to_be_visible()
    expect(bench.get_by_role("combobox", name="p: recapture")).to_have_value(re.compile("constant"))

    bench.get_by_role("button", name="Estimates", exact=True).press("Tab")
    bench.keyboard.press("Space")
    expect(shown(bench, "Does phi(length+flood) p(.) fit")).to_be_visible()
    with redrawing(bench, 2):
        type_model(bench, "phi(flood) p(.)")
    press(bench, "Compare models")
    expect(shown(bench, "Of these 4 models")).to_be_visible()
    with redrawing(bench, 2):
        bench.get_by_label("Model", exact=True).select_option("phi(length+flood) p(.)")
        press(bench, "Remove")
    expect(shown(bench, "Of these 3 models, phi(length) p(t) has")).to_be_visible()

    type_model(bench, "phi(__import__('os'))")
    expect(shown(bench, "a formula is not code")).to_be_visible()
    press(bench, "Python")
    expect(shown(bench, 'mrlab.fit(data, "cjs", "phi(flood) p(.)")')).to_be_visible()


def test_upload_refusal_correction_question_download_and_reopening(bench, tmp_path):
    file = tmp_path / "mine.inp"
    with file.open("wb") as huge:
        huge.truncate(MAX_FILE_BYTES + 1)
    upload(bench, file)
    expect(shown(bench, "larger than the limit of 50 MB")).to_be_visible()
    file.write_text(HISTORIES + "0000 1;\n")
    upload(bench, file)
    expect(shown(bench, "Could not use mine.inp. Row 11")).to_be_visible()
    # Long enough to travel in two pieces.
    file.write_text(f"/* {'a long comment ' * 300_000} */\n{HISTORIES}")
    upload(bench, file)
    expect(shown(bench, "mine: capture histories")).to_be_visible()
    expect(shown(bench, "Animals181")).to_be_visible()

    press(bench, "Paste…")
    captures = [(fish, month) for fish in range(1, 61) for month in (1, 2, 3) if fish >> (month - 1) & 1]
    rows = [f"{fish},0{month}/0{month + 1}/2020,{MARKUP if fish > 30 else 'b'}" for fish, month in captures]
    bench.get_by_label("Data to read").fill("\n".join(["id,date,sex", *rows]))
    press(bench, "Read the pasted data")
    expect(shown(bench, "A question about the pasted data")).to_be_visible()
    press(bench, "it is 01 February 2020")
    expect(shown(bench, "pasted data: capture histories")).to_be_visible()
    expect(shown(bench, MARKUP)).to_be_visible()
    assert bench.evaluate("window.injected") is None

    # A model typed while the opening one is being fitted would cancel it, and leave nothing to compare with.
    press(bench, "Estimates")
    expect(shown(bench, re.compile(r"on pasted data: \d+ estimable parameters"))).to_be_visible()
    type_model(bench, "phi(g) p(.)")
    press(bench, "Compare models")
    expect(shown(bench, "Of these 2 models")).to_be_visible()
    press(bench, "Download")
    data = mrlab.read(download(bench, "Data as MARK .inp").path())
    results = download(bench, "Results as CSV")
    assert results.suggested_filename == "pasted_data_results.csv"
    table = pd.read_csv(io.BytesIO(results.path().read_bytes())).set_index(["model", "label"])
    assert table["estimate"]["phi(g) p(.)", "phi[b]"] == pytest.approx(
        mrlab.fit(data, "cjs", "phi(g) p(.)")["phi[b]"].estimate
    )

    download(bench, "Save the analysis").save_as(saved := tmp_path / "saved.json")
    upload(bench, saved)
    expect(bench.get_by_label("Data set", exact=True)).to_have_value("yours: saved.json")
    expect(shown(bench, "estimable parameters")).to_be_visible()
    press(bench, "Compare models")
    expect(shown(bench, "Of these 2 models")).to_be_visible()


def test_labs_follow_the_keyboard_and_cancel_even_when_they_start_late(page, lab_server):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(LAB)], metadata=kernel)
    nbformat.write(notebook, lab_server.folder / "labs.ipynb")
    # As on a very busy computer, anywidget's two seconds are over before any widget has started.
    page.add_init_script("const t = AbortSignal.timeout; AbortSignal.timeout = ms => t(ms === 2000 ? 0 : ms)")
    run_in_lab(page, lab_server, "labs.ipynb")
    with redrawing(page, 1):
        page.get_by_role("slider").first.press("ArrowRight")
    expect(shown(page, "The square is 16.")).to_be_visible()
    press(page, "Run")
    press(page, "Cancel")
    expect(shown(page, "Cancelled.")).to_be_visible()
