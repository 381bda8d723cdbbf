"""The escapement likelihood against enumeration and against the fish-by-fish simulator, without sampling."""

import itertools
import math
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit

import mrlab
from mrlab.models.escapement import checks
from mrlab.models.escapement.density import River, river
from mrlab.models.escapement.likelihood import Rates, countable, fates, handled_loglik
from mrlab.models.escapement.priors import (
    CURVES,
    Priors,
    daily_efficiency,
    daily_rates,
    efficiency_by_visibility,
    shapes,
    split,
)
from mrlab.models.escapement.quantities import daily_values, escapement, mean_days
from mrlab.models.escapement.tally import tally

POOL, DAYS, NETTED, SEARCHED = 4, 6, [1, 2, 4], [3, 5, 6]
MODELS = ["B", "BC", "BCT", "BCTS", "BCTSD"]


def random_design(seed, fish=(60, 80)):
    rng = np.random.default_rng(seed)
    return {
        "N": fish,
        "arrivals": rng.dirichlet([5] * POOL, 2),
        "capture_days": NETTED,
        "p": rng.uniform(0.2, 0.5, (2, len(NETTED))),
        "move": rng.uniform(0.2, 0.5, (2, POOL)),
        "phi": rng.uniform(0.5, 0.8, (2, DAYS)),
        "snorkel_days": {2: "low", 3: "high", 5: "high"},
        "efficiency": {"low": 0.3, "high": 0.6},
        "miscount": 0.2,
        "carcass_days": SEARCHED,
        "recovery": rng.uniform(0.3, 0.6),
        "flush": rng.uniform(0.1, 0.5, DAYS),
    }


def rates_of(design, taking=()):
    return Rates(
        design["arrivals"] * np.array(design["N"])[:, None],
        logit(design["p"]),
        logit(np.array(taking, float)),
        logit(design["move"][:, :-1]),
        logit(design["phi"][:, :-1]),
        logit(design["flush"][:-1]),
        logit(design["recovery"]),
        logit(design["miscount"]),
    )


def lives(design, sex, first_day):
    """Every life of one fish, in full: the days it is netted, first upstream, first dead and found, and its chance."""
    p = dict(zip(NETTED, design["p"][sex], strict=True))
    move, phi = [None, *design["move"][sex][:-1], 1], [None, *design["phi"][sex]]
    for left in range(first_day, POOL + 1):
        leaving = math.prod(1 - move[day] for day in range(first_day, left)) * move[left]
        exposed = [day for day in NETTED if first_day <= day <= left]
        for caught in itertools.product([False, True], repeat=len(exposed)):
            netting = math.prod(p[day] if was else 1 - p[day] for day, was in zip(exposed, caught, strict=True))
            so_far = (tuple(itertools.compress(exposed, caught)), left + 1)
            yield (*so_far, math.inf, None), leaving * netting * math.prod(phi[left:DAYS])
            for last in range(left, DAYS):
                there = leaving * netting * math.prod(phi[left:last]) * (1 - phi[last])
                for day in range(last + 1, DAYS + 1):
                    if day in SEARCHED:
                        yield (*so_far, last + 1, day), there * design["recovery"]
                        there *= 1 - design["recovery"]
                    washed = design["flush"][day - 1] if day < DAYS else 1
                    yield (*so_far, last + 1, None), there * washed
                    there *= 1 - washed


def enumerated_loglik(design, data, tracked):
    """The number of fish with each observable record is Poisson. A tracked fish's record has its whole life."""
    radio = data.table("radio").set_index("tag") if tracked else pd.DataFrame()
    carcasses = data.table("carcasses")
    found = carcasses.set_index("tag")["day"]
    total = 0.0
    for sex, name in enumerate("MF"):
        means = defaultdict(float)
        for first_day, share in enumerate(design["arrivals"][sex], 1):
            for (netted, moved, died, recovered), chance in lives(design, sex, first_day):
                means[netted, recovered] += design["N"][sex] * share * chance
                means[netted, moved, died, recovered] += design["N"][sex] * share * chance
        seen = Counter(((), day) for day in carcasses[(carcasses["tag"] == "") & (carcasses["sex"] == name)]["day"])
        for tag, rows in data.table("captures").query("sex == @name").groupby("tag"):
            whole = tuple(radio.loc[tag, ["moved_day", "died_day"]]) if tag in radio.index else ()
            seen[tuple(rows["day"]), *whole, found.get(tag)] += 1
        total += sum(count * math.log(means[record]) for record, count in seen.items())
        total -= design["N"][sex] - means[(), None]
    return total


