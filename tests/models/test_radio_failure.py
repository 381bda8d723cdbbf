import io
import itertools
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import mrlab
from mrlab.engine import rivals
from mrlab.errors import DataError, ModelError
from mrlab.models.radio_failure import travel
from mrlab.models.radio_failure.curves import Weibull, fit_curve, nudged_curves
from mrlab.models.radio_failure.diagnostics import travel_probabilities
from mrlab.reproduce import cowen_radio
from tests.calibration import assert_calibrated, assert_gradient_matches_differences
from tests.reference import peer_results, reference_path

FAMILY = "radio_failure"
LIVES = np.array([2.5, 4, 4, 6.5, 9, 11])
PHI, P, MU, XI = [0.9, 0.7, 0.8], [0.6, 0.75, 0.5], [2.0, 0.3, 1.5], 0.7
FIXED = {f"phi[{n + 1}]": PHI[n] for n in range(3)} | {f"p[{n + 2}]": P[n] for n in range(3)}
FIXED |= {f"mu[{n + 1}]": MU[n] for n in range(3)} | {"xi": XI}
WEIBULL_LIVES = 9 * (-np.log((np.arange(4000) + 0.5) / 4000)) ** (1 / 3)


def trip(mu, xi=XI):
    return stats.invgauss(1 / (xi * mu), scale=xi * mu**2)


def river(seed=1, **changes):
    study = {"released": [60, 20, 10], "phi": PHI, "p": P, "mu": MU, "xi": XI, "tag_life": LIVES, "test_tags": 30}
    return mrlab.simulate(FAMILY, seed=seed, **study | changes)


@pytest.fixture(scope="module")
def columbia():
    return mrlab.fit(mrlab.datasets.load("columbia_simulated"), FAMILY, "p[6]=1")


def by_recursion(data, survival):
    """Eq. 2.1, fish by fish, with chi from its recursion on a fine grid of tag ages."""
    step = 0.002
    ages = np.arange(0, 60, step)
    # heard[i] is S(age) times the chance of being heard after site i.
    heard = [np.zeros(len(ages))]
    for i in (2, 1, 0):
        mass = np.diff(trip(MU[i]).cdf(np.append(0, ages + step / 2)))
        ahead = P[i] * survival(ages) + (1 - P[i]) * heard[0]
        heard.insert(0, PHI[i] * np.fft.irfft(np.fft.rfft(ahead, 2**16) * np.fft.rfft(mass, 2**16).conj())[: len(ages)])
    total = 0.0
    for times, start in zip(data.times, data.tag_age, strict=True):
        sites = np.flatnonzero(np.isfinite(times))
        age = start + times[sites[-1]]
        chance = (survival(age) - np.interp(age, ages, heard[sites[-1]])) / survival(start)
        for i in range(sites[0], sites[-1]):
            chance *= PHI[i] * (P[i] if i + 1 in sites else 1 - P[i])
        for i, j in itertools.pairwise(sites):
            chance *= trip(sum(MU[i:j])).pdf(times[j] - times[i])
        total += np.log(chance)
    return total


@pytest.mark.parametrize(("curve", "within"), [("kaplan-meier", 0.02), ("weibull", 1e-3), ("exponential", 1e-3)])
def test_the_likelihood_is_that_of_equation_2_1(curve, within):
    data = river(tag_age=np.linspace(0, 2, 90))
    survival = fit_curve(curve, data.tag_life, data.censored).survival
    fit = mrlab.fit(data, FAMILY, fix=FIXED, curve=curve)
    assert fit.loglik == pytest.approx(by_recursion(data, survival), abs=within)


def test_the_joint_likelihood_adds_the_test_tags():
    data = river(tag_age=1).replace(tag_life=LIVES, censored=[0, 0, 1, 0, 0, 1])
    fit = mrlab.fit(data, FAMILY, "life(8) shape(2.5)", fix=FIXED, curve="weibull", likelihood="joint")
    lives = stats.weibull_min(2.5, scale=8)
    tags = np.where(data.censored, lives.logsf(LIVES), lives.logpdf(LIVES)).sum()
    assert fit.loglik == pytest.approx(by_recursion(data, lives.sf) + tags, abs=1e-3)


