import numpy as np
import pytest
from scipy.special import gammaln

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from mrlab import estimators
from mrlab.errors import DataError, ModelError
from open_population import assert_draws_match_simulation, enumerated, likelihood_of, loglik_at, replicate_fits
from reference import peer_results, reference_path

B, PHI, P, NU = [0.4, 0.3, 0.1, 0.2], np.array([0.8, 0.6, 0.7]), [0.5, 0.3, 0.6, 0.4], [0.1, 0.2, 0.05, 0.3]
INTERVALS = np.array([0.5, 2, 1])
PLAIN = {"N": 5000, "b": B, "phi": 0.8, "p": 0.5, "retention": 0.7, "double": 0.5}
GROUPS = PLAIN | {"N": {"M": 3000, "F": 4000}, "retention": {"M": 0.7, "F": 0.9}, "nu": {"M": 0.2, "F": 0.05}}
GROUPS |= {"intervals": INTERVALS, "injected": [50, 0, 0, 0]}
UNLIKE_TAGS = PLAIN | {"N": 8000, "retention": 0.9, "second_retention": 0.7, "last_retention": 0.5}


def test_likelihood_agrees_with_enumeration():
    """With a different retention for every cohort, interval and tag, and after the other tag's loss."""
    rng = np.random.default_rng(0)
    rates, given = rng.uniform(0.5, 0.95, (3, 3, 2, 2)), {"11": 0.5, "10": 0.3, "01": 0.2}
    shares = [(tuple(map(int, tags)), share) for tags, share in given.items()]
    exact = enumerated(
        B, PHI**INTERVALS, P, NU, shares, lambda c, t, tag, lost: rates[c, t, tag, int(lost)] ** INTERVALS[t]
    )
    assert sum(exact.values()) == pytest.approx(1)
    never = exact.pop(("0" * 8, False))
    counts = rng.integers(1, 20, len(exact))
    freq = counts * [-1 if lost else 1 for _, lost in exact]
    data = mrlab.DoubleTagHistories([history for history, _ in exact], freq, intervals=INTERVALS)
    tagging = [given[history[2 * first :][:2]] for history, first in zip(data.histories, data.first, strict=True)]

    likelihood = likelihood_of(data, "tag_loss", "retention(cohort*t*tag*other_lost)", likelihood="full")
    values = {"b": B, "phi": PHI, "p": P, "nu": NU, "N": 3000, "retention": rates[np.triu_indices(3)]}
    unseen = 3000 - counts.sum()
    histories = counts @ np.log(np.array(list(exact.values())) / tagging)
    expected = gammaln(3001) - gammaln(unseen + 1) + unseen * np.log(never) + histories
    assert loglik_at(likelihood, values) == pytest.approx(expected, abs=1e-7)
    # The data hold every possible history, so no probability is left over for any other.
    table = likelihood.count_table({name: np.reshape(value, (1, -1)) for name, value in values.items()}, "histories")
    assert (len(table.expected), table.expected.sum()) == (len(exact), pytest.approx(counts.sum()))


def test_gradient():
    data = mrlab.simulate("tag_loss", seed=0, **GROUPS)
    assert_gradient_matches_differences(mrlab.fit(data, "tag_loss", "phi(g) p(T) retention(g+Age+tag+other_lost)"))


def test_unbiased_with_groups_losses_injections_and_unequal_intervals():
    fits = replicate_fits("tag_loss", "phi(.) p(.) nu(g) retention(g)", GROUPS, 100)
    second = (3000 * 0.4 * 0.9 + 50) * 0.8**0.5 + 900
    truth = {"phi": 0.8, "p": 0.5, "retention[M]": 0.7, "retention[F]": 0.9, "nu[M]": 0.2, "N[M]": 3000, "N": 7000}
    assert_calibrated(fits, truth | {"abundance[2,M]": second})


def test_two_tag_types():
    fits = replicate_fits("tag_loss", "phi(.) p(.) retention(tag)", UNLIKE_TAGS | {"last_retention": None}, 60)
    assert_calibrated(fits, {"retention[tag=1]": 0.9, "retention[tag=2]": 0.7, "phi": 0.8, "N": 8000})


