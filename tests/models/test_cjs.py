import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.special import expit

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from reference import peer_results, reference_path

PHI, P = [0.8, 0.6, 0.7], [0.3, 0.5, 0.65]
FIXED = {f"phi[{t + 1}]": v for t, v in enumerate(PHI)} | {f"p[{t + 2}]": v for t, v in enumerate(P)}


def by_enumeration(history, intervals=(1, 1, 1), lost=False):
    """The sum over every path of alive and dead that could lie behind a history."""
    first, end = history.index("1"), history.rindex("1") if lost else len(history) - 1
    total = 0.0
    for path in itertools.product([True, False], repeat=end - first):
        probability, was_alive = 1.0, True
        for t, alive in enumerate(path, first):
            survival = PHI[t] ** intervals[t] * was_alive
            capture = P[t] * alive * (history[t + 1] != ".")
            probability *= (survival if alive else 1 - survival) * (capture if history[t + 1] == "1" else 1 - capture)
            was_alive = alive
        total += probability
    return total


def probability_of(history, freq=1, **settings):
    """From the likelihood, by adding the history to a small data set."""
    fits = [
        mrlab.fit(mrlab.Histories(histories, counts, **settings), "cjs", fix=FIXED)
        for histories, counts in ((["1100", history], [1, freq]), (["1100"], [1]))
    ]
    return np.exp(fits[0].loglik - fits[1].loglik)


@pytest.mark.parametrize("intervals", [(1, 1, 1), (0.5, 2, 1.3)])
def test_histories_match_enumeration_and_sum_to_one(intervals):
    for first in range(4):
        histories = ["0" * first + "1" + "".join(rest) for rest in itertools.product("01", repeat=3 - first)]
        found = [probability_of(history, intervals=intervals) for history in histories]
        assert found == pytest.approx([by_enumeration(history, intervals) for history in histories])
        assert sum(found) == pytest.approx(1)


@pytest.mark.parametrize(("history", "freq"), [("1010", -1), ("0100", -1), ("1.10", 1), ("11.0", 1), (".10.", 1)])
def test_losses_and_dots_match_enumeration(history, freq):
    assert probability_of(history, freq) == pytest.approx(by_enumeration(history, lost=freq < 0))


def test_gradient(trout):
    uneven = trout.replace(intervals=[1, 0.5, 2, 1, 1, 3])
    assert_gradient_matches_differences(mrlab.fit(uneven, "cjs", "phi(length+new+flood) p(sex+T, link=sin)"))


@pytest.fixture(scope="module")
def trout():
    return mrlab.datasets.load("stream_trout_simulated")


def test_simulated_studies_with_losses_age_and_unequal_intervals_are_calibrated():
    marked = [400] * 4
    cohort = np.repeat(range(4), marked)
    phi = np.where(cohort[:, None] == np.arange(4), 0.6, 0.8)
    study = {"marked": marked, "phi": phi, "p": [0.5, 0.6, 0.4, 0.5], "loss": 0.1, "intervals": [1, 0.5, 2, 1]}
    fits = [mrlab.fit(mrlab.simulate("cjs", seed=seed, **study), "cjs", "phi(new) p(t)") for seed in range(200)]
    assert_calibrated(fits, {"phi[new]": 0.6, "phi[old]": 0.8, "p[3]": 0.6, "p[5]": 0.5})
    tests = [mrlab.goodness_of_fit(fit, pool_below=2) for fit in fits[:100]]
    assert np.mean([test.c_hat for test in tests]) == pytest.approx(1, abs=0.15)


def test_simulated_studies_with_an_individual_covariate_are_calibrated():
    x = np.linspace(-1, 1, 600)[np.random.default_rng(0).permutation(600)]
    study = {"marked": [200] * 3, "phi": expit(0.5 + 0.8 * x)[:, None], "p": 0.6, "attributes": {"x": x}}
    fits = [mrlab.fit(mrlab.simulate("cjs", seed=seed, **study), "cjs", "phi(x) p(.)") for seed in range(120)]
    assert_calibrated(fits, {"phi": expit(0.5), "p": 0.6})
    assert_calibrated([{"at": fit.predict("phi", {"x": [0.7]}).iloc[0]} for fit in fits], {"at": expit(1.06)})


def test_a_fit_simulates_its_own_study_design(trout):
    fit = mrlab.fit(trout, "cjs", "phi(flood) p(sex)")
    again = fit.simulate(seed=1)
    assert again.simulated
    assert "simulated" in again.title
    assert Counter(zip(again.first, again.group, strict=True)) == Counter(zip(trout.first, trout.group, strict=True))
    assert again.fingerprint == fit.simulate(seed=1).fingerprint != trout.fingerprint
    refit = mrlab.fit(again, "cjs", fit.model)
    assert abs(refit["p[male]"].estimate - fit["p[male]"].estimate) < 3 * fit["p[male]"].se


def test_m_array_by_hand():
    table = mrlab.m_array(mrlab.Histories(["1011", "1100", "0110", "0001"], [2, 3, -1, 5]))
    assert table.fillna(-1).to_numpy().tolist() == [[5, 3, 2, 0, 0], [4, -1, 1, 0, 3], [2, -1, -1, 2, 0]]


