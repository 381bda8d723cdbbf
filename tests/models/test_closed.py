import itertools
from collections import defaultdict

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import multinomial

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from reference import peer_results, reference_path

LIKELIHOODS = pytest.mark.parametrize("likelihood", ["full", "conditional"])
P = {"low": [0.1, 0.2, 0.3], "high": [0.5, 0.4, 0.7]}
C = {"low": [None, 0.25, 0.15], "high": [None, 0.6, 0.8]}
PI = 0.35
MIXTURE = {"N": 3000, "occasions": 7, "p": [[0.15], [0.6]], "pi": 0.6}

pond = mrlab.datasets.load("pond_simulated")


def fit(data, model=None, **keywords):
    return mrlab.fit(data, "closed", model, **keywords)


def by_enumeration():
    """Every class and run of luck, and the history that it leaves when the animal dies at one chosen occasion."""
    found = defaultdict(float)
    for kind, tosses, fatal in itertools.product(P, itertools.product([True, False], repeat=3), [0, 1, None]):
        probability, history, lost = PI if kind == "low" else 1 - PI, "", False
        for t, caught in enumerate(tosses):
            chance = (C if "1" in history else P)[kind][t]
            probability *= chance if caught else 1 - chance
            history += "1" if caught and not lost else "0"
            lost = lost or (caught and t == fatal)
        if lost or fatal is None:
            found[history, lost] += probability
    return found


@LIKELIHOODS
def test_likelihood_agrees_with_enumeration(likelihood):
    chances = by_enumeration()
    assert sum(chance for (_, lost), chance in chances.items() if not lost) == pytest.approx(1)
    never = chances.pop(("000", False))
    counts = np.random.default_rng(0).integers(1, 9, len(chances))
    data = mrlab.Histories([key[0] for key in chances], counts * [-1 if lost else 1 for _, lost in chances])
    fix = {f"p[{t + 1},{kind}]": P[kind][t] for kind in P for t in range(3)}
    fix |= {f"c[{t + 1},{kind}]": C[kind][t] for kind in C for t in (1, 2)} | {"pi": PI}
    logs = counts @ np.log(list(chances.values()))
    if likelihood == "full":
        cells = [*counts, 90 - counts.sum()]
        orderings = multinomial.logpmf(cells, 90, np.full(len(cells), 1 / len(cells))) + 90 * np.log(len(cells))
        fix, expected = fix | {"N": 90}, orderings + logs + cells[-1] * np.log(never)
    else:
        expected = logs - counts.sum() * np.log(1 - never)
    fitted = fit(data, "p(t*h) c(t*h)", fix=fix, likelihood=likelihood)
    assert fitted.loglik == pytest.approx(expected)
    table = mrlab.goodness_of_fit(fitted).table
    assert not {"other", "pooled"} & set(table["history"]), "the probabilities of the histories do not sum to 1"


@LIKELIHOODS
@pytest.mark.parametrize("model", ["p(t+b+h)", "p(h) c(t)"])
def test_gradient(model, likelihood):
    assert_gradient_matches_differences(fit(pond, model, likelihood=likelihood))


@pytest.mark.parametrize("model", ["M0", "Mt", "Mb"])
def test_hares_by_huggins_agree_with_mra_and_rcapture(model):
    hares = mrlab.read(reference_path("data/hare.csv"))
    fitted, theirs = fit(hares, model, likelihood="conditional"), peer_results("hare", "mra", f"Huggins {model}")
    assert -2 * fitted.loglik == pytest.approx(theirs.pop("neg2lnL"), abs=1e-5)
    assert fitted.n_parameters == theirs.pop("n_par")
    for quantity, value in theirs.items():
        ours = fitted[quantity[3:-1]].se if quantity.startswith("se(") else fitted[quantity].estimate
        assert ours == pytest.approx(value, rel=2e-3 if quantity.startswith("se(") else 1e-5), quantity
    goodness, loglinear = mrlab.goodness_of_fit(fitted), peer_results("hare", "Rcapture", f"closed log-linear {model}")
    assert (goodness.deviance, goodness.df, fitted["N"].se) == pytest.approx(
        (loglinear["deviance"], loglinear["df"], loglinear["se(N)"]), rel=1e-5
    )


