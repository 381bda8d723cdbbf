import itertools

import numpy as np
import pandas as pd
import pytest

import mrlab
from mrlab.engine.em import _em_step, _with_likeliest_totals, plain_iterations
from mrlab.errors import ConvergenceWarning, ModelError

OPEN = {"N": {"M": 600, "F": 900}, "b": [0.4, 0.3, 0.1, 0.2], "phi": 0.7, "p": 0.5, "nu": 0.1}
OPEN |= {"injected": [0, 30, 0, 0], "intervals": [0.5, 2, 1]}


def cjs_with_dots():
    data = mrlab.simulate("cjs", seed=0, marked=[150] * 4, phi=0.7, p=0.5, loss=0.1, intervals=[1, 0.5, 2, 1])
    return data.replace(
        histories=[f"{h[:2]}.{h[3:]}" if h[2] == "0" and at % 3 == 0 else h for at, h in enumerate(data.histories)]
    )


def tagged():
    return mrlab.simulate("tag_loss", seed=0, retention=0.8, last_retention=0.6, double=0.6, **OPEN)


CASES = {
    "cjs, confounded": lambda: (cjs_with_dots(), "cjs", "phi(t) p(t)", {}),
    "cjs, by age": lambda: (cjs_with_dots(), "cjs", "phi(new, link=sin) p(T) p[5]=0.5", {}),
    "cjs, covariates": lambda: (mrlab.datasets.load("stream_trout_simulated"), "cjs", "phi(length+flood) p(sex)", {}),
    "jolly_seber": lambda: (mrlab.simulate("jolly_seber", seed=0, **OPEN), "jolly_seber", "phi(g) p(.) b(g*t)", {}),
    "tag_loss": lambda: (tagged(), "tag_loss", "phi(.) p(g+t) retention(new+tag+other_lost)", {}),
    "tag_loss, full": lambda: (tagged(), "tag_loss", "phi(g) p(.) b(.) N[M]=650", {"likelihood": "full"}),
}


@pytest.fixture(scope="module", params=CASES)
def direct(request):
    data, family, model, options = CASES[request.param]()
    return mrlab.fit(data, family, model, **options)


def test_e_step_gives_the_likelihoods_gradient(direct):
    """Fisher's identity: it holds only if every expectation is right."""
    model = direct._solution.model
    with np.errstate(all="ignore"):
        beta = _with_likeliest_totals(model, model.start() + np.random.default_rng(0).normal(0, 0.3, (1, model.size)))
        np.testing.assert_allclose(_em_step(model, beta)[1], model.gradient(beta, model.counts)[0], atol=1e-7)


def test_plain_iterations_never_go_down(direct):
    model = direct._solution.model
    with np.errstate(all="ignore"):
        path = [
            model.loglik(beta, model.counts)[0]
            for beta in itertools.islice(plain_iterations(model, model.start()[None]), 15)
        ]
    assert (np.diff(path) > -1e-9).all()
    assert path[0] + 1 < path[-1] <= direct.loglik + 1e-9


def test_em_reaches_the_same_maximum(direct):
    em = mrlab.fit(direct.data, direct.family, direct.model, **direct.arguments, method="em")
    assert (em.converged, em.n_parameters, em.arguments["method"]) == (True, direct.n_parameters, "em")
    assert em.loglik == pytest.approx(direct.loglik, abs=1e-6)
    pd.testing.assert_frame_equal(em.estimates, direct.estimates, rtol=1e-3)


def test_em_reaches_the_walleye_maximum_and_says_when_it_has_not():
    walleye, model = mrlab.datasets.load("walleye_tag_loss"), "b[1]=0 b[3]=0"
    em, direct = (mrlab.fit(walleye, "tag_loss", model, method=method) for method in ("em", "direct"))
    assert em.loglik == pytest.approx(direct.loglik, abs=1e-4)
    pd.testing.assert_frame_equal(em.estimates, direct.estimates, rtol=1e-3)
    with pytest.warns(ConvergenceWarning):
        assert not mrlab.fit(walleye, "tag_loss", model, method="em", max_iterations=2).converged


@pytest.mark.parametrize(
    ("family", "data", "method"), [("brownie", "lake_trout_annual", "em"), ("cjs", "stream_trout_simulated", "mcmc")]
)
def test_unknown_method(family, data, method):
    with pytest.raises(ModelError, match="Choose from: direct"):
        mrlab.fit(mrlab.datasets.load(data), family, method=method)
