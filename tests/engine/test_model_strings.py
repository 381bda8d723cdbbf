import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrlab

TROUT = mrlab.datasets.load("stream_trout_simulated")
SMALL = mrlab.Histories(
    ["1101", "1010", "0111", "1000", "0100", "1110"],
    [5, 6, 7, 9, 8, 4],
    attributes={"sex": list("mfmfmf"), "x": [1, 2, 3, 4, 5, 7]},
    group_by="sex",
)


@pytest.mark.parametrize(
    "spelling",
    ["phi(g*t) p(.)", "{Phi( g * t ), p(·)}", "φ(g*t)p(~1)", "p(.); ϕ(time:group)", "PHI(sex+t+sex:t) P(.)"],
)
def test_spellings_of_one_model(spelling):
    fit = mrlab.fit(TROUT, "cjs", spelling)
    assert fit.n_parameters == 13
    assert fit.loglik == pytest.approx(mrlab.fit(TROUT, "cjs", "phi(g*t) p(.)").loglik)


def test_the_standard_spelling_repeats_the_fit():
    fit = mrlab.fit(TROUT, "cjs", "Φ( time )", fix={"p[ 7 ]": 0.5}, links={"phi": "sin"}, c_hat=1.5)
    assert fit.model == "phi(t, link=sin) p(t) p[7]=0.5"
    assert mrlab.fit(TROUT, fit.family, fit.model, **fit.arguments).estimates.equals(fit.estimates)


def test_a_named_model_takes_changes():
    fit = mrlab.fit(mrlab.datasets.load("lake_trout_halves"), "brownie", "Model 0′ S(.)")
    assert (fit.model, fit.n_parameters) == ("model 0' S(.)", 15)


@pytest.mark.parametrize(
    ("model", "labels"),
    [
        ("phi(.)", ["phi"]),
        ("phi(sex)", ["phi[female]", "phi[male]"]),
        ("phi(new)", ["phi[new]", "phi[old]"]),
        ("phi(Age)", [f"phi[age={age}]" for age in range(6)]),
        ("phi(cohort)", [f"phi[cohort={n}]" for n in range(1, 7)]),
        ("phi(flood)", [f"phi[{t}]" for t in range(1, 7)]),
        ("phi(g+T)", [f"phi[{t},{sex}]" for t in range(1, 7) for sex in ("female", "male")]),
    ],
)
def test_labels_show_only_what_varies(model, labels):
    assert mrlab.fit(TROUT, "cjs", f"{model} p(.)").estimates["label"].tolist() == [*labels, "p"]


def test_a_square_is_the_square_and_needs_no_centring():
    length = TROUT.attributes["length"]
    columns = {"far": length + 5000, "z": length - 20, "zz": (length - 20) ** 2}
    data = TROUT.replace(attributes=TROUT.attributes.assign(**columns))
    fits = [mrlab.fit(data, "cjs", f"phi({terms}) p(.)") for terms in ("z+zz", "length+length^2", "far+far^2")]
    assert [fit.n_parameters for fit in fits] == [4, 4, 4]
    assert [fit.loglik for fit in fits] == pytest.approx([fits[0].loglik] * 3, abs=1e-6)
    squares = np.array([fit.coefficients.iloc[2][["estimate", "se"]] for fit in fits], dtype=float)
    np.testing.assert_allclose(squares, squares[[0, 0, 0]], rtol=1e-4)


def test_min_pools_the_older_ages():
    pooled, two_classes = (mrlab.fit(TROUT, "cjs", f"phi({terms}) p(.)") for terms in ("min(age,1)", "new"))
    assert (pooled.loglik, pooled.n_parameters) == (pytest.approx(two_classes.loglik), 3)


