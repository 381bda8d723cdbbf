"""The capstone runs on a student's own file, and its review notices each fault."""

import pytest

import lesson_rules as rules
import mrlab
from mrlab.course import review
from mrlab.reproduce import figures

MODELS = ["S(t) f(t)", "S(.) f(t)", "S(.) f(.)"]
REPORT = "About 47% survived the first year (36% to 58%). This assumes that tags stay on."


def ranked(models=MODELS, data="lake_trout_annual", family="brownie", **options):
    return mrlab.compare([mrlab.fit(mrlab.datasets.load(data), family, model) for model in models], **options)


def failed(found):
    return " ".join(f"{check} {remedy}" for check, remedy in found.checks.items() if remedy)


@pytest.mark.parametrize(
    ("data", "family", "quantity", "models", "rough", "report"),
    [
        ("lake_trout_annual", "brownie", "S[1]", MODELS, 0.4, REPORT),
        ("pond_simulated", "closed", "N", ["Mt", "Mb", "M0"], 414, "Simulated: 400 (360-450), assuming no tag loss."),
    ],
)
def test_changing_only_the_marked_cells_analyses_a_file(
    data, family, quantity, models, rough, report, tmp_path, capsys
):
    mrlab.write(mrlab.datasets.load(data), mine := tmp_path / "mine.csv")
    names = {}
    for cell in rules.cells_of(rules.read(rules.NOTEBOOKS / "18_capstone.ipynb"), "code"):
        if "my_file" in cell.source:
            exec(cell.source.replace('my_file = ""', f"my_file = {str(mine)!r}"), names)
        elif cell.source.startswith("# Yours"):
            names |= {"family": family, "quantity": quantity, "models": models, "rough": rough}
        else:
            exec(cell.source, names)
    assert names["ranking"].best.data.fingerprint == mrlab.datasets.load(data).fingerprint
    assert "nan" not in capsys.readouterr().out
    assert failed(review(names["ranking"], quantity, rough, report)) == ""


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rough": 0.2}, "Find the slip"),
        ({"rough": ...}, "as one number"),
        ({"report": REPORT.replace("58%", "60%")}, "digits: the upper end."),
        ({"report": REPORT.replace("47%", "half")}, "digits: the estimate."),
        ({"report": REPORT.replace("assumes", "needs")}, "Say what the estimate assumes"),
        ({"report": REPORT + " fish" * 200}, "Shorten"),
    ],
)
def test_each_fault_of_a_report_fails_one_check(changes, words):
    found = review(ranked(), "S[1]", **{"rough": 0.4, "report": REPORT} | changes)
    assert words in failed(found)
    assert repr(found).endswith("6 of 7 checks passed.")


def test_faults_of_an_analysis_are_noticed():
    alone = failed(review(ranked(["S(.) f(.)"]), "S", 0.5, ""))
    assert "Add a simpler model" in alone
    assert "Give c_hat=" in alone
    assert "c_hat=" not in failed(review(ranked(["S(.) f(.)"], c_hat=3), "S", 0.5, ""))
    pooled = ranked(["p(t)", "p(.)"], "walleye_2013", "partial_stratification")
    assert "something is missing" in failed(review(pooled, "N", 3e5, ""))
    yearly = failed(review(ranked(["phi(t) p(t)"], "stream_trout_simulated", "cjs"), "phi[6]", 0.5, ""))
    assert "confounded" in yearly
    assert "data are simulated" in yearly


def test_wrong_arguments_are_refused():
    with pytest.raises(mrlab.MrlabError, match=r"mrlab\.compare"):
        review(ranked().best, "S", 0.5, REPORT)
    with pytest.raises(mrlab.MrlabError, match="as a text"):
        review(ranked(), "S[1]", 0.5, None)
    with pytest.raises(mrlab.MrlabError, match="No figure"):
        figures.redraw("Cowen", "9.9")