def test_dependent_tag_loss():
    fits = replicate_fits("tag_loss", "phi(.) p(.) retention(other_lost)", UNLIKE_TAGS | {"second_retention": None}, 60)
    assert_calibrated(fits, {"retention[other_lost=no]": 0.9, "retention[other_lost=yes]": 0.5, "phi": 0.8, "N": 8000})


def test_retention_by_time_since_tagging():
    early_loss = [[0.6, 0.9, 0.9], [1, 0.6, 0.9], [1, 1, 0.6]]
    fits = replicate_fits("tag_loss", "phi(.) p(.) retention(new)", PLAIN | {"retention": early_loss}, 60)
    assert_calibrated(fits, {"retention[new]": 0.6, "retention[old]": 0.9, "N": 5000})


def test_replicates_drawn_at_once_are_like_simulated_ones():
    assert_draws_match_simulation("tag_loss", GROUPS | {"second_retention": 0.6, "last_retention": 0.5}, 100)


def test_ignoring_tag_loss_biases_survival():
    models = {"naive": {"family": "jolly_seber", "model": "phi(.) p(.)"}, "corrected": "phi(.) p(.)"}
    result = mrlab.monte_carlo("tag_loss", models, study=PLAIN, replicates=200)
    assert result["naive", "phi"]["percent_bias"] < -15
    assert abs(result["corrected", "phi"]["percent_bias"]) < 1
    assert "tag_loss family" in mrlab.fit(mrlab.simulate("tag_loss", seed=0, **PLAIN), "jolly_seber").warnings[-1]


def test_tagging_again_as_new_inflates_the_super_population():
    large = PLAIN | {"N": 200_000}
    honest, recycled = (mrlab.simulate("tag_loss", seed=0, retag=retag, **large) for retag in (False, True))
    assert recycled.animals > 1.05 * honest.animals
    fits = [mrlab.fit(data, "tag_loss", "phi(.) p(.)") for data in (honest, recycled)]
    assert fits[0]["N"].estimate == pytest.approx(200_000, abs=3.5 * fits[0]["N"].se)
    assert fits[1]["N"].estimate > 210_000
    assert fits[1]["retention"].estimate == pytest.approx(0.7, abs=0.01)


def test_with_permanent_tags_it_is_jolly_seber():
    data = mrlab.simulate("tag_loss", seed=0, **PLAIN | {"retention": 1, "nu": 0.1})
    fits = [mrlab.fit(data, "tag_loss", "p(.) retention(1)", likelihood="full"), mrlab.fit(data, "jolly_seber", "p(.)")]
    assert fits[0].loglik == pytest.approx(fits[1].loglik, abs=1e-6)
    assert fits[0]["N"].se == pytest.approx(fits[1]["N"].se, rel=1e-4)
    assert mrlab.fit(data, "tag_loss", "p(.)")["retention"].status == "boundary"


def test_single_tags_cannot_tell_loss_from_death():
    fit = mrlab.fit(mrlab.simulate("tag_loss", seed=0, **PLAIN | {"double": 0}), "tag_loss", "phi(.) p(.)")
    assert (fit["phi"].status, fit["retention"].status) == ("confounded", "confounded")
    assert fit["phi*retention"].estimate == pytest.approx(0.56, abs=0.03)
    assert any("double-tagged" in warning for warning in fit.warnings)


@pytest.mark.parametrize("table", ["histories", "m-array"])
def test_goodness_of_fit_has_the_right_degrees_of_freedom(table):
    large = PLAIN | {"N": 30_000, "b": [0.6, 0.2, 0.2], "nu": 0.3}
    tests = [mrlab.goodness_of_fit(fit, table) for fit in replicate_fits("tag_loss", "phi(.) p(.)", large, 40)]
    df = tests[0].df
    assert np.mean([test.deviance for test in tests]) == pytest.approx(df, abs=3.5 * np.sqrt(2 * df / 40))
    # Free cells (for histories: doubles and singles by cohort, lost or not, less 3 tagging shares), less parameters.
    assert (
        df
        == {"histories": 2 * (12 + 4 + 1 + 4 + 2 + 1) - 1 - 3, "m-array": 2 + (6 + 2) + (3 + 1 + 1 + 1) + 3}[table] - 8
    )


