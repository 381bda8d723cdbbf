"""The robust design, against enumeration, simulation and other programs."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from mrlab.cli import main
from mrlab.engine.specification import specify
from mrlab.models.robust_design import FAMILY
from mrlab.models.robust_design.simulation import Population, follow
from reference import peer_results, reference_path

STUDY = {"N": 600, "samples": 3, "b": [0.5, 0.2, 0.3], "phi": 0.7, "p": 0.3}
PERIOD = [0, 0, 1, 2, 2]
B, PHI, PI = [0.5, 0.2, 0.3], [0.8, 0.6], 0.3
P = np.array([[0.1, 0.2, 0.3, 0.15, 0.25], [0.5, 0.6, 0.4, 0.7, 0.45]])
C = np.array([[0, 0.35, 0, 0, 0.05], [0, 0.8, 0, 0, 0.9]])


@pytest.fixture(scope="module")
def study():
    return mrlab.simulate("robust_design", **STUDY, loss=0.03, seed=1)


def lives(history, lost=False):
    """Each way to have this history: the probability, and the periods of entry and exit."""
    survival, end = [PHI[0], PHI[1] ** 2, 0], history.rfind("1") if lost else len(history)
    for kind, entry, leaving in itertools.product(range(2), range(3), range(3)):
        if leaving < entry or (lost and leaving != PERIOD[end]):
            continue
        chance = [PI, 1 - PI][kind] * B[entry] * np.prod(survival[entry:leaving])
        chance *= 1 if lost else 1 - survival[leaving]
        for t, symbol in enumerate(history[: end + 1]):
            again = t and PERIOD[t - 1] == PERIOD[t] and history[t - 1] == "1"
            rate = (C if again else P)[kind, t] * (entry <= PERIOD[t] <= leaving)
            chance *= rate if symbol == "1" else 1 - rate
        yield chance, entry, leaving


def test_probabilities_counts_and_their_variances_match_an_enumeration_of_lifetimes():
    every = ["".join(symbols) for symbols in itertools.product("01", repeat=5)][1:]
    data = mrlab.Histories(every * 2, [2] * 31 + [-1] * 31, intervals=[0, 1, 2, 0])
    likelihood = FAMILY.likelihood(data, specify(FAMILY, data, "p(t*sample*h) c(t*h)").needs)
    stated = {"phi": PHI, "b": B, "pi": PI, "p": P, "c": C[:, [1, 4]]}
    values = {name: np.reshape(value, (1, -1)) for name, value in stated.items()}

    def moments(history, lost=False):
        chance, entry, leaving = np.array(list(lives(history, lost))).T
        present = [(entry <= j) & (j <= leaving) for j in range(3)]
        counted = 1.0 * np.array([entry >= 0, *present, entry == 1, entry == 2])
        return chance.sum(), counted @ chance / chance.sum(), np.cov(counted, aweights=chance, ddof=0)

    never, mean, spread = moments("00000")
    listed = zip(np.where(likelihood.seen, "1", "0"), likelihood.lost, strict=True)
    found = [moments("".join(symbols), lost) for symbols, lost in listed]
    chances, means, spreads = map(np.array, zip(*found, strict=True))
    probability = likelihood.probabilities(values)[0]
    np.testing.assert_allclose(probability, chances / (1 - never))
    assert probability[~likelihood.lost].sum() == pytest.approx(1)

    unseen = data.animals * never / (1 - never)
    counts = np.hstack([item.values[0] for item in likelihood.derived(values)[:3]])
    np.testing.assert_allclose(counts, likelihood.counts @ means + unseen * mean)
    covariance = np.tensordot(likelihood.counts, spreads, 1) + unseen * (spread + np.outer(mean, mean) / (1 - never))
    np.testing.assert_allclose(likelihood.sampling_covariance(values)[:6, :6], covariance, atol=1e-9)


@pytest.mark.parametrize("model", ["M0", "Mtb", "p(h) c(.)"])
def test_the_gradient_is_exact(study, model):
    assert_gradient_matches_differences(mrlab.fit(study, "robust_design", model, starts=1))


def test_rates_and_the_numbers_really_present_are_calibrated():
    rng, period = np.random.default_rng(1), np.repeat(range(3), 3)
    rates = np.full((1, 9), 0.3), np.full((1, 9), 0.45), np.full(9, 0.02)
    population = Population(1500, np.array(B), np.array([0.7, 0.49]), np.ones(1), *rates)
    fits, errors = [], []
    for _ in range(120):
        seen, lost, present = follow(rng, population, period)
        caught = seen.any(axis=1)
        histories = ["".join(row) for row in np.where(seen[caught], "1", "0").tolist()]
        data = mrlab.Histories(histories, np.where(lost[caught], -1, 1), intervals=[0, 0, 1, 0, 0, 2, 0, 0])
        fits.append(fit := mrlab.fit(data, "robust_design", "phi(.) p(.) c(.)"))
        real = {f"abundance[{j + 1}]": present[:, j].sum() for j in range(3)}
        real["births[1]"] = (present[:, 1] & ~present[:, 0]).sum()
        errors.append(
            {
                label: {key: fit[label][key] - size * (key != "se") for key in ("estimate", "se", "lower", "upper")}
                for label, size in real.items()
            }
        )
    assert_calibrated(fits, {"phi": 0.7, "p": 0.3, "c": 0.45, "b[1]": 0.2, "N": 1500})
    assert_calibrated(errors, dict.fromkeys(errors[0], 0))


def test_a_mixture_removes_the_bias_of_uneven_catchability_and_fits():
    data = mrlab.simulate("robust_design", **STUDY | {"N": 5000, "samples": 4, "p": [[0.15], [0.55]]}, pi=0.6, seed=1)
    plain, mixed = (mrlab.fit(data, "robust_design", model) for model in ("p(.)", "p(h)"))
    assert plain["N"].upper < 4700
    for label, truth in {"N": 5000, "p[low]": 0.15, "p[high]": 0.55, "pi": 0.6}.items():
        assert abs(mixed[label].estimate - truth) < 3 * mixed[label].se
    assert mrlab.goodness_of_fit(plain).pearson_p < 1e-6 < 0.01 < mrlab.goodness_of_fit(mixed).pearson_p


def test_goodness_of_fit_has_the_right_degrees_of_freedom_despite_losses():
    studies = (mrlab.simulate("robust_design", **STUDY, c=0.5, loss=0.1, seed=seed) for seed in range(30))
    tests = [mrlab.goodness_of_fit(mrlab.fit(data, "robust_design", "Mb")) for data in studies]
    assert {test.df for test in tests} == {12}
    assert np.mean([test.pearson for test in tests]) == pytest.approx(12, abs=3 * np.sqrt(24 / 30))


def test_groups_with_nothing_shared_are_separate_fits_whose_counts_add():
    data = mrlab.simulate("robust_design", **STUDY | {"N": {"b": 500, "a": 300}, "phi": {"a": 0.5, "b": 0.8}}, seed=2)
    both = mrlab.fit(data, "robust_design", "p(g*t)")
    alone = [data.replace(freq=data.freq * (data.group == g), attributes=None, group_by=()) for g in range(2)]
    fits = [mrlab.fit(each, "robust_design") for each in alone]
    assert both.loglik == pytest.approx(sum(fit.loglik for fit in fits))
    assert both["births[1,a]"].se == pytest.approx(fits[1]["births[1]"].se, rel=1e-4)
    assert both["abundance[2]"].se == pytest.approx(np.hypot(*(fit["abundance[2]"].se for fit in fits)), rel=1e-4)
    again = both.simulate(1)
    assert (again.groups, again.intervals.tolist()) == (data.groups, data.intervals.tolist())
    assert again.animals == pytest.approx(data.animals, rel=0.1)


def test_single_samples_at_the_ends_leave_the_confounding_of_jolly_seber():
    data = mrlab.simulate("robust_design", **STUDY | {"samples": [1, 3, 1]}, seed=1)
    fit = mrlab.fit(data, "robust_design")
    assert [fit[f"abundance[{j}]"].status for j in (1, 2, 3)] == ["confounded", "ok", "confounded"]
    assert mrlab.estimators.robust_design(data)["abundance[1]"].status == "undefined"


def test_certain_capture_leaves_survival_a_plain_proportion():
    fit = mrlab.fit(mrlab.Histories(["1111", "1100", "0011"], [30, 20, 40], intervals=[0, 1, 0]), "robust_design")
    assert (fit["phi"].estimate, fit["phi"].se) == pytest.approx((0.6, np.sqrt(0.6 * 0.4 / 50)), rel=1e-4)
    assert (fit["p[1]"].status, fit["abundance[2]"].estimate) == ("boundary", pytest.approx(70))


def test_a_period_with_no_captures_is_warned_of_and_its_remedy_works():
    data = mrlab.simulate("robust_design", **STUDY | {"p": [0.4, 0, 0.4]}, seed=1)
    assert "fix p[2]=0" in mrlab.fit(data, "robust_design").warnings[-1]
    fit = mrlab.fit(data, "robust_design", "p[2]=0")
    assert [fit[label].status for label in ("births[2]", "abundance[3]")] == ["confounded", "ok"]


def voles(periods):
    table = pd.read_csv(reference_path("data/meadow_vole_robust.csv"), dtype={"ch": str})
    table = table.assign(ch=table["ch"].str[: 5 * periods]).query("ch.str.contains('1')")
    return mrlab.Histories(list(table["ch"]), table["freq"], intervals=([0, 0, 0, 0, 1] * periods)[:-1])


def test_the_voles_match_opencr():
    peer = peer_results("meadow_vole_robust", "openCR", "JSSAN robust design phi(t)p(primary)N(t)")
    fit = mrlab.fit(voles(6), "robust_design")
    for label in [f"p[{j}]" for j in range(1, 7)] + [f"phi[{j}]" for j in range(1, 6)]:
        assert (fit[label].estimate, fit[label].se) == pytest.approx((peer[label], peer[f"se({label})"]), abs=1e-4)
    for j in range(1, 7):
        ours = fit[f"abundance[{j}]"]
        assert ours.estimate == pytest.approx(peer[f"N[{j}]"], abs=0.01)
        # openCR's variance is that of a Poisson mean, which is larger by the number itself.
        assert np.sqrt(ours.se**2 + ours.estimate) == pytest.approx(peer[f"se(N[{j}])"], rel=1e-3)


def test_the_voles_match_rcapture():
    peer = peer_results("meadow_vole_robust", "Rcapture", "robust design log-linear M0 first 4 primary periods")
    fit = mrlab.fit(voles(4), "robust_design")
    for theirs, name, size in [("Phi", "phi", 3), ("p_star", "p_star", 4), ("N", "abundance", 4), ("B", "births", 3)]:
        for j in range(1, size + 1):
            ours = fit[f"{name}[{j}]"]
            assert ours.estimate == pytest.approx(peer[f"{theirs}[{j}]"], rel=1e-4)
            # Rcapture leaves the Poisson variance in its births, though not in its abundances.
            se = np.sqrt(ours.se**2 + ours.estimate * (name == "births"))
            assert se == pytest.approx(peer[f"se({theirs}[{j}])"], rel=5e-3)


def test_pooling_and_taking_one_period():
    data = mrlab.Histories(
        ["10010", "01100", "00.01", "11000"],
        [1, -2, 3, -4],
        intervals=[0, 2, 3, 0],
        time_covariates={"x": [1, 3, 5, 6, 8]},
    )
    pooled, first = data.pooled(), data.within(1)
    assert (list(pooled.histories), list(pooled.intervals)) == (["101", "110", "0.1", "100"], [2, 3])
    assert list(pooled.time_covariates["x"]) == [2, 5, 7]
    assert (list(first.histories), list(first.freq)) == (["10", "01", "11"], [1, 2, -4])


def test_the_three_steps_are_a_closed_estimate_jolly_seber_and_their_difference(study):
    found = mrlab.estimators.robust_design(study, closed="M0")
    sizes = [mrlab.fit(study.within(j), "closed", "M0")["N"].estimate for j in (1, 2)]
    phi = mrlab.estimators.jolly_seber(study.pooled())["phi[1]"].estimate
    lost = study.pooled().summary()["lost"][0]
    assert lost > 0
    assert found["births[1]"].estimate == pytest.approx(sizes[1] - phi * (sizes[0] - lost))
    assert mrlab.estimators.robust_design(study)["abundance[3]"].se == mrlab.estimators.chao(study.within(3))["N"].se


@pytest.mark.parametrize("suffix", ["csv", "inp"])
def test_the_periods_survive_a_file_and_reach_the_command_line(study, tmp_path, capsys, suffix):
    mrlab.write(study, path := tmp_path / f"robust.{suffix}")
    assert mrlab.read(path).period.tolist() == study.period.tolist()
    mrlab.write(study.replace(intervals=None), path := tmp_path / f"plain.{suffix}")
    main(["fit", str(path), "--family", "robust_design", "--intervals", "0,0,1,0,0,1,0,0", "--json"])
    assert json.loads(capsys.readouterr().out)["loglik"] == pytest.approx(mrlab.fit(study, "robust_design").loglik)


def test_what_cannot_work_is_refused_with_a_remedy(study):
    assert mrlab.families(study) == ["robust_design"]
    for message, attempt in {
        "cjs family cannot use them.*pooled": lambda: mrlab.fit(study, "cjs"),
        "0 inside a period": lambda: mrlab.fit(study.pooled(), "robust_design"),
        "at least two periods": lambda: study.replace(intervals=[0] * 8),
        "no period '?4": lambda: study.within(4),
        "Use one of them": lambda: mrlab.fit(study, "robust_design", "p(b) c(.)"),
        "ever recaptured": lambda: mrlab.fit(mrlab.Histories(["100", "001"], intervals=[0, 1]), "robust_design"),
        "has a dot": lambda: mrlab.fit(mrlab.Histories(["1.1"], intervals=[0, 1]), "robust_design"),
        "sum to 1": lambda: mrlab.simulate("robust_design", **STUDY | {"b": [0.5, 0.2, 0.2]}),
        "no value for 'a'": lambda: mrlab.simulate("robust_design", **STUDY | {"N": {"a": 9}, "p": {"b": 0.5}}),
        "`closed` cannot be": lambda: mrlab.estimators.robust_design(study, closed="Mx"),
    }.items():
        with pytest.raises(mrlab.MrlabError, match=message):
            attempt()
