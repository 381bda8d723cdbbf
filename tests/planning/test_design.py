"""Expected values, power and allocation, against formulas and against simulation."""

import numpy as np
import pytest

import mrlab
from mrlab.errors import ComparisonError, ModelError
from mrlab.reproduce import premarathna_planning as thesis

FAMILY = "partial_stratification"


def pond(tagged, netted):
    return {"N": 50_000, "shares": {"M": 1}, "p": [[tagged / 50_000], [netted / 50_000]], "theta": 0.5}


def petersen_se(tagged, netted):
    return np.sqrt(50_000 * (50_000 - tagged) * (50_000 - netted) / (tagged * netted))


def test_the_expected_se_of_two_samples_is_the_textbook_one():
    found = mrlab.expected_values(FAMILY, "p(t)", study=pond(4000, 3000))["N"]
    assert found["se"] == pytest.approx(petersen_se(4000, 3000), rel=0.002)
    assert abs(found["percent_bias"]) < 0.1


def test_the_bias_of_a_wrong_model_is_that_of_the_pooled_estimate():
    p, shares = np.array([[0.2, 0.05], [0.2, 0.05]]), np.array([0.5, 0.5])
    study = {"N": 100_000, "shares": {"M": 0.5, "F": 0.5}, "p": p, "theta": 0.9}
    plan = mrlab.expected_values(FAMILY, {"pooled": "p(t)", "by sex": "p(c*t)"}, study=study)
    pooled = (p @ shares).prod() / (p.prod(axis=0) @ shares)
    assert plan["pooled", "N"]["percent_bias"] == pytest.approx(100 * (pooled - 1), abs=0.05)
    assert abs(plan["by sex", "N"]["percent_bias"]) < 0.05


@pytest.mark.parametrize(
    ("family", "study", "model", "label"),
    [
        ("cjs", {"marked": [300] * 4, "phi": 0.7, "p": 0.4}, "phi(.) p(t)", "phi"),
        ("brownie", {"released": [1500] * 3, "S": 0.6, "f": 0.1}, "model 1", "S[1]"),
    ],
)
def test_simulation_confirms_the_expected_se(family, study, model, label):
    (row,) = mrlab.monte_carlo(family, model, study=study, replicates=2000).table.query("label == @label").itertuples()
    assert mrlab.expected_values(family, model, study=study)[label]["se"] == pytest.approx(row.true_se, rel=0.06)


def test_small_studies_are_told_to_simulate():
    assert "monte_carlo" in mrlab.expected_values(FAMILY, "p(t)", study=pond(500, 500)).warnings[0]


@pytest.mark.parametrize(("of", "difference", "df"), [(thesis.capture_power, 0.03, 2), (thesis.share_power, 0.15, 1)])
def test_simulation_confirms_the_power(of, difference, df):
    found = of(difference, replicates=1000)
    assert found.df == df
    assert 0.4 < found.power < 0.8
    assert found.simulated == pytest.approx(found.power, abs=3.5 * found.simulated_error)
    assert of(0.0).power == pytest.approx(0.05, abs=0.001)
    assert len(mrlab.plots.power({"n": {0: of(0.0), difference: found}}, "Difference").data) == 2


def test_simulated_studies_stand_in_where_the_outcomes_cannot_be_listed(monkeypatch):
    study = {"N": 400, "occasions": 3, "p": [0.3, 0.3, 0.38]}
    listed = mrlab.power("closed", "M0", "Mt", study=study)
    null, alternative = ({"model": model, "likelihood": "conditional"} for model in ("M0", "Mt"))
    found = mrlab.power("closed", null, alternative, study=study, replicates=60)
    assert found.noncentrality == pytest.approx(listed.noncentrality, abs=2.5)
    assert "60 simulated studies" in found.warnings[-1]
    monkeypatch.setattr("mrlab.planning.expected.STAND_INS", 20)
    se = mrlab.expected_values("closed", [alternative], study=study)["N"]["se"]
    assert se == pytest.approx(mrlab.expected_values("closed", "Mt", study=study)["N"]["se"], rel=0.15)


def test_power_needs_nested_models_in_order():
    with pytest.raises(ComparisonError, match="simpler model first"):
        mrlab.power(FAMILY, "p(t)", "p(.)", study=pond(4000, 3000))
    with pytest.raises(ModelError, match="alpha"):
        mrlab.power(FAMILY, "p(.)", "p(t)", study=pond(4000, 3000), alpha=5)


def spend(**changes):
    arguments = {"cost": {"tagged": 2, "netted": 7}, "budget": 30_000, "label": "N", "model": "p(t)"} | changes
    return mrlab.allocate(
        FAMILY, pond, arguments.pop("ranges", {"tagged": (500, 14_000), "netted": (500, 4000)}), **arguments
    )


def test_the_best_allocation_is_the_one_that_a_search_of_every_design_finds():
    plan, tagged = spend(), np.arange(1000, 13_000)
    errors = petersen_se(tagged, (30_000 - 2 * tagged) / 7)
    assert plan.se == pytest.approx(errors.min(), rel=5e-4)
    assert plan.design["tagged"] == pytest.approx(tagged[errors.argmin()], rel=0.03)
    assert 29_980 < plan.cost <= 30_000
    assert plan.warnings == ()
    assert plan.at(netted=1000) == pytest.approx(
        (petersen_se(plan.design["tagged"], 1000), 2 * plan.design["tagged"] + 7000)
    )
    contours = mrlab.plots.allocation(plan, "tagged", "netted").data[0]
    assert contours.z[2][5] == pytest.approx(petersen_se(contours.x[5], contours.y[2]))


def test_allocation_where_the_design_is_numbers_released():
    """The variance of S[1] has terms 1 / n for each of the two releases, so the cheaper year gets more tags."""

    def study(first, second):
        return {"released": [first, second], "S": 0.6, "f": 0.1}

    ranges = {"first": (200, 6000), "second": (200, 6000)}
    plan = mrlab.allocate(
        "brownie", study, ranges, cost={"first": 1, "second": 4}, budget=8000, label="S[1]", model="model 1"
    )
    weights = np.array([1 / 0.06 - 1, 1 / 0.1 - 1])
    assert plan.se == pytest.approx(0.6 * np.sqrt(weights) @ [1, 2] / np.sqrt(8000), rel=2e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget": 100}, "more than the budget"),
        ({"budget": float("nan")}, "positive number"),
        ({"cost": {"taged": 1}}, "Did you mean 'tagged'"),
        ({"label": "M"}, "no estimate"),
        ({"ranges": {"tagged": (5, 1)}}, "least and its most"),
        ({"ranges": {"tagged": (1, 5)}, "cost": {"tagged": 1}}, "netted"),
    ],
)
def test_bad_allocations_are_refused(changes, message):
    with pytest.raises(ModelError, match=message):
        spend(**changes)


def test_an_unspent_budget_is_mentioned():
    plan = spend(budget=1e6)
    assert dict(plan.design) == {"tagged": 14_000, "netted": 4000}
    assert "unspent" in plan.warnings[0]
