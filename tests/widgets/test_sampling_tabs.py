"""The workbench's Bootstrap and Bayesian tabs, through the controls that a person uses."""

import pytest

from mrlab_widgets import Workbench
from mrlab_widgets.parts.controls import is_visible


@pytest.fixture(scope="module")
def bench():
    return Workbench("walleye_2013")


def tab(bench, title):
    bench._results.tabs.value = title
    return bench._results.views[title]


def press(view):
    view.run_button.click()
    view.runner.wait()


def test_the_bootstrap_runs_goes_stale_and_is_dropped_with_its_model(bench):
    view = tab(bench, "Bootstrap")
    assert not is_visible(view.results)
    press(view)
    assert "0.47 (p = 0.8" in view.numbers.shown["Deviance"]
    view.replicates.value = 200
    assert view.stale.texts
    exec(bench.python, names := {})
    assert names["bootstrap"].deviance_p == view.result.deviance_p
    bench._model.text.value = "p(c*t) lambda(0.5)"
    bench.wait()
    assert (view.result, is_visible(view.results), view.stale.texts) == (None, False, ())


def test_priors_are_checked_as_typed_and_the_posterior_can_be_repeated(bench):
    bench._model.text.value = "p(c*t) lambda(c)"
    view = tab(bench.wait(), "Bayesian")
    view.fields["p"].value = "10 to 30"
    assert "between 0 and 1" in view.message.texts[0]
    view.fields["p"].value, view.fields["lambda"].value = "", "dirichlet(20, 40)"
    view.single.value = "p[1,M] = 0.02 to 0.2; theta[2]=beta(2, 10)"
    view.preview.toggle.value = True
    assert not view.message.texts
    assert view.prior_plots.children[0].description.startswith("Prior of p[1,M]: logit-normal")
    press(view)
    assert view.lead.texts[0].startswith("Abundance (N) has posterior mean")
    assert view.result.priors["stated"].sum() == 4
    view.check_button.click()
    view.check_runner.wait()
    assert view.check.texts[0].startswith("Deviance p = 0.")
    exec(bench.python, names := {})
    assert names["posterior"].estimates.equals(view.result.estimates)
    view.fields["N"].value = "100,000 to 300,000"
    assert view.stale.texts