def test_the_enumerated_lives_are_all_there():
    assert sum(chance for _, chance in lives(random_design(0), 0, 1)) == pytest.approx(1)


@pytest.mark.parametrize("model", ["B", "BCTSD"])
def test_the_likelihood_is_that_of_enumerating_every_life(model):
    data = mrlab.simulate("escapement", seed=1, **random_design(0), radio=(12, 12))
    calendar, counts = tally(data, model)
    for seed in range(3):
        rates = rates_of(design := random_design(seed))
        ours = handled_loglik(rates, fates(rates, calendar), counts)
        assert ours == pytest.approx(enumerated_loglik(design, data, tracked=model != "B"), abs=1e-9)


def test_each_release_meets_exactly_one_fate():
    design = random_design(2)
    expected = fates(rates_of(design), tally(mrlab.simulate("escapement", seed=1, **design), "B")[0])
    assert expected.recaptured.sum(axis=2) + expected.escaped == pytest.approx(1)
    assert (expected.marked_carcasses.sum(axis=2) < expected.escaped).all()


@pytest.fixture(scope="module")
def large():
    design = random_design(3, (9000, 12000))
    return design, mrlab.simulate(
        "escapement", seed=1, **design, radio=(700, 700), removals={2: (300, 0), 3: (200, 400)}
    )


def true_river(design, calendar, counts):
    """Each removal's share is the one that takes the number removed."""
    taking = np.full(len(calendar.taking), 0.1)
    for _ in range(30):
        taking *= counts.taken / fates(rates_of(design, taking), calendar).taken
    rates = rates_of(design, taking)
    expected, efficiency = fates(rates, calendar), logit([0.3, 0.6, 0.6])
    return River(rates, expected, countable(rates, expected, counts, calendar), efficiency, efficiency, 0.0)


@pytest.mark.parametrize("model", ["B", "BCTSD"])
def test_every_survey_of_a_large_simulated_season_finds_what_the_model_expects(large, model):
    design, data = large
    calendar, counts = tally(data, model)
    truth, rng = true_river(design, calendar, counts), np.random.default_rng(0)
    means, simulated = map(np.array, zip(*(checks.replicate(truth, counts, rng) for _ in range(200)), strict=True))
    table = checks.p_values(data, calendar, counts, means, simulated)
    residuals = (table["observed"] - table["expected"]) / np.sqrt(table["expected"])
    assert residuals.abs().max() < 3
    assert 0.3 < table["p_value"].mean() < 0.8
    assert checks.p_values(data, calendar, counts, 1.2 * means, 1.2 * simulated)["p_value"].median() < 0.01

    totals = np.array([escapement(truth, calendar, counts, rng) for _ in range(50)])
    assert totals.mean(axis=0) == pytest.approx(design["N"], rel=0.02)
    daily = daily_values(truth, calendar, counts)
    assert (daily["pool"][:, calendar.capture] * design["p"]).ravel() == pytest.approx(table["observed"][:6], rel=0.08)
    counted = data.table("snorkel")[["unmarked", "marked", "radio"]].sum(axis=1)
    assert daily["alive"].sum(axis=0)[list(calendar.snorkel)] * [0.3, 0.6, 0.6] == pytest.approx(counted, rel=0.1)


def test_each_model_adds_one_use_of_the_radios(large):
    kinds = ["radio_caught", "radio_moved", "radio_counted", "radio_survived"]
    for at, model in enumerate(MODELS):
        counts = tally(large[1], model)[1]
        assert [bool(getattr(counts, kind).yes.any()) for kind in kinds] == [n < at for n in range(4)]
        assert counts.radio_carcasses.any() == (model == "BCTSD")
    assert counts.radio_counted.yes / sum(counts.radio_counted) == pytest.approx([0.3, 0.6, 0.6], abs=0.1)


def test_a_radio_fitted_outside_the_survey_or_at_a_recapture_is_counted_once():
    day = "2024-09-0{}".format
    data = mrlab.SalmonSurveys(
        {
            "surveys": pd.DataFrame({"date": map(day, [1, 3, 4, 4]), "survey": ["capture"] * 3 + ["last pool day"]}),
            "captures": pd.DataFrame({"date": map(day, [1, 3, 4, 3]), "tag": list("aaab"), "sex": "F"}),
            "radio": pd.DataFrame(
                {"tag": list("ab"), "sex": "F", "tagged": [day(3), day(2)], "moved": day(5), "died": ""}
            ),
        }
    )
    (calendar, plain), tracked = tally(data, "B"), tally(data, "BCT")[1]
    assert calendar.taking == ((0, 1),)
    assert plain.first_captures.tolist() == tracked.first_captures.tolist() == [[1, 0, 0]]
    assert (plain.recaptures.sum(), plain.never_seen.sum()) == (3, 2)
    assert (tracked.recaptures.sum(), tracked.never_seen.sum()) == (1, 0)
    assert [counts.tolist() for counts in tracked.radio_caught] == [[[0, 1, 1]], [[0, 0, 1]]]


