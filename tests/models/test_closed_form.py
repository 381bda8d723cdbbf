import itertools
import math

import numpy as np
import pytest
from scipy.stats import hypergeom

import mrlab
from calibration import assert_calibrated
from mrlab.estimators import chao, chapman, jackknife, petersen, petersen_tag_loss, schnabel, stratified_moments
from reference import peer_results, reference_path


def test_rodli_trout():
    trout = mrlab.read(reference_path("data/rodli.csv"))
    theirs = peer_results("rodli", "FSA", "mrClosed Chapman")
    assert (chapman(trout)["N"].estimate, chapman(trout)["N"].se) == pytest.approx((theirs["N"], theirs["se(N)"]))
    theirs = peer_results("rodli", "Petersen", "two-sample conditional likelihood p(t)")
    assert (petersen(trout)["N"].estimate, petersen(trout)["N"].se) == pytest.approx(
        (theirs["N"], theirs["se(N)"]), rel=1e-5
    )


def test_exact_bias_and_coverage_in_a_small_pond():
    """Chapman's estimate and its variance are almost unbiased where Petersen's runs high."""
    recaptures = np.arange(1, 26)
    chance = hypergeom.pmf(recaptures, 200, 40, 45)
    rows = [chapman(40, 45, m)["N"] for m in recaptures]
    estimate, se, lower, upper = np.array([[row.estimate, row.se, row.lower, row.upper] for row in rows]).T
    assert chance @ estimate == pytest.approx(200, rel=2e-3)
    assert chance @ se**2 == pytest.approx(chance @ (estimate - 200) ** 2, rel=0.1)
    assert chance @ (40 * 45 / recaptures) > 215
    for size in (120, 200, 333):
        assert 0.95 <= hypergeom.pmf(recaptures, size, 40, 45) @ ((lower <= size) & (size <= upper)) < 0.99
    assert hypergeom.cdf(9, lower[8] - 1, 40, 45) <= 0.025 < hypergeom.cdf(9, lower[8], 40, 45)
    assert hypergeom.sf(8, upper[8] + 1, 40, 45) <= 0.025 < hypergeom.sf(8, upper[8], 40, 45)


def test_animals_lost_in_the_first_sample_count_in_abundance_but_not_as_marked():
    data = mrlab.Histories(["11", "10", "10", "01"], [20, 30, -7, 60])
    assert petersen(data)["N"].estimate == 50 * 80 / 20 + 7
    assert petersen(data)["N"].upper == petersen(50, 80, 20)["N"].upper + 7
    assert schnabel(data)["N"].estimate == pytest.approx(207)


def test_a_census_has_an_interval_but_no_standard_error():
    found = petersen(12, 12, 12)["N"]
    assert (found.estimate, found.lower, found.status, math.isnan(found.se)) == (12, 12, "boundary", True)


def test_schnabel_is_its_formula_and_is_calibrated():
    pond = mrlab.datasets.load("pond_simulated")
    table = pond.summary()
    marked = table["new"].cumsum() - table["new"]
    assert schnabel(pond)["N"].estimate == pytest.approx(table["caught"] @ marked / table["recaptured"].sum())
    study = {"N": 1000, "occasions": 4, "p": [0.2, 0.4, 0.1, 0.3], "loss": 0.1}
    assert_calibrated([schnabel(mrlab.simulate("closed", seed=seed, **study)) for seed in range(300)], {"N": 1000})


def test_chao_agrees_with_rcapture():
    found = chao(mrlab.read(reference_path("data/hare.csv")))["N"]
    theirs = peer_results("hare", "Rcapture", "closed log-linear Mh Chao (LB)")
    assert (found.estimate, found.se) == pytest.approx((theirs["N"], theirs["se(N)"]), rel=1e-5)


def test_chao_is_calibrated_where_animals_are_alike_and_defined_without_doubles():
    studies = [mrlab.simulate("closed", N=2000, occasions=5, p=0.2, seed=seed) for seed in range(200)]
    assert_calibrated([chao(data) for data in studies], {"N": 2000})
    assert chao(mrlab.Histories(["100", "111"], [6, 2]))["N"].estimate == pytest.approx(8 + 2 / 3 * 6 * 5 / 2)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_the_jackknife_agrees_with_leaving_samples_out(order):
    data = mrlab.simulate("closed", N=300, occasions=7, p=[[0.05], [0.3]], pi=0.6, seed=1)
    expected = 0
    for j in range(order + 1):
        seen = [data.counts @ data.seen[:, kept].any(axis=1) for kept in itertools.combinations(range(7), 7 - j)]
        expected += (-1) ** j * math.comb(order, j) * (7 - j) ** order / math.factorial(order) * np.mean(seen)
    found = jackknife(data, order=order)["N"]
    assert found.estimate == pytest.approx(expected)
    if order == 1:
        once = data.counts @ (data.seen.sum(axis=1) == 1)
        assert found.se**2 == pytest.approx(once * 6 / 7 * 13 / 7)


