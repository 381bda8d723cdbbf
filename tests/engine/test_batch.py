"""A batch of refits must say what ordinary fits of the same replicates say."""

import numpy as np
import pytest

import mrlab
from mrlab.engine.batch import Refitter, complete_model
from mrlab.engine.estimate import Precision
from mrlab.engine.refits import BOUNDARY, Refits
from mrlab.errors import DataError

SEXES = {"M": 0.4, "F": 0.6}
FITS = {
    "brownie": ("model 0", {"released": [150] * 3, "years": 4, "S": 0.7, "f": 0.12}),
    "instantaneous_rates": ("delayed pyt reporting(1)", {"released": [80] * 3, "parts": 2, "F": 0.4, "M": 0.2}),
    "cjs": ("phi(t) p(t)", {"marked": [40] * 3, "phi": 0.8, "p": 0.6, "loss": 0.1}),
    "partial_stratification": ("p(t)", {"N": 400, "shares": SEXES, "p": [[0.3] * 2] * 2, "theta": 0.6, "nu": 0.02}),
}


def fitted(family):
    model, study = FITS[family]
    return mrlab.fit(mrlab.simulate(family, seed=3, **study), family, model)


def counts_of(model, data):
    """A replicate's counts on the complete model's observations, matched by their descriptions."""
    likelihood = model.family.likelihood(data, model.specification.needs)
    found = {likelihood.describe(at): count for at, count in enumerate(likelihood.counts)}
    return [found.get(model.likelihood.describe(at), 0) for at in range(model.counts.size)]


@pytest.mark.parametrize("family", FITS)
def test_a_batch_agrees_with_ordinary_fits(family):
    fit = fitted(family)
    model, replicates = complete_model(fit._solution.model), [fit.simulate(seed) for seed in range(30)]
    counts = np.array([counts_of(model, data) for data in replicates])
    batch, beta = Refitter(model, counts.mean(axis=0), Precision(0.9, 1.5))(counts)
    single = Refits.blank(batch.labels, len(replicates))
    for at, data in enumerate(replicates):
        single.record(at, mrlab.fit(data, family, fit.model)._solution, Precision(0.9, 1.5))

    assert 0 < (batch.status == BOUNDARY).any(axis=1).sum() < len(replicates)
    np.testing.assert_array_equal(batch.status, single.status)
    np.testing.assert_allclose(batch.aic, single.aic, atol=1e-5)
    np.testing.assert_allclose(model.loglik(beta, counts), single.loglik, atol=1e-5)
    for name in ("estimate", "se", "lower", "upper"):
        np.testing.assert_allclose(getattr(batch, name), getattr(single, name), rtol=5e-3, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("family", ["cjs", "partial_stratification"])
def test_drawn_counts_have_the_means_and_variances_of_simulated_animals(family):
    fit = fitted(family)
    model = complete_model(fit._solution.model)
    drawn = model.likelihood.draw(model.values(fit._solution.beta, model.counts), np.random.default_rng(1), 20_000)
    simulated = np.array([counts_of(model, fit.simulate(seed)) for seed in range(300)])
    assert (np.abs(simulated.mean(axis=0) - drawn.mean(axis=0)) <= 4 * drawn.std(axis=0) / np.sqrt(300) + 1e-3).all()
    assert simulated.sum(axis=1).std() == pytest.approx(drawn.sum(axis=1).std(), rel=0.15)


def test_a_replicate_that_an_ordinary_fit_refuses_has_failed():
    model = complete_model(fitted("brownie")._solution.model)
    none_returned = np.append(np.zeros(model.counts.size - 3), [150] * 3)
    with pytest.raises(DataError):
        mrlab.fit(mrlab.Recoveries([150] * 3, np.zeros((3, 4))), "brownie")
    refits, beta = Refitter(model, model.counts[0], Precision())(np.array([none_returned, model.counts[0]]))
    assert refits.failed.tolist() == np.isnan(beta).all(axis=1).tolist() == [True, False]


def test_individual_covariates_cannot_be_drawn():
    length = np.random.default_rng(1).normal(size=120)
    data = mrlab.simulate("cjs", marked=[40] * 3, phi=0.8, p=0.6, attributes={"length": length}, seed=1)
    assert complete_model(mrlab.fit(data, "cjs", "phi(length) p(.)")._solution.model) is None
