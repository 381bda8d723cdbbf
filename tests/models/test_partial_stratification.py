import itertools
from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import multinomial

import mrlab
from calibration import assert_calibrated, assert_gradient_matches_differences

FAMILY = "partial_stratification"
SHARES = {"A": 0.2, "B": 0.3, "C": 0.5}
P = [[0.3, 0.2, 0.1], [0.15, 0.25, 0.35], [0.4, 0.3, 0.2]]
THETA, NU = [0.8, 0.5, 0.3], [0.1, 0.05, 0.2]

load = mrlab.datasets.load


def by_enumeration():
    """Every sequence of coin tosses that an animal can meet, and the history that it leaves."""
    found = defaultdict(float)
    for (c, letter), tosses in itertools.product(enumerate(SHARES), itertools.product([True, False], repeat=9)):
        probability, history, mark, lost = SHARES[letter], "", None, False
        for t in range(3):
            caught, classified, dies = tosses[3 * t : 3 * t + 3]
            for toss, chance in ((caught, P[t][c]), (classified, THETA[t]), (dies, NU[t])):
                probability *= chance if toss else 1 - chance
            if caught and not lost:
                mark, lost = mark or (letter if classified else "U"), dies
                history += mark
            else:
                history += "0"
        found[history, lost] += probability
    return found


def test_likelihood_is_the_multinomial_of_enumerated_probabilities():
    enumerated = by_enumeration()
    never = enumerated.pop(("000", False))
    counts = np.random.default_rng(0).integers(1, 5, len(enumerated))
    data = mrlab.CategoryHistories(
        [key[0] for key in enumerated], counts * [-1 if lost else 1 for _, lost in enumerated]
    )
    fix = {f"p[{t + 1},{letter}]": P[t][c] for t in range(3) for c, letter in enumerate(SHARES)} | {"N": 400}
    fix |= {f"{name}[{t + 1}]": values[t] for name, values in (("theta", THETA), ("nu", NU)) for t in range(3)}
    fit = mrlab.fit(data, FAMILY, "lambda(0.2, 0.3)", fix=fix)
    assert fit.loglik == pytest.approx(
        multinomial.logpmf([*counts, 400 - counts.sum()], 400, [*enumerated.values(), never])
    )
    table = mrlab.goodness_of_fit(fit).table.set_index("history")
    assert not {"other", "pooled"} & set(table.index), "the probabilities of the histories do not sum to 1"
    for (history, lost), probability in enumerated.items():
        assert table["expected"][history + " (lost)" * lost] == pytest.approx(counts.sum() * probability / (1 - never))


def test_gradient():
    assert_gradient_matches_differences(mrlab.fit(load("three_sample_simulated"), FAMILY, "p(c+t)"))


def test_simulated_studies_with_three_categories_and_losses_are_calibrated():
    study = {"N": 20_000, "shares": SHARES, "p": P, "theta": THETA, "nu": NU}
    fits = [mrlab.fit(mrlab.simulate(FAMILY, seed=seed, **study), FAMILY) for seed in range(150)]
    assert_calibrated(fits, {"N": 20_000, "p[2,B]": 0.25, "theta[3]": 0.3, "nu[1]": 0.1})
    assert_calibrated(fits, {"N[A]": 4000, "lambda[C]": 0.5})
    assert np.mean([mrlab.goodness_of_fit(fit).c_hat for fit in fits]) == pytest.approx(1, abs=0.08)


def test_many_samples_pool_the_unobserved_histories():
    data = mrlab.simulate(FAMILY, N=600, shares={"M": 0.5, "F": 0.5}, p=np.full((9, 2), 0.15), theta=0.6, seed=1)
    fit = mrlab.fit(data, FAMILY, "p(.) theta(.)")
    table = mrlab.goodness_of_fit(fit).table
    assert fit["N"].lower < 600 < fit["N"].upper
    assert table["history"].iloc[-1] == "pooled"
    assert table["expected"].sum() == pytest.approx(data.animals)


