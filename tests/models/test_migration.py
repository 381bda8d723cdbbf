import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.special import logit

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences
from mrlab.errors import ComparisonError, DataError, ModelError

MODEL = "p(s) phi(s*year) retention(.) move(s) reporting(.)"
MOVE = [[0.7, 0.2, 0.1], [0.05, 0.8, 0.15], [0.25, 0.1, 0.65]]
STUDY = {
    "released": {"single": [[900] * 3] * 3, "double": [[900] * 3] * 3, "high reward": [[600] * 3] * 3},
    "periods": 5,
    "strata": ["a", "b", "c"],
    "p": [0.06, 0.1, 0.04],
    "phi": 0.75,
    "move": MOVE,
    "retention": 0.9,
    "reporting": 0.6,
}


@pytest.fixture(scope="module")
def flounder():
    return mrlab.datasets.load("flounder")


def simulated(seed=0, **changes):
    return mrlab.simulate("migration", seed=seed, **STUDY | changes)


def rate(parameter, period, stratum, cohort, tag, to=""):
    """An arbitrary value that differs in every cell. A movement's is its odds against staying."""
    if to == stratum:
        return 1.0
    return np.random.default_rng(list(f"{parameter}{period}{stratum}{cohort}{tag}{to}".encode())).uniform(0.2, 0.9)


def fit_at_arbitrary_rates(data, **options):
    designs = {}
    for name in ("p", "phi", "retention", "move", "reporting"):
        table = mrlab.design_table(data, "migration", name)
        keys = ["t", "from", "cohort", "tag", "to"] if name == "move" else ["t", "s", "cohort", "tag"]
        rates = [rate(name, *row) for row in table[keys].to_numpy()]
        designs[name] = mrlab.DesignMatrix(
            np.zeros((len(table), 0)), offset=(np.log if name == "move" else logit)(rates)
        )
    return mrlab.fit(data, "migration", designs=designs, **options)


def enumerate_fates(tag, cohort, origin, periods, strata, high_reward):
    """Follow every path of one fish, and of each of its tags separately."""
    fates = Counter()

    def step(period, here, attached, chance):
        if period == periods:
            fates[tag, "never", "never"] += chance
            return
        kept, alive = (rate(name, period, here, cohort, tag) for name in ("retention", "phi"))
        fates[tag, "never", "never"] += chance * (1 - alive)
        odds = {to: rate("move", period, here, cohort, tag, to) for to in strata}
        for stays, to in itertools.product(itertools.product((0, 1), repeat=attached), strata):
            arrives = chance * alive * np.prod([kept if one else 1 - kept for one in stays])
            arrives *= odds[to] / sum(odds.values())
            caught = rate("p", period + 1, to, cohort, tag)
            kind = "one of two" if tag == "double" and sum(stays) == 1 else tag
            told = any(stays) * (
                high_reward if tag == "high reward" else rate("reporting", period + 1, to, cohort, kind)
            )
            fates[kind, str(period + 1), to] += arrives * caught * told
            fates[tag, "never", "never"] += arrives * caught * (1 - told)
            step(period + 1, to, sum(stays), arrives * (1 - caught))

    step(cohort, origin, 2 if tag == "double" else 1, 1.0)
    return fates


def test_cells_match_enumeration_and_sum_to_one():
    released = {"single": [[0, 0, 100], [0, 100, 0]], "double": [[100, 0, 0], [0, 0, 100]]}
    data = simulated(released=released | {"high reward": [[0, 0, 0], [100, 0, 0]]}, periods=4, high_reward=0.9)
    table = mrlab.goodness_of_fit(fit_at_arbitrary_rates(data, likelihood="multinomial")).table
    assert table["expected"].sum() == pytest.approx(500)
    assert table["observed"].sum() == 500
    applied = table["tag"].replace("one of two", "double")
    for release, rows in table.groupby([applied, "release period", "release stratum"]):
        fates = enumerate_fates(*release, 4, data.strata, 0.9)
        assert sum(fates.values()) == pytest.approx(1)
        cells = rows[["tag", "recovery period", "recovery stratum"]].to_numpy()
        assert rows["expected"].tolist() == pytest.approx([100 * fates[tuple(cell)] for cell in cells])

    returned, poisson = table[table["recovery period"] != "never"], fit_at_arbitrary_rates(data)
    assert poisson.loglik == pytest.approx((returned.observed * np.log(returned.expected) - returned.expected).sum())