def test_the_chances_of_every_fate_sum_to_one():
    def chance(history, time):
        """Of one fish, given the chance of a companion who makes the data usable."""
        fish = mrlab.Detections(["11", history], times=[[0, 1], [0, time]], tag_age=1, tag_life=[3, 6, 8])
        return np.exp(mrlab.fit(fish, FAMILY, "phi(0.8) p(0.7) mu(2) xi(0.7)", curve="weibull").loglik)

    nodes, weights = np.polynomial.legendre.leggauss(40)
    times = np.exp(3.2 * nodes - 0.3)
    heard = 3.2 * sum(weight * time * chance("11", time) for weight, time in zip(weights, times, strict=True))
    assert (heard + chance("10", np.nan)) / np.sqrt(chance("11", 1)) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("mu", "xi"), [(0.02, 500), (0.46, 0.18), (9.76, 0.18), (20, 50)])
@pytest.mark.parametrize("curve", [Weibull(15, 1), Weibull(22, 20), Weibull(5, 0.6)])
def test_the_quadrature_holds_for_short_and_long_trips(mu, xi, curve):
    arguments = [np.array([[value]], dtype=float) for value in (mu, xi, curve.life, curve.shape)]
    ours = travel.outlasts(curve, False, np.array([2.0]), *arguments)[0][0, 0]

    def integrand(y):
        return np.exp(y) * trip(mu, xi).pdf(np.exp(y)) * curve.survival(2 + np.exp(y)) / curve.survival(2)

    edges = np.unique([*np.linspace(-9, 6, 60), *np.log(mu) + np.linspace(-0.3, 0.3, 20)])
    exact = sum(integrate.fixed_quad(integrand, *edges[at : at + 2], n=20)[0] for at in range(len(edges) - 1))
    assert ours == pytest.approx(exact, abs=1e-5)


def test_the_daily_sum_agrees_for_long_trips_and_warns_of_short_ones(columbia):
    slow = river(released=[400, 0], phi=0.8, p=0.8, mu=6, xi=1, tag_life=2 * WEIBULL_LIVES)
    exact, daily = (mrlab.fit(slow, FAMILY, "p[3]=1", curve="weibull", integral=i) for i in ("quadrature", "daily"))
    assert daily["phi[2]"].estimate == pytest.approx(exact["phi[2]"].estimate, abs=1e-3)
    assert not any("daily" in warning for warning in daily.warnings)
    assert travel.density(travel.DAYS, 0.46, 0.18).sum() == pytest.approx(0.14, abs=0.005)
    assert any("daily sum" in warning for warning in mrlab.fit(columbia.data, FAMILY, integral="daily").warnings)


@pytest.mark.parametrize("integral", ["quadrature", "daily"])
@pytest.mark.parametrize("options", [{}, {"curve": "weibull", "likelihood": "joint"}])
def test_the_gradient_is_exact(options, integral):
    data = river(mu=3, tag_life=WEIBULL_LIVES, attributes={"sex": ["f", "m"] * 45}, group_by="sex", tag_age=0.5)
    assert_gradient_matches_differences(mrlab.fit(data, FAMILY, "phi(g) p(.) xi(g)", integral=integral, **options))