def test_a_column_named_like_a_built_in_one_needs_backticks():
    data = SMALL.replace(attributes={"age": [0, 1, 0, 1, 1, 0], "fork length": [1, 2, 3, 4, 5, 7]}, group_by=())
    with pytest.raises(mrlab.MrlabError, match="your column or the built-in"):
        mrlab.fit(data, "cjs", "phi(age)")
    fit = mrlab.fit(data, "cjs", "phi(`age`) p(`fork length`)")
    assert fit.estimates["label"].tolist() == ["phi[age=0]", "phi[age=1]", "p"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("phi(lenght)", "Unknown term 'lenght'.*Did you mean 'length'"),
        ("psi(t)", "no parameter 'psi'"),
        ("phi(t", "not closed"),
        ("phi()", "is empty"),
        ("phi(t+)", "ends too soon"),
        ("phi(t) phi(g)", "twice"),
        ("phi(1.5)", "between 0 and 1"),
        ("phi(t^2)", "use T"),
        ("phi(log(T))", "undefined or infinite"),
        ("phi(t, link=mlogit)", "cannot take the link"),
        ("p[1]=0.5", r"no cell 'p\[1\]': t is 2, 3"),
        ("p[3]=0", "no probability for the animals released at occasion . and next caught at 3"),
        ("model 1", "Cannot read 'model 1'"),
        ("phi(" + "*".join(f"length^{n}" for n in range(2, 14)) + ")", "too many terms"),
        ("phi(" + "(" * 900 + "t" + ")" * 900 + ")", "too long"),
    ],
)
def test_mistakes_are_named(model, message):
    with pytest.raises(mrlab.MrlabError, match=message):
        mrlab.fit(TROUT, "cjs", model)


CODE = [
    "open('ran', 'w')",
    "__import__('pathlib').Path('ran').touch()",
    "{open('ran', 'w')}",
    "I(open('ran', 'w'))",
    "log(open('ran', 'w'))",
    "`open('ran', 'w')`",
    "x.__class__",
]


@pytest.mark.parametrize("code", CODE)
def test_code_is_refused_and_not_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for model in (code, f"phi({code})", f"phi(t + {code}) p(.)"):
        with pytest.raises(mrlab.MrlabError):
            mrlab.fit(SMALL, "cjs", model)
    assert not list(tmp_path.iterdir())


def test_a_column_whose_name_is_code_stays_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = SMALL.replace(attributes={CODE[0]: SMALL.attributes["x"]}, group_by=())
    assert mrlab.fit(data, "cjs", f"phi(`{CODE[0]}`) p(.)").coefficients["term"][1] == CODE[0]
    assert not list(tmp_path.iterdir())


TOKENS = ["t", "T", "g", "x", "age", "+", "-", "*", ":", "^", "(", ")", "0", "1", "2", ".", ",", "log(", "offset(", " "]


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(TOKENS), max_size=6).map("".join) | st.text(max_size=12))
@pytest.mark.filterwarnings("ignore::mrlab.errors.ConvergenceWarning")
def test_any_formula_fits_or_gets_a_plain_error(formula):
    try:
        outcome = repr(mrlab.fit(SMALL, "cjs", f"phi({formula}) p(.)"))
    except mrlab.MrlabError as error:
        outcome = str(error)
    assert len(outcome) > 20


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["1", "2"], ["phi[g=1]", "phi[g=2]"]),
        (["young", "old"], ["phi[young]", "phi[g=old]"]),
        (["a, b", "x[1] = y"], ["phi[`a, b`]", "phi[`x[1] = y`]"]),
    ],
)
def test_awkward_group_names_give_labels_that_can_be_used(names, labels):
    data = TROUT.replace(attributes={"sex": TROUT.attributes["sex"].cat.rename_categories(names)})
    fit = mrlab.fit(data, "cjs", "phi(g) p(.)", fix={labels[1]: 0.5})
    assert fit.estimates[["label", "status"]].to_numpy().tolist()[:2] == [[labels[0], "ok"], [labels[1], "fixed"]]
    assert mrlab.fit(data, "cjs", fit.model).loglik == fit.loglik
    with pytest.raises(mrlab.MrlabError, match="not a single estimate"):
        mrlab.compare([fit, mrlab.fit(data, "cjs", "phi(t) p(.)")]).average("phi[2]")
