import io
from html.parser import HTMLParser

import openpyxl
import pytest

import mrlab
from mrlab.advice import documents
from mrlab.advice.abundance import Abundance
from mrlab.advice.brief import advise
from mrlab.advice.dam import Dam

MARKUP = "<img src=x onerror=alert(1)>"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def marked_up():
    released = {"control": 500, MARKUP: 500, "=1+1": 500}
    fish = mrlab.simulate("treatment_control", released=released, occasions=3, S=0.8, phi=0.9, p=0.6, seed=1)
    return advise(Dam(), fish.replace(name=f"={MARKUP}.csv", simulated=False), MARKUP)


def test_markup_stays_text_in_the_report_and_its_chart(marked_up):
    report = Parsed(documents.report(marked_up))
    assert not {"img", "script", "link"} & {tag for tag, _ in report.tags}
    assert f"={MARKUP}.csv" in report.text
    assert marked_up.headline in report.text
    assert ("svg", marked_up.headline) in [(tag, attributes.get("aria-label")) for tag, attributes in report.tags]


def test_the_workbook_has_the_numbers_and_no_formulas(marked_up):
    book = openpyxl.load_workbook(io.BytesIO(documents.workbook(marked_up)))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    answer = dict(book["Answer"].values)
    assert (answer["answer"], answer["estimate"]) == (marked_up.headline, marked_up.answer.spread.estimate)
    assert {row[0] for row in book["Estimates"].values} == {"for", MARKUP, "=1+1"}


@pytest.mark.parametrize(("threshold", "chance"), [(1, 0.001), (1e9, 0.999)])
def test_a_far_threshold_is_not_certain_and_does_not_squash_the_chart(threshold, chance):
    brief = advise(Abundance(), threshold=threshold)
    book = openpyxl.load_workbook(io.BytesIO(documents.workbook(brief)))
    assert dict(book["Answer"].values)["chance below threshold"] == chance
    assert ("off the chart" in documents.report(brief)) == (threshold > 1)


def test_the_report_says_when_data_are_simulated():
    assert "Simulated data" in documents.report(advise(Dam(), tag_life=False), example=True)
    assert "Real data" in documents.report(advise(Abundance()), example=True)