def test_the_printed_equation_halves_one_kind_of_return_and_nothing_else():
    data = simulated()
    correct, printed = (fit_at_arbitrary_rates(data, equation=which) for which in ("correct", "printed"))
    ours, theirs = (mrlab.goodness_of_fit(fit).table for fit in (correct, printed))
    assert (ours["expected"] / theirs["expected"]).tolist() == pytest.approx(1 + (ours["tag"] == "one of two"))
    assert any("factor 2" in warning for warning in printed.warnings)
    assert not any("factor 2" in warning for warning in correct.warnings)


@pytest.mark.parametrize("likelihood", ["poisson", "multinomial"])
def test_gradient(likelihood):
    model = "p(s+new) phi(s+T) retention(Age) move(s+new) reporting(tag)"
    assert_gradient_matches_differences(mrlab.fit(simulated(), "migration", model, likelihood=likelihood))


def test_simulated_studies_with_non_mixing_and_early_tag_loss_are_calibrated():
    studies = [simulated(seed, p_new=[0.09, 0.05, 0.04], retention_new=0.8) for seed in range(100)]
    fits = [mrlab.fit(data, "migration", "p(s*new) retention(new)") for data in studies]
    truth = {"p[s=a,new]": 0.09, "p[s=b,old]": 0.1, "phi": 0.75, "retention[new]": 0.8, "retention[old]": 0.9}
    truth |= {"move[from=a,to=b]": 0.2, "move[from=c,to=a]": 0.25, "move[from=b,to=b]": 0.8, "reporting": 0.6}
    assert_calibrated(fits, truth)


@pytest.mark.parametrize("likelihood", ["poisson", "multinomial"])
def test_with_one_period_and_one_stratum_the_errors_are_the_textbook_ones(likelihood):
    data = mrlab.StratifiedRecoveries({"high reward": [[1000], [0]]}, {"high reward": [[[[0], [400]]], [[[0], [0]]]]})
    fit = mrlab.fit(data, "migration", "phi(1) retention(1)", likelihood=likelihood)
    variance = 0.4 * {"poisson": 1, "multinomial": 0.6}[likelihood] / 1000
    assert (fit["p"].estimate, fit["p"].se) == pytest.approx((0.4, variance**0.5))
    assert any("40% of the tags" in note for note in fit.notes) == (likelihood == "poisson")


def test_one_stratum_of_high_reward_tags_is_a_brownie_model():
    data = simulated(released={"high reward": [[2000]] * 3}, strata=None, move=1, p=0.2, retention=1)
    fit = mrlab.fit(data, "migration", "retention(1)", likelihood="multinomial")
    matrix = data.recovered["high reward"][:3, 0, 1:, 0]
    brownie = mrlab.fit(mrlab.Recoveries([2000] * 3, matrix), "brownie", "S(.) f(.)")
    survival = fit.derive(lambda e: e["phi"] * (1 - e["p"]))
    assert fit.loglik == pytest.approx(brownie.loglik)
    assert (survival.estimate, survival.se) == pytest.approx((brownie["S"].estimate, brownie["S"].se), rel=1e-4)