def test_no_recaptures_is_refused():
    with pytest.raises(mrlab.MrlabError, match="No animal was ever recaptured"):
        mrlab.fit(mrlab.Histories(["100", "010"], [30, 40]), "cjs")


def test_a_missing_covariate_is_named_only_when_used():
    data = mrlab.Histories(["110", "100", "101", "011"], attributes={"x": [1, np.nan, 3, 4]})
    assert mrlab.fit(data, "cjs", "phi(.) p(.)").converged
    with pytest.raises(mrlab.MrlabError, match="Row 2 has no value for 'x'"):
        mrlab.fit(data, "cjs", "phi(x) p(.)")


def outside(name):
    return mrlab.read(reference_path(f"data/{name}.csv"))


def test_dipper_time_model_names_the_confounded_pair():
    fit = mrlab.fit(outside("dipper"), "cjs", "phi(t) p(t)")
    assert -2 * fit.loglik == pytest.approx(656.9502, abs=5e-5)
    assert fit.n_parameters == 11
    assert fit.estimates.query("status == 'confounded'")["label"].tolist() == ["phi[6]", "p[7]"]
    marked = peer_results("dipper", "marked", "CJS Phi(t)p(t)")
    assert fit["phi[6]*p[7]"].estimate == pytest.approx(marked["Phi[time=6]"] * marked["p[time=7]"], abs=1e-4)


def our_label(quantity):
    if "flood" in quantity:
        return "phi[2]" if "=1" in quantity else "phi[1]"
    name, _, index = quantity.replace("Phi", "phi").rstrip("]").partition("[")
    parts = sorted((part.split("=")[-1] for part in index.split(",") if part), key=lambda part: not part.isdigit())
    return f"{name}[{','.join(parts)}]" if parts else name


MARK = "MARK (through RMark)"
DIPPER = ["Phi(.)p(.)", "Phi(t)p(.)", "Phi(.)p(t)", "Phi(t)p(t)", "Phi(flood)p(.)"]


@pytest.mark.parametrize(
    ("dataset", "peer", "model"),
    [("dipper", peer, model) for peer in (MARK, "marked") for model in DIPPER]
    + [("dipper", "marked", model) for model in ("Phi(sex)p(.)", "Phi(sex+t)p(.)", "Phi(sex*t)p(sex*t)")]
    + [("bunting", "marked", model) for model in ("Phi(.)p(.)", "Phi(t)p(t)")]
    + [("capsid", "openCR", model) for model in ("phi(.)p(.)", "phi(t)p(t)")],
)
def test_agrees_with_peers(dataset, peer, model):
    data = outside(dataset)
    data = data.replace(time_covariates={"flood": [0, 1, 1, 0, 0, 0]}) if "flood" in model else data
    fit, theirs = mrlab.fit(data, "cjs", model), peer_results(dataset, peer, f"CJS {model}")
    assert -2 * fit.loglik == pytest.approx(theirs["neg2lnL"], abs=2e-3)
    compared = 0
    for quantity in theirs:
        if quantity.lower().startswith(("phi", "p")) and "." not in quantity:
            ours = fit[our_label(quantity)]
            if ours.status != "confounded":
                assert ours.estimate == pytest.approx(theirs[quantity], abs=1e-3), quantity
                compared += 1
            if ours.status == "ok" and f"se({quantity})" in theirs:
                assert ours.se == pytest.approx(theirs[f"se({quantity})"], rel=5e-3), quantity
    assert compared
    if peer == MARK:
        assert (fit.n_parameters, fit.aicc) == (theirs["n_par"], pytest.approx(theirs["AICc"], abs=1e-3))
        pooled = mrlab.fit(data.replace(attributes=None, group_by=()), "cjs", model)
        assert mrlab.goodness_of_fit(pooled, "histories").unpooled_deviance == pytest.approx(
            theirs["deviance"], abs=1e-3
        )


def test_intervals_agree_with_mark():
    fit, theirs = mrlab.fit(outside("dipper"), "cjs", "phi(.) p(.)"), peer_results("dipper", MARK, "CJS Phi(.)p(.)")
    for name in ("Phi", "p"):
        limits = theirs[f"{name}.lcl95"], theirs[f"{name}.ucl95"]
        assert (fit[name].lower, fit[name].upper) == pytest.approx(limits, abs=1e-5)


def test_individual_covariate_agrees_with_marked():
    fit = mrlab.fit(outside("cjs_sim_10000x20"), "cjs", "phi(x) p(.)")
    theirs = peer_results("cjs_sim_10000x20", "marked", "CJS Phi(x)p(.), TMB back end")
    names = ["beta[Phi.(Intercept)]", "beta[Phi.x]", "beta[p.(Intercept)]"]
    assert -2 * fit.loglik == pytest.approx(theirs["neg2lnL"], abs=1e-3)
    assert fit.coefficients["estimate"].tolist() == pytest.approx([theirs[name] for name in names], abs=1e-5)
    assert fit.coefficients["se"].tolist() == pytest.approx([theirs[f"se({name})"] for name in names], rel=1e-3)