def test_with_45_percent_of_tags_failing_survival_is_unbiased_where_cjs_is_not():
    """Much as in Table 2.6, with enough test tags that the error of the curve does not hide a bias."""
    everyone = cowen_radio.three_dams(0, 20_000, 0, life=9.3, xi=0.2, phi=1, p=1)
    assert 1 - everyone.seen[:, 2].mean() == pytest.approx(0.45, abs=0.02)
    studies = [cowen_radio.three_dams(seed, 1000, 300, life=9.3, xi=0.2) for seed in range(30)]
    # Recording the lives by the half day keeps the fits quick.
    studies = [data.replace(tag_life=np.round(2 * data.tag_life) / 2) for data in studies]
    ours, plain = ([mrlab.fit(data, family, "p[3]=1") for data in studies] for family in (FAMILY, "cjs"))
    for label, truth in {"phi[1]": 0.9, "phi[2]": 0.72, "p[2]": 0.8, "mu[1]": 5, "mu[2]": 5, "xi": 0.2}.items():
        estimates = [fit[label].estimate for fit in ours]
        assert abs(np.mean(estimates) - truth) < min(3.5 * stats.sem(estimates), 0.06 * truth), label
    assert np.mean([fit["phi[1]"].estimate for fit in plain]) < 0.76
    assert np.mean([fit["phi[2]"].estimate for fit in plain]) < 0.56


def test_the_joint_likelihood_is_calibrated():
    study = {"released": [300, 100], "phi": [0.75, 0.7], "p": [0.7, 1], "mu": [3, 2], "xi": 1.5, "tag_age": 1}
    studies = [river(seed, **study, tag_life=WEIBULL_LIVES, test_tags=60) for seed in range(60)]
    fits = [mrlab.fit(data, FAMILY, "p[3]=1", curve="weibull", likelihood="joint") for data in studies]
    assert_calibrated(fits, {"phi[1]": 0.75, "phi[2]": 0.7, "p[2]": 0.7, "mu[1]": 3, "xi": 1.5, "life": 9})
    assert not any("taken as known" in text for text in (*fits[0].warnings, *fits[0].notes))
    tests = [mrlab.goodness_of_fit(fit) for fit in fits]
    assert {test.df for test in tests} == {0}


def test_fish_say_nothing_about_an_exponential_rate_yet_inherit_its_error():
    data = river(released=[400, 0], phi=0.6, p=[0.8, 1], mu=2, tag_life=WEIBULL_LIVES**3 / 50)
    joint, staged = (
        mrlab.fit(data, FAMILY, "p[3]=1", curve="exponential", likelihood=k) for k in ("joint", "two-stage")
    )
    mean = data.tag_life.mean()
    assert (joint["life"].estimate, joint["life"].se) == pytest.approx((mean, mean / np.sqrt(30)), rel=1e-3)
    assert joint["phi[1]"].estimate == pytest.approx(staged["phi[1]"].estimate, rel=1e-4)
    assert joint["phi[1]"].se == pytest.approx(staged["phi[1]"].se, rel=1e-3)


def test_the_noise_of_few_test_tags_is_not_taken_for_a_wrong_model():
    studies = [cowen_radio.three_dams(seed, 1000, 10, tag_life=WEIBULL_LIVES**3 / 50) for seed in range(4)]
    fits = [mrlab.fit(data, FAMILY, "p[3]=1", curve="exponential", likelihood="joint") for data in studies]
    noisy = [fit._solution for fit in fits if fit._solution.identification.misfit > 1 + rivals.MISFIT]
    assert noisy
    assert not any(map(rivals._is_doubtful, noisy))


def test_a_weibull_curve_is_nudged_by_independent_standard_errors():
    data = river(tag_life=WEIBULL_LIVES, test_tags=25)
    tags = "weibull", data.tag_life, data.censored
    curve = fit_curve(*tags)
    moves = [np.log([c.life / curve.life, c.shape / curve.shape]) / 1e-4 for c in nudged_curves(*tags, 1e-4)]

    def loglik(change):
        life, shape = np.exp(change) * np.array([curve.life, curve.shape])
        return stats.weibull_min.logpdf(data.tag_life, shape, scale=life).sum()

    # A standard error in each of two independent directions costs a half, and in both together 1.
    drops = [2 * loglik(0) - loglik(0.01 * move) - loglik(-0.01 * move) for move in (*moves, sum(moves))]
    assert np.array(drops) / 2e-4 == pytest.approx([0.5, 0.5, 1], rel=1e-2)


