"""The sampler against exact answers, against emcee, and against ArviZ's diagnostics; and what it warns of."""

import functools
import io
import json
import warnings

import emcee
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, gammaln

import mrlab
from mrlab.cli import main
from mrlab.engine.diagnostics import rhat_and_ess, shortest_interval
from mrlab.errors import ConvergenceWarning, DataError, ModelError
from mrlab.inference.discrepancy import BatchTable
from mrlab.reproduce.premarathna_bayes import WALLEYE_PRIORS

WALLEYE = mrlab.datasets.load("walleye_2013")
SMALL = mrlab.simulate("cjs", marked=[40] * 3, phi=0.7, p=0.6, seed=3)
pytestmark = pytest.mark.filterwarnings("ignore::mrlab.errors.ConvergenceWarning")


@functools.cache
def walleye(model=""):
    return mrlab.fit(WALLEYE, "partial_stratification", model)


@functools.cache
def thesis():
    return mrlab.posterior(walleye(), WALLEYE_PRIORS)


def assert_follows(result, label, distribution):
    """Within four Monte Carlo errors at three quantiles."""
    ess = result.estimates.set_index("label")["ess"][label]
    assert ess > 200
    for share in (0.05, 0.5, 0.95):
        below = (result.draws(label) < distribution.ppf(share)).mean()
        assert below == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / ess)), label


def thesis_log_density(x):
    """Eq. 2.1 and section 2.4.1, written out in the thesis' coordinates with nothing of mrlab's."""
    p1m, p1f, p2m, p2f, males, t1, t2 = expit(x[:, :7]).T
    total, share = np.exp(x[:, 7]), np.array([males, 1 - males])
    p1, p2 = np.array([p1m, p1f]), np.array([p2m, p2f])
    once, twice, late = share * p1 * (1 - p2), share * p1 * p2, share * (1 - p1) * p2
    cells = [
        *once * t1,
        once.sum(0) * (1 - t1),
        *twice * t1,
        twice.sum(0) * (1 - t1),
        *late * t2,
        late.sum(0) * (1 - t2),
    ]
    counts = np.array([5071, 1555, 42, 40, 32, 1, 41, 237, 3058])
    unseen = total - counts.sum()
    loglik = counts @ np.log(cells) + unseen * np.log((share * (1 - p1) * (1 - p2)).sum(0))
    prior = -0.5 * ((x[:, [0, 1, 2, 3, 5, 6]] - [-2, -2, -2, -2, 2, -2]) ** 2).sum(1) + [20, 40] @ np.log(share)
    return loglik + gammaln(total + 1) - gammaln(unseen + 1) + prior


def test_the_walleye_posterior_agrees_with_a_long_run_of_emcee():
    rng = np.random.default_rng(0)
    start = [-2.5, -4.4, -4.8, -3.8, -0.7, 5, -2.4, 12.2] + 0.01 * rng.normal(size=(160, 8))
    sampler = emcee.EnsembleSampler(160, 8, thesis_log_density, vectorize=True)
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 3500)
    x = sampler.get_chain(discard=1000, thin=10, flat=True)
    theirs = {"p[1,M]": expit(x[:, 0]), "p[2,F]": expit(x[:, 3]), "lambda[M]": expit(x[:, 4]), "N": np.exp(x[:, 7])}
    ours = mrlab.posterior(walleye(), WALLEYE_PRIORS, draws=2000)
    for label, draws in theirs.items():
        assert ours[label].estimate == pytest.approx(draws.mean(), abs=0.06 * draws.std())
        assert ours[label].se == pytest.approx(draws.std(), rel=0.04)
        assert np.quantile(ours.draws(label), 0.975) == pytest.approx(np.quantile(draws, 0.975), abs=0.17 * draws.std())