def test_flounder_by_default_get_the_corrected_model(flounder):
    fit = mrlab.fit(flounder, "migration", MODEL)
    goodness = mrlab.goodness_of_fit(fit)
    inflated = fit.with_c_hat(goodness.c_hat)
    assert (fit.n_parameters, goodness.df, fit.sample_size) == (16, 376, 29_663)
    assert (goodness.c_hat, fit.with_c_hat(2.010).qaic) == pytest.approx((2.035, -4678.9), abs=0.05, rel=0)
    labels = ["retention", "phi[year=2000,s=1]", "phi[year=2004,s=2]", "move[from=1,to=2]"]
    assert [inflated[label].estimate for label in labels] == pytest.approx([0.9881, 0.8908, 0.5957, 0.1449], abs=1e-4)
    assert [inflated[label].se for label in labels] == pytest.approx([0.0021, 0.1639, 0.0377, 0.0195], abs=1e-4)
    assert (fit["reporting"].status, fit["phi[year=2003,s=1]"].status) == ("boundary", "boundary")
    assert mrlab.fit(flounder, "migration", "[p(s), φ(s*year), Λ(.), Q(s), λ(.)]").model == MODEL
    with pytest.raises(ComparisonError, match="different likelihoods"):
        mrlab.compare([fit, mrlab.fit(flounder, "migration", MODEL, likelihood="multinomial")])


def test_a_step_takes_the_year_and_part_of_the_period_that_ends_it():
    table = mrlab.design_table(simulated(years=[1999, 2000, 2000, 2001, 2001]), "migration", "phi")
    steps = table[["t", "year", "part"]].drop_duplicates().to_numpy().tolist()
    assert steps == [["1", "2000", "1"], ["2", "2000", "2"], ["3", "2001", "1"], ["4", "2001", "2"]]


@pytest.mark.parametrize(("formula", "count"), [("s", 6), ("from", 3), ("to", 3), (".", 1), ("0.1", 0)])
def test_movement_formulas(formula, count):
    fit = mrlab.fit(simulated(), "migration", f"move({formula})")
    moves = fit.estimates.query("parameter == 'move'")["estimate"].to_numpy().reshape(3, 3)
    assert fit.n_parameters == 6 + count
    assert moves.sum(axis=1) == pytest.approx(1)


def test_a_route_can_be_closed():
    data = simulated(move=[[0.8, 0.2, 0], [0.1, 0.8, 0.1], [0, 0.2, 0.8]])
    fit = mrlab.fit(data, "migration", "move(s) move[from=a,to=c]=0 move[from=c,to=a]=0")
    assert (fit.n_parameters, fit["move[from=a,to=c]"].status) == (10, "fixed")
    assert fit["move[from=a,to=b]"].estimate == pytest.approx(0.2, abs=3 * fit["move[from=a,to=b]"].se)
    with pytest.raises(ModelError, match=r"no probability for the tags .* in stratum 'a' and recovered .* 'b'"):
        mrlab.fit(data, "migration", "move(0)")


def test_what_the_tags_cannot_tell_gets_no_estimate():
    unrewarded = mrlab.fit(simulated(released={"double": [[3000] * 3] * 3}), "migration", "phi(s)")
    assert [unrewarded[label].status for label in ("p[s=a]", "reporting", "retention")] == ["confounded"] * 2 + ["ok"]
    single = mrlab.fit(simulated(released={"high reward": [[3000] * 3] * 3}), "migration")
    assert [single[label].status for label in ("phi", "retention", "p[s=a]")] == ["confounded"] * 2 + ["ok"]
    assert single["phi*retention"].estimate == pytest.approx(0.75 * 0.9, abs=3 * single["phi*retention"].se)
    assert any("No double tags" in warning for warning in single.warnings)


def test_reporting_that_rests_on_the_model_alone_is_not_trusted():
    data = simulated(released={"double": [[3000] * 3] * 3})
    assert any("No high reward tags" in warning for warning in mrlab.fit(data, "migration").warnings)
    for known in ("reporting(0.6)", "reporting[s=a]=0.6"):
        assert not any("No high reward" in warning for warning in mrlab.fit(data, "migration", known).warnings)