def test_two_stage_errors_and_both_bootstraps_allow_for_the_curve():
    study = {"released": [1500], "phi": 0.6, "p": 1, "mu": 7, "xi": 2, "tag_life": WEIBULL_LIVES, "test_tags": 25}
    fits = [mrlab.fit(river(seed, **study), FAMILY, "p(1)") for seed in range(40)]
    spread, fit = np.std([each["phi"].estimate for each in fits]), fits[0]
    assert any("only 25 test tags" in warning for warning in fit.warnings)
    assert np.sqrt(0.6 * 0.4 / 1500) < 0.3 * spread
    assert np.mean([each["phi"].se for each in fits]) == pytest.approx(spread, rel=0.3)
    resampled = mrlab.resample(fit, 40)
    for result in (resampled, mrlab.bootstrap(fit, 40)):
        assert 0.6 < result["phi"].se / spread < 1.6
    assert np.isnan(resampled.deviance_p)
    assert "Nonparametric" in repr(resampled)
    assert not resampled.warnings
    with pytest.raises(ModelError, match="no scheme"):
        mrlab.resample(mrlab.fit(river(), "cjs"), 5)


def test_the_posterior_of_a_large_study_is_near_the_likelihood():
    fit = mrlab.fit(river(released=[600, 0], phi=0.7, p=[0.7, 1], mu=2), FAMILY, "p[3]=1")
    result = mrlab.posterior(fit, seed=1)
    # A posterior takes the curve as known, as a fit does where very many tags gave that same curve.
    tags = np.repeat(fit.data.tag_life, 100)
    known = mrlab.fit(fit.data.replace(tag_life=tags, censored=tags == tags.max()), FAMILY, "p[3]=1")
    for label in ("phi[1]", "phi[2]", "mu[2]", "xi"):
        assert result[label].estimate == pytest.approx(fit[label].estimate, abs=0.4 * fit[label].se)
        assert result[label].se == pytest.approx(known[label].se, rel=0.15)
    assert any("taken as known" in warning for warning in result.warnings)


def test_without_tag_lives_it_is_the_cjs_model_and_says_so():
    data = river(released=[200, 50, 50], test_tags=0, attributes={"length": np.linspace(90, 140, 300)})
    histories = np.array([f"{h[0]}.{h[2:]}" if h[:2] == "10" and n % 3 else h for n, h in enumerate(data.histories)])
    freq = np.where((np.arange(300) % 10 == 0) & (data.last == 2), -1, 1)
    data = data.replace(histories=histories, times=data.times, freq=freq, intervals=[1, 2, 0.5])
    ours, plain = (mrlab.fit(data, family, "phi(length) p(t)") for family in (FAMILY, "cjs"))
    for label in ("phi", "p[2]", "p[4]"):
        assert (ours[label].estimate, ours[label].se) == pytest.approx((plain[label].estimate, plain[label].se), 1e-4)
    assert any("never to fail" in warning for warning in ours.warnings)
    assert ours.simulate(1).losses
    with pytest.raises(mrlab.MrlabError, match="different likelihoods"):
        mrlab.compare([ours, plain])


def test_kaplan_meier_with_censoring_and_the_rule_for_the_last_failure():
    days, censored = np.array([0, 2, 3, 3, 5, 8, 8.0]), np.array([0, 0, 1, 0, 1, 0, 0], dtype=bool)
    curve = fit_curve("kaplan-meier", days, censored)
    assert curve.survival(np.array([1, 2, 4, 7, 8, 99])) == pytest.approx([1, 5 / 6, 2 / 3, 2 / 3, 1 / 3, 1 / 3])
    drawn = curve.lifetimes(np.random.default_rng(0), np.full(8000, 2.5))
    assert [np.mean(drawn == day) for day in (3, 8, np.inf)] == pytest.approx([0.2, 0.4, 0.4], abs=0.02)
    sample = stats.CensoredData.right_censored(days[1:], censored[1:])
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    assert vars(fit_curve("weibull", days, censored)) == pytest.approx({"life": scale, "shape": shape}, rel=1e-3)
    assert fit_curve("exponential", days, censored).life == pytest.approx(29 / 4)


