"""The lessons as a student meets them, in Voila and in JupyterLab."""

import nbformat
import pytest
from playwright.sync_api import expect

import lesson_rules as rules
from browser_support import expect_no_errors, offline_page, open_in_voila, run_in_lab, wait_until
from mrlab.course import Worksheet
from mrlab.course.worksheet import RECORD_TYPE

LABS_WITHOUT_PLOTS = ("dead_fish_counts", "three_steps")


@pytest.fixture(scope="module")
def reader(browser):
    """One tab for the whole course, so that the browser compiles Voila and plotly once."""
    with offline_page(browser) as page:
        yield page


@pytest.mark.parametrize("path", rules.lesson_paths(), ids=lambda path: path.stem)
def test_lesson_draws_in_voila_and_its_labs_follow_their_sliders(path, reader, voila_server):
    page, notebook, logged = reader, rules.read(path), len(voila_server.output())
    pictured = [
        cell for cell in rules.cells_of(notebook, "code") if any("image/png" in o.get("data", ()) for o in cell.outputs)
    ]
    open_in_voila(page, voila_server, path.name)
    assert voila_server.output()[logged:] == ""  # A cell's traceback goes there.
    expect(page.locator(".jp-CodeCell")).to_have_count(len(rules.cells_of(notebook, "code")))
    for cell in pictured:
        view = page.locator(".jp-CodeCell").nth(cell.execution_count - 1)
        if "escapement_resample" in cell.source:
            # It opens empty, and takes a minute to finish.
            view.get_by_role("button", name="Run", exact=True).click()
            view.get_by_role("button", name="Cancel").click()
            expect(view.get_by_text("Cancelled.")).to_be_visible()
            continue
        has_plot = not any(name in cell.source for name in LABS_WITHOUT_PLOTS)
        expect(view.locator(".mrlab-plot .main-svg" if has_plot else ".mrlab-numbers").first).to_be_visible()
        if view.get_by_role("slider").count():
            numbers, drawn = view.locator(".mrlab-numbers"), view.locator(".mrlab-plot .cartesianlayer").first
            before, drawing = numbers.inner_text(), has_plot and drawn.inner_html()
            slider = view.get_by_role("slider").first
            at_least = slider.get_attribute("aria-valuenow") == slider.get_attribute("aria-valuemin")
            slider.press("End" if at_least else "Home")
            if (run := view.get_by_role("button", name="Run", exact=True)).count():
                expect(view.get_by_text("The settings have changed")).to_be_visible()
                run.click()
            expect(numbers).not_to_have_text(before, use_inner_text=True)
            if has_plot:
                wait_until(lambda drawn=drawn, drawing=drawing: drawn.inner_html() != drawing, "the plot to redraw")
    expect(page.get_by_text("No answer yet")).to_have_count(len(rules.solutions(notebook)))
    expect_no_errors(page)
    solution = page.locator("details", has=page.get_by_text("Solution", exact=True)).first
    expect(solution.locator("pre")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("pre")).to_be_visible()


def test_jupyterlab_saves_who_answered_what(page, lab_server):
    right = round(Worksheet("start", "V0042")._keys["petersen"].answer)
    notebook = rules.read(rules.NOTEBOOKS / rules.START_PAGE)
    for cell in notebook.cells:
        cell.source = cell.source.replace("your ID here", "V0042")
    first, second, *_ = rules.cells_of(notebook, "code", "exercise")
    first.source, second.source = first.source.replace("...", str(right)), second.source.replace("...", "12")
    nbformat.write(notebook, hand_in := lab_server.folder / "hand_in.ipynb")

    def saved_records():
        page.keyboard.press("Control+s")
        page.wait_for_timeout(500)
        try:
            saved = rules.read(hand_in)
        except (nbformat.reader.NotJSONError, UnicodeDecodeError):  # Jupyter empties the file and then writes it.
            return []
        outputs = [output for cell in rules.cells_of(saved, "code", "exercise") for output in cell.outputs]
        records = [output.data[RECORD_TYPE] for output in outputs]
        return [(r["exercise"], r["answer"]) for r in records if r["student"] == "v0042"]

    run_in_lab(page, lab_server, hand_in.name)
    answers = wait_until(lambda: len(found := saved_records()) == 3 and found, "the answers to be saved")
    assert answers == [("petersen", right), ("lower_limit", 12), ("shed_tags", None)]
