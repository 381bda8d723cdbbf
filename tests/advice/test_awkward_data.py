"""Files and plans that could get a confident, wrong answer."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import mrlab
from advice_studies import STUDIES, TAG_LIVES, headline_only
from mrlab import Histories
from mrlab.advice import documents, markup
from mrlab.advice.abundance import Abundance
from mrlab.advice.brief import advise
from mrlab.advice.budget import Budget
from mrlab.advice.dam import Dam
from mrlab.advice.fishing import Fishing
from mrlab.advice.last_year import finished_years
from mrlab.advice.passages import passage_of
from mrlab.advice.tag_life_error import log_corrections
from mrlab.advice.two_sample_plan import Planner
from mrlab.inference.profile import profile_interval


def returns(share, parts=1):
    """Four years at an F of 0.4, with only this share of the returns in each part of the last."""
    design = {"released": [1500] * 4, "years": 4, "parts": parts, "F": 0.4, "M": 0.2}
    data = mrlab.simulate("instantaneous_rates", **design, seed=1)
    recovered = data.recovered.copy()
    recovered[..., -parts:] = recovered[..., -parts:] * np.array(share)
    return data.replace(recovered=recovered, first_year=2022)


@pytest.mark.parametrize(
    ("share", "parts", "year", "said"),
    [
        (1, 1, "2025", "Every tag"),
        (0, 1, "2024", "after 2024 is left out, because no tags"),
        ([1, 0], 2, "2024", "after 2024 is left out, because the returns stop early"),
        (0.1, 1, "2024", "therefore starts on 2024"),
    ],
)
def test_an_unfinished_year_is_not_the_headline(share, parts, year, said):
    with headline_only():
        brief = advise(Fishing(), returns(share, parts))
    assert brief.answer.label == year
    assert brief.answer.spread.estimate == pytest.approx(0.4, abs=0.06)
    assert said in brief.cautions[0]


@pytest.mark.parametrize(("exported", "year"), [("2025-08-31", "2024"), ("2025-12-31", "2025")])
def test_dates_show_that_an_export_was_made_in_mid_year(exported, year):
    rng = np.random.default_rng(1)
    released = np.repeat(np.array([f"{y}-01-01" for y in range(2022, 2026)], "datetime64[D]"), 800)
    died = released + (365 * rng.exponential(1 / 0.6, len(released))).astype(int)
    back = (rng.random(len(released)) < 0.4 / 0.6) & (died <= np.datetime64(exported))
    tags = {"tag": range(len(released)), "release date": released.astype(str)}
    data = mrlab.read(pd.DataFrame(tags | {"return date": np.where(back, died.astype(str), "")}))
    with headline_only():
        brief = advise(Fishing(), data)
    assert brief.answer.label == year
    assert brief.answer.spread.estimate == pytest.approx(0.4, abs=0.06)


def test_a_lesser_fall_keeps_the_headline_and_is_doubted_first():
    with headline_only():
        brief = advise(Fishing(), returns(0.65))
    assert brief.answer.label == "2025"
    assert "still to come, choose 2024" in brief.cautions[0]


def test_a_closed_season_is_not_an_unfinished_year():
    data = mrlab.Recoveries([900, 900], [[90, 0, 50, 0], [0, 0, 90, 0]], parts=2)
    assert finished_years(data) == (data, [])


def test_a_last_period_without_returns_is_left_out_by_area_too():
    data = STUDIES["returns by area"].data(1)
    recovered = data.recovered["single"] * (np.arange(4) < 3)[:, None]
    with headline_only():
        brief = advise(Fishing(), data.replace(recovered={"single": recovered}), reporting=60)
    assert brief.findings.answers[-1].x == "Period 3"
    assert "after period 3 is left out" in brief.cautions[0]


def test_a_file_without_undetected_fish_is_doubted_first():
    assert "No fish in the file went undetected" in advise(Dam(), Histories(["111", "110"], [150, 50])).cautions[0]
    whole = advise(Dam(), Histories(["111", "110", "101", "100"], [576, 144, 64, 216]))
    assert not any("undetected" in caution for caution in whole.cautions)


@pytest.mark.parametrize(("survival", "profiled"), [(0.7, False), (1, True)])
def test_the_error_of_the_tag_life_curve_is_counted_once(survival, profiled):
    design = STUDIES["a reach, with 30 test tags"].design | {"phi": [0.9, survival, 0.9]}
    fish = mrlab.simulate("radio_failure", **design, seed=1)
    with headline_only():
        shown = advise(Dam(), fish, "Site 2 to site 3").answer.spread
    models = passage_of(fish, "", corrected=True).weigh(lambda _: None)
    own, curve = models.average("phi[t=2]", "share"), log_corrections(fish)[:, 1].std()
    assert (models.near_edge("phi[t=2]", "share"), curve > 0.01) == (profiled, True)
    below = np.hypot(own.estimate - own.lower, profiled * 1.96 * curve * own.estimate)
    assert shown.lower == pytest.approx(100 * (own.estimate - below), 1e-4)


def test_a_paired_release_with_few_losses_gets_the_profile_interval():
    fish = mrlab.read(pd.DataFrame({"ch": ["11", "11", "10"], "freq": [50, 49, 1], "treatment": ["control", *"tt"]}))
    profile = profile_interval(mrlab.fit(fish, "treatment_control", "H1phi", control="control"), "S")
    spread = advise(Dam(), fish).answer.spread
    assert [spread.lower, spread.upper] == pytest.approx([100 * profile.lower, 100 * profile.upper])
    assert spread.lower < 92


def test_a_timed_control_without_deaths_is_not_taken_as_certain():
    treated = np.arange(120)[:, None] >= 60
    rates = {"phi": np.where(treated, [0.95, 0.9], [1, 0.9]), "mu": [1, 1], "p": 0.95, "xi": 0.2}
    groups = {"attributes": {"route": np.where(treated[:, 0], "bypass", "control")}, "group_by": "route"}
    fish = mrlab.simulate(
        "radio_failure", released=[120, 0], **rates, **groups, tag_life=TAG_LIVES, test_tags=50, seed=1
    )
    with headline_only():
        spread = advise(Dam(), fish).answer.spread
    passage = passage_of(fish, "control", corrected=True)
    models = passage.weigh(lambda _: None)
    assert models.best["phi[1,control]"].status == "boundary"
    usual = models.average(passage.picks()["bypass"], "rate").times(100)
    assert spread.lower < usual.lower - 1
    assert spread.upper > spread.estimate / 0.968  # Even sixty survivors of sixty allow 96.8%.


def test_a_removal_study_gets_the_profile_interval():
    def loglik(N):
        chances = 2 * N - 28
        binomial = 40 * np.log(40 / chances) + special.xlogy(chances - 40, 1 - 40 / chances)
        return special.gammaln(N + 1) - special.gammaln(N - 39) + binomial

    brief = advise(Abundance(), Histories(["10", "01"], [-28, -12]))
    spread = brief.answer.spread
    upper = optimize.brentq(lambda N: loglik(spread.estimate) - loglik(N) - 1.9207, spread.estimate, 1000)
    assert [spread.quantile(0.001), spread.upper] == pytest.approx([40, upper], 0.01)


def test_sex_learnt_at_recapture_is_not_taken_for_sex_known_at_first():
    rng = np.random.default_rng(1)
    sample, tag = np.nonzero(rng.random((2, 5000)) < 0.2)
    sex = np.where(rng.random(len(tag)) < 0.4, np.where(tag % 2, "M", "F"), "")
    rows = pd.DataFrame({"tag": tag, "date": np.where(sample, "2025-05-12", "2025-05-05"), "sex": sex})
    sexed, plain = (advise(Abundance(), mrlab.read(table)) for table in (rows, rows.drop(columns="sex")))
    assert sexed.headline == plain.headline
    assert "sexes are pooled" in sexed.cautions[0]


def test_assumed_tag_loss_adds_the_chance_of_which_tags_are_lost():
    rng = np.random.default_rng(1)
    again = rng.binomial(rng.hypergeometric(600, 400, 600, 20_000), 0.7)
    spread = advise(Abundance(), Histories(["11", "10", "01"], [252, 348, 348]), tag_loss=30).answer.spread
    assert (spread.upper - spread.lower) / 3.92 == pytest.approx(np.std(0.7 * 600 * 600 / again), 0.04)


def test_assumed_tag_loss_leaves_no_fewer_fish_than_one_sample_caught():
    brief = advise(Abundance(), Histories(["11", "10", "01"], [70, 30, 20]), tag_loss=20)
    assert brief.answer.spread.lower == 100
    assert [case.assumption for case in brief.cases[1:]] == ["No tags are lost"]


def test_the_chance_of_overspending_allows_for_a_larger_population():
    brief = advise(Budget(), source="guess", guess=1000, direction="cost", margin=8, budget=16_000)
    enough = optimize.brentq(lambda N: Planner(N, 1, 10_000, 4, 6).cost_for(np.array(0.08)) - 16_000, 1000, 4000)
    assert brief.chance == pytest.approx(special.ndtr(-1.96 * np.log2(enough / 1000)), abs=0.015)


def test_an_assumption_under_which_the_study_fails_is_shown_and_changes_the_verdict():
    brief = advise(Budget(), source="guess", guess=100_000, budget=22_000, margin=100)
    assert brief.steadiness == "The verdict changes under 2 of the 4 other assumptions."
    assert "twice as large</th><td>Too few recaptures" in markup.sensitivity(brief)
    sheet = pd.read_excel(io.BytesIO(documents.workbook(brief)), "Other assumptions", engine="openpyxl")
    assert (len(sheet), sheet["the study fails"].count()) == (5, 2)