def test_tags_that_cannot_be_told_apart():
    data = mrlab.simulate("tag_loss", seed=0, **PLAIN | {"N": 20_000})
    as_10 = ["".join(history[at : at + 2].replace("01", "10") for at in range(0, 8, 2)) for history in data.histories]
    fits = [mrlab.fit(each, "tag_loss", "phi(.) p(.)") for each in (data, data.replace(histories=as_10))]
    assert fits[1]["retention"].estimate == pytest.approx(fits[0]["retention"].estimate)
    assert all(mrlab.goodness_of_fit(fits[1], table).pearson_p > 0.001 for table in ("histories", "m-array"))
    assert "told apart" in mrlab.fit(fits[1].data, "tag_loss", "phi(.) p(.) retention(tag)").warnings[-1]


def test_kokanee_agrees_with_petersen():
    """Two samples of a closed population are the special case without death or entry.

    Agreement is close, not exact: here a fish that lost every tag is not counted among the unmarked catch.
    """
    fit = mrlab.fit(mrlab.read(reference_path("data/kokanee_tagloss.csv")), "tag_loss", "phi(1) p(t) b[1]=0")
    peer = peer_results("kokanee_tagloss", "Petersen", "two-sample tag loss, indistinguishable tags, p(.) rho(.)")
    for ours, theirs in {"N": "N", "retention": "rho", "p[1]": "p1"}.items():
        assert fit[ours].estimate == pytest.approx(peer[theirs], rel=0.01)
        assert fit[ours].se == pytest.approx(peer[f"se({theirs})"], rel=0.06)


def test_a_fit_simulates_its_own_design():
    data = mrlab.simulate("tag_loss", seed=0, **GROUPS | {"double": [0.9, 0.5, 0.1, 0.5]})
    fit = mrlab.fit(data, "tag_loss", "phi(.) p(.) nu(g) retention(g+cohort)")
    again = fit.simulate(seed=1)
    tagged = [estimators.seber_felton(each).groupby("cohort")["tagged"].first().to_numpy() for each in (data, again)]
    assert np.abs((tagged[1] - tagged[0]) / np.sqrt(tagged[0])).max() < 4
    refit = mrlab.fit(again, "tag_loss", fit.model)
    label = "retention[M,cohort=1]"
    assert refit[label].estimate == pytest.approx(fit[label].estimate, abs=4 * fit[label].se)


def test_a_pim_follows_the_design_table():
    data = mrlab.simulate("tag_loss", seed=0, **PLAIN)
    pim = mrlab.Pim(mrlab.design_table(data, "tag_loss", "retention")["age"].astype(int))
    by_pim = mrlab.fit(data, "tag_loss", "phi(.) p(.)", designs={"retention": pim})
    assert by_pim.loglik == pytest.approx(mrlab.fit(data, "tag_loss", "phi(.) p(.) Λ(age)").loglik, abs=1e-6)


def test_seber_felton_rates_and_their_standard_errors():
    tables = [estimators.seber_felton(mrlab.simulate("tag_loss", seed=seed, **PLAIN)) for seed in range(200)]
    for row, truth in [(0, 0.3), (1, 1 - 0.7**2)]:
        loss, se = np.array([table.loc[row, ["loss", "se"]] for table in tables]).T
        assert loss.mean() == pytest.approx(truth, abs=3.5 * loss.std() / np.sqrt(200))
        assert se.mean() == pytest.approx(loss.std(), rel=0.17)


def test_double_tag_data_are_offered_this_family_first():
    assert mrlab.families(mrlab.datasets.load("walleye_tag_loss"))[:2] == ["tag_loss", "jolly_seber"]


def test_bad_requests():
    singles = mrlab.simulate("tag_loss", seed=0, **PLAIN | {"double": 0})
    with pytest.raises(DataError, match="No animal was double-tagged"):
        estimators.seber_felton(singles)
    with pytest.raises(DataError, match="needs double-tag histories"):
        mrlab.fit(mrlab.Histories(["11", "10"]), "tag_loss")
    with pytest.raises(ModelError, match="Unknown term 'age'"):
        mrlab.fit(singles, "tag_loss", "phi(age)")
    with pytest.raises(ModelError, match="cohorts by intervals"):
        mrlab.simulate("tag_loss", **PLAIN | {"retention": [0.5, 0.5]})
