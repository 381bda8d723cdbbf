import itertools

import numpy as np
import pandas as pd
import pytest

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from reference import peer_results, reference_path

load = mrlab.datasets.load


def test_cells_match_enumeration_and_sum_to_one():
    survival, old, fresh = [0.5, 0.7], [[0.02, 0.03], [0.04, 0.05], [0.06, 0.07]], [0.11, 0.12]
    fix = {f"S[{t + 1}]": value for t, value in enumerate(survival)}
    fix |= {f"f[{t + 1},{part}]": old[t][n] for t in range(3) for n, part in enumerate("ab")}
    fix |= {f"f[{t + 1},fresh]": value for t, value in enumerate(fresh)}
    data = mrlab.Recoveries([100, 100], [[1] * 6, [0, 0, 1, 1, 1, 1]], parts=2)
    table = mrlab.goodness_of_fit(mrlab.fit(data, "brownie", "model 0'", fix=fix)).table

    for cohort in range(2):
        expected = dict.fromkeys(table["recovered in"], 0.0)
        # Each year a fish is recovered in part a or b, survives, or dies unseen. Only fates up to its death matter.
        for fates in itertools.product("absd", repeat=3 - cohort):
            probability, outcome = 1.0, None
            for year, fate in enumerate(fates, cohort):
                chance = {"a": fresh[cohort] if year == cohort else old[year][0], "b": old[year][1]}
                chance["s"] = [*survival, 0.3][year]
                probability *= chance.get(fate, 1 - sum(chance.values()))
                outcome = outcome or {"s": None, "d": "never"}.get(fate, f"{year + 1}{fate}")
            expected[outcome or "never"] += 100 * probability
        rows = table[table["cohort"] == cohort + 1]
        assert rows["expected"].tolist() == pytest.approx([expected[period] for period in rows["recovered in"]])
        assert rows["expected"].sum() == pytest.approx(100)


def test_gradient():
    assert_gradient_matches_differences(mrlab.fit(load("lake_trout_halves"), "brownie", "model 0'"))


def test_model_1_equals_the_closed_form():
    """Brownie et al.'s estimators, from row totals R, column totals C and the block totals T."""
    data = load("lake_trout_annual")
    fit, released, recovered = mrlab.fit(data, "brownie", "model 1"), data.released[0], data.recovered[0]
    rate, column = recovered.sum(axis=1) / released, recovered.sum(axis=0)
    block = np.array([recovered[: year + 1, year:].sum() for year in range(5)])
    for year in range(4):
        survival = rate[year] * (1 - column[year] / block[year]) / rate[year + 1]
        assert fit[f"S[{year + 1}]"].estimate == pytest.approx(survival, rel=1e-6)
        recovery = rate[year] * column[year] / block[year]
        variance = 1 / recovered[year].sum() - 1 / released[year] + 1 / column[year] - 1 / block[year]
        assert fit[f"f[{year + 1}]"].estimate == pytest.approx(recovery, rel=1e-6)
        assert fit[f"f[{year + 1}]"].se == pytest.approx(recovery * np.sqrt(variance), rel=1e-5)


def test_simulated_fouling_studies_are_calibrated():
    study = {"released": [20_000] * 3, "years": 4, "parts": 2, "S": [0.57, 0.62, 0.6]}
    study |= {"f": [0.05, 0.04], "f_new": [0.1, 0.04]}
    fits = [mrlab.fit(mrlab.simulate("brownie", seed=seed, **study), "brownie", "model 0'") for seed in range(200)]
    truth = {"S[1]": 0.57, "S[2]": 0.62, "f[2,a,fresh]": 0.1, "f[3,b,fouled]": 0.04, "S[3]*f[4,a,fouled]": 0.03}
    assert_calibrated(fits, truth)


