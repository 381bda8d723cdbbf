import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mrlab
from mrlab.errors import DataError, ModelError
from mrlab.inference.contingency import independence
from reference import peer_results, reference_path

NAMES = {"test3sr": "3.SR", "test3sm": "3.SM", "test2ct": "2.CT", "test2cl": "2.CL", "overall": "total"}
FIELDS = {"stat": "chi_square", "df": "df", "p_val": "p_value", "signed_test": "z", "sign_test": "z"}


def simulated(seed, **changes):
    return mrlab.simulate("cjs", seed=seed, **{"marked": [400] * 5, "phi": 0.8, "p": 0.4, "loss": 0.05} | changes)


@pytest.mark.parametrize(
    ("name", "sex"), [("dipper", ""), ("dipper", "Female"), ("dipper", "Male"), ("bunting", ""), ("capsid", "")]
)
def test_every_component_agrees_with_r2ucare(name, sex):
    data = mrlab.read(reference_path(f"data/{name}.csv"), kind="live")
    by_group = mrlab.release_tests(data, pool_groups=not sex).components.set_index(["group", "test", "occasion"])
    chosen = data.attributes["sex"] == sex if sex else np.ones(len(data.freq), dtype=bool)
    sums = mrlab.release_tests(mrlab.Histories(data.histories[chosen], data.freq[chosen]))
    peer = peer_results(name, "R2ucare", f"CJS GOF sex={sex}" if sex else "CJS GOF pooled")
    for quantity, value in peer.items():
        table, field = quantity.split(".")
        test, _, occasion = table.removesuffix("]").partition("[")
        row = by_group.loc[sex, NAMES[test], int(occasion)] if occasion else sums[NAMES[test]]
        if field == "sign_test":
            # R2ucare also divides by the tables that have no test, which shrinks its z.
            tables = by_group.loc[sex].sort_index().loc[NAMES[test]]
            value *= np.sqrt(len(tables) / tables["df"].sum())
        if field == "df" or row["df"]:
            # R2ucare rounds each chi-square to three decimals before it takes roots and sums.
            tolerance = 0.01 if FIELDS[field] == "z" else 6e-4 if occasion else 3e-3
            assert row[FIELDS[field]] == pytest.approx(value, abs=tolerance), quantity


@pytest.mark.parametrize("tests", [mrlab.release_tests, mrlab.pollock_tests])
def test_chi_squares_are_calibrated_when_the_model_holds(tests):
    tables = [tests(simulated(seed)).table for seed in range(60)]
    statistic, df = (np.sum([table[column] for table in tables], axis=0) for column in ("chi_square", "df"))
    assert df.min() >= 60
    assert np.abs((statistic - df) / np.sqrt(2 * df)).max() < 3.5


def test_transients_show_in_the_right_component():
    just_marked = np.repeat(np.arange(5), 400)[:, None] == np.arange(5)
    data = simulated(0, phi=np.where(just_marked, 0.5, 0.8))
    release, pollock = mrlab.release_tests(data), mrlab.pollock_tests(data)
    assert release["3.SR"]["z"] > 4
    assert release["TEST 2"]["p_value"] > 0.01
    assert "transients" in release.warnings[0]
    assert release.c_hat == pytest.approx(release["total"]["chi_square"] / release["total"]["df"])
    assert pollock["1"]["chi_square"] == pytest.approx(release["3.SR"]["chi_square"])


def test_uneven_catchability_shows_as_trap_happiness():
    assert mrlab.release_tests(simulated(0, marked=[2000] * 5, p=np.tile([[0.15], [0.8]], (5000, 1))))["2.CT"]["z"] < -4


def test_pollocks_tables_hold_the_right_animals():
    histories = {"1110": 9, "1101": 5, "1010": 7, "1001": 3, "1100": 11, "0110": 6, "0101": 8, "0100": 20, "0011": 2}
    data = mrlab.Histories([*histories, "1100"], [*histories.values(), -4])
    tests = mrlab.pollock_tests(data)
    assert tests.counts("1", 2).to_numpy().tolist() == [[20, 6 + 8], [11, 9 + 5]]
    assert tests.counts("2", 2).to_numpy().tolist() == [[6, 8], [9 + 7, 5 + 3]]
    assert tests.components["test"].tolist() == ["1", "1", "2"]
    assert tests.components["method"].tolist() == ["chi-square", "too sparse", "chi-square"]
    assert tests["total"]["df"] == 2
    assert tests["2"]["chi_square"] == pytest.approx(stats.chi2_contingency([[6, 8], [16, 8]], correction=False)[0])


def test_sparse_tables_are_pooled_and_then_tested_exactly():
    pooled = independence("", "", 0, pd.DataFrame([[20, 10, 3, 1, 0], [25, 8, 2, 1, 1]], columns=list("34567")))
    assert (pooled.counts.columns.tolist(), pooled.df) == (["3", "4", "5-7"], 2)
    for counts in np.random.default_rng(0).integers(1, 4, (20, 2, 2)) * [[1, 1], [1, 20]]:
        exact = independence("", "", 0, pd.DataFrame(counts))
        assert exact.method == "Fisher"
        assert stats.chi2.sf(exact.chi_square, 1) == pytest.approx(stats.fisher_exact(counts)[1])


def test_too_little_to_test():
    tests = mrlab.release_tests(mrlab.Histories(["110", "100"]))
    assert np.isnan(tests.c_hat)
    assert "no evidence" in repr(tests)
    with pytest.raises(ModelError, match="no test"):
        tests["4"]
    for data, message in [(["11"], "three occasions"), (["1.1"], "dots")]:
        with pytest.raises(DataError, match=message):
            mrlab.release_tests(mrlab.Histories(data))