def test_the_default_run_is_long_enough_and_repeatable():
    result = thesis()
    assert (result.converged, result.warnings) == (True, ())
    assert list(result.estimates) == [*walleye().estimates, "rhat", "ess"]
    assert result.estimates["ess"].min() >= 1000
    first, again, other = (mrlab.posterior(walleye(), draws=20, seed=seed).draws("N") for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize("link", ["logit", "sin", "identity", "log"])
def test_a_beta_prior_gives_the_conjugate_posterior_under_any_link(link):
    data = mrlab.CategoryHistories(["M0", "U0", "MM", "0M", "0U"], [9, 2, 4, 1, 12])
    fit = mrlab.fit(data, "partial_stratification", f"p(0.4) theta(t, link={link})")
    result = mrlab.posterior(fit, {"theta[1]": "beta(3, 2)"})
    assert_follows(result, "theta[1]", stats.beta(3 + 13, 2 + 2))
    assert_follows(result, "theta[2]", stats.beta(1 + 1, 1 + 12))


@pytest.mark.parametrize(
    ("text", "density"),
    [(None, lambda n: 1 / n), ("uniform(10, 45)", lambda n: n < 45), ("normal(40, 6)", stats.norm(40, 6).pdf)],
)
def test_a_prior_on_abundance_is_on_the_whole_number_and_not_on_those_unseen(text, density):
    data = mrlab.CategoryHistories(["M0", "MM", "0M"], [9, 7, 8])
    result = mrlab.posterior(mrlab.fit(data, "partial_stratification", "p(.) theta(1)"), text and {"N": text})
    n = np.arange(24.005, 600, 0.01)
    # With p uniform and integrated out: 31 captures in 2 N chances.
    weight = density(n) * np.exp(gammaln(n + 1) - gammaln(n - 23) + gammaln(2 * n - 30) - gammaln(2 * n + 2) + 60)
    edges = np.append(n - 0.005, n[-1])
    assert_follows(result, "N", stats.rv_histogram((weight, edges), density=False))


def without_data(fit, priors):
    return mrlab.posterior(fit.with_c_hat(1e12), priors, draws=800)


def test_with_no_information_the_draws_follow_the_stated_priors():
    data = mrlab.simulate(
        "partial_stratification", N=300, shares={"A": 0.2, "B": 0.3, "C": 0.5}, p=[[0.4] * 3] * 2, theta=0.9, seed=1
    )
    fit = mrlab.fit(data, "partial_stratification", "p(t) theta(t)")
    priors = {
        "N": "1,000 to 4,000",
        "p": (0.1, 0.3),
        "p[2]": "uniform(0.2, 0.5)",
        "theta[1]": "0.8 to 1",
        "θ[2]": "0 to 0.1",
    }
    result = without_data(fit, priors | {"lambda": "dirichlet(2, 5, 1)"})
    table = result.priors.set_index("label")
    assert table.loc[["N", "p[1]"], ["lower", "upper"]].to_numpy().ravel() == pytest.approx([1000, 4000, 0.1, 0.3])
    assert_follows(result, "N", stats.lognorm(np.log(2) / 1.96, scale=2000))
    assert_follows(result, "p[2]", stats.uniform(0.2, 0.3))
    assert_follows(result, "lambda[B]", stats.beta(5, 3))
    assert (result.draws("theta[1]") > 0.8).mean() == pytest.approx(0.95, abs=0.025)
    assert (result.draws("theta[2]") < 0.1).mean() == pytest.approx(0.95, abs=0.025)
    assert_follows(without_data(fit, {"N": (1000, 4000), "lambda[C]": "beta(8, 3)"}), "lambda[C]", stats.beta(8, 3))


def test_cells_that_a_formula_ties_together_do_not_count_the_prior_twice():
    result = without_data(walleye("p(c+t)"), {"p": "logit-normal(-1, 0.5)", "N": (1e5, 4e5)})
    for label in ("p[1,M]", "p[2,F]"):
        assert np.log(result.draws(label) / (1 - result.draws(label))).std() == pytest.approx(0.5, rel=0.07)
    assert any("ties the cells of p" in note for note in result.notes)


def test_diagnostics_and_export_agree_with_arviz():
    exported = thesis().to_arviz()
    with warnings.catch_warnings(action="ignore"):
        import arviz

    ours = thesis().estimates.set_index("label")
    assert (exported.posterior["N[F]"].to_numpy() == thesis().draws("N[F]")).all()
    for label in ("N", "p[1,M]"):
        assert ours["rhat"][label] == pytest.approx(float(arviz.rhat(exported)[label]), abs=1e-6)
        assert ours["ess"][label] == pytest.approx(float(arviz.ess(exported)[label]), rel=0.02)


def test_diagnostics_notice_chains_that_differ_in_centre_or_in_spread():
    noise = np.random.default_rng(0).normal(size=(4, 1000))
    rhat, ess = rhat_and_ess(np.array([noise, noise + np.c_[[0, 0, 0, 1]], noise * np.c_[[1, 1, 1, 3]], 0 * noise]))
    assert (rhat > 1.01).tolist() == [False, True, True, True]
    assert ess[0] > 3000 > 100 > ess[1]
    assert shortest_interval(stats.expon.ppf(np.linspace(0, 1, 10_001)[:-1]), 0.95) == pytest.approx(
        (0, 2.996), abs=0.01
    )


def test_short_chains_warn():
    with pytest.warns(ConvergenceWarning, match="have not converged"):
        result = mrlab.posterior(walleye(), draws=20)
    assert not result.converged
    assert "NOT CONVERGED" in mrlab.plots.posterior(result, "N").layout.title.subtitle.text


def test_confounded_parameters_get_no_number_until_a_prior_separates_them():
    fit = mrlab.fit(SMALL, "cjs", "phi(t) p(t)")
    vague, product = mrlab.posterior(fit, draws=200), fit.estimates["label"].iloc[-1]
    first, second = product.split("*")
    assert (vague[first].status, vague[product].status) == ("confounded", "ok")
    assert np.isnan(vague[first].estimate)
    with pytest.raises(ModelError, match="confounded"):
        vague.draws(first)
    informed = mrlab.posterior(fit, {second: "0.58 to 0.62"}, draws=200)
    assert informed[first].estimate == pytest.approx(informed[product].estimate / 0.6, rel=0.01)
    assert any("rests on the priors" in warning for warning in informed.warnings)


def test_an_abundance_that_only_the_default_prior_limits_is_flagged():
    """No female was recaptured, so only the priors limit the females."""
    data = mrlab.CategoryHistories(["M0", "MM", "0M", "F0", "0F"], [10, 10, 10, 20, 20])
    fit = mrlab.fit(data, "partial_stratification", "p(c) theta(1)")
    result = mrlab.posterior(fit, {"p[F]": "beta(0.1, 1)", "lambda": "dirichlet(0.1)"}, draws=1000)
    assert any("no clear upper limit on N" in warning for warning in result.warnings)
    assert result.draws("N").max() < 70 * 10_000


def test_a_prior_at_odds_with_the_data_is_flagged_and_fails_the_check():
    result = mrlab.posterior(walleye(), {"lambda": "dirichlet(700, 300)"}, draws=200)
    assert any("prior of lambda[M]" in warning and "disagree" in warning for warning in result.warnings)
    assert result.check(200).deviance_p < 0.02
    assert 0.4 < thesis().check().deviance_p < 0.7


def test_the_check_is_the_same_from_drawn_counts_and_from_simulated_animals(monkeypatch):
    result = mrlab.posterior(mrlab.fit(SMALL, "cjs", "phi(.) p(.)"), draws=200)
    drawn = result.check(200).table
    monkeypatch.setattr(BatchTable, "of", lambda *_: None)
    simulated = result.check(200).table
    assert simulated["deviance"].to_numpy() == pytest.approx(drawn["deviance"].to_numpy())
    assert stats.ks_2samp(drawn["simulated_deviance"], simulated["simulated_deviance"]).pvalue > 0.001


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ([0.1, 0.3], "must be a dictionary"),
        ({"q": "0 to 1"}, "no parameter 'q'"),
        ({"p[3]": "0 to 1"}, "no cell"),
        ({"nu": "0 to 1"}, "does not estimate nu"),
        ({"N[M]": "10 to 20"}, "worked out from"),
        ({"N": "10 to 20"}, "below the 10,077"),
        ({"N": "beta(2, 2)"}, "for a probability"),
        ({"p": "0.3 to 0.1"}, "no range"),
        ({"p": (10, 30)}, "between 0 and 1"),
        ({"p": (0.1, float("nan"))}, "no range"),
        ({"p": "normal(-2, 1)"}, "logit-normal"),
        ({"p": "beta(0, 1)"}, "impossible"),
        ({"p": "betta(1, 1)"}, "Did you mean 'beta'"),
        ({"p": "__import__('os')"}, "Cannot read"),
        ({"p": "dirichlet(1)"}, "not a share"),
        ({"p[1]": "0 to 0.1", "p[M]": "0 to 0.2"}, "two priors"),
        ({"lambda": "0.2 to 0.4"}, "sum to 1"),
        ({"lambda": "dirichlet(1, 2, 3)"}, "takes 2 numbers"),
    ],
)
def test_bad_priors_are_refused_in_plain_words(priors, message):
    with pytest.raises(ModelError, match=message):
        mrlab.posterior(walleye(), priors)