def test_mean_days_is_table_4_5_with_the_remainder_added():
    stay = np.array([0.9, 0.5, 0.7])
    by_hand = 0.5 * 0.1 + 1.5 * 0.9 * 0.5 + 2.5 * 0.45 * 0.3 + 3.5 * 0.45 * 0.7
    assert mean_days(np.log(stay))[[0, -1]] == pytest.approx([by_hand, 0.5])


@pytest.mark.parametrize(("counted", "present"), [(0, 5), (300, 800), (900, 800)])
def test_the_day_effect_is_normal_however_it_is_measured(counted, present):
    def at(free):
        return daily_efficiency(
            np.array([free]), np.array([-0.5]), np.array([0.7]), np.array([counted]), np.array([present])
        )

    for free in (-1.0, 2.0):
        (value,), density = at(free)
        stretch = at(free + 1)[0][0] - value
        assert density == pytest.approx(stats.norm.logpdf(value, -0.5, 0.7) + np.log(stretch * np.sqrt(2 * np.pi)))


def test_the_thesis_priors_are_those_of_section_4_5(large):
    (calendar, counts), priors = tally(large[1], "B"), Priors(False, 100.0, 400.0)
    size = sum(map(math.prod, shapes(calendar, priors).values()))

    def by_scipy(position):
        free = split(position, calendar, priors)
        uniform = np.concatenate([free[n] for n in (*CURVES, "recovery", "miscount", "low_efficiency", "day_sd")], None)
        effects = free["visibility_effects"]
        gamma = stats.gamma.logpdf(np.exp(effects), 0.5, scale=1 / 0.005) + effects
        return stats.logistic.logpdf(uniform).sum() + gamma.sum() + np.log(expit(-free["taking"])).sum()

    def ours(position):
        free = split(position, calendar, priors)
        return daily_rates(free, calendar, counts, priors)[1] + efficiency_by_visibility(free, priors)[2]

    first, second = np.random.default_rng(0).normal(size=(2, size))
    assert ours(first) - ours(second) == pytest.approx(by_scipy(first) - by_scipy(second))
    rates = river(first, counts, calendar, priors).rates
    assert (rates.capture[:, 0] == rates.capture[:, 1]).all()
    assert rates.arrivals.max() < 400


def test_the_area_under_the_curve_by_hand_and_from_the_radios(large):
    first, second, third = large[1].table("snorkel")[["unmarked", "marked", "radio"]].sum(axis=1)
    fish_days = (first + second) / 2 + (second + third) + (first + third) * 4 / 2
    assert mrlab.estimators.area_under_curve(large[1], survey_life=4, efficiency=0.5).estimate == pytest.approx(
        fish_days / 2
    )
    days = dict.fromkeys(range(2, 26), "high")
    watched = random_design(3, (4000, 4000)) | {"snorkel_days": days, "phi": 0.7, "flush": 0.2, "radio": (900, 900)}
    found = mrlab.estimators.area_under_curve(mrlab.simulate("escapement", seed=1, **watched))
    assert found.estimate == pytest.approx(8000, rel=0.08)
    with pytest.raises(mrlab.MrlabError, match="give both"):
        mrlab.estimators.area_under_curve(mrlab.simulate("escapement", seed=1, **random_design(0)))


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("phi(t)", {}, "no model"),
        ("BC", {}, "needs radio-tagged fish"),
        ("B", {"priors": "flat"}, "smooth, thesis"),
        ("B", {"visibility_effect": -1}, "must be a number"),
        ("B", {"most_arrivals": 900}, "belongs to the thesis priors"),
        ("B", {"fix": {"recovery": 1}}, "takes no fix"),
        ("B", {"chains": 1}, "chains"),
    ],
)
def test_a_bad_request_is_refused_before_sampling(model, arguments, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        mrlab.fit(mrlab.simulate("escapement", seed=1, **random_design(0)), "escapement", model, **arguments)


def test_a_season_with_no_recapture_gives_no_estimate():
    data = mrlab.simulate("escapement", seed=1, **random_design(0) | {"move": 1.0, "recovery": 0.0})
    with pytest.raises(mrlab.MrlabError, match="No tagged fish was netted again"):
        mrlab.fit(data, "escapement")
