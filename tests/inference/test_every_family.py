"""The bootstrap, the posterior and the expected values work for whatever likelihood families there are."""

import functools

import numpy as np
import pytest

import mrlab
from mrlab.models import all_families

pytestmark = [
    pytest.mark.parametrize("family", [name for name, family in all_families().items() if family.parameters]),
    pytest.mark.filterwarnings("ignore::mrlab.errors.ConvergenceWarning"),
]


@functools.cache
def example(family):
    """The default model of the smallest bundled data set that is meant for the family, or else that it takes."""
    meant = mrlab.datasets.catalogue().set_index("name")["family"]
    taken = [data for data in map(mrlab.datasets.load, meant.index) if family in mrlab.families(data)]
    return mrlab.fit(min(taken, key=lambda data: (meant[data.name] != family, data.animals)), family)


def precise(fit):
    """The estimates that are near enough to normal for all the methods to agree."""
    table = fit.estimates.query("status == 'ok' and se < 0.15 * estimate and (upper > 1 or se < 0.15 * (1 - estimate))")
    assert len(table)
    return table


def slack(fit):
    """Beside an estimate on a boundary, the usual standard errors are too small."""
    return 2 if (fit.estimates["status"] == "boundary").any() else 1


def test_the_posterior_centres_near_the_estimates(family):
    fit = example(family)
    result, table = mrlab.posterior(fit, draws=100), precise(fit)
    found = result.estimates.loc[table.index]
    assert np.median(np.abs(found["estimate"] - table["estimate"]) / table["se"]) < slack(fit)
    assert 0.6 < np.median(found["se"] / table["se"]) < 1.5 * slack(fit)
    assert np.isfinite(result.check(2).table).all(axis=None)


def test_the_bootstrap_centres_near_the_estimates(family):
    fit = example(family)
    result, table = mrlab.bootstrap(fit, 4), precise(fit)
    assert result.failed <= 1
    assert np.median(np.abs(result.estimates["bias"][table.index]) / table["se"]) < 2 * slack(fit)


def test_the_expected_counts_give_back_the_truth(family, monkeypatch):
    monkeypatch.setattr("mrlab.planning.expected.STAND_INS", 5)
    fit = example(family)
    table = precise(fit).set_index("label")
    expected = mrlab.expected_values(fit)
    found = expected.table.set_index("label").loc[table.index]
    simulated = any("simulated studies" in warning for warning in expected.warnings)
    assert np.median(np.abs(found["bias"]) / table["se"]) < (1.2 * slack(fit) if simulated else 0.3)
    assert 0.7 < np.median(found["se"] / table["se"]) < 1.4 * slack(fit)
