import numpy as np
import pandas as pd
import pytest
from scipy.special import gammaln

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from mrlab import estimators
from mrlab.errors import ComparisonError, DataError, ModelError
from open_population import assert_draws_match_simulation, enumerated, likelihood_of, loglik_at, replicate_fits
from reference import peer_results, reference_path

B, PHI, P, NU = [0.4, 0.3, 0.1, 0.2], np.array([0.8, 0.6, 0.7]), [0.5, 0.3, 0.6, 0.4], [0.1, 0.2, 0.05, 0.3]
INTERVALS = np.array([0.5, 2, 1])
STUDY = {"N": {"M": 1500, "F": 2500}, "b": B, "phi": {"M": 0.6, "F": 0.8}, "p": 0.5, "nu": 0.1}
STUDY |= {"injected": [0, 100, 0, 0], "intervals": INTERVALS}


@pytest.fixture(scope="module")
def study():
    return mrlab.simulate("jolly_seber", seed=1, **STUDY)


def dipper():
    return mrlab.read(reference_path("data/dipper.csv"), covariates=["sex"])


def test_likelihood_agrees_with_enumeration():
    exact = enumerated(B, PHI**INTERVALS, P, NU, [((1,), 1)], lambda *_: 1)
    assert sum(exact.values()) == pytest.approx(1)
    never = exact.pop(("0000", False))
    counts = np.random.default_rng(0).integers(1, 20, len(exact))
    data = mrlab.Histories(
        [h for h, _ in exact], counts * [-1 if lost else 1 for _, lost in exact], intervals=INTERVALS
    )
    values, seen = {"b": B, "phi": PHI, "p": P, "nu": NU, "N": 500}, counts.sum()
    histories = counts @ np.log(list(exact.values()))
    full = gammaln(501) - gammaln(501 - seen) + (500 - seen) * np.log(never) + histories
    assert loglik_at(likelihood_of(data, "jolly_seber", ""), values) == pytest.approx(full, abs=1e-8)

    conditional = likelihood_of(data, "jolly_seber", "", likelihood="conditional")
    given_seen = histories - seen * np.log(1 - never)
    at_best = loglik_at(conditional, values | {"N": seen / (1 - never)})
    assert at_best == pytest.approx(given_seen + seen * np.log(seen) - seen, abs=1e-8)


@pytest.mark.parametrize("likelihood", ["full", "conditional"])
def test_gradient(study, likelihood):
    assert_gradient_matches_differences(mrlab.fit(study, "jolly_seber", "phi(g+t) p(T) b(g*t)", likelihood=likelihood))


def test_unbiased_with_groups_losses_injections_and_unequal_intervals():
    fits = replicate_fits("jolly_seber", "phi(g) p(.) b(t) nu(.)", STUDY, 120)
    second = 2500 * (0.4 * 0.95 * 0.8**0.5 + 0.3)
    third = (second * 0.95 + 100) * 0.8**2 + 250
    truth = {"phi[M]": 0.6, "phi[F]": 0.8, "p": 0.5, "nu": 0.1, "b[1]": 0.3, "N[M]": 1500, "N": 4000}
    assert_calibrated(fits, truth | {"abundance[1]": 1600, "abundance[3,F]": third, "births[1,M]": 450})


def test_replicates_drawn_at_once_are_like_simulated_ones():
    assert_draws_match_simulation("jolly_seber", STUDY)


def test_monte_carlo_knows_the_true_derived_values():
    result = mrlab.monte_carlo("jolly_seber", {"m": "phi(g) p(.) nu(.)"}, study=STUDY, replicates=200)
    for label, truth in {"N": 4000, "N[F]": 2500, "abundance[1]": 1600, "phi[M]": 0.6}.items():
        assert result["m", label]["truth"] == pytest.approx(truth)
        assert abs(result["m", label]["percent_bias"]) < 1


@pytest.mark.parametrize("table", ["m-array", "histories"])
def test_goodness_of_fit_has_the_right_degrees_of_freedom(table):
    large = STUDY | {"N": {"M": 20_000, "F": 20_000}, "nu": 0.3, "injected": [0, 1000, 0, 0]}
    tests = [mrlab.goodness_of_fit(fit, table) for fit in replicate_fits("jolly_seber", "phi(g) p(.)", large, 25)]
    df = tests[0].df
    assert np.mean([test.pearson for test in tests]) == pytest.approx(df, abs=3.5 * np.sqrt(2 * df / 25))
    assert tests[0].table["expected"].sum() == pytest.approx(tests[0].table["observed"].sum())
    assert df == {"m-array": 2 * (3 + 6 + 4), "histories": 2 * (29 + 6)}[table] - (2 + 1 + 3 + 4)