def test_the_jackknife_goes_higher_where_more_are_missed():
    easy, hard = (mrlab.simulate("closed", N=500, occasions=8, p=p, seed=1) for p in (0.3, 0.04))
    assert jackknife(easy).method.endswith("order 1")
    assert int(jackknife(hard).method[-1]) > 2


def test_kokanee_agree_with_the_petersen_package():
    counts = dict(np.loadtxt(reference_path("data/kokanee_tagloss.csv"), str, delimiter=",", skiprows=1))
    histories = mrlab.DoubleTagHistories([key.replace("X", "0") for key in counts], list(map(int, counts.values())))
    found = petersen_tag_loss(histories)
    theirs = peer_results("kokanee_tagloss", "Petersen", "two-sample tag loss, indistinguishable tags, p(.) rho(.)")
    assert (found["N"].estimate, found["retention"].estimate) == pytest.approx((theirs["N"], theirs["rho"]), rel=1e-5)
    # That package samples with replacement, and adds a Horvitz-Thompson term. The simulation below supports ours.
    missed = 1 - 11_444 / theirs["N"]
    assert found["retention"].se == pytest.approx(theirs["se(rho)"] * np.sqrt(missed), rel=0.01)
    assert found["N"].se == pytest.approx(theirs["se(p1)"] / theirs["p1"] * theirs["N"] * np.sqrt(missed), rel=0.01)


def test_tag_loss_is_calibrated():
    rng, results = np.random.default_rng(1), []
    tags = np.repeat([2, 1, 0], [800, 700, 4500])
    for _ in range(600):
        left, caught = rng.binomial(tags, 0.75), rng.random(len(tags)) < 0.5
        both, one, alone = ((caught & (tags == on) & (left == kept)).sum() for on, kept in [(2, 2), (2, 1), (1, 1)])
        recaptures = {"kept_both": both, "kept_one": one, "single_recaptured": alone}
        results.append(petersen_tag_loss(double=800, single=700, caught=caught.sum(), **recaptures))
    assert_calibrated(results, {"N": 6000, "retention": 0.75})


def test_tag_loss_reduces_to_seber_and_felton_and_to_petersen():
    assert petersen_tag_loss(double=200, caught=300, kept_both=30, kept_one=20)["retention"].estimate == pytest.approx(
        60 / 80
    )
    none_lost, plain = petersen_tag_loss(double=200, caught=300, kept_both=50), petersen(200, 300, 50)["N"]
    assert (none_lost["N"].estimate, none_lost["N"].se) == pytest.approx((plain.estimate, plain.se))
    assert none_lost["retention"].status == "boundary"
    assert "treats retention as certain" in none_lost.warnings[0]


def test_moment_estimates():
    assert round(stratified_moments(mrlab.datasets.load("walleye_2013"))["N"].estimate) == 210_651
    study = {"N": 20_000, "shares": {"A": 0.2, "B": 0.3, "C": 0.5}, "p": [[0.4, 0.3, 0.2], [0.2, 0.3, 0.4]]}
    studies = [mrlab.simulate("partial_stratification", **study, theta=[0.8, 0.4], seed=seed) for seed in range(150)]
    truth = {"N": 20_000, "N[A]": 4000, "p[1,B]": 0.3, "p[2,C]": 0.4, "theta[1]": 0.8, "lambda[C]": 0.5}
    assert_calibrated([stratified_moments(data) for data in studies], truth)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: petersen(10, 20, 0), "ever recaptured"),
        (lambda: chapman(10, 5, 20), "Check their order"),
        (lambda: chapman(10, 20), "all three counts"),
        (lambda: chapman(10), "three counts"),
        (lambda: petersen(10.5, 20, 3), "whole numbers"),
        (lambda: petersen(10, -20, 3), "0 or more"),
        (lambda: petersen(10, 20, 3, level=95), "confidence level"),
        (lambda: petersen(mrlab.Histories(["111"])), "3 samples"),
        (lambda: petersen(10, 20, 3)["p"], "no estimate 'p'"),
        (lambda: schnabel(mrlab.Histories(["100", "010"])), "ever recaptured"),
        (lambda: chao([3, 2, 1]), "capture histories"),
        (lambda: jackknife(mrlab.Histories(["110"]), order=3), "from 1 to 2"),
        (lambda: petersen_tag_loss(double=9, caught=9, kept_one=3), "with both tags"),
        (lambda: petersen_tag_loss(double=2, caught=9, kept_both=3), "more recaptures"),
        (lambda: stratified_moments(mrlab.CategoryHistories(["MM", "F0", "0F"])), "category F was recaptured"),
        (lambda: stratified_moments(mrlab.CategoryHistories(["MM", "0U"])), "cannot be divided"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        call()


def test_tag_loss_abundance_is_never_below_the_number_tagged():
    result = mrlab.estimators.petersen_tag_loss(double=100, caught=80, kept_both=25, kept_one=45)
    assert (result["N"].estimate, result["N"].status) == (100, "boundary")
    assert "fewer than the 100" in result.warnings[0]
