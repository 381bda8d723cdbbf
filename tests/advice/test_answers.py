import io

import numpy as np
import pandas as pd
import pytest

import mrlab
from advice_studies import COMING_AND_GOING, STUDIES, TAG_LIVES, headline_only
from mrlab.advice import templates
from mrlab.advice.abundance import Abundance
from mrlab.advice.brief import advise
from mrlab.advice.budget import Budget
from mrlab.advice.dam import Dam
from mrlab.advice.fishing import Fishing
from mrlab.advice.two_sample_plan import Design, Planner


def estimates(brief):
    return {case.assumption: case.spread.estimate for case in brief.cases}


def covers(spread, truth):
    return spread.quantile(0.001) < truth < spread.quantile(0.999)


def test_the_walleye_answer_is_the_published_one_and_that_of_the_saved_analysis():
    brief = advise(Abundance(), threshold=200_000)
    assert brief.headline == (
        "The population is about 209,000 fish (95% interval 163,000 to 270,000), and the chance that this is below "
        "your threshold of 200,000 is 37%."
    )
    assert brief.answer.figures["Females, share of all"] == "68% (55% to 78%)"
    reopened, spread = mrlab.load(brief.findings.saved()), brief.answer.spread
    average = reopened.comparison.average("N")
    assert not reopened.notes
    assert [spread.estimate, spread.lower, spread.upper] == pytest.approx(
        [average.estimate, average.lower, average.upper]
    )


@pytest.mark.parametrize(
    ("threshold", "verdict"),
    [
        (150_000, "Probably above your threshold"),
        (185_000, "Probably above your threshold, but there is real doubt"),
        (210_000, "Too close to call"),
        (230_000, "Probably below your threshold, but there is real doubt"),
        (300_000, "Probably below your threshold"),
    ],
)
def test_the_verdict_follows_the_chance(threshold, verdict):
    assert advise(Abundance(), threshold=threshold).verdict == verdict


def test_another_assumption_shows_what_its_control_would():
    assert estimates(advise(Abundance()))["15% of tags are lost between samples"] == pytest.approx(0.85 * 209_069, 1e-4)
    assert advise(Abundance(), tag_loss=15).answer.spread.estimate == pytest.approx(0.85 * 209_069, 1e-4)
    moved = advise(Fishing(), reporting=24).answer.spread.estimate
    assert estimates(advise(Fishing()))["24% of tags are reported"] == pytest.approx(moved, 0.01)


def test_fish_of_unknown_sex_are_not_a_third_population():
    walleye = mrlab.datasets.load("walleye_2013")
    table = walleye.to_frame().assign(sex=pd.Series(walleye.letter).map({"M": "male", "F": "female"}))
    table["ch"] = table["ch"].str.replace("[MFU]", "1", regex=True)
    assert advise(Abundance(), mrlab.read(table)).answer.spread.estimate == pytest.approx(209_069, 1e-4)


def test_the_data_suggest_closed_or_open_and_a_wrong_choice_is_refused():
    coming = mrlab.simulate("jolly_seber", **COMING_AND_GOING, seed=1)
    wary = mrlab.simulate("closed", N=1000, occasions=4, p=0.4, c=0.2, seed=1)
    assert [Abundance().suggest(data)["population"] for data in (coming, wary)] == ["open", "closed"]
    with headline_only():
        assert covers(advise(Abundance(), wary).answer.spread, 1000)
    with pytest.raises(mrlab.MrlabError, match="came or went"):
        advise(Abundance(), coming, population="closed")


def test_an_open_population_has_its_sex_ratio_and_no_number_where_there_is_none():
    design = COMING_AND_GOING | {"N": {"male": 1500, "female": 4500}}
    with headline_only():
        brief = advise(Abundance(), mrlab.simulate("jolly_seber", **design, seed=1), population="open")
    assert [answer.label for answer in brief.findings.answers] == ["Sample 2", "Sample 3"]
    assert float(brief.answer.figures["Female, share of all"].split("%")[0]) == pytest.approx(75, abs=5)
    assert "no estimate for sample 1 and sample 4" in brief.cautions[0]


def test_double_tags_correct_two_samples_and_allow_for_fish_counted_twice():
    design = {"N": 20_000, "b": [1, 0], "phi": 1, "p": 0.3, "retention": 0.7, "double": 0.3}
    unseen, retagged = (
        advise(Abundance(), mrlab.simulate("tag_loss", **design, retag=r, seed=1)) for r in (False, True)
    )
    assert covers(unseen.answer.spread, 20_000)
    assert covers(retagged.cases[1].spread, 20_000)
    assert retagged.answer.spread.estimate > 1.05 * retagged.cases[1].spread.estimate


def test_a_removal_study_needs_no_recaptures():
    passes = mrlab.Histories(["100", "010", "001"], [-400, -240, -144])
    assert advise(Abundance(), passes).answer.spread.estimate == pytest.approx(1000, 0.01)


@pytest.mark.parametrize(("study", "label"), [("returns by year", "Year 3"), ("returns by area", "Period 3, area 1")])
def test_the_rates_of_a_year_belong_together(study, label):
    with headline_only():
        brief = advise(Fishing(), STUDIES[study].data(1), label, **STUDIES[study].settings)
    rates = brief.findings.details["Rates"].query("`for` == @label")["estimate"]
    (caught, survival, M), F = rates, brief.answer.spread.estimate
    assert survival == pytest.approx(np.exp(-F - M), 0.01)
    expected = F / (F + M) * (1 - survival) if "Year" in label else np.exp(-M) * (1 - np.exp(-F))
    assert caught == pytest.approx(expected, 0.01)