def test_dipper_agrees_with_opencr():
    fit = mrlab.fit(dipper(), "jolly_seber", "phi(.) p(.) b(t)")
    peer = peer_results("dipper", "openCR", "JSSAb phi(.)p(.)b(t) binomial N")
    assert fit["N"].estimate == pytest.approx(309.02, abs=0.005)
    assert fit.n_parameters == peer["n_beta"]
    for ours, theirs in {"N": "superN", "phi": "phi", "p": "p"}.items():
        assert fit[ours].estimate == pytest.approx(peer[theirs], rel=1e-4)
        assert fit[ours].se == pytest.approx(peer[f"se({theirs})"], rel=2e-3)
    assert [fit[f"b[{j}]"].estimate for j in range(7)] == pytest.approx(
        [peer[f"b[{j + 1}]"] for j in range(7)], rel=1e-3
    )

    conditional = mrlab.fit(dipper(), "jolly_seber", "phi(.) p(.) b(t)", likelihood="conditional")
    poisson = peer_results("dipper", "openCR", "JSSAb phi(.)p(.)b(t) Poisson N")
    assert conditional["N"].estimate == pytest.approx(poisson["superN"], rel=1e-4)
    assert conditional["N"].se ** 2 + conditional["N"].estimate == pytest.approx(poisson["se(superN)"] ** 2, rel=0.01)


def test_capsid_survival_agrees_with_opencr():
    """Entry at its boundary ties the unmarked animals to occasions 7 to 9. Earlier, the rates are the CJS ones."""
    fit = mrlab.fit(mrlab.read(reference_path("data/capsid.csv")), "jolly_seber", likelihood="conditional")
    peer = peer_results("capsid", "openCR", "CJS phi(t)p(t)")
    assert fit.converged
    assert (fit["births[8]"].status, fit["phi[2]"].status, fit["N"].status) == ("boundary", "boundary", "confounded")
    for label in ["phi[1]", "phi[3]", "phi[4]", "p[2]", "p[3]", "p[4]", "p[5]"]:
        assert fit[label].estimate == pytest.approx(peer[label], abs=0.002)
        assert fit[label].se == pytest.approx(peer[f"se({label})"], rel=0.02)


def test_time_dependent_model_names_what_is_confounded(study):
    fit = mrlab.fit(study, "jolly_seber")
    status = dict(zip(fit.estimates["label"], fit.estimates["status"], strict=True))
    assert fit.converged
    assert {status[label] for label in ("p[1]", "p[4]", "phi[3]", "N", "abundance[1]", "abundance[4]")} == {
        "confounded"
    }
    assert {status[label] for label in ("p[2]", "abundance[2]", "births[2,M]", "phi[3]*p[4]")} == {"ok"}
    # A curved ridge is no product of powers, though at any one point it looks like one.
    assert not any("^" in label for label in status)


def test_saturated_fit_is_the_unadjusted_closed_form():
    data = mrlab.simulate("jolly_seber", seed=2, N=5000, b=[0.3, 0.2, 0.2, 0.15, 0.15], phi=0.7, p=0.4, nu=0.1)
    fit = mrlab.fit(data, "jolly_seber", likelihood="conditional")
    closed = estimators.jolly_seber(data, adjusted=False)
    for label in ["phi[1]", "phi[3]", "p[2]", "p[4]", "abundance[2]", "abundance[4]", "births[2]", "births[3]"]:
        assert fit[label].estimate == pytest.approx(closed[label].estimate, rel=1e-5)
        # The closed form's SE of abundance and births is for the actual number, and the fit's for the expected one.
        assert fit[label].se == pytest.approx(closed[label].se, rel=1e-3 if label[0] == "p" else 0.1)


def test_certain_capture_counts_the_population():
    data = mrlab.simulate("jolly_seber", seed=0, N=300, b=B, phi=0.7, p=1)
    for likelihood in ("full", "conditional"):
        fit = mrlab.fit(data, "jolly_seber", "phi(.) p(1)", likelihood=likelihood)
        assert (fit.converged, fit["N"].estimate, fit["N"].status) == (True, 300, "boundary")


def test_equal_entry_per_unit_of_time(study):
    fit = mrlab.fit(study, "jolly_seber", "phi(g) p(.) b(offset(log(interval)))")
    assert fit["b[2]"].estimate == pytest.approx(4 * fit["b[1]"].estimate)


def test_a_fit_simulates_its_own_design(study):
    again = mrlab.fit(study, "jolly_seber", "phi(g) p(.)").simulate(seed=0)
    assert (again.groups, again.intervals.tolist()) == (study.groups, INTERVALS.tolist())
    assert again.counts @ again.attributes["injected"] == 200
    assert again.animals == pytest.approx(study.animals, rel=0.05)


