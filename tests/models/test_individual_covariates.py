"""Partial stratification by the conditional likelihood."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from reference import reference_path

FAMILY = "partial_stratification"
DATASETS = Path(__file__).parents[2] / "datasets"
SIZE = np.tile(np.arange(-2.0, 3), 1600)
STUDY = {
    "N": len(SIZE),
    "shares": {"M": 0.4, "F": 0.6},
    "p": expit(np.array([[-1, -2], [-2, -1.5], [-1.5, -1.5]]) + 0.4 * SIZE[:, None, None]),
    "theta": expit(np.array([1, -1, 0]) - 0.3 * SIZE[:, None]),
    "nu": 0.05,
    "attributes": {"size": SIZE},
}
MODEL = "p(c*t + size) theta(t + size) nu(.)"


@pytest.fixture(scope="module")
def fit():
    return mrlab.fit(mrlab.simulate(FAMILY, **STUDY, seed=1), FAMILY, MODEL)


def test_likelihood_and_abundance_animal_by_animal(fit):
    sizes, shares, nu = np.arange(-2.0, 3), {c: fit[f"lambda[{c}]"].estimate for c in "MF"}, fit["nu"].estimate
    labels = [f"p[{t},{c}]" for t in (1, 2, 3) for c in "MF"] + [f"theta[{t}]" for t in (1, 2, 3)]
    at = {label: fit.predict(label, {"size": sizes}).set_index("size")["estimate"] for label in labels}
    loglik = total = 0
    for history, freq, size in fit.data.to_frame().itertuples(index=False):
        letter, caught = history.strip("0")[0], [t for t in (1, 2, 3) if history[t - 1] != "0"]
        joint = never = 0
        for c, share in shares.items():
            p = {t: at[f"p[{t},{c}]"][size] for t in (1, 2, 3)}
            never += share * np.prod([1 - p[t] for t in p])
            followed = [p[t] if t in caught else 1 - p[t] for t in p if freq > 0 or t <= caught[-1]]
            joint += share * np.prod(followed) * (letter in (c, "U"))
        theta = at[f"theta[{caught[0]}]"][size]
        joint *= (1 - theta if letter == "U" else theta) * (1 - nu) ** (len(caught) - 1) * (nu if freq < 0 else 1 - nu)
        loglik, total = loglik + abs(freq) * np.log(joint / (1 - never)), total + abs(freq) / (1 - never)
    assert (fit.loglik, fit["N"].estimate, fit["N[M]"].estimate) == pytest.approx((loglik, total, total * shares["M"]))
    assert fit.derive(lambda e: e["N"] * e["lambda[F]"]).se == pytest.approx(fit["N[F]"].se)
    listed = set(mrlab.goodness_of_fit(fit).table["history"])
    assert not {"other", "pooled"} & listed, "the probabilities do not sum to 1"


def test_gradient(fit):
    assert_gradient_matches_differences(fit)


def test_simulated_studies_are_calibrated():
    fits = [mrlab.fit(mrlab.simulate(FAMILY, **STUDY, seed=seed), FAMILY, MODEL, starts=1) for seed in range(70)]
    assert_calibrated(fits, {"N": 8000, "N[M]": 3200, "lambda[F]": 0.6, "nu": 0.05})
    assert np.mean([mrlab.goodness_of_fit(one).c_hat for one in fits]) == pytest.approx(1, abs=0.1)


def test_a_fit_simulates_a_study_like_its_own(fit):
    again = mrlab.fit(fit.simulate(1), FAMILY, MODEL, starts=1)
    assert abs(again["N"].estimate - fit["N"].estimate) < 4 * fit["N"].se
    assert (np.abs(again.coefficients["estimate"] - fit.coefficients["estimate"]) < 4 * fit.coefficients["se"]).all()


def test_only_fits_that_share_a_likelihood_are_compared(fit):
    with pytest.raises(mrlab.MrlabError, match='likelihood="conditional"'):
        mrlab.compare([fit, mrlab.fit(fit.data, FAMILY, "nu(.)")])
    plain = mrlab.fit(fit.data, FAMILY, "nu(.)", likelihood="conditional")
    assert mrlab.compare([plain, fit]).best.model == fit.model
    assert not mrlab.likelihood_ratio_test(plain, fit).warnings
    assert plain["N"].upper < 8000, "ignoring size should make the estimate too low"
    with pytest.raises(mrlab.MrlabError, match="would need 'size'"):
        mrlab.fit(fit.data, FAMILY, MODEL, likelihood="full")


def test_a_missing_covariate_is_refused_only_where_it_is_used():
    data = mrlab.CategoryHistories(["MM", "M0", "0M"], [20, 30, 40], attributes={"length": [10, np.nan, 12]})
    assert mrlab.fit(data, FAMILY, "p(t)")["N"].status == "ok"
    with pytest.raises(mrlab.MrlabError, match="Row 2 has no value for 'length'"):
        mrlab.fit(data, FAMILY, "p(length)")


def test_the_real_lengths_need_no_centring():
    walleye = mrlab.read(reference_path("data/walleye_2013_lengths.csv"))
    fit = mrlab.fit(walleye, FAMILY, "p(length_in*c*t + length_in^2*c*t) theta(t) lambda(c)")
    assert (fit.n_parameters, round(fit.aicc, 1), fit.warnings) == (15, 21230.2, ())
    assert (fit["N"].estimate, fit["N"].se) == pytest.approx((277_785, 56_761), abs=2)


@pytest.mark.parametrize("name", ["walleye_lengths", "pond"])
def test_the_simulated_data_are_what_their_script_makes(name):
    made = runpy.run_path(str(DATASETS / "make" / f"{name}.py"))["table"]()
    stored = pd.read_csv(DATASETS / f"{name}_simulated.csv", dtype={"ch": str})
    assert made.to_numpy().tolist() == stored.to_numpy().tolist()
