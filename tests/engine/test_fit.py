import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import mrlab
from mrlab.engine.cells import Cells
from mrlab.engine.family import CountTable, Family, Likelihood, Parameter
from mrlab.errors import ConvergenceWarning

TROUT = mrlab.datasets.load("stream_trout_simulated")


@pytest.fixture(scope="module")
def fit():
    return mrlab.fit(TROUT, "cjs", "phi(t) p(t)")


def test_a_fit_cannot_be_changed(fit):
    with pytest.raises(AttributeError):
        fit.loglik = 0
    table = fit.estimates
    table["estimate"] = 0.0
    assert fit.estimates["estimate"].max() > 0
    with pytest.raises(ValueError, match="read-only"):
        fit.data.freq[0] = 5


def test_a_fit_can_be_sent_to_another_process(fit):
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()


def test_json_has_null_for_what_is_unknown(fit):
    rows = {row["label"]: row for row in json.loads(json.dumps(fit.to_dict(), allow_nan=False))["estimates"]}
    assert rows["p[7]"]["estimate"] is None
    assert list(rows["p[2]"]) == ["label", "parameter", "estimate", "se", "lower", "upper", "status"]


def test_views_show_warnings_and_escape_text():
    data = mrlab.Histories(["11", "10"], [30, 70], name="<b>pond</b>", simulated=True)
    fit = mrlab.fit(data, "cjs")
    assert "&lt;b&gt;pond&lt;/b&gt; (simulated)" in fit._repr_html_()
    assert "<b>pond" not in fit._repr_html_()
    assert fit.warnings[0] in repr(fit)


def test_a_label_finds_the_estimate_that_covers_it():
    fit = mrlab.fit(TROUT, "cjs", "phi(.) p(sex)")
    assert fit["Phi[3]"] == fit["phi"]
    assert fit["p[4,male]"] == fit["p[male]"]
    for label in ("p[4]", "phi[9]", "N"):
        with pytest.raises(mrlab.MrlabError, match="There is no"):
            fit[label]


def test_delta_method_for_a_function_of_estimates(fit):
    both = fit.derive(lambda e: e["phi[1]"] * e["phi[2]"])
    slope = np.array([fit["phi[2]"].estimate, fit["phi[1]"].estimate])
    covariance = fit.covariance.loc[["phi[1]", "phi[2]"], ["phi[1]", "phi[2]"]].to_numpy()
    assert both.se == pytest.approx(np.sqrt(slope @ covariance @ slope))
    assert np.sqrt(covariance[0, 0]) == pytest.approx(fit["phi[1]"].se)


def test_a_function_of_confounded_estimates_has_a_value_only_if_it_is_estimable(fit):
    assert fit.derive(lambda e: e["phi[6]"] * e["p[7]"]).se == pytest.approx(fit["phi[6]*p[7]"].se)
    assert fit.derive(lambda e: e["phi[5]"] * e["phi[6]"]).status == "confounded"


def test_c_hat_inflates_variances_and_counts_as_a_parameter(fit):
    inflated = fit.with_c_hat(2.25)
    assert inflated["phi[1]"].se == pytest.approx(1.5 * fit["phi[1]"].se)
    assert inflated.qaic == pytest.approx(-2 * fit.loglik / 2.25 + 2 * 12)
    assert inflated.qaicc == pytest.approx(inflated.qaic + 2 * 12 * 13 / (fit.sample_size - 13))
    assert fit.qaicc == fit.aicc


def test_prediction_at_the_mean_is_the_reported_estimate():
    fit = mrlab.fit(TROUT, "cjs", "phi(length*sex + flood) p(.)")
    row = fit.predict("phi[2,male]", {"length": TROUT.attributes["length"].mean()}).iloc[0]
    assert (row["estimate"], row["se"]) == pytest.approx((fit["phi[2,male]"].estimate, fit["phi[2,male]"].se))


def test_a_fit_that_does_not_converge_says_so_and_gives_no_errors():
    with pytest.warns(ConvergenceWarning):
        fit = mrlab.fit(TROUT, "cjs", "phi(cohort*t) p(g*t)", max_iterations=1)
    assert not fit.converged
    assert "did not converge" in fit.warnings[0]
    assert fit.estimates["se"].isna().all()
    with pytest.raises(mrlab.MrlabError, match="did not converge"):
        mrlab.compare([fit])


@pytest.mark.parametrize(
    "keywords", [{"c_hat": 0.5}, {"level": 95}, {"seed": -1}, {"starts": 0}, {"fix": "p=1"}, {"colour": "red"}]
)
def test_bad_keywords_are_refused(keywords):
    with pytest.raises(mrlab.MrlabError):
        mrlab.fit(TROUT, "cjs", **keywords)


class ReturnLikelihood(Likelihood):
    basis, tables = "return rate", ("returns",)

    def __init__(self, data):
        self.data, self.sample_size = data, data.animals
        self.cells = {"r": Cells(1)}
        self.counts = np.bincount(data.last == data.first, data.counts)

    def probabilities(self, values):
        return np.hstack([values["r"], 1 - values["r"]])

    def start(self):
        return {"r": 0.5}

    def describe(self, observation):
        return ["the animals that returned", "the animals that did not"][observation]

    def count_table(self, values, table):
        return CountTable({}, self.counts, self.sample_size * self.probabilities(values)[0], np.zeros(2, int))

    def simulate(self, values, rng):
        return ReturnRate().simulate(rng, self.sample_size, values["r"][0, 0])


class ReturnRate(Family):
    name = title = description = "return rate"
    data_types = (mrlab.Histories,)
    parameters = (Parameter("r", "return rate", "."),)

    def columns(self, data, parameter):
        return {}

    def likelihood(self, data, needs):
        return ReturnLikelihood(data)

    def simulate(self, rng, animals, r):
        returned = rng.binomial(animals, r)
        return mrlab.Histories(["11", "10"], [returned, animals - returned])


def test_a_family_from_outside_needs_no_change_to_the_engine():
    fit = mrlab.fit(mrlab.Histories(["11", "10"], [20, 60]), ReturnRate())
    assert (fit["r"].estimate, fit["r"].se) == pytest.approx((0.25, np.sqrt(0.25 * 0.75 / 80)))
    assert mrlab.goodness_of_fit(fit).df == 0
    assert fit.simulate(seed=1).animals == 80


def test_importing_the_library_stays_light():
    script = "import sys, mrlab; mrlab.families(); print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )
    assert not loaded & {"ipywidgets", "mrlab_widgets", "plotly", "jax", "scipy.stats"}
