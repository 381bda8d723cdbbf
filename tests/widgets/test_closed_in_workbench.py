"""The closed families add and drop parameters as the model changes, and the workbench must follow."""

import pytest

from mrlab_widgets import Workbench


@pytest.fixture(scope="module")
def bench():
    return Workbench()


def after(bench, control, value):
    bench.wait()._model.at_once.value = True
    control.value = value
    assert not bench.wait()._model.message.texts
    return bench._model._bench.study.chosen


def test_named_models_and_menus(bench):
    assert after(bench, bench._data.choice, "pond_simulated").family == "closed"
    model = bench._model
    for name, parameters in [("Mb", "p c N"), ("Mh", "p pi N"), ("M0", "p N")]:
        assert " ".join(after(bench, model.named, name).estimates["parameter"].unique()) == parameters
    after(bench, model.named, "")
    assert after(bench, model.menus["p"], "t+h").name == "p(t+h) pi(.)"
    assert after(bench, model.menus["p"], "t").name == "p(t)"


def test_a_covariate_switches_the_likelihood_and_the_option_restores_the_comparison(bench):
    after(bench, bench._data.choice, "walleye_lengths_simulated")
    model, study = bench._model, bench._model._bench.study
    after(bench, model.menus["p"], "length+t")
    assert len(study.comparable()[0]) == 1
    assert 'likelihood="conditional"' in study.comparable()[1][0]
    after(bench, model.menus["p"], "c*t")
    after(bench, model.options["likelihood"], "conditional")
    assert len(study.comparable()[0]) == 2
