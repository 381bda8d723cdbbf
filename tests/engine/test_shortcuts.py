"""Each quick route gives what the plain one does."""

import itertools
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import mrlab
from mrlab.data.base import unique_rows
from mrlab.engine.cells import Factor
from mrlab.engine.grouping import distinct
from mrlab.engine.matrices import model_matrix
from mrlab.engine.model import Factors, observed_information

RNG = np.random.default_rng(1)


def sparse_study(dots=False, **changes):
    """Simulated, with groups, a covariate and losses on capture."""
    rng = np.random.default_rng(2)
    symbols = np.where(rng.random((80, 5)) < 0.4, "1", np.where(dots & (rng.random((80, 5)) < 0.2), ".", "0"))
    symbols[np.arange(80), rng.integers(4, size=80)] = "1"
    attributes = {"sex": rng.choice(["F", "M"], 80), "x": rng.normal(size=80)}
    freq = rng.choice([1, 3, -1], 80)
    return mrlab.Histories(list(map("".join, symbols)), freq, attributes=attributes, group_by="sex", **changes)


@pytest.mark.parametrize(
    ("model", "study"),
    [
        ("phi(.) p(.)", {}),
        ("phi(g*t) p(g*t) phi[2]=1", {}),
        ("phi(x+t) p(.)", {}),
        ("phi(.) p(x*g)", {"intervals": [0.5, 2, 1, 0.3]}),
        ("phi(x) p(g+t)", {"dots": True}),
        ("phi(age) p(cohort+t)", {"dots": True}),
        ("phi(t,link=sin) p(T,link=log)", {"dots": True, "intervals": [0.5, 2, 1, 0.3]}),
    ],
)
def test_cjs_factors_and_score_match_the_definition(model, study, monkeypatch):
    monkeypatch.setattr("mrlab.models.cjs.likelihood.BLOCK", 150)
    model = mrlab.fit(sparse_study(**study), "cjs", model)._solution.model
    beta = model.start() + np.random.default_rng(3).uniform(-0.2, 0.2, (3, model.size))
    # Expected counts, as in a power calculation, are fractions.
    counts = model.counts * np.array([[1], [2], [0.1]]) * np.random.default_rng(4).integers(3, size=model.counts.shape)
    # The definition: all classes at once, from the value of every cell.
    monkeypatch.undo()
    plain = model.family.likelihood(model.data, model.specification.needs)
    probabilities, derivatives = model.jacobian(plain.probabilities, beta, counts)
    complex_step = np.einsum("bkn,bn->bk", derivatives, counts / probabilities)
    np.testing.assert_allclose(model.loglik(beta, counts), (counts * np.log(probabilities)).sum(axis=1), rtol=1e-12)
    assert np.abs(complex_step).max() > 0.1
    np.testing.assert_allclose(model.gradient(beta, counts), complex_step, rtol=1e-9, atol=1e-10)

    factors, statistics = Factors(model), model.likelihood.statistics(counts)
    loglik, gradient, _ = factors.survey(beta, statistics)
    assert np.isfinite(loglik).all()
    np.testing.assert_allclose([loglik, factors.loglik(beta, statistics)], [model.loglik(beta, counts)] * 2, rtol=1e-12)
    np.testing.assert_allclose(gradient, complex_step, rtol=1e-9, atol=1e-10)


def test_restarts_are_skipped_only_where_nothing_can_be_higher():
    def unrivalled(freq, model):
        fit = mrlab.fit(mrlab.Histories(["111", "110", "100", "011", "010"], freq), "cjs", model)
        model = fit._solution.model
        return model.likelihood.is_unrivalled(fit.loglik, model.statistics(model.counts))

    assert unrivalled([10, 12, 30, 8, 20], "phi(t) p(t)")
    assert not unrivalled([10, 12, 30, 8, 20], "phi(.) p(.)")
    # With no capture at the end, either phi[2] or p[3] may be 0.
    assert not unrivalled([0, 12, 30, 0, 20], "phi(t) p(t)")


