"""Premarathna (2018): the reasons given for the gaps are true, and the tables that need the real lengths hold."""

import numpy as np
import pytest

import mrlab
from mrlab.engine.optimise import maximise
from mrlab.reproduce import premarathna_bayes as bayes
from mrlab.reproduce import premarathna_lengths as lengths
from mrlab.reproduce import premarathna_planning as planning
from mrlab.reproduce.importance import posterior_means
from mrlab.reproduce.matching import UNKNOWN
from reference import reference_path


@pytest.fixture(scope="module")
def walleye():
    return mrlab.read(reference_path("data/walleye_2013_lengths.csv"))


def tally(result):
    table = result.table
    assert UNKNOWN not in set(table["note"])
    return [int((table["status"] == status).sum()) for status in ("matches", "differs")]


def test_only_the_real_lengths_are_compared_with_the_tables():
    with pytest.raises(mrlab.MrlabError, match="10,077 walleye"):
        lengths.table_a_8(mrlab.datasets.load("walleye_lengths_simulated"))


def test_the_printed_moment_estimate_uses_the_whole_second_catch():
    marked, recaptured, new = np.array([[5111, 1587], [40, 32], [41, 237]])
    theta = marked.sum() / 6741
    p1 = 1 / (1 + new * theta * 3409 / (recaptured * new.sum()))
    assert (marked / (p1 * theta)).round().tolist() == [69_385, 145_728]


def test_tables_from_the_real_lengths(walleye):
    tables = [table(walleye) for table in (lengths.table_2_3, lengths.table_a_8, lengths.table_a_9)]
    assert [tally(table) for table in tables] == [[7, 7], [30, 12], [18, 20]]


def test_the_printed_errors_by_sex_leave_out_a_covariance():
    total, se, share_se = 279_230, 57_034, 0.068
    assert np.hypot(np.array([0.293, 0.707]) * se, total * share_se) == pytest.approx([25_398, 44_625], rel=0.005)


@pytest.mark.parametrize(("row", "printed_aicc", "thousands"), [(2, 21_474, 418), (3, 21_501, 769)])
def test_two_printed_fits_are_on_a_lower_peak(walleye, row, printed_aicc, thousands):
    fit = lengths._fit(walleye, lengths.WITH_LENGTH[row])
    model = fit._solution.model
    with np.errstate(all="ignore"):
        lower = maximise(model, model.start()[None], model.counts)
    assert lower.converged[0]
    assert int(fit.aicc + 2 * (fit.loglik - lower.loglik[0])) == printed_aicc > fit.aicc + 9
    assert round(fit._solution.at(lower.beta)[0][0, fit._solution.find("N")] / 1000) == thousands


@pytest.mark.parametrize(("model", "printed"), [(bayes.GENERAL, 209_067), ("p(t) theta(t) lambda(c)", 314_673)])
def test_the_printed_abundance_is_as_likely_as_ours_to_five_decimals(model, printed):
    best = mrlab.fit(mrlab.datasets.load("walleye_2013"), bayes.FAMILY, model)
    theirs = mrlab.fit(best.data, bayes.FAMILY, model, fix={"N": printed})
    assert abs(best["N"].estimate - printed) > 1
    assert theirs.loglik == pytest.approx(best.loglik, abs=5e-6)


def test_importance_sampling_gives_the_means_that_the_chains_do():
    small = mrlab.fit(mrlab.simulate(bayes.FAMILY, seed=1, **bayes.SMALL), bayes.FAMILY, bayes.GENERAL)
    sampled = mrlab.posterior(small, bayes.WALLEYE_PRIORS).estimates.set_index("label")
    means = posterior_means(small, bayes.WALLEYE_PRIORS, seed=0)
    assert ((means - sampled["estimate"]).abs() < 0.15 * sampled["se"]).all()
    # The priors matter here, so the maximum would not pass for the mean.
    assert ((small.estimates.set_index("label")["estimate"] - means).abs() > 0.5 * sampled["se"]).any()


def test_the_optimum_beats_the_printed_design():
    assert planning.best_allocation().se == pytest.approx(14_323, abs=1)
    assert planning.best_allocation().design["sexed_first"] == 1