def test_cells_that_an_estimate_empties_keep_their_degrees_of_freedom():
    """The identity link reaches the boundary exactly, and the logit only nears it. Fixed zeros do not count."""
    data = simulated(retention=1)
    models = ["retention(.)", "retention(., link=identity)", "retention(1)"]
    logit_link, identity, fixed = (mrlab.goodness_of_fit(mrlab.fit(data, "migration", model)) for model in models)
    assert (identity.table["expected"] == 0).any()
    assert (logit_link.df, identity.df, fixed.df) == (324 - 12, 324 - 12, 243 - 11)
    assert identity.pearson == pytest.approx(fixed.pearson, rel=1e-3)


def test_a_study_may_start_late_and_release_in_its_last_period():
    early = simulated(released={tag: table[:2] for tag, table in STUDY["released"].items()}, periods=4)
    late = early.replace(
        released={tag: np.vstack([[0] * 3, table[:-1], [50] * 3]) for tag, table in early.released.items()},
        recovered={name: np.pad(counts, [(1, 0), (0, 0)] * 2) for name, counts in early.recovered.items()},
    )
    logliks = [mrlab.fit(data, "migration", "retention(new)").loglik for data in (early, late)]
    assert logliks[0] == pytest.approx(logliks[1])


@pytest.mark.parametrize("likelihood", ["poisson", "multinomial"])
def test_replicates_of_a_fit_keep_the_design_and_average_to_its_expectation(likelihood):
    fit = mrlab.fit(simulated(), "migration", likelihood=likelihood)
    again = fit.simulate(seed=1)
    assert again.replace(recovered={}).fingerprint == fit.data.replace(recovered={}).fingerprint
    refit = mrlab.fit(again, "migration", likelihood=likelihood)
    assert mrlab.goodness_of_fit(refit).pearson_p > 0.001
    model, expected = fit._solution.model, mrlab.goodness_of_fit(fit).table["expected"]
    drawn = model.likelihood.draw(model.values(fit._solution.beta, model.counts), np.random.default_rng(0), 2000)
    assert (np.abs(drawn.mean(axis=0) - expected) < 4.5 * np.sqrt(expected / 2000)).all()


def test_a_monte_carlo_study_knows_the_truth_and_recovers_it():
    study = STUDY | {"phi": [[0.6] * 3, [0.8] * 3, [0.7] * 3, [0.7] * 3], "retention_new": 0.8}
    result = mrlab.monte_carlo("migration", {"true": "phi(t) retention(new)"}, study=study, replicates=60)
    for label, value in {"phi[2]": 0.8, "retention[new]": 0.8, "move[from=c,to=a]": 0.25, "p[s=b]": 0.1}.items():
        estimates = result.by_replicate("true", label)["estimate"]
        assert result["true", label]["truth"] == value
        assert estimates.mean() == pytest.approx(value, abs=3.5 * estimates.sem())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"released": [[100, 100]]}, "by kind of tag"),
        ({"released": {"single": [[1, 2]], "double": [[1]]}}, "by kind of tag"),
        ({"released": {"triple": [[9] * 3]}}, "no kind of tag"),
        ({"released": {"single": [[0.5] * 3]}}, "whole numbers"),
        ({"periods": 2}, "covers every release"),
        ({"move": np.eye(3) / 2}, "sum to 1"),
        ({"p_new": [0.1, 0.1]}, "`p_new`"),
        ({"phi": 1.2}, "between 0 and 1"),
    ],
)
def test_the_simulator_refuses_a_bad_study(changes, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        simulated(**changes)


def test_data_that_cannot_be_fitted():
    with pytest.raises(DataError, match="No tag was ever recovered"):
        mrlab.fit(simulated(p=0), "migration")
    with pytest.raises(ModelError, match="Leave reporting out"):
        mrlab.fit(simulated(released={"high reward": [[300] * 3]}), "migration", "reporting(.)")