@pytest.mark.parametrize("model", ["M0", "Mt"])
def test_hares_by_the_full_likelihood_agree_with_rcapture(model):
    found = mrlab.profile_interval(fit(mrlab.read(reference_path("data/hare.csv")), model), "N")
    theirs = peer_results("hare", "Rcapture", f"closed multinomial profile {model}")
    assert (found.estimate, found.lower, found.upper) == pytest.approx(tuple(theirs.values()), rel=1e-4)


def test_rodli_trout_agree_with_the_petersen_package():
    fitted = fit(mrlab.read(reference_path("data/rodli.csv")), likelihood="conditional")
    theirs = peer_results("rodli", "Petersen", "two-sample conditional likelihood p(t)")
    assert (fitted.loglik, fitted["N"].estimate, fitted["N"].se) == pytest.approx(
        (theirs["cond_logL"], theirs["N"], theirs["se(N)"]), rel=1e-5
    )


def test_behaviour_and_losses_are_calibrated():
    study = {"N": 2000, "occasions": 5, "p": 0.3, "c": 0.15, "loss": 0.05}
    fits = [fit(mrlab.simulate("closed", seed=seed, **study), "Mb") for seed in range(100)]
    assert_calibrated(fits, {"N": 2000, "p": 0.3, "c": 0.15})
    assert np.mean([mrlab.goodness_of_fit(one).c_hat for one in fits]) == pytest.approx(1, abs=0.1)


def test_a_covariate_and_groups_are_calibrated():
    """Capture is so likely that most of the variance of N is the term beyond the delta method."""
    size, sex = np.tile(np.arange(-2.0, 3), 200), np.repeat(["f", "m"], [600, 400])
    study = {"p": expit(-0.3 + 0.4 * size)[:, None], "attributes": {"size": size, "sex": sex}, "group_by": "sex"}
    fits = [fit(mrlab.simulate("closed", N=1000, occasions=4, seed=seed, **study), "p(size)") for seed in range(120)]
    assert_calibrated(fits, {"N": 1000, "N[f]": 600, "N[m]": 400})
    again = fits[0].simulate(1)
    assert (again.groups, again.covariates) == (("f", "m"), ("size",))
    assert abs(fit(again, "p(size)")["N"].estimate - fits[0]["N"].estimate) < 4 * fits[0]["N"].se


def test_batches_of_mixtures_keep_their_classes_in_order_and_are_calibrated():
    result = mrlab.monte_carlo("closed", {"Mh": "Mh"}, study=MIXTURE, replicates=60)
    for label, truth in {"N": 3000, "p[low]": 0.15, "p[high]": 0.6, "pi": 0.6}.items():
        row = result["Mh", label]
        assert row["truth"] == pytest.approx(truth)
        assert abs(row["mean"] - truth) < 3.5 * row["true_se"] / np.sqrt(60) < 0.03 * truth


@LIKELIHOODS
def test_swapped_classes_are_not_confounding(likelihood):
    """With this many starts, some climbs end with the classes the other way round in each group."""
    sex = {"attributes": {"sex": np.repeat(["f", "m"], 1500)}, "group_by": "sex"}
    data = mrlab.simulate("closed", **MIXTURE, **sex, seed=1)
    for model in ("p(g*h) pi(g)", "p(g+h)"):
        fitted = fit(data, model, starts=16, likelihood=likelihood)
        assert set(fitted.estimates["status"]) == {"ok"}
        assert all(fitted[f"p[{g},low]"].upper < fitted[f"p[{g},high]"].lower for g in "fm")
    assert fit(data, "Mh p[low]=0.6", likelihood=likelihood)["p[high]"].estimate == pytest.approx(0.15, abs=0.03)


