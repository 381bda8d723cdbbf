import io
import threading
from typing import ClassVar

import numpy as np
import pytest

import mrlab
from mrlab.advice import templates, weighing
from mrlab.advice.abundance import Abundance
from mrlab.advice.budget import Budget
from mrlab.advice.dam import Dam
from mrlab.advice.findings import Answer, Findings, Measure
from mrlab.advice.fishing import Fishing
from mrlab.advice.question import Control, Question
from mrlab.advice.spread import Spread
from mrlab_widgets import Workbench
from mrlab_widgets.dashboards import Dashboard
from mrlab_widgets.parts.controls import is_visible

POND = b"ch,freq\n10,450\n01,350\n11,50\n"


def upload(page, content, name="mine.csv"):
    page.files.input.receive(name, content)
    page.wait()


def choose(page, **settings):
    for key, value in settings.items():
        page.settings.fields[key].value = value
        page.wait()


def test_moving_the_threshold_or_picking_a_year_fits_nothing(monkeypatch):
    page = Dashboard(Fishing())
    monkeypatch.setattr(weighing, "fit", None)
    page.settings.fields["threshold"].value = 0.7
    page.settings.pick.value = "Year 2"
    assert not page.runner.busy
    assert "in year 2 was 0.70" in page.brief.headline
    assert page.brief.chance == pytest.approx(0.5, abs=0.03)
    assert "0.7</text>" in page.results.chart.value


def test_the_example_s_settings_do_not_pass_for_the_manager_s():
    page = Dashboard(Fishing())
    choose(page, threshold=0.1)
    upload(page, templates.RETURNS[0].make())
    assert page.brief.settings == {"threshold": 0.1, "reporting": 100}
    assert len(page.brief.unset) == 2
    choose(page, reporting=80)
    assert "Reference point" in page.brief.reminder
    assert "reported" not in page.brief.reminder
    upload(page, templates.RETURNS[1].make())
    assert page.brief.headline.startswith("If 80% of tags")
    assert len(page.brief.unset) == 2
    assert page.brief.verdict.startswith("No verdict")
    page.confirm.click()
    assert (page.brief.reminder, page.brief.verdict) == ("", "Fishing is probably too heavy")
    page.files.back.click()
    assert (page.brief.settings["reporting"], page.settings.fields["reporting"].value) == (18, 18)


def test_a_threshold_starts_near_the_stock_and_the_saved_analysis_opens_in_the_workbench():
    page = Dashboard(Abundance())
    upload(page, POND)
    assert page.brief.threshold == page.settings.fields["threshold"].value == 4000
    name, saved = page.results.downloads["analysis.json"].file()
    assert mrlab.load(saved).fits[0]["N"].estimate == pytest.approx(page.brief.answer.spread.estimate)
    bench = Workbench()
    bench._data.input.receive(name, saved)
    assert bench.wait().fit["N"].estimate == pytest.approx(page.brief.answer.spread.estimate)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (POND.replace(b"11,50", b"11,3"), "Too few recaptures"),
        (b"\x00\x01", "not been read"),
        (b"110 1 1;\n011 1 0;", "not been read"),
    ],
)
def test_without_an_answer_nothing_of_the_last_one_remains(content, said):
    page = Dashboard(Abundance())
    upload(page, content)
    choose(page, threshold=10)
    assert page.brief is None
    assert said in page.results.headline.value
    assert not page.results.chart.value
    assert "Walleye" not in page.files.provenance.value
    with pytest.raises(mrlab.MrlabError):
        page.results.downloads["report.html"].file()


def test_a_refused_setting_can_be_taken_back():
    page = Dashboard(Abundance())
    choose(page, population="open")
    assert page.brief is None
    choose(page, population="closed")
    assert "209,000" in page.brief.headline


def test_tag_lives_are_added_to_uploaded_detections_and_a_control_group_is_found():
    page = Dashboard(Dam())
    upload(page, templates.PASSAGE[0].make())
    assert "Upload the lives" in page.brief.cautions[0]
    page.confirm.click()
    page.files.attachments.receive("tag_life", "lives.xlsx", templates.PASSAGE[1].make())
    page.wait()
    assert not page.brief.unset
    assert "corrected for tag life" in page.brief.headline
    upload(page, templates.PASSAGE[2].make())
    assert "compared with “control”" in page.brief.headline
    choose(page, control="")
    assert page.brief.headline.startswith("Survival from site 1 to site 2")


def test_a_plan_follows_the_prices_and_a_guess_replaces_a_useless_pilot():
    page = Dashboard(Budget())
    choose(page, direction="cost", fixed_cost=0)
    cost = page.brief.answer.spread.estimate
    choose(page, tagging_cost=8, examining_cost=12)
    assert page.brief.answer.spread.estimate == pytest.approx(2 * cost)
    upload(page, POND.replace(b"11,50", b"11,3"))
    assert page.brief is None
    choose(page, source="guess", guess=5000)
    assert "your guess of 5,000 fish" in page.files.provenance.value


def test_a_confirmed_threshold_outlasts_a_second_reading_but_not_a_second_file():
    page = Dashboard(Abundance())
    upload(page, POND)
    choose(page, threshold=3000)
    page.files.input.fields["intervals"].value = "2"
    page.wait()
    assert (page.data.intervals[0], page.brief.unset) == (2, ())
    upload(page, POND.replace(b"450", b"900"))
    assert (page.brief.threshold, page.brief.unset) == (3000, ("Fewest fish you can accept",))


def test_an_uploaded_pilot_replaces_a_guess_and_the_budget_and_target_must_be_confirmed():
    page = Dashboard(Budget())
    for content in (POND, POND.replace(b"450", b"900")):
        choose(page, source="guess")
        upload(page, content)
        assert page.brief.settings["source"] == page.settings.fields["source"].value == "pilot"
    assert page.brief.unset[:2] == ("Budget ($)", "Target margin (±%)")


class Sampled(Question):
    """A slow analysis whose answer is a set of draws, and which waits to be let through."""

    name, title, example, templates, slow = "run", "How large?", "pond_simulated", templates.CAPTURES, True
    example_settings: ClassVar = {"threshold": 90}

    def __init__(self):
        self.started, self.may_finish = threading.Event(), threading.Event()

    def controls(self, data, settings):
        return [Control("threshold", "Goal", 1, refit=False), Control("centre", "Centre", 100)]

    def example_findings(self, data, settings):
        draws = np.random.default_rng(1).normal(settings["centre"], 10, 4000)
        answers = [Answer("run", "The run was", Spread.of_draws(draws))]
        return Findings(
            data, Measure("Run", "goal", "below", ("Met", "Unsure", "Missed")), answers, "", io.BytesIO().read
        )

    def analyse(self, data, settings, progress):
        self.started.set()
        while not self.may_finish.wait(0.01):
            progress(0.5)
        return self.example_findings(data, settings)


def test_a_slow_analysis_opens_from_stored_results_waits_for_its_button_and_can_be_cancelled():
    page = Dashboard(question := Sampled())
    assert page.brief.chance == pytest.approx(0.16, abs=0.02)
    choose(page, centre=90)
    assert (page.brief, is_visible(page.run), question.started.is_set()) == (None, True, False)
    page.run.click()
    assert question.started.wait(30)
    page.runner.cancel()
    assert (page.brief, is_visible(page.run)) == (None, True)
    page.run.click()
    page.settings.fields["threshold"].value = 100
    assert page.runner.busy
    question.may_finish.set()
    page.wait()
    assert page.brief.chance == pytest.approx(0.84, abs=0.02)
    assert not is_visible(page.run)