@pytest.mark.parametrize("intervals", [None, [0.5, 2, 1]])
@pytest.mark.parametrize("p", [0.6, [0.6, 1, 0.5]])
def test_the_closed_form_is_the_maximum_that_a_climb_finds(intervals, p, monkeypatch):
    study = {"marked": [200] * 3, "phi": 0.6, "p": p, "attributes": {"sex": ["F", "M"] * 300}, "group_by": ["sex"]}
    data = mrlab.simulate("cjs", **study, seed=1).replace(intervals=intervals)
    with monkeypatch.context() as patch:
        patch.delattr("mrlab.engine.optimise._climb")
        explicit = mrlab.fit(data, "cjs", "phi(g*t) p(g*t)")
    monkeypatch.setattr("mrlab.engine.optimise._in_closed_form", lambda model: None)
    climbed = mrlab.fit(data, "cjs", "phi(g*t) p(g*t)")
    assert (explicit.loglik, explicit.n_parameters) == pytest.approx((climbed.loglik, climbed.n_parameters), abs=1e-7)
    pd.testing.assert_frame_equal(explicit.estimates, climbed.estimates, atol=1e-5)


def test_one_triangle_gives_the_whole_information():
    solution = mrlab.fit(mrlab.datasets.load("pond_simulated"), "closed", "Mt")._solution
    model = solution.model.with_counts(solution.model.counts[0])
    whole = observed_information(model.gradient, solution.beta, model.counts)
    model.per_call = 1
    np.testing.assert_allclose(model.information(solution.beta, model.counts), whole, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    "formula",
    [
        *("1", "v0", "v2", "v4", "1 + v0", "v1 + v0", "v0 * v1", "v2 * v0", "v0 * v4", "v2 * v3", "v0 * v0"),
        *("v1 * v0 * v2 + v3 * v0 * v1", "v0 * v1 + v2 + v1 * v0", "v0 * v1 + v1 * v2 * v3 * v0"),
    ],
)
def test_plain_formulas_get_the_matrix_that_formulaic_builds(formula):
    a, b = np.array(list(itertools.product([0, 2, 3], [1, 2, 4, 5]))).T
    levels = tuple("abcdef")
    columns = [Factor(a, levels), Factor(b, levels), np.sin(np.arange(12)), a * b / 7, Factor(0 * a + 1, levels)]
    # A trailing intercept changes nothing, but sends the formula to formulaic.
    ours, theirs = model_matrix(formula, columns, 12), model_matrix(f"{formula} + 1", columns, 12)
    assert ours[1] == theirs[1]
    np.testing.assert_allclose(ours[0], theirs[0], rtol=1e-14)


@pytest.mark.parametrize(
    "columns",
    [
        [np.zeros(50, dtype=int)],
        [RNG.integers(3, size=50), RNG.integers(5, size=50).astype(np.int8)],
        [RNG.integers(10**6, size=50), RNG.integers(2, size=50)],
        [RNG.integers(-2, 2, size=50).astype(np.int8), RNG.integers(2, size=50)],
        [RNG.integers(2**40, size=50)] * 2,
        [RNG.normal(size=10).round().repeat(5), RNG.random(50) < 0.9],
        [np.zeros(0)],
    ],
)
def test_distinct_rows_are_those_that_sorting_finds(columns):
    np.testing.assert_equal(distinct(*columns), unique_rows(*columns))


def test_importing_and_fitting_load_nothing_heavy():
    heavy = {"jax", "numpyro", "arviz", "mrlab_widgets", "ipywidgets", "plotly", "formulaic", "scipy.stats"}
    script = (
        "import sys, mrlab;"
        "mrlab.fit(mrlab.Histories(['111', '110', '101', '100', '011', '010']), 'cjs', 'phi(t) p(.)');"
        "print(*sys.modules)"
    )
    loaded = set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "mrlab.engine.fit" in loaded
    assert not loaded & heavy
