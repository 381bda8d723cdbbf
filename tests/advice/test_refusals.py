from functools import partial

import pytest

import mrlab
from mrlab import Histories, Recoveries
from mrlab.advice import weighing
from mrlab.advice.abundance import Abundance
from mrlab.advice.brief import advise
from mrlab.advice.budget import Budget
from mrlab.advice.dam import Dam
from mrlab.advice.findings import Refusal
from mrlab.advice.fishing import Fishing

load = mrlab.datasets.load
THIN = Histories(["10", "01", "11"], [200, 150, 4])
# The second release is hardly ever returned in its second year, and the first mostly in its last.
ERRATIC = Recoveries([2000] * 3, [[200, 20, 150, 300], [0, 210, 5, 20], [0, 0, 190, 400]])
SEXES_NEVER_MEET = mrlab.CategoryHistories(["M0", "MM", "0M", "F0", "0F"], [900, 100, 300, 500, 600])

CASES = {
    "few recaptures": (Abundance, THIN, {}, "Too few recaptures: the data hold 4"),
    "only tagged fish recorded": (Abundance, Histories(["10", "11"], [400, 60]), {}, "only tagged fish"),
    "few returns": (Fishing, Recoveries([300, 300], [[3, 1], [0, 2]]), {}, "Too few returned tags"),
    "few detections": (Dam, Histories(["100", "110", "101"], [90, 3, 2]), {}, "Too few fish detected"),
    "thin pilot": (Budget, THIN, {}, "pilot gives no population size. Too few recaptures.*your own guess"),
    "one sex never recaptured": (Abundance, SEXES_NEVER_MEET, {}, "do not determine"),
    "open with two samples": (Abundance, None, {"population": "open"}, "takes at least three"),
    "one year of returns": (Fishing, Recoveries([1000], [[200]]), {}, "do not determine fishing mortality"),
    "one receiver": (Dam, Histories(["10", "11"], [300, 500]), {}, "do not determine survival"),
    "returns for abundance": (Abundance, load("flounder"), {}, "holds stratified tag recoveries.*Is fishing too heavy"),
    "detections for abundance": (Abundance, load("dam_simulated"), {}, "survive the dam"),
    "captures for fishing": (Fishing, THIN, {}, "holds capture histories.*How many fish"),
    "returns for the dam": (Dam, ERRATIC, {}, "holds tag recoveries"),
    "returns as a pilot": (Budget, ERRATIC, {}, "holds tag recoveries"),
    "no model fits returns": (Fishing, ERRATIC, {}, "None of the models fits"),
    "no model fits a river": (
        Dam,
        Histories(["1111", "1100", "1001", "1010", "1110", "1000"], [300, 90, 80, 200, 9, 150]),
        {},
        "None of",
    ),
    "impossible reporting": (Fishing, None, {"reporting": 8}, "cannot happen if only 8%"),
    "a sample a day": (Abundance, mrlab.simulate("closed", N=99, occasions=40, p=0.1, seed=1), {}, "week, month"),
    "a tiny removal": (Abundance, Histories(["10", "01"], [-5, -1]), {}, "Too few fish caught: the data hold 6"),
    "more tags seen than kept": (
        Abundance,
        Histories(["11", "10", "01"], [70, 30, 20]),
        {"tag_loss": 30},
        "caught 100",
    ),
    "only detected fish": (Dam, Histories(["111", "110", "101"], [576, 144, 64]), {}, "about 16 should have gone"),
    "tiny budget": (Budget, None, {"budget": 12_000}, r"starts at about \$25,000"),
    "budget below the fixed cost": (Budget, None, {"budget": 500}, "only about 0 recaptures"),
    "unreachable target": (Budget, None, {"direction": "cost", "margin": 0.5}, "No such study"),
}


@pytest.mark.parametrize(("question", "data", "settings", "reason"), CASES.values(), ids=CASES)
def test_there_is_no_answer_but_a_reason(question, data, settings, reason):
    with pytest.raises(Refusal, match=reason):
        advise(question(), data, **settings)


def test_fits_that_do_not_converge_give_no_answer(monkeypatch):
    monkeypatch.setattr(weighing, "fit", partial(mrlab.fit, max_iterations=1))
    with pytest.raises(Refusal, match="did not settle"):
        advise(Fishing())


def test_moderate_lack_of_fit_widens_the_interval_and_is_said():
    trout = load("lake_trout_annual")
    schooling = Recoveries(3 * trout.released, 3 * trout.recovered)
    single, tripled = advise(Fishing()), advise(Fishing(), schooling, reporting=18)
    widths = [brief.answer.spread.upper - brief.answer.spread.lower for brief in (single, tripled)]
    assert widths[1] == pytest.approx(widths[0], 0.1)
    assert any("scatter more" in caution for caution in tripled.cautions)


@pytest.mark.parametrize("settings", [{"tag_loss": 100}, {"threshold": float("nan")}, {"population": "x"}, {"x": 1}])
def test_a_bad_setting_is_named(settings):
    with pytest.raises(mrlab.MrlabError, match=r"must be a number|cannot be|no setting"):
        advise(Abundance(), **settings)
