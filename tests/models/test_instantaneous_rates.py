import json

import numpy as np
import pytest

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from mrlab.cli import main
from mrlab.engine.batch import Refitter
from mrlab.engine.estimate import Estimate, Precision
from mrlab.engine.family import Needs
from mrlab.errors import ComparisonError, DataError, ModelError
from mrlab.models.instantaneous_rates import FAMILY
from reference import peer_results, reference_path

RATES = "instantaneous_rates"
F, F_NEW, M, REPORTING = [0.2, 0.5, 0.3, 0.4], [0.7, 0.1, 0.9], [0.25, 0.1, 0.3, 0.2], 0.6
DAYS = 360


def trout(name, model, **keywords):
    return mrlab.fit(mrlab.datasets.load(f"lake_trout_{name}"), RATES, model, fix={"reporting": 0.18}, **keywords)


def day_by_day(daily_effort, mixing, part_ends, pulse=False):
    """Each release's recovery probabilities and then "never", from one fish's chances on each day."""
    found = np.zeros((3, 4, len(part_ends)))
    for cohort in range(3):
        alive = 1.0
        for year in range(cohort, 4):
            for day, effort in enumerate(daily_effort[year] / daily_effort[year].sum()):
                rate = F_NEW[cohort] if year == cohort and day < mixing * DAYS - 1e-6 else F[year]
                # Half of the day's natural deaths come before its fishing, unless that is a pulse at dawn.
                alive *= np.exp(-M[year] / DAYS * (0 if pulse else 0.5))
                caught = alive * (1 - np.exp(-rate * effort))
                found[cohort, year, np.searchsorted(part_ends, (day + 0.5) / DAYS)] += REPORTING * caught
                alive = (alive - caught) * np.exp(-M[year] / DAYS * (1 if pulse else 0.5))
    return np.concatenate([*(found[cohort, cohort:].ravel() for cohort in range(3)), 1 - found.sum(axis=(1, 2))])