def test_progress_rises_and_can_cancel():
    shares = []
    mrlab.posterior(walleye(), draws=40, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        mrlab.posterior(walleye(), progress=lambda share: share and 1 / 0)


def test_it_is_exported_but_not_saved(tmp_path):
    for ending in ("csv", "xlsx", "html"):
        mrlab.export(thesis(), tmp_path / f"out.{ending}")
    table = pd.read_csv(tmp_path / "out.csv").set_index("label")
    assert table["estimate"]["N"] == pytest.approx(thesis()["N"].estimate)
    assert table["prior"]["lambda[M]"] == "beta(20, 40)"
    assert len(pd.read_excel(tmp_path / "out.xlsx", "Priors", engine="openpyxl")) == 9
    assert "Posterior of N[F]" in (tmp_path / "out.html").read_text(encoding="utf-8")
    with pytest.raises(DataError, match="posterior cannot be saved"):
        mrlab.save(thesis(), io.BytesIO())


def test_the_command_line(capsys):
    command = ["fit", "walleye_2013", "--family", "partial_stratification", "--json"]
    assert main([*command, *(f"--prior={label}={prior}" for label, prior in WALLEYE_PRIORS.items())]) == 0
    assert json.loads(capsys.readouterr().out) == thesis().to_dict()
    assert main([*command, "--draws", "20", "--seed", "4"]) == 1
    shown = capsys.readouterr()
    assert (json.loads(shown.out)["seed"], "not converged" in shown.err) == (4, True)
    assert main([*command, "--bayes", "--output", "saved.json"]) == 1
    assert "cannot be saved" in capsys.readouterr().err


def test_figures_show_the_densities():
    bars, _, prior, best = mrlab.plots.posterior(thesis(), "lambda[M]").data
    assert sum(bars.y) * bars.width == pytest.approx(0.95, abs=0.02)
    assert prior.y == pytest.approx(stats.beta(20, 40).pdf(prior.x))
    assert best.x[0] == walleye()["lambda[M]"].estimate
    shaded = mrlab.plots.prior(walleye(), "p[1,M]", {"p": "0.01 to 0.2"}).data[1]
    assert (shaded.x[0], shaded.x[-1], np.trapezoid(shaded.y, shaded.x)) == pytest.approx((0.01, 0.2, 0.95), rel=1e-3)
    assert (mrlab.plots.trace(thesis(), "N").data[1].y[0]) == thesis().draws("N")[1, 0]
