"""The figures show the library's numbers, and nothing that the data do not support."""

import subprocess
import sys

import numpy as np
import pytest

import mrlab
from mrlab import plots


@pytest.fixture(scope="module")
def trout():
    return mrlab.datasets.load("stream_trout_simulated")


@pytest.fixture(scope="module")
def by_time(trout):
    return mrlab.fit(trout, "cjs", "phi(t) p(t)")


@pytest.fixture(scope="module")
def by_length(trout):
    return mrlab.fit(trout, "cjs", "phi(length) p(.)")


def series(figure):
    return {trace.name: trace for trace in figure.data}


def test_plotly_is_imported_only_on_first_use():
    code = "import sys, mrlab; assert 'plotly' not in sys.modules; mrlab.plots.figure('a', 'b', 'c')"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_points_and_intervals_are_the_estimates_and_a_confounded_one_is_only_named(by_time):
    figure = plots.estimates(by_time, "φ")
    (trace,) = figure.data
    rows = by_time.estimates.query("parameter == 'phi'")
    np.testing.assert_allclose(trace.y, rows["estimate"])
    np.testing.assert_allclose(np.add(trace.y, trace.error_y.array), rows["upper"])
    np.testing.assert_allclose(np.subtract(trace.y, trace.error_y.arrayminus), rows["lower"])
    assert np.isnan(trace.y[-1])
    (word,) = figure.layout.annotations
    assert (word.text, figure.layout.xaxis.ticktext[int(word.x)]) == ("confounded", "6")


def test_fixed_and_boundary_estimates_have_marks_of_their_own():
    data = mrlab.Histories(["1111", "1110", "1100", "1000", "1101"], [10, 8, 9, 12, 3])
    fit = mrlab.fit(data, "cjs", "phi(.) p(t) p[4]=0.9")
    assert [fit[f"p[{t}]"].status for t in (2, 3, 4)] == ["boundary", "ok", "fixed"]
    figure = plots.estimates(fit, "p")
    assert len(set(figure.data[0].marker.symbol)) == 3
    assert {"fixed", "on a boundary (no interval)"} <= series(figure).keys()


def test_a_comparison_shows_each_model_at_every_time_and_the_average_of_crossed_labels(trout):
    comparison = mrlab.compare([mrlab.fit(trout, "cjs", f"phi({formula}) p(.)") for formula in ("g", "t")])
    drawn = series(plots.estimates(comparison, "phi"))
    assert drawn["phi(g) p(.): male"].y == (comparison.fits[1]["phi[male]"].estimate,) * 6
    assert drawn["model average: male"].y == tuple(comparison.average(f"phi[{t},male]").estimate for t in range(1, 7))
    assert plots.weights(comparison).data[0].x == comparison.weights


def test_a_long_comparison_says_that_it_draws_only_the_best(trout):
    formulas = [".", "t", "T", "flood", "flood+T", "T^2"]
    figure = plots.estimates(mrlab.compare([mrlab.fit(trout, "cjs", f"phi({f}) p(.)") for f in formulas]), "phi")
    assert len(figure.data) == 6
    assert "best 5 models; average of all 6" in figure.layout.title.subtitle.text


def test_a_covariate_curve_spans_the_data(trout, by_length):
    curve = series(plots.covariate(by_length, "phi", "length"))["estimate"]
    lengths = trout.attributes["length"]
    assert (curve.x[0], curve.x[-1]) == (lengths.min(), lengths.max())
    intercept, slope = by_length.coefficients.query("parameter == 'phi'")["estimate"]
    np.testing.assert_allclose(curve.y, 1 / (1 + np.exp(-intercept - slope * np.array(curve.x))))


def test_counts_and_residuals(trout, by_time):
    bars = series(plots.summary(trout))
    assert np.add(bars["new"].y, bars["recaptured"].y).tolist() == trout.summary()["caught"].tolist()
    goodness = mrlab.goodness_of_fit(by_time)
    usual, large = plots.residuals(goodness).data
    assert sorted(usual.y + large.y) == sorted(goodness.table["residual"])
    assert max(map(abs, usual.y)) < 1.96 < min(map(abs, large.y))
    points = plots.observed_expected(goodness).data
    assert sum(y**2 for trace in points for y in trace.y) == pytest.approx(goodness.table["observed"].sum())


def test_every_figure_has_labelled_axes_says_simulated_and_escapes_names(trout):
    markup = "<a href='x'>$1$</a>"
    attributes = {
        "sex": trout.attributes["sex"].cat.rename_categories([markup, "b"]),
        markup: trout.attributes["length"],
    }
    data = trout.replace(name=markup + " trout" * 20, attributes=attributes)
    fit = mrlab.fit(data, "cjs", f"phi(g+`{markup}`) p(.)")
    goodness = mrlab.goodness_of_fit(fit)
    for figure in (
        plots.summary(data),
        plots.estimates({markup: fit}, "phi"),
        plots.covariate(fit, "phi[b]", markup),
        plots.residuals(goodness),
        plots.observed_expected(goodness),
        plots.weights(mrlab.compare([fit])),
    ):
        assert figure.layout.xaxis.title.text
        assert figure.layout.yaxis.title.text
        assert "(simulated)" in figure.layout.title.subtitle.text
        everything = str(figure.to_dict())
        assert "&lt;a" in everything
        assert "<a" not in everything
        assert "$" not in everything


def test_wrong_names_get_the_choices(by_time, by_length):
    with pytest.raises(mrlab.MrlabError, match="Choose from: phi, p"):
        plots.estimates(by_time, "N")
    with pytest.raises(mrlab.MrlabError, match="Did you mean 'length'"):
        plots.covariate(by_length, "phi", "lenght")
    with pytest.raises(mrlab.MrlabError, match="Give a fit"):
        plots.estimates({}, "phi")