def seasons(*rows):
    return np.broadcast_to(np.repeat(rows, DAYS // len(rows[0]), axis=1), (4, DAYS)).astype(float)


BY_YEAR = [[1, 2, 0], [3, 1, 1], [0, 1, 0], [1, 1, 4]]
TIMINGS = {
    "continuous": ({}, 2, day_by_day(seasons([1]), 0.5, [0.5, 1])),
    "a whole year to mix": ({"mixing": 1}, 1, day_by_day(seasons([1]), 1, [1])),
    "mixing inside a part": ({"mixing": 0.3}, 4, day_by_day(seasons([1]), 0.3, [0.25, 0.5, 0.75, 1])),
    "unequal parts": ({"part_lengths": [3, 9], "effort": "3,1"}, 2, day_by_day(seasons([3, 1]), 0.25, [0.25, 1])),
    "effort by year": ({"effort": BY_YEAR}, 1, day_by_day(seasons(*BY_YEAR), 0.5, [1])),
    "thirds": ({"effort": "1,0,2"}, 3, day_by_day(seasons([1, 0, 2]), 1 / 3, [1 / 3, 2 / 3, 1])),
    "pulse": ({"effort": "pulse"}, 1, day_by_day(seasons(np.arange(DAYS) == 0), 0.5, [1], pulse=True)),
    "late pulse": ({"effort": "pulse at 0.5"}, 2, day_by_day(seasons(np.arange(DAYS) == 180), 0.5, [0.5, 1], True)),
}


def study(timing, released):
    options, parts, _ = TIMINGS[timing]
    truth = {"F": F, "M": M, "F_new": F_NEW, "reporting": REPORTING}
    return {"released": [released] * 3, "years": 4, "parts": parts} | truth | options


@pytest.mark.parametrize("timing", TIMINGS)
def test_the_likelihood_and_the_simulator_each_agree_with_a_day_by_day_sum(timing):
    expected = TIMINGS[timing][2]
    data = mrlab.simulate(RATES, seed=1, **study(timing, 100_000))
    likelihood, values = FAMILY.true_values(data, Needs({}), study(timing, 100_000))
    probability = likelihood.probabilities(values)[0]
    np.testing.assert_allclose(probability, expected, atol=1e-6)
    assert probability.sum() == pytest.approx(3)
    assert (np.abs(likelihood.counts - 100_000 * expected) <= 4 * np.sqrt(100_000 * expected)).all()


@pytest.mark.parametrize("model", ["mixed", "delayed year", "delayed part", "delayed pyt M(t)"])
def test_gradient(model):
    assert_gradient_matches_differences(trout("delayed", model, effort="2,1,3"))


def test_estimates_and_standard_errors_are_calibrated():
    """The replicates come from the fish-by-fish simulator, and are refitted as one batch."""
    design = study("unequal parts", 3000) | {"M": 0.2}
    replicates = [mrlab.simulate(RATES, seed=seed, **design) for seed in range(2000)]
    model = mrlab.fit(replicates[0], RATES, "delayed pyt reporting(0.6)", **TIMINGS["unequal parts"][0])._solution.model
    counts = np.array([FAMILY.likelihood(data, model.specification.needs).counts for data in replicates])
    refits, _ = Refitter(model, counts.mean(axis=0), Precision())(counts)
    fits = [
        {label: Estimate(label, "", *numbers) for label, *numbers in zip(refits.labels, *rows, strict=True)}
        for rows in zip(refits.estimate, refits.se, refits.lower, refits.upper, strict=True)
    ]
    assert_calibrated(fits, {"F[1]": 0.2, "F[3]": 0.3, "F_new[2]": 0.1, "M": 0.2, "S[2]": np.exp(-0.7)})


def test_reporting_can_be_estimated_from_a_large_study():
    data = mrlab.simulate(RATES, released=[200_000] * 5, F=[0.1, 0.9, 0.2, 1.1, 0.4], M=0.2, reporting=0.4, seed=1)
    found = mrlab.fit(data, RATES)["reporting"]
    assert abs(found.estimate - 0.4) < 3 * found.se < 0.03


def test_constant_rates_cannot_tell_reporting_from_fishing():
    fit = mrlab.fit(mrlab.datasets.load("lake_trout_annual"), RATES, "F(.) M(.)")
    brownie = mrlab.fit(fit.data, "brownie", "S(.) f(.)")
    assert {fit[label].status for label in ("F", "M", "reporting")} == {"confounded"}
    assert (fit.n_parameters, fit.loglik) == (2, pytest.approx(brownie.loglik))
    assert (fit["S[1]"].estimate, fit["S[1]"].se) == pytest.approx((brownie["S"].estimate, brownie["S"].se), rel=1e-4)


def test_survival_and_exploitation_follow_from_the_rates():
    continuous, pulse = trout("annual", "mixed"), trout("annual", "mixed", effort="pulse")
    baranov = continuous.derive(lambda e: e["F[2]"] / (e["F[2]"] + e["M"]) * (1 - np.exp(-e["F[2]"] - e["M"])))
    assert (continuous["u[2]"].estimate, continuous["u[2]"].se) == pytest.approx((baranov.estimate, baranov.se))
    assert pulse["u[2]"].estimate == pytest.approx(1 - np.exp(-pulse["F[2]"].estimate))
    assert pulse["S[2]"].estimate == pytest.approx(np.exp(-pulse["F[2]"].estimate - pulse["M"].estimate))


def test_the_command_line_gives_the_published_natural_mortality(capsys):
    main(
        ["fit", "lake_trout_delayed", "--family", RATES, "--model", "delayed pyt", "--fix", "reporting=0.18", "--json"]
    )
    found = {row["label"]: row for row in json.loads(capsys.readouterr().out)["estimates"]}
    assert (round(found["M"]["estimate"], 3), round(found["M"]["se"], 3)) == (0.149, 0.042)


@pytest.mark.parametrize(
    ("name", "model", "rates", "aic"),
    [
        ("annual", "mixed", [0.5623, 0.6686, 0.4062, 0.6283, 0.3880, 0.1285], 4214.14),
        ("annual", "delayed part", [0.7845, 0.4394, 0.6633, 0.3885, 0.1315], 4220.75),
        ("delayed", "mixed", [0.4600, 0.6108, 0.3482, 0.5428, 0.3249, 0.1195], 4053.37),
        ("delayed", "delayed part", [0.9170, 0.4850, 0.7011, 0.4127, 0.1591], 4050.77),
    ],
)
def test_the_columns_of_appendix_b_that_do_not_reproduce_match_an_independent_calculation(name, model, rates, aic):
    fit = mrlab.fit(mrlab.datasets.load(f"lake_trout_{name}").by_year(), RATES, f"{model} reporting(0.18)")
    assert list(fit.estimates["estimate"][: len(rates)]) == pytest.approx(rates, abs=6e-5)
    assert fit.aic == pytest.approx(aic, abs=0.006)


@pytest.mark.parametrize("formula", [".", "t"])
def test_fishmethods(formula):
    peer = peer_results("hoenig_recoveries", "fishmethods", f"irm_h F({formula})M(.) reporting=0.18 tag survival=1")
    fit = mrlab.fit(mrlab.read(reference_path("data/hoenig_recoveries.csv")), RATES, f"F({formula}) reporting(0.18)")
    assert (fit.loglik, fit.aicc) == pytest.approx((peer["Log-Likelihood"], peer["AICc"]), abs=0.006)
    assert (fit.n_parameters, fit.sample_size) == (peer["K"], peer["Eff. Sample Size"])
    for name in ("F", "M", "S"):
        for year in range(3):
            found, key = fit[f"{name}[{year + 1}]"], f"{name}[{1960 + year}]"
            assert (found.estimate, found.se) == pytest.approx((peer[key], peer[f"se({key})"]), abs=2e-4)


def test_the_hoenig_model_adds_up_parts_and_is_not_compared_with_fits_by_parts():
    fit = trout("delayed", "delayed part")
    assert fit.loglik == pytest.approx(mrlab.fit(fit.data.by_year(), RATES, fit.model).loglik)
    assert "F[1]" not in set(fit.estimates["label"])
    assert fit.simulate(1).parts == 2
    with pytest.raises(ComparisonError, match="added up by year"):
        mrlab.compare([fit, trout("delayed", "delayed pyt")])


def test_groups_and_a_year_without_releases():
    sets = [
        mrlab.simulate(RATES, released=released, F=rate, M=0.2, F_new=0.1, parts=2, seed=1)
        for released, rate in (([900, 0, 900, 900], 0.3), ([0, 900, 900, 900], 0.6))
    ]
    arrays = (np.concatenate([getattr(data, name) for data in sets]) for name in ("released", "recovered"))
    both = mrlab.Recoveries(*arrays, parts=2, groups=["east", "west"])
    joint = mrlab.fit(both, RATES, "F(g*t) M(g) F_new(g*t) reporting(1)")
    apart = [mrlab.fit(data, RATES, "delayed pyt reporting(1)") for data in sets]
    assert joint.loglik == pytest.approx(sum(fit.loglik for fit in apart))
    assert joint["F[3,west]"].se == pytest.approx(apart[1]["F[3]"].se, rel=1e-4)


def test_options_are_kept_as_text_that_repeats_the_fit():
    fit = trout("halves", "delayed pyt", effort=np.array([2, 1.5]), mixing=1 / 3)
    assert fit.arguments == {"effort": "2,1.5", "mixing": "0.333333333333"}
    assert mrlab.fit(fit.data, fit.family, fit.model, **fit.arguments).loglik == fit.loglik


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"effort": "weekly"}, ModelError, "relative effort"),
        ({"effort": [0, 0]}, ModelError, "needs some effort"),
        ({"effort": "1,nan"}, ModelError, "effort cannot be"),
        ({"effort": "1,2;2,1"}, ModelError, "each of the 5"),
        ({"effort": "pulse"}, DataError, "period 1b"),
        ({"mixing": 1.5}, ModelError, "share of a year"),
        ({"part_lengths": [1, 1, 1]}, ModelError, "2 parts"),
    ],
)
def test_bad_timing_is_refused(keywords, error, words):
    with pytest.raises(error, match=words):
        trout("halves", "delayed pyt", **keywords)


def test_models_that_the_data_cannot_support_are_refused():
    with pytest.raises(ModelError, match="parts of years"):
        trout("annual", "delayed pyt")
    with pytest.raises(DataError, match="end too soon"):
        mrlab.fit(mrlab.Recoveries([100], [[20]]), RATES, "delayed year")