@LIKELIHOODS
@pytest.mark.parametrize("model", ["Mb", "p(b)"])
@pytest.mark.parametrize("new", [(30, 30, 30), (20, 30, 40)])
def test_catches_that_do_not_fall_give_no_estimate(new, model, likelihood):
    data = mrlab.Histories(["110", "011", "001"], new)
    with pytest.raises(mrlab.MrlabError, match=rf"do not fall \({new[0]}, 30, {new[2]}\)"):
        fit(data, model, likelihood=likelihood)
    assert fit(data, "p(0.3) c(.)", likelihood=likelihood)["N"].status == "ok"


def test_the_group_whose_catches_do_not_fall_is_named():
    sites = {"attributes": {"site": list("aabb")}, "group_by": "site"}
    data = mrlab.Histories(["11", "01", "10", "01"], [60, 20, 10, 12], **sites)
    assert fit(data, "Mb")["N"].status == "ok"
    with pytest.raises(mrlab.MrlabError, match="in group 'b' do not fall"):
        fit(data, "p(g) c(.)")


def test_replicates_whose_catches_do_not_fall_have_failed():
    study = {"N": 200, "occasions": 2, "p": 0.15, "c": 0.5}
    failed = mrlab.monte_carlo("closed", {"Mb": "Mb"}, study=study, replicates=100)["Mb", "N"]["failed"]
    assert 15 < failed < 50


def test_two_removals_give_the_textbook_estimate():
    data = mrlab.Histories(["10", "01"], [-90, -30])
    found = fit(data, "M0", likelihood="conditional")["N"]
    assert (found.estimate, found.se) == pytest.approx((90**2 / 60, 90 * 30 * np.sqrt(120) / 60**2), rel=1e-5)


@LIKELIHOODS
def test_time_and_behaviour_together_leave_abundance_unknown(likelihood):
    assert fit(pond, "p(t) c(t)", likelihood=likelihood)["N"].status == "confounded"
    removed = mrlab.Histories(["100", "010", "001"], [-60, -30, -12])
    assert fit(removed, "Mt", likelihood=likelihood)["N"].status == "confounded"


def test_the_two_ways_to_write_mb_agree_and_contain_m0():
    by_c, by_b = fit(pond, "Mb"), fit(pond, "p(b)")
    assert (by_c.loglik, by_c["c"].se) == pytest.approx((by_b.loglik, by_b["p[recapture]"].se), rel=1e-5)
    assert not mrlab.likelihood_ratio_test(fit(pond, "M0"), by_c).warnings
    assert mrlab.likelihood_ratio_test(fit(pond, "M0"), fit(pond, "p(.) c(T) c[2]=0.2")).warnings


def test_drawn_replicates_have_the_expected_counts():
    sites = {"attributes": {"site": np.repeat(["a", "b"], [300, 500])}, "group_by": "site"}
    fitted = fit(mrlab.simulate("closed", N=800, occasions=3, p=0.3, loss=0.1, **sites, seed=1), "Mt")
    result = mrlab.monte_carlo(fitted, {"Mt": fitted}, replicates=400)
    for label in ("N", "N[a]", "N[b]", "p[3]"):
        row = result["Mt", label]
        assert abs(row["mean"] - fitted[label].estimate) < 0.25 * fitted[label].se
        assert row["true_se"] == pytest.approx(fitted[label].se, rel=0.15)


@pytest.mark.parametrize(
    ("histories", "model", "message"),
    [
        (["10", "01"], "Mt", "ever recaptured"),
        (["11", "1.", "01"], "Mt", "Row 2 has a dot"),
        (["11", "10", "01"], "p(b) c(.)", "Use one of them"),
        (["11", "10", "01"], "p(.) pi(0.3)", "pi is not a parameter of this model"),
    ],
)
def test_what_cannot_be_fitted_is_refused(histories, model, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        fit(mrlab.Histories(histories), model)


@pytest.mark.parametrize(
    "wrong", [{"occasions": 1}, {"N": [5, 5]}, {"p": [0.1, 0.2]}, {"pi": 2}, {"attributes": {"x": [1]}}, {"p": 0}]
)
def test_the_simulator_refuses_impossible_studies(wrong):
    with pytest.raises(mrlab.MrlabError):
        mrlab.simulate("closed", **{"N": 50, "occasions": 3, "p": 0.5} | wrong)
