"""A seeded sample of the awkward data sets of docs/validation.md, and proof that their checks can fail."""

from dataclasses import replace

import pytest

import mrlab
from benchmarks.validation import awkward
from benchmarks.validation.awkward_data import DESIGNS, KINDS, awkward_case
from mrlab.engine import fitting
from mrlab.engine.sampled_family import SampledFamily
from mrlab.engine.solution import Solution
from mrlab.models import all_families

# Each of these once gave a wrong answer or a traceback.
ONCE_WRONG = {
    "cjs": [85, 899],
    "closed": [41, 87, 671],
    "brownie": [2, 7],
    "instantaneous_rates": [66, 2734],
    "jolly_seber": [47, 173, 472, 588, 780, 1150, 1611, 3936],
    "migration": [28, 128, 839, 3789],
    "partial_stratification": [7, 730],
    "radio_failure": [300, 1765],
    "robust_design": [2, 5, 91, 238, 246, 439, 564, 2632],
    "tag_loss": [40, 85, 456, 968, 1721],
    "treatment_control": [75],
}


def test_every_likelihood_family_has_awkward_data():
    assert set(DESIGNS) == {name for name, family in all_families().items() if not isinstance(family, SampledFamily)}


@pytest.mark.parametrize("family", DESIGNS)
def test_no_wrong_answer(family):
    results = {number: awkward.examine(family, number) for number in range(2 * len(KINDS))}
    assert {number: faults for number, (_, faults) in results.items() if faults} == {}
    assert sum(outcome in ("no warning", "warned") for outcome, _ in results.values()) >= len(KINDS)


@pytest.mark.parametrize(("family", "number"), [(family, n) for family in ONCE_WRONG for n in ONCE_WRONG[family]])
def test_a_hard_case_is_fitted(family, number):
    assert awkward.examine(family, number) == ("warned", [])


def test_a_lower_peak_is_not_reported_where_a_covariate_separates_the_survivors():
    assert awkward.examine("cjs", 1259) == ("not converged", [])


@pytest.mark.parametrize(
    ("family", "number", "fault"),
    [("migration", 128, "below the maximum"), ("instantaneous_rates", 66, "not determined")],
)
def test_the_second_opinion_faults_a_shorter_search(monkeypatch, family, number, fault):
    def first_climb_only(model, ascent, *_):
        return Solution(model, ascent.take([0]))

    monkeypatch.setattr(fitting, "settled", first_climb_only)
    assert any(text.startswith(fault) for text in awkward.examine(family, number)[1])


@pytest.mark.parametrize("change", [{"se": float("nan")}, {"se": 1e-30}, {"lower": 0.001, "upper": 0.999}])
def test_a_meaningless_number_is_noticed(change):
    fit = mrlab.fit(mrlab.simulate("cjs", marked=[200, 200], phi=0.7, p=0.5, seed=1), "cjs", "phi(.) p(.)")
    assert not [*fit.warnings, *awkward.meaningless(fit)]
    fit._estimates[0] = replace(fit._estimates[0], **change)
    assert len(list(awkward.meaningless(fit))) == 1


@pytest.mark.parametrize("family", ["tag_loss", "radio_failure"])
def test_one_recapture_means_one(family):
    data = awkward_case(family, KINDS.index("one recapture")).data
    assert data.counts @ data.seen.sum(axis=1) == data.animals + 1
