"""One short run on burman_simulated, shared by every test that needs a real posterior. Compiling dominates its cost."""

import io
import json
import runpy
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mrlab
import mrlab_widgets
from mrlab.cli import main
from mrlab.engine import nuts
from mrlab.errors import ConvergenceWarning

BURMAN = mrlab.datasets.load("burman_simulated")
STORED = mrlab.datasets.posteriors("burman_simulated")
TRUTH = runpy.run_path(str(Path(__file__).parents[2] / "datasets" / "make" / "burman.py"))
pytestmark = pytest.mark.filterwarnings("ignore::mrlab.errors.ConvergenceWarning")


@pytest.fixture(scope="module")
def fresh():
    shares = []
    with pytest.warns(ConvergenceWarning, match="have not converged for escapement"):
        fit = mrlab.fit(BURMAN, "escapement", chains=2, draws=100, seed=5, progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    return fit


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr(nuts, "WARM_UP", ((8, 4), (8, 4)))
    monkeypatch.setattr("mrlab.engine.sampled_fitting.FIRST_RUN", 20)
    monkeypatch.setattr("mrlab.engine.sampled_fitting.LONGEST_RUN", 20)
    monkeypatch.setattr(nuts.Chains.run, "__defaults__", (3, False))


def test_the_data_are_what_their_script_makes():
    assert TRUTH["season"]()[0].fingerprint == BURMAN.fingerprint
    totals = BURMAN.summary().sum(numeric_only=True)
    assert totals[["new", "radio-tagged", "carcasses", "removals"]].tolist() == [1179, 108, 299, 194]
    assert (BURMAN.occasions, len(BURMAN.survey_days("capture"))) == (48, 19)


def test_the_stored_posterior_agrees_with_a_fresh_run(fresh):
    stored, new = STORED[fresh.name].estimates, fresh.estimates
    assert stored["label"].tolist() == new["label"].tolist()
    varies = stored["status"] == "ok"
    errors = ((new["estimate"] - stored["estimate"]) / (stored["se"] * np.sqrt(1 / new["ess"] + 1 / stored["ess"])))[
        varies
    ]
    assert errors.std() < 1.3
    assert abs(errors[0]) < 3.5
    assert np.median((new["se"] / stored["se"])[varies]) == pytest.approx(1, abs=0.1)
    assert (fresh.p_values["p_value"] - STORED[fresh.name].p_values["p_value"]).abs().max() < 0.17


def test_every_stored_escapement_converged_and_says_that_it_is_stored():
    assert len(STORED) == 10
    for fit in STORED.values():
        assert fit.estimates["rhat"][0] <= 1.01
        assert fit.converged or "efficiency[low]" in fit.warnings[0]
        assert "stored" in fit.notes[-1]


def test_the_daily_intervals_hold_the_truth(fresh):
    design, table = TRUTH["design"](), fresh.estimates.set_index("label")
    held = [
        table.loc[f"{name}[{day},{sex}]", "lower"]
        <= design[name][at, day - 1]
        <= table.loc[f"{name}[{day},{sex}]", "upper"]
        for name in ("move", "phi")
        for at, sex in enumerate("MF")
        for day in range(1, 35)
    ]
    assert np.mean(held) > 0.88
    assert fresh.draws("escapement[M]") + fresh.draws("escapement[F]") == pytest.approx(fresh.draws("escapement"))


def test_the_sampler_recovers_a_known_density():
    """Correlated normals of very different sizes, and the log of a gamma variable."""
    covariance = np.array([[100.0, 0.95], [0.95, 0.01]])

    def log_density(x, precision):
        return -0.5 * x[:2] @ precision @ x[:2] + 3 * x[2] - x.__array_namespace__().exp(x[2])

    chains = nuts.Chains(log_density, np.linalg.inv(covariance), (), np.ones((2, 3)), np.random.default_rng(0), int)
    chains.warm_up()
    draws = chains.run(1500).positions.reshape(-1, 3)
    assert np.cov(draws[:, :2].T) == pytest.approx(covariance, rel=0.12)
    assert (np.exp(draws[:, 2]).mean(), np.exp(draws[:, 2]).var()) == pytest.approx((3, 3), rel=0.12)


def test_a_seed_gives_the_same_draws_on_any_number_of_cores(fresh, hasty, monkeypatch):
    first = mrlab.fit(BURMAN, "escapement", "BC", seed=3)
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    assert mrlab.fit(BURMAN, "escapement", "BC", seed=3).estimates.equals(first.estimates)
    assert not first.converged


def test_an_exception_from_progress_stops_the_chains(fresh):
    def cancel(share):
        if share > 0:
            raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        mrlab.fit(BURMAN, "escapement", progress=cancel)
    for thread in set(threading.enumerate()) - before:
        thread.join(20)
        assert not thread.is_alive()


def test_the_command_line_gives_strict_json_with_diagnostics(fresh, hasty, capsys):
    assert main(["fit", "burman_simulated", "--family", "escapement", "--model", "bct", "--json"]) == 1
    shown = capsys.readouterr()
    found = json.loads(shown.out, parse_constant=pytest.fail)
    assert (found["model"], found["aicc"], found["converged"]) == ("BCT", None, False)
    assert found["estimates"][0]["label"] == "escapement"
    assert found["estimates"][0]["rhat"] > 1.01
    assert "have not converged" in shown.err


def test_a_saved_fit_reopens_without_sampling_and_exports(fresh):
    mrlab.save(fresh, file := io.BytesIO())
    (again,) = mrlab.load(file).fits
    pd.testing.assert_frame_equal(again.estimates, fresh.estimates, rtol=1e-4)
    assert (again.draws("escapement") == fresh.draws("escapement")).all()
    assert (again.warnings, again.data.fingerprint) == (fresh.warnings, BURMAN.fingerprint)
    with pytest.raises(mrlab.MrlabError, match="not stored"):
        again.draws("pool[3,M]")
    mrlab.export([again], table := io.BytesIO(), "csv")
    assert pd.read_csv(io.BytesIO(table.getvalue()))["estimate"][0] == pytest.approx(again["escapement"].estimate)
    mrlab.export(again, report := io.BytesIO(), "html")
    assert b"Fit to each capture survey" in report.getvalue()


def test_the_figures_draw_the_estimates():
    smooth = mrlab.datasets.posteriors("burman_simulated", priors="smooth")
    line = next(trace for trace in mrlab.plots.daily(smooth, "stopover", "F").data if trace.name == "BCT")
    assert line.y[4] == pytest.approx(smooth["BCT"]["stopover[5,F]"].estimate, abs=1e-3)
    assert list(mrlab.plots.intervals(smooth, "escapement").data[0].x) == [
        f["escapement"].estimate for f in smooth.values()
    ]
    assert list(mrlab.plots.p_values(smooth, "capture", "M").data[0].x) == list(BURMAN.survey_days("capture"))


def test_the_workbench_opens_on_stored_results_and_samples_on_request(fresh, hasty):
    bench = mrlab_widgets.Workbench("burman_simulated")
    assert bench.fit.name == "BCTSD, priors=smooth"
    assert bench._results._offered == ["Data", "Posterior", "Download", "Python"]
    bench._sampling.named.value = "BC"
    bench._sampling.sample_button.click()
    assert (bench.wait().fit.model, bench.fit.converged) == ("BC", False)
    assert "no answer" in bench._results.views["Posterior"].lead.texts[0]
    assert 'mrlab.fit(data, "escapement", "BC"' in bench.python


@pytest.mark.parametrize(
    "use",
    [
        mrlab.goodness_of_fit,
        mrlab.bootstrap,
        mrlab.posterior,
        lambda fit: mrlab.compare([fit]),
        lambda fit: mrlab.profile_interval(fit, "escapement"),
    ],
)
def test_what_needs_a_maximum_says_so(use):
    with pytest.raises(mrlab.MrlabError, match="maximum-likelihood"):
        use(STORED["B, priors=smooth"])


def test_the_lessons_lab_sets_a_fresh_posterior_beside_the_stored_one(fresh, hasty):
    numbers = mrlab_widgets.lab("escapement_resample", model="B").run().outcome.numbers
    assert numbers["Stored escapement"] == f"{STORED['B, priors=smooth']['escapement'].estimate:,.0f}"
    assert numbers["Fresh escapement"] != numbers["Stored escapement"]
