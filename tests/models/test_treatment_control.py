"""The models for treated and control animals, against cjs, direct calculation and simulation."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from reference import peer_results, reference_path

FAMILY = "treatment_control"
TURBINE, COPPER, AGES = (mrlab.datasets.load(f"{name}_simulated") for name in ("turbine", "copper", "transmitters"))


def test_the_ends_of_the_sequence_are_cjs_models():
    for name, formulas in {"H0": "phi(t) p(t)", "H4phi": "phi(g*t) p(g*t)"}.items():
        ours, theirs = mrlab.fit(TURBINE, FAMILY, name), mrlab.fit(TURBINE, "cjs", formulas)
        assert (ours.loglik, ours.n_parameters) == pytest.approx((theirs.loglik, theirs.n_parameters))


def test_labels_name_the_group_only_where_groups_differ():
    fit = mrlab.fit(TURBINE, FAMILY, "H2phi")
    assert list(fit.estimates["label"]) == [
        *(f"phi[{j},{group}]" for j in (1, 2) for group in TURBINE.groups),
        *("phi[3]", "phi[4]", "p[2,control]", "p[2,turbine]", "p[3]", "p[4]", "p[5]", "S", "ratio[2]", "phi[4]*p[5]"),
    ]
    assert fit["phi[3,turbine]"] == fit["phi[3]"]
    assert fit["ratio[2]"].estimate == pytest.approx(fit["phi[2,turbine]"].estimate / fit["phi[2,control]"].estimate)
    ranked = mrlab.compare([fit, mrlab.fit(TURBINE, FAMILY), mrlab.fit(TURBINE, FAMILY, "H3phi")])
    for label in ("S", "phi[3,turbine]"):
        mean = np.dot(ranked.weights, [each[label].estimate for each in ranked.fits])
        assert ranked.average(label).estimate == pytest.approx(mean)
        assert ranked.estimates.set_index("label")["estimate"][label] == pytest.approx(mean)


def test_the_direct_model_is_the_likelihood_of_8_2_1():
    fit = mrlab.fit(COPPER.replace(intervals=[2, 1, 1]), FAMILY, "S(D) phi(.) p(.)")
    a, b = fit.coefficients["estimate"][:2]
    phi, p, total = fit["phi"].estimate, fit["p"].estimate, 0
    for history, animals, dose in COPPER.to_frame().itertuples(index=False):
        survival, chance = [phi**2 * (expit(a + b * float(dose)) if float(dose) else 1), phi, phi, 0], 0
        for death in range(history.rindex("1"), 4):
            captures = np.prod([p if symbol == "1" else 1 - p for symbol in history[1 : death + 1]])
            chance += np.prod(survival[:death]) * (1 - survival[death]) * captures
        total += animals * np.log(chance)
    assert fit.loglik == pytest.approx(total)
    assert_gradient_matches_differences(fit)


def test_a_term_for_s_replaces_the_first_difference_in_survival():
    alone, direct = (mrlab.fit(COPPER, FAMILY, model) for model in ("S(D)", "direct"))
    assert (alone.n_parameters, alone["S[g=10]"].se) == pytest.approx((direct.n_parameters, direct["S[g=10]"].se))


def test_the_direct_model_is_calibrated_on_first_captures():
    truth = {dose: expit(2 - 0.5 * dose) for dose in (0, 2, 4, 6)}
    study = {"released": dict.fromkeys(truth, 1500), "occasions": 3, "S": truth, "phi": 0.85, "p": 0.4, "loss": 1}
    fits = [mrlab.fit(mrlab.simulate(FAMILY, **study, seed=seed), FAMILY, "direct") for seed in range(50)]
    assert_calibrated(fits, {f"S[g={dose}]": truth[dose] for dose in (2, 4, 6)})


def test_a_monte_carlo_study_knows_the_true_relative_survival():
    study = {"released": {"control": 1000, "dam": 1000}, "occasions": 4, "S": 0.8, "phi": 0.8, "p": 0.5}
    row = mrlab.monte_carlo(FAMILY, ["H1phi"], study=study, replicates=500, seed=1).table.set_index("label").loc["S"]
    assert row["truth"] == pytest.approx(0.8)
    assert (row["mean"], row["coverage"]) == (pytest.approx(0.8, abs=0.006), pytest.approx(0.95, abs=0.035))


def test_the_chronic_model_has_the_parameters_that_the_book_counts():
    fit, groups, k = mrlab.fit(COPPER, FAMILY, "chronic"), 5, 4
    assert fit.n_parameters == 2 * (k - 2) + groups * (k - 2) + groups
    assert fit.loglik == pytest.approx(mrlab.treatment.model_sequence(COPPER, by_dose=True)["H3phi"].loglik)


def test_two_factors_give_each_stratum_its_control_and_recover_equation_8_2_1():
    fish = pd.DataFrame([(s, v) for s in (10, 15, 20) for v in ("bypass", "control")] * 4000, columns=["size", "route"])
    treated = fish["route"] == "bypass"
    phi = expit(0.2 + 0.05 * fish["size"] + treated * (0.5 - 0.08 * fish["size"])).to_numpy()[:, None]
    data = mrlab.simulate("cjs", marked=[len(fish), 0, 0], phi=phi, p=0.6, attributes=fish, group_by=list(fish), seed=1)
    fit = mrlab.fit(data, FAMILY, "phi(v*size) p(.)")
    found = fit.coefficients[:4]
    assert (np.abs(found["estimate"] - [0.7, -0.5, -0.03, 0.08]) < 3 * found["se"]).all()
    assert fit["S[20/bypass]"].estimate == pytest.approx(
        fit["phi[20/bypass]"].estimate / fit["phi[20/control]"].estimate
    )
    closed = mrlab.treatment.relative_survival(data)["S[15/bypass]"]
    assert mrlab.fit(data, FAMILY)["S[15/bypass]"].se == pytest.approx(closed.se, rel=1e-4)
    indirect = mrlab.treatment.weighted_regression(mrlab.fit(data, FAMILY, "phi(g) p(g)"), "phi(v*size)").estimates
    assert (np.abs(indirect["estimate"] - found["estimate"]) < found["se"]).all()
    assert mrlab.treatment.group_tests(data)["1.R1"]["df"] == 3


def test_age_classes_rise_each_year_as_a_pim_of_cjs_would_have_them():
    ours = mrlab.fit(AGES, FAMILY, "phi(stage*v) p(.)")
    grouped = AGES.replace(group_by=["treatment", "age"])
    cells = mrlab.design_table(grouped, "cjs", "phi")
    young = cells["g"].str.endswith("young") & (cells["new"] == "new")
    theirs = mrlab.fit(grouped, "cjs", "p(.)", designs={"phi": mrlab.Pim(young + 2 * cells["g"].str.startswith("t"))})
    assert ours.loglik == pytest.approx(theirs.loglik)
    assert ours["S[young]"].lower < 0.3 / 0.5 < ours["S[young]"].upper < ours["S[adult]"].lower
    test = mrlab.likelihood_ratio_test(*(mrlab.fit(AGES, FAMILY, f"age{sign}treatment") for sign in "+*"))
    assert (test.df, test.p_value < 0.001) == (1, True)
    assert not any("special case" in warning for warning in test.warnings)


def test_capture_can_depend_on_age_in_years():
    fish = pd.DataFrame([(v, age) for v in "ab" for age in range(3)] * 3000, columns=["treatment", "age"])
    age = np.minimum(fish["age"].to_numpy()[:, None] + np.arange(4), 2)
    rates = {"phi": np.array([0.5, 0.7, 0.8])[age[:, :-1]], "p": np.array([0, 0.3, 0.6])[age[:, 1:]]}
    data = mrlab.simulate("cjs", marked=[len(fish), 0, 0], **rates, attributes=fish, group_by="treatment", seed=1)
    fit = mrlab.fit(data, FAMILY, "phi(stage) p(stage)")
    for label, truth in {"phi[stage=0]": 0.5, "phi[stage=2]": 0.8, "p[stage=1]": 0.3, "p[stage=2]": 0.6}.items():
        assert abs(fit[label].estimate - truth) < 3 * fit[label].se


def test_the_control_can_be_chosen():
    usual, swapped = (mrlab.fit(TURBINE, FAMILY, control=name) for name in ("auto", "turbine"))
    assert usual["S"].estimate * swapped["S"].estimate == pytest.approx(1)
    assert "'turbine'" in swapped.notes[-1]


def test_first_captures_entered_as_releases_are_warned_of():
    first = mrlab.simulate(FAMILY, released={"a": 500, "b": 500}, occasions=3, phi=0.9, p=0.4, loss=1, seed=1)
    for freq, warned in ((first.freq, False), (first.counts, True)):
        assert any("negative frequencies" in w for w in mrlab.fit(first.replace(freq=freq), FAMILY).warnings) == warned


def test_a_paired_release_matches_atlas():
    data = mrlab.read(reference_path("data/atlas_paired_release.csv"), groups=["release"])
    fit = mrlab.fit(data, FAMILY, "H2phi", control="Rock Island Tailrace")
    peers = [
        peer_results("atlas_paired_release", "cbrATLAS", f"single-release CJS, unadjusted, release = {name}")
        for name in data.groups
    ]
    for name, peer in zip(data.groups, peers, strict=True):
        assert (fit[f"phi[1,{name}]"].estimate, fit[f"phi[1,{name}]"].se) == pytest.approx(
            (peer["S1"], peer["se(S1)"]), abs=2e-5
        )
    ratio = peers[1]["S1"] / peers[0]["S1"]
    se = ratio * np.hypot(*(peer["se(S1)"] / peer["S1"] for peer in peers))
    assert (fit["S"].estimate, fit["S"].se) == pytest.approx((ratio, se), abs=2e-5)


def test_what_cannot_work_is_refused_with_a_remedy():
    late = mrlab.Histories(["110", "011"], attributes={"v": ["a", "b"]}, group_by="v")
    unmatched = mrlab.Histories(
        ["11"] * 3, attributes={"x": ["control", "t", "t"], "y": list("aab")}, group_by=["x", "y"]
    )
    for message, attempt in {
        "two or more groups": lambda: mrlab.fit(TURBINE.replace(group_by=()), FAMILY),
        "no treatment 'spill'": lambda: mrlab.fit(TURBINE, FAMILY, control="spill"),
        "do not allow H5phi": lambda: mrlab.fit(TURBINE, FAMILY, "H5phi"),
        "do not allow direct": lambda: mrlab.fit(TURBINE, FAMILY, "direct"),
        "released on the first occasion": lambda: mrlab.fit(late, FAMILY),
        "'b' have no control": lambda: mrlab.fit(unmatched, FAMILY),
        "Give `released`": lambda: mrlab.simulate(FAMILY, released=[5, 5], occasions=3, phi=0.5, p=0.5),
    }.items():
        with pytest.raises(mrlab.MrlabError, match=message):
            attempt()


def test_the_simulated_data_are_what_their_scripts_make():
    folder = Path(__file__).parents[2] / "datasets"
    makers = runpy.run_path(str(folder / "make" / "treatments.py"))["TABLES"]
    makers["two_ponds_simulated"] = runpy.run_path(str(folder / "make" / "two_ponds.py"))["table"]
    for name, table in makers.items():
        assert table().to_csv(index=False).splitlines() == (folder / f"{name}.csv").read_text().splitlines()