def test_pooled_and_grouped_data_cannot_be_compared(study):
    fits = [mrlab.fit(data, "jolly_seber", "phi(.) p(.)") for data in (study, study.replace(group_by=()))]
    with pytest.raises(ComparisonError):
        mrlab.compare(fits)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (mrlab.Histories(["100", "010"]), "ever recaptured"),
        (mrlab.Histories(["1.1", "011"]), r"Row 1 has a dot.*p\[j\]=0"),
        (mrlab.Histories(["101", "011"], attributes={"injected": [0, 2]}), "Row 2 must have 1 or 0"),
        (mrlab.Histories(["101", "011"], attributes={"injected": ["no", "yes"]}, group_by="injected"), "not a group"),
        (mrlab.Histories(["101", "011"], attributes={"injected": [1, 1]}), "No unmarked animal"),
    ],
)
def test_unusable_data(data, message):
    with pytest.raises(DataError, match=message):
        mrlab.fit(data, "jolly_seber")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": [0.5, 0.4]}, "sum to 1"),
        ({"b": 0.5}, "list of shares"),
        ({"phi": {"M": 0.5}}, "same groups"),
        ({"N": [10, 20]}, "one number"),
        ({"injected": 0.5}, "whole numbers"),
        ({"p": 1.5}, "between 0 and 1"),
    ],
)
def test_impossible_studies(change, message):
    with pytest.raises(ModelError, match=message):
        mrlab.simulate("jolly_seber", **{"N": 100, "b": [0.5, 0.5], "phi": 0.5, "p": 0.5} | change)


def test_a_fixed_value_that_rules_out_the_data_is_named(study):
    with pytest.raises(ModelError, match="occasion 2 that were first caught"):
        mrlab.fit(study, "jolly_seber", "p[2]=0")


def test_closed_form_agrees_with_fsa_on_jollys_capsids():
    table = pd.read_csv(reference_path("data/jolly_capsid_summary.csv"))
    next_caught = table.filter(like="next_caught").fillna(0).to_numpy()
    table["r"], table["z"] = next_caught.sum(axis=1), [next_caught[:j, j + 1 :].sum() for j in range(13)]
    ours, peer = (
        estimators.jolly_seber(table),
        peer_results("jolly_capsid_summary", "FSA", "mrOpen Jolly-Seber closed form"),
    )
    names = {"M": "marked", "N": "abundance", "B": "births", "phi": "phi"}
    assert len(peer) == 86
    for quantity, value in peer.items():
        name, index = quantity.removeprefix("se(").removesuffix(")").split("[")
        row = ours[f"{names[name]}[{index}"]
        assert (row.se if quantity.startswith("se") else row.estimate) == pytest.approx(
            value, abs=6e-4 if name == "phi" else 0.06
        ), quantity
    assert (ours["phi[2]"].status, ours["births[8]"].status) == ("out of range", "out of range")
    assert "phi[2] = 1.009" in ours.warnings[0]
    assert "births[8]" in ours.warnings[1]
    assert "no mistake" in ours._repr_html_()


def test_closed_form_agrees_with_opencr_on_capsid_histories():
    ours = estimators.jolly_seber(mrlab.read(reference_path("data/capsid.csv")))
    names = {"N": "abundance", "B": "births", "phi": "phi", "p": "p"}
    for quantity, value in peer_results("capsid", "openCR", "JS.direct closed form").items():
        name, index = quantity.removeprefix("se(").removesuffix(")").split("[")
        row = ours[f"{names[name]}[{index}"]
        # openCR and FSA disagree on the SE of births. Ours is FSA's, which the saturated fit confirms.
        if not quantity.startswith("se(B"):
            assert (row.se if quantity.startswith("se") else row.estimate) == pytest.approx(value, rel=1e-4), quantity


def test_closed_form_says_when_chance_cannot_be_the_cause():
    result = estimators.jolly_seber(mrlab.datasets.load("walleye_tag_loss"))
    assert result["phi[1]"].estimate > 2
    assert np.isnan(result["phi[1]"].lower)
    assert "unlikely cause for phi[1], phi[3] and births[2]" in result.warnings[2]


def test_closed_form_gives_no_number_without_recaptures():
    result = estimators.jolly_seber(mrlab.Histories(["1010", "0100", "0011", "1000"], [5, 20, 4, 10]))
    assert result["abundance[2]"].status == "undefined"
    assert np.isnan(result["abundance[2]"].estimate)
    assert any("cannot be estimated" in warning for warning in result.warnings)


def test_closed_form_by_group_and_from_a_printed_table(study):
    table = estimators.capture_summary(study, "F").astype(float)
    assert table["R"][2] - 100 == pytest.approx(0.9 * table["n"][2], rel=0.05)
    table.loc[1, "z"] = table.loc[4, ["r", "z"]] = np.nan
    pd.testing.assert_frame_equal(estimators.jolly_seber(table).estimates, estimators.jolly_seber(study, "F").estimates)
    for wrong, message in [
        (table.drop(columns="z"), "lacks z"),
        (table.assign(m=10**6), "Occasion 1"),
        (table[:2], "three"),
    ]:
        with pytest.raises(DataError, match=message):
            estimators.jolly_seber(wrong)
