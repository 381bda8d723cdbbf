import json
import subprocess
import sys

import pytest

import mrlab
from mrlab.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_fit_writes_only_json_from_a_real_process(tmp_path):
    command = [sys.executable, "-m", "mrlab", "fit", "lake_trout_halves", "--family", "brownie", "--model", "model 0"]
    done = subprocess.run([*command, "--json"], capture_output=True, text=True, check=True, cwd=tmp_path)
    result = strict(done.stdout)
    assert (round(result["aic"], 2), result["n_parameters"], result["converged"]) == (4955.91, 21, True)
    assert {"loglik", "aicc", "warnings"} <= result.keys()
    assert [row["se"] for row in result["estimates"] if row["label"] == "S[4]"] == [None]
    assert not done.stderr


def test_flags_reach_the_data_and_the_model(run, tmp_path):
    (tmp_path / "pond.inp").write_text("111 9 4;\n110 8 7;\n101 3 5;\n100 20 22;\n011 9 9;\n010 11 14;\n")
    flags = ["--groups", "male,female", "--intervals", "1,2", "--time-covariate", "dry=0,1", "--fix", "p[3]=0.8"]
    status, out, _ = run("fit", "pond.inp", "--family", "cjs", "--model", "phi(g+dry)", *flags, "--json")
    data = mrlab.read("pond.inp", groups=["male", "female"], intervals=[1, 2]).replace(time_covariates={"dry": [0, 1]})
    assert (status, strict(out)) == (0, mrlab.fit(data, "cjs", "phi(g+dry)", fix={"p[3]": 0.8}).to_dict())


def test_check_reports_totals(run):
    summary = strict(run("check", "three_sample_simulated", "--json")[1])
    assert (summary["animals"], summary["occasions"], summary["losses"]) == (8078, 3, 31)
    assert "simulated" in run("check", "stream_trout_simulated")[1]


def test_outputs_are_written_but_never_over_the_data(run, tmp_path):
    mrlab.write(mrlab.datasets.load("walleye_2013"), "fish.csv")
    before = (tmp_path / "fish.csv").read_bytes()
    fit = ["fit", "fish.csv", "--family", "partial_stratification"]
    assert run(*fit, "--output", "a.json", "--output", "a.csv")[0] == 0
    assert round(mrlab.load("a.json").fits[0]["N"].estimate) == 209_069
    assert "N[F]" in (tmp_path / "a.csv").read_text()
    assert "overwrite the data" in run(*fit, "--output", "fish.csv")[2]
    assert (tmp_path / "fish.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("110 5;\n100 9;", ["--model", "phi(year)"], "Unknown term 'year'"),
        ("110 5;\n100 9;", ["--model", "phi(open('ran','w'))"], "not code"),
        ("110 5;\n100 9;", ["--fix", "p[2]"], "Cannot read --fix"),
        ("110 5;\n100 9;", ["--fix", "p[2]=high"], "at a number"),
        ("110 5;\n100 9;", ["--option", "level=3"], "no option 'level'"),
        ("110 5;\n100 9;", ["--seed", "x"], "invalid int"),
        ("110 5;\n000 9;", [], "never caught"),
        ("100 5;\n010 9;", [], "ever recaptured"),
        ("110 1 1;\n100 1 0;\n101 1 1;", [], "--groups"),
    ],
)
def test_bad_input_gets_one_plain_line(run, tmp_path, content, arguments, message):
    (tmp_path / "pond.inp").write_text(content)
    status, out, err = run("fit", "pond.inp", "--family", "cjs", "--json", *arguments)
    assert (status > 0, out, err.count("\n")) == (True, "", 1)
    assert message in err
    assert not (tmp_path / "ran").exists()


def test_unknown_names_get_a_suggestion(run):
    assert "Did you mean 'walleye_2013'" in run("check", "walleye2013")[2]
    assert "Did you mean 'brownie'" in run("fit", "lake_trout_annual", "--family", "browny")[2]


def test_a_fit_that_does_not_converge_is_shown_but_fails(run):
    model = ["--model", "phi(cohort*t) p(g*t)", "--max-iterations", "1"]
    status, out, err = run("fit", "stream_trout_simulated", "--family", "cjs", *model, "--json")
    assert (status, strict(out)["converged"]) == (1, False)
    assert "did not converge" in err