def test_headline_estimates():
    walleye = mrlab.fit(load("walleye_2013"), FAMILY, "p(c*t) theta(t) lambda(c)")
    assert (round(walleye["N"].estimate), round(walleye["N"].se)) == (209_069, 27_033)
    assert round(mrlab.fit(load("three_sample_simulated"), FAMILY)["N"].estimate) == 381_808


def last_digit(text):
    return 10.0 ** -len(text.partition(".")[2])


@pytest.mark.parametrize(("dataset", "table"), [("walleye_2013", "2.2"), ("three_sample_simulated", "3.3")])
def test_model_tables(dataset, table):
    """The thesis often truncates, so a value may be off by one in its last digit."""
    printed = mrlab.datasets.published("Premarathna", table).query("~quantity.str.endswith(' p')")
    models = printed["model"].unique().tolist()
    comparison = mrlab.compare([mrlab.fit(load(dataset), FAMILY, model) for model in models])
    assert list(comparison.names) == models
    # Table 2.2 miscounts these two, though its AICc uses the right counts.
    recounted = {"p(c) theta(t) lambda(c)": "6", "p(.) theta(t) lambda(c)": "5"}
    for fit, row in zip(comparison.fits, comparison.table.itertuples(), strict=True):
        goodness = mrlab.goodness_of_fit(fit)
        ours = {"N (thousands)": fit["N"].estimate / 1000, "SE of N (thousands)": fit["N"].se / 1000}
        ours |= {"AICc": row.aicc, "delta AICc": row.delta, "weight": row.weight}
        ours |= {"deviance": goodness.deviance, "Freeman-Tukey": goodness.freeman_tukey}
        for _, quantity, text in printed[printed["model"] == fit.model].itertuples(index=False):
            if quantity == "parameters":
                assert fit.n_parameters == int(recounted.get(fit.model, text))
            else:
                assert ours[quantity] == pytest.approx(float(text), abs=last_digit(text)), (fit.model, quantity)


@pytest.mark.parametrize(("dataset", "table"), [("walleye_2013", "2.3"), ("three_sample_simulated", "3.4")])
def test_estimate_tables(dataset, table):
    """The surface is so flat that the published abundances are right to 0.05%, not to the digit."""
    published = mrlab.datasets.published("Premarathna", table)
    for model, printed in published[published["model"].str.match(r"p\((c\*)?t\) theta\(t\) ")].groupby("model"):
        fit = mrlab.fit(load(dataset), FAMILY, model)
        for _, quantity, text in printed.itertuples(index=False):
            ours = fit[quantity.removeprefix("SE of ")]["se" if quantity.startswith("SE") else "estimate"]
            assert ours == pytest.approx(float(text), abs=last_digit(text), rel=5e-4), quantity


def test_abundance_limits_are_never_below_the_number_seen():
    data = mrlab.CategoryHistories(["MM", "M0", "0M", "FF", "F0", "0F"], [20, 9, 7, 15, 6, 8])
    fit = mrlab.fit(data, FAMILY, "p(t) theta(1)")
    assert fit["N"].estimate - 1.96 * fit["N"].se < 65
    for label, seen in (("N", 65), ("N[M]", 36), ("N[F]", 29)):
        assert seen <= fit[label].lower < fit[label].estimate
        assert seen <= mrlab.profile_interval(fit, label).lower < fit[label].estimate
    with pytest.raises(mrlab.MrlabError, match="below the 65 animals"):
        mrlab.fit(data, FAMILY, "N(50)")


def test_a_category_without_recaptures_leaves_abundance_unknown():
    data = mrlab.CategoryHistories(["M0", "0M", "FF", "F0", "0F", "0U", "U0", "UU"], [25, 40, 15, 50, 91, 83, 86, 6])
    fit = mrlab.fit(data, FAMILY)
    assert [fit[label].status for label in ("N", "N[M]", "N[F]")] == ["confounded", "confounded", "ok"]
    assert any("No animal of category M was recaptured" in warning for warning in fit.warnings)


@pytest.mark.parametrize(("histories", "message"), [(["M0", "0F"], "ever recaptured"), (["UU", "0U"], "classified")])
def test_unsuitable_data_are_refused(histories, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        mrlab.fit(mrlab.CategoryHistories(histories), FAMILY)