def test_half_years_add_up_to_years_and_high_reward_tags_replace_the_reporting_rate():
    rates = {"p": [0.05, 0.15], "phi": 0.9, "move": [[0.9, 0.1], [0.1, 0.9]], "reporting": 0.5}
    released = {"single": [[2000, 2000]] * 5, "high reward": [[500, 500]] * 5}
    data = mrlab.simulate("migration", released=released, years=np.repeat([2020, 2021, 2022], 2), **rates, seed=1)
    with headline_only():
        brief = advise(Fishing(), data)
    assert list(brief.settings) == ["threshold"]
    assert [answer.x for answer in brief.findings.answers] == ["2021", "2021", "2022", "2022"]
    assert brief.answer.label == "2022, area 2"
    assert covers(brief.answer.spread, -2 * np.log(0.85))


def test_returns_by_half_years_allow_for_slow_mixing_and_groups_get_their_own_rates():
    design = {"released": [3000] * 3, "years": 3, "parts": 2, "M": 0.2, "F_new": 0.1}
    fleets = [mrlab.simulate("instantaneous_rates", **design, F=F, seed=1) for F in (0.3, 0.5)]
    counts = [np.concatenate([getattr(fleet, name) for fleet in fleets]) for name in ("released", "recovered")]
    with headline_only():
        findings = advise(Fishing(), mrlab.Recoveries(*counts, parts=2, groups=["2", "a, <b>"])).findings
    assert covers(findings.answer("Year 3, 2").spread, 0.3)
    assert covers(findings.answer("Year 3, a, <b>").spread, 0.5)
    assert findings.answer().label == "Year 3, a, <b>"


def test_the_tag_life_correction_can_be_switched_off_and_the_last_reach_has_no_number():
    corrected, plain = advise(Dam()), advise(Dam(), tag_life=False)
    assert corrected.answer.label == "Forebay to tailrace"
    assert estimates(corrected)["No tag failed"] == pytest.approx(plain.answer.spread.estimate, 1e-3)
    assert corrected.answer.spread.estimate > plain.answer.spread.estimate + 2
    assert not any("estuary" in answer.label for answer in corrected.findings.answers)


def test_a_reach_without_deaths_is_not_certain():
    everyone = mrlab.Histories(["111", "110"], [150, 50])
    spread = advise(Dam(), everyone).answer.spread
    assert spread.estimate == 100
    assert 98 < spread.lower < 99.5


def test_a_slower_treated_group_is_not_blamed_for_its_dead_tags():
    treated = np.arange(3000)[:, None] >= 1500
    rates = {"phi": np.where(treated, [0.81, 0.9], 0.9), "mu": np.where(treated, [10, 1], [3, 1]), "p": 0.9, "xi": 2}
    groups = {"attributes": {"route": np.where(treated[:, 0], "bypass", "control")}, "group_by": "route"}
    fish = mrlab.simulate(
        "radio_failure", released=[3000, 0], **rates, **groups, tag_life=TAG_LIVES, test_tags=300, seed=1
    )
    with headline_only():
        assert covers(advise(Dam(), fish).answer.spread, 90)
        assert advise(Dam(), fish, tag_life=False).answer.spread.upper < 70


def test_the_plan_is_the_library_s_best_design():
    def lake(tagged, examined):
        return {"N": 50_000, "occasions": 2, "p": [tagged / 50_000, examined / 50_000]}

    ranges, cost = {"tagged": (500, 14_000), "examined": (500, 4000)}, {"tagged": 2, "examined": 7}
    best = mrlab.allocate("closed", lake, ranges, cost=cost, budget=30_000, label="N", model="Mt")
    planner = Planner(50_000, 1, 5000, 2, 7)
    design = planner.best_for(35_000)
    assert 34_990 < planner.cost(design) <= 35_000
    assert design.tagged == pytest.approx(best.design["tagged"], 0.03)
    assert planner.margin(design) == pytest.approx(1.96 * best.se / 50_000, 0.005)


@pytest.mark.parametrize("source", ["pilot", "guess"])
def test_the_two_directions_of_planning_agree(source):
    bought = advise(Budget(), source=source, budget=60_000)
    margin = bought.answer.spread.estimate
    assert advise(Budget(), source=source, direction="cost", margin=margin).answer.spread.estimate == pytest.approx(
        60_000, 0.002
    )
    chances = [
        advise(Budget(), source=source, budget=60_000, margin=1.1 * margin, direction=way).chance
        for way in ("precision", "cost")
    ]
    assert chances[0] == pytest.approx(chances[1], abs=0.02)
    assert mrlab.load(bought.findings.saved()).data.simulated == (source == "guess")


def test_repeating_the_pilot_is_planned_to_give_the_pilot_s_precision():
    plan = advise(Budget()).findings.details["Plan"].set_index("item")["value"]
    planner = Planner(plan["population"], plan["inflation"], 0, 1, 1)
    design = Design(6741, 3409)
    assert planner.margin(design) == pytest.approx(1.96 * 27_033 / 209_069, 0.005)


@pytest.mark.parametrize(
    ("question", "template"),
    [(q, t) for q in (Abundance(), Fishing(), Dam()) for t in q.templates if t.title != "Tag lives"],
    ids=lambda each: getattr(each, "filename", ""),
)
def test_a_template_reads_back_and_gives_an_answer(question, template):
    file = io.BytesIO(template.make())
    file.name = template.filename
    data = mrlab.read(file)
    if data.attachments:
        data = data.attach(tag_life=io.BytesIO(templates.PASSAGE[1].make()))
    brief = advise(question, data)
    assert brief.answer.spread.lower > 0
    assert len(brief.cases) > 1
    assert ("corrected for tag life" in brief.headline) == bool(data.attachments)
