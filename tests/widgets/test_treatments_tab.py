"""Treatments and robust designs in the workbench."""

import pytest

import mrlab
from mrlab_widgets import Workbench
from mrlab_widgets.workbench.views.treatments import ANALYSES


@pytest.fixture(scope="module")
def bench():
    return Workbench()


def open_tab(bench, name):
    bench._data.choice.value = name
    bench.wait()._results.tabs.value = "Treatments"
    return bench._results.views["Treatments"]


def test_every_analysis_shows_what_its_python_prints(bench, capsys):
    view = open_tab(bench, "copper_simulated")
    assert bench.fit.model == "direct"
    bench._model.named.value = "H1phi"
    bench.wait()
    for analysis in ANALYSES:
        view.analysis.value = analysis
        assert not view.message.texts
        exec(view.python()[0], {"mrlab": mrlab, "data": bench.data, "fit": bench.fit})
        assert view.table.frame.to_string(index=False) in capsys.readouterr().out


def test_the_control_can_be_chosen(bench):
    view = open_tab(bench, "turbine_simulated")
    view.analysis.value = "Relative survival"
    assert view.table.frame["estimate"][0] == "0.8420"
    view.control.value = "turbine"
    assert view.table.frame["estimate"][0] == "1.1877"


def test_a_robust_design_is_fitted_and_the_tab_goes_away(bench):
    open_tab(bench, "turbine_simulated")
    assert ", S" in repr(bench)
    bench._data.choice.value = "two_ponds_simulated"
    assert bench.wait().fit.family == "robust_design"
    assert "Treatments" not in dict(bench._results.tabs.options)
    bench._model.named.value = "Mb"
    assert bench.wait().fit["p[1,recapture]"].status == "ok"


def test_typed_intervals_make_an_uploaded_file_a_robust_design(bench):
    data = mrlab.simulate("robust_design", N=300, samples=2, b=[0.6, 0.4], phi=0.7, p=0.5, seed=1)
    rows = "".join(f"{history} {freq};\n" for history, freq in zip(data.histories, data.freq, strict=True))
    bench._data.input.receive("mine.inp", rows.encode())
    bench.wait()._data.input.fields["intervals"].value = "0,1,0"
    assert bench.wait().fit.loglik == pytest.approx(mrlab.fit(data, "robust_design").loglik)