@pytest.mark.parametrize(
    ("dataset", "table", "aics"),
    [
        ("lake_trout_halves", "App. A 5", [4944.29, 4951.48, 4955.91]),
        ("lake_trout_fouled", "App. A 6", [6398.32, 6374.77, 6379.20]),
    ],
)
def test_lake_trout_tables(dataset, table, aics):
    fits = {model: mrlab.fit(load(dataset), "brownie", model) for model in ("model 1", "model 0'", "model 0")}
    assert [fit.n_parameters for fit in fits.values()] == [14, 18, 21]
    assert [fit.aic for fit in fits.values()] == pytest.approx(aics, abs=0.006)
    assert fits["model 0"]["S[4]"].status == "confounded"
    printed = mrlab.datasets.published("Waterhouse", table).query("quantity.str.contains('S.[1-4]')")
    assert len(printed) == 22
    for model, quantity, value in printed.itertuples(index=False):
        estimate = fits[model][quantity.removeprefix("SE of ")]
        # The thesis rounds this one twice, from 0.0745 to 0.08.
        value = 0.0745 if (model, quantity) == ("model 0", "SE of S[1]") else float(value)
        assert estimate["se" if quantity.startswith("SE") else "estimate"] == pytest.approx(value, abs=0.005)


def test_years_beyond_the_last_release_give_products():
    data = mrlab.simulate("brownie", released=[5000] * 2, years=4, S=0.6, f=0.1, seed=1)
    fit = mrlab.fit(data, "brownie", "model 1")
    assert fit.estimates["label"].tolist()[-2:] == ["S[2]*f[3]", "S[2]*S[3]*f[4]"]
    assert fit.n_parameters == 5
    assert set(mrlab.fit(data, "brownie", "model 2").estimates["status"]) == {"ok"}


def test_groups_with_their_own_rates_equal_separate_fits():
    parts = [mrlab.simulate("brownie", released=[900] * 3, S=s, f=0.1, seed=3) for s in (0.4, 0.7)]
    both = mrlab.Recoveries([p.released[0] for p in parts], [p.recovered[0] for p in parts], groups=["young", "adult"])
    joint, separate = mrlab.fit(both, "brownie", "S(g) f(g*t)"), [mrlab.fit(p, "brownie", "model 2") for p in parts]
    assert joint.loglik == pytest.approx(sum(fit.loglik for fit in separate))
    assert joint["S[adult]"].se == pytest.approx(separate[1]["S"].se, rel=1e-5)


@pytest.mark.parametrize(
    ("data", "model", "message"),
    [
        (load("lake_trout_annual"), "model 0'", "needs returns by parts of years"),
        (mrlab.Recoveries([9, 9], [[0, 0], [0, 0]]), "", "No tag was ever recovered"),
        (mrlab.Recoveries([9], [[3]]), "", "at least one year after"),
        (load("walleye_2013"), "", "needs tag recoveries"),
    ],
)
def test_unsuitable_data_are_refused(data, model, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        mrlab.fit(data, "brownie", model)


@pytest.mark.parametrize("model", ["S(.)f(.)", "S(t)f(t)"])
@pytest.mark.parametrize(("dataset", "suffix"), [("hoenig_recoveries", ""), ("mallard_recoveries", " adults")])
def test_agrees_with_fishmethods(dataset, suffix, model):
    table = pd.read_csv(reference_path(f"data/{dataset}.csv")).fillna(0)
    table = table[table["age"] == "Adult"] if suffix else table
    fit = mrlab.fit(mrlab.Recoveries(table["released"], table.filter(regex=r"^y\d")), "brownie", model)
    theirs = dict(peer_results(dataset, "fishmethods", f"Brownie {model}{suffix}"))
    assert (fit.loglik, fit.n_parameters) == (pytest.approx(theirs.pop("logL"), abs=0.01), theirs.pop("n_par"))
    for quantity, value in theirs.items():
        ours = fit[quantity[3:-1]].se if quantity.startswith("se(") else fit[quantity].estimate
        assert ours == pytest.approx(value, abs=0.002), quantity