def test_the_columbia_design(columbia):
    made = runpy.run_path(str(Path(__file__).parents[2] / "datasets" / "make" / "columbia.py"))["table"]()
    data = columbia.data
    pd.testing.assert_frame_equal(made, data.to_frame().drop(columns="freq"))
    assert np.bincount(data.first).tolist() == [324, 0, 360, 0, 393]
    assert [(columbia[label].estimate, columbia[label].status) for label in ("p[3]", "p[5]")] == [(0, "fixed")] * 2
    assert mrlab.fit(data, FAMILY, "p(1)")["p[3]"].estimate == 0
    assert mrlab.fit(data, FAMILY, "p[6]=1 p[3]=0").loglik == pytest.approx(columbia.loglik)
    # Some 250 fish pass site 3 with a working tag, and each would have had to be missed.
    cost = mrlab.fit(data, FAMILY, "p[6]=1 p[3]=0.01").loglik - columbia.loglik
    assert cost == pytest.approx(250 * np.log(0.99), rel=0.05)
    for label, truth in {"phi[2]": 0.88, "phi[4]": 0.91, "mu[1]": 9.76, "mu[5]": 0.46, "xi": 0.18}.items():
        assert abs(columbia[label].estimate - truth) < 3 * columbia[label].se


def test_the_unadjusted_estimates_by_hand():
    data = river(released=[400, 0], phi=0.8, p=[0.7, 1], mu=2)
    n = pd.Series(data.histories).value_counts()
    table = mrlab.unadjusted_survival(mrlab.fit(data, FAMILY, "p[3]=1")).set_index("label")
    second, p = n["110"] + n["111"], n["111"] / (n["111"] + n["101"])
    assert table["100% detection"].tolist() == pytest.approx([second / 400, n["111"] / second, 1])
    assert table["CJS"].tolist() == pytest.approx([second / 400 / p, n["111"] / second, p], rel=1e-5)
    assert (table["adjusted"] > table["CJS"] + 0.05)[:2].all()


def test_the_probability_plot_is_uniform_only_for_inverse_gaussian_times(columbia):
    data = river(released=[1500, 0], phi=0.9, p=0.8, mu=3, tag_life=WEIBULL_LIVES, test_tags=200)

    def p_value(data):
        fit = mrlab.fit(data, FAMILY, curve="weibull")
        return stats.kstest(travel_probabilities(fit)["probability"], "uniform").pvalue

    assert p_value(data) > 0.01
    assert p_value(data.replace(times=np.ceil(data.times) + np.where(data.times > 0, [0, 0, 1], 0))) < 1e-6
    names = [trace.name for trace in mrlab.plots.travel_times(columbia).data[1:]]
    assert names == [
        "site 1 to 2 (294)",
        "site 2 to 4 (224)",
        "site 3 to 4 (353)",
        "site 4 to 6 (514)",
        "site 5 to 6 (392)",
    ]
    assert mrlab.plots.tag_life(columbia).data[0].y[-1] == pytest.approx(1 / 19)


def test_a_saved_analysis_keeps_the_times_and_the_tag_lives():
    data = river(tag_age=1).replace(tag_life=LIVES, censored=[0, 1, 0, 0, 0, 0])
    fit, file = mrlab.fit(data, FAMILY, "phi(.)", curve="exponential", likelihood="joint"), io.BytesIO()
    mrlab.save(fit, file)
    again = mrlab.load(file)
    assert (again.notes, again.data.fingerprint) == ((), data.fingerprint)
    assert again.fits[0]["life"].estimate == pytest.approx(fit["life"].estimate)
    assert data.replace(tag_life=LIVES).fingerprint != data.fingerprint


