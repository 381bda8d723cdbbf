import dataclasses
import io

import pytest

import mrlab
from mrlab.advice.brief import Brief, advise
from mrlab.advice.escapement import Escapement
from mrlab.advice.findings import Refusal

QUESTION = Escapement()
STORED = mrlab.datasets.posteriors("burman_simulated")
MAIN = STORED["BCTSD, priors=smooth"]


def test_the_example_reports_the_stored_posterior_and_saves_it():
    findings = QUESTION.example_findings(MAIN.data, {})
    brief = Brief(QUESTION, MAIN.data, findings, {"threshold": 5000})
    assert brief.chance == pytest.approx((MAIN.draws("escapement") < 5000).mean(), abs=0.01)
    assert "stored" in findings.method
    assert brief.cases[1].spread.estimate == pytest.approx(MAIN["spawners"].estimate, abs=1)
    assert mrlab.load(io.BytesIO(findings.saved())).fits[0]["escapement"] == MAIN["escapement"]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"converged": False, "warnings": ("R-hat is high.",)}, "did not settle"),
        ({"_checks": MAIN.p_values.assign(p_value=0.0), "warnings": ("Check them.",)}, "contradict"),
        ({"_estimates": MAIN.estimates.assign(se=4000.0)}, "very different sizes"),
    ],
)
def test_a_posterior_that_cannot_be_trusted_gives_no_answer(monkeypatch, changes, reason):
    monkeypatch.setattr("mrlab.advice.escapement.fit", lambda *_, **__: dataclasses.replace(MAIN, **changes))
    with pytest.raises(Refusal, match=reason):
        advise(QUESTION, MAIN.data)


def test_thin_data_and_the_wrong_kind_are_refused_without_sampling():
    thin = mrlab.simulate(
        "escapement", N=(20, 20), arrivals=[1, 1, 1], capture_days=[1, 3], p=0.2, move=0.5, phi=1, seed=1
    )
    with pytest.raises(Refusal, match="Too few tagged fish"):
        advise(QUESTION, thin)
    with pytest.raises(Refusal, match="needs a season's salmon surveys"):
        advise(QUESTION, mrlab.datasets.load("walleye_2013"))
