import numpy as np
import pytest
from scipy.special import expit, logit

import mrlab
from calibration import assert_gradient_matches_differences

DATA = mrlab.simulate("cjs", marked=[300, 300, 300], phi=[0.6, 0.7, 0.65], p=0.5, seed=4)
THREE_KINDS = mrlab.simulate(
    "partial_stratification", N=5000, shares={"A": 0.2, "B": 0.3, "C": 0.5}, p=np.full((2, 3), 0.3), theta=0.6, seed=1
)


def same_fit(first, second):
    return first.n_parameters == second.n_parameters and first.loglik == pytest.approx(second.loglik, abs=1e-7)


@pytest.mark.parametrize(
    ("pim", "formula"),
    [([[1, 2, 3], [2, 3], [3]], "t"), ([[9, 5, 5], [9, 5], [9]], "new"), ([1, 1, 1, 2, 2, 3], "cohort")],
)
def test_a_pim_equals_its_formula(pim, formula):
    by_pim = mrlab.fit(DATA, "cjs", "p(.)", designs={"phi": mrlab.Pim(pim)})
    assert same_fit(by_pim, mrlab.fit(DATA, "cjs", f"phi({formula}) p(.)"))
    assert same_fit(by_pim, mrlab.fit(DATA, "cjs", by_pim.model, **by_pim.arguments))


def test_a_design_matrix_follows_the_design_table_and_drops_redundant_columns():
    trend = mrlab.design_table(DATA, "cjs", "phi")["T"]
    matrix = mrlab.DesignMatrix(np.column_stack([np.ones(6), trend, 2 * trend + 1]), names=["a", "b", "c"])
    fit, by_formula = mrlab.fit(DATA, "cjs", "p(.)", designs={"phi": matrix}), mrlab.fit(DATA, "cjs", "phi(T) p(.)")
    assert same_fit(fit, by_formula)
    assert fit.coefficients["term"].tolist() == ["a", "b", "Intercept"]
    np.testing.assert_allclose(fit.coefficients[["estimate", "se"]], by_formula.coefficients[["estimate", "se"]], 1e-5)


def test_offsets_shift_the_link_scale():
    shift = np.array([0, 0.4, -0.3])
    by_formula = mrlab.fit(DATA.replace(time_covariates={"shift": shift}), "cjs", "phi(offset(shift)) p(.)")
    matrix = mrlab.DesignMatrix(np.ones((6, 1)), offset=shift[[0, 1, 2, 1, 2, 2]])
    assert same_fit(by_formula, mrlab.fit(DATA, "cjs", "p(.)", designs={"phi": matrix}))
    survival = by_formula.estimates["estimate"][:3].to_numpy()
    assert logit(survival) - logit(survival[0]) == pytest.approx(shift)
    assert expit(by_formula.coefficients["estimate"][0]) == pytest.approx(survival[0])


def test_a_design_of_the_wrong_size_is_refused():
    with pytest.raises(mrlab.MrlabError, match="has 3 entries, but phi has 6 cells"):
        mrlab.fit(DATA, "cjs", designs={"phi": mrlab.Pim([1, 2, 3])})


@pytest.mark.parametrize("link", ["sin", "log", "identity"])
def test_the_link_changes_only_the_interval_of_a_saturated_design(link):
    fit, default = (mrlab.fit(DATA, "cjs", "phi(t) p(.)", links={"phi": name, "p": name}) for name in (link, "logit"))
    np.testing.assert_allclose(fit.estimates[["estimate", "se"]], default.estimates[["estimate", "se"]], rtol=1e-4)
    forward = {"sin": lambda x: np.arcsin(2 * x - 1), "log": np.log, "identity": lambda x: x}[link]
    row = fit["p"]
    assert forward(row.upper) - forward(row.estimate) == pytest.approx(forward(row.estimate) - forward(row.lower))
    assert_gradient_matches_differences(fit)


def test_a_trend_is_straight_on_its_link_scale():
    survival = mrlab.fit(DATA, "cjs", "phi(T, link=log) p(.)").estimates["estimate"]
    assert survival[1] / survival[0] == pytest.approx(survival[2] / survival[1])


def test_fixing_the_last_capture_probability_frees_the_last_survival():
    free, fixed = mrlab.fit(DATA, "cjs"), mrlab.fit(DATA, "cjs", fix={"p[4]": 1})
    assert same_fit(free, fixed)
    assert (fixed["p[4]"].status, fixed["p[4]"].se, fixed.warnings) == ("fixed", 0, ())
    product = free["phi[3]*p[4]"]
    assert (fixed["phi[3]"].estimate, fixed["phi[3]"].se) == pytest.approx((product.estimate, product.se), rel=1e-5)


def test_one_cell_can_be_fixed_by_cohort():
    fit = mrlab.fit(DATA, "cjs", "phi(.) p(.) phi[2,cohort=1]=0.9")
    assert fit.estimates.query("status == 'fixed'")["label"].tolist() == ["phi[2,cohort=1]"]
    assert fit.n_parameters == 2


def test_free_shares_divide_what_a_fixed_one_leaves():
    fit = mrlab.fit(THREE_KINDS, "partial_stratification", "p(.) lambda[B]=0.4")
    counted = {letter: THREE_KINDS.counts[THREE_KINDS.letter == letter].sum() for letter in "AC"}
    assert fit["lambda[A]"].estimate == pytest.approx(0.6 * counted["A"] / sum(counted.values()))
    assert fit["lambda[A]"].se == pytest.approx(fit["lambda[C]"].se)
    assert_gradient_matches_differences(fit)


def test_constant_shares_are_equal():
    row = mrlab.fit(THREE_KINDS, "partial_stratification", "p(.) lambda(.)")["lambda[C]"]
    assert (row.estimate, row.status) == (pytest.approx(1 / 3), "fixed")


@pytest.mark.parametrize(("model", "message"), [("lambda(0.5)", "takes 2 numbers"), ("lambda(0.6,0.7)", "sum to 1")])
def test_impossible_shares_are_refused(model, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        mrlab.fit(THREE_KINDS, "partial_stratification", model)