def test_what_cannot_be_fitted_is_refused():
    with pytest.raises(ModelError, match="parametric curve"):
        mrlab.fit(river(), FAMILY, likelihood="joint")
    with pytest.raises(ModelError, match="not a parameter"):
        mrlab.fit(river(), FAMILY, "life(10)")
    with pytest.raises(DataError, match="test tags that failed"):
        mrlab.fit(river(test_tags=0), FAMILY, curve="weibull")
    with pytest.raises(DataError, match="too close together"):
        mrlab.fit(river().replace(tag_life=[5, 5]), FAMILY, curve="weibull")
    with pytest.raises(DataError, match="No fish was heard"):
        mrlab.fit(river(p=0), FAMILY)
    with pytest.raises(DataError, match=r"row 2 .* fractions of a day"):
        mrlab.fit(mrlab.Detections(["111", "111"], times=[[0, 1, 2], [0, 3, 3]]), FAMILY)
    with pytest.raises(DataError, match="needs timed detections"):
        mrlab.fit(mrlab.Histories(["11", "10"]), FAMILY)
    assert any("curve there is a guess" in w for w in mrlab.fit(river().replace(tag_life=[1, 2]), FAMILY).warnings)


def test_a_real_study_agrees_with_atlas_and_failcompare():
    lives = reference_path("data/atlas_taglife.csv")
    data = mrlab.read(reference_path("data/atlas_single_release.csv"), tag_life=lives)
    fit = mrlab.fit(data, FAMILY)
    theirs = peer_results("atlas_single_release", "cbrATLAS", "single-release CJS, unadjusted")
    for ours, name in {"phi[1]": "S1", "phi[2]": "S2", "phi[3]": "S3", "p[2]": "p1", "phi[4]*p[5]": "l"}.items():
        assert (fit[ours].estimate, fit[ours].se) == pytest.approx((theirs[name], theirs[f"se({name})"]), abs=5e-5)
    weibull, curve = (
        peer_results("atlas_taglife", "failCompare", "tag life weibull"),
        fit_curve("weibull", data.tag_life, data.censored),
    )
    assert (curve.life, curve.shape) == pytest.approx((weibull["scale"], weibull["shape"]), rel=1e-3)
    adjusted = peer_results(
        "atlas_single_release+atlas_taglife", "cbrATLAS", "single-release CJS, tag-life adjusted, weibull"
    )
    working = np.nanmean(curve.survival(data.times + data.tag_age[:, None]), axis=0)[1:]
    assert 1 - working == pytest.approx([1 - adjusted[f"L[{site}]"] for site in range(1, 5)], rel=0.02)


def test_the_published_tables():
    table = cowen_radio.table_2_2().table
    assert table.query("status == 'differs'")["quantity"].tolist() == ["S(21)", "S(22)", "S(23)", "mean life"]
    assert "cause unknown" not in set(table["note"])
    table = cowen_radio.table_2_6(replicates=8).table.set_index(["model", "quantity"])
    assert "not computed" not in set(table["status"])
    assert table.loc[("life 10", "tag failures"), "status"] == "matches"
    assert table.loc[("life 10, CJS", "phi[1]"), "status"] == "matches"
    assert table.loc[("life 25", "xi"), "note"] == cowen_radio.NO_SUCH_BIAS
    assert table.loc[("life 25", "xi"), "computed"] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(("mu", "warned"), [([4, 9], True), ([2, 2], False)])
def test_fish_that_outlast_their_tags_are_warned_of(mu, warned):
    study = {"released": [3000, 0], "phi": 0.9, "p": 1, "xi": 2, "tag_life": np.linspace(9, 11, 50), "test_tags": 25}
    fit = mrlab.fit(mrlab.simulate("radio_failure", mu=mu, seed=1, **study), "radio_failure", "p[2]=1 p[3]=1")
    assert any("most tags are dead" in warning for warning in fit.warnings) == warned
