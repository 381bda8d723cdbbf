"""`%mrlab` and `%fit`, in a real IPython shell. tests/setup/test_launcher.py runs them in JupyterLab."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import mrlab
from mrlab_widgets import Lab, Workbench, labs

FISH = mrlab.simulate("cjs", marked=[60] * 3, phi=0.7, p=0.5, seed=1)
INP = "110 20 10;\n101 8 5;\n111 12 9;\n100 40 45;\n010 30 28;\n011 15 11;\n"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython replaces it.
    (tmp_path / "my fish.inp").write_text(INP)
    shell = InteractiveShell(config=Config({"HistoryManager": {"enabled": False}}))
    shell.run_line_magic("load_ext", "mrlab")
    shell.user_ns |= {"fish": FISH, "table": FISH.to_frame(), "model": "phi(.) p(t)", "count": 3}
    shell.user_ns |= {"path": Path("my fish.inp"), "best": mrlab.fit(FISH, "cjs", "phi(.) p(.)")}
    return shell


def run(shell, line):
    exec(shell.transform_cell(f"result = {line}"), shell.user_ns)
    return shell.user_ns["result"]


@pytest.mark.parametrize(
    "line",
    [
        "fish cjs phi(.) p(t)",
        'fish cjs "phi(.) p(t)"  # a comment',
        "fish cjs {model}",
        "fish --family cjs --model='phi(.) p(t)'",
        "table cjs phi(.) p(t)",
        "best cjs phi(.) p(t)",
        "best.data cjs phi(.) p(t)",
    ],
)
def test_fit_gives_what_the_function_gives(shell, line):
    assert run(shell, f"%fit {line}").loglik == pytest.approx(mrlab.fit(FISH, "cjs", "phi(.) p(t)").loglik)


@pytest.mark.parametrize("source", ['"my fish.inp"', "path"])
def test_fit_reads_a_file_and_takes_flags_anywhere(shell, source):
    fit = run(shell, f"%fit {source} --groups m,f cjs phi(g) --c-hat 2 p(t) --fix p[3]=0.5")
    same = mrlab.fit(mrlab.read("my fish.inp", groups=["m", "f"]), "cjs", "phi(g) p(t)", fix={"p[3]": 0.5}, c_hat=2)
    assert fit.estimates.equals(same.estimates)


def test_a_bundled_data_set_needs_no_family_and_a_prime_no_quotes(shell):
    same = mrlab.fit(mrlab.datasets.load("lake_trout_halves"), "brownie", "model 0'")
    assert run(shell, "%fit lake_trout_halves model 0'").loglik == same.loglik


def test_a_functions_own_variables_are_seen(shell):
    exec(shell.transform_cell("def f(mine):\n    fit = %fit mine cjs\n    return fit"), shell.user_ns)
    assert shell.user_ns["f"](FISH).data is FISH


def test_mrlab_opens_a_workbench_or_a_lab(shell, capsys):
    assert run(shell, "%mrlab fish").data is FISH
    assert run(shell, '%mrlab "my fish.inp" --groups m,f').data.fingerprint == (
        mrlab.read("my fish.inp", groups=["m", "f"]).fingerprint
    )
    assert run(shell, "%mrlab lake_trout_annual").fit.family == "brownie"
    assert isinstance(run(shell, "%mrlab"), Workbench)
    assert run(shell, "%mrlab two_catches").title == labs.lab("two_catches").title
    shell.user_ns["two_catches"] = FISH
    assert isinstance(run(shell, "%mrlab two_catches"), Workbench)
    assert isinstance(run(shell, "%mrlab lab two_catches"), Lab)
    run(shell, "%mrlab lab")
    assert ", ".join(labs.names()) in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("%fit", "Run %fit? for help"),
        ("%fit fihs cjs", "Did you mean 'fish'?"),
        ("%fit fish", "These suit the data: "),
        ("%fit fish phi(t)", "Name a family"),
        ("%fit fish cjss phi(t)", "Did you mean 'cjs'?"),
        ("%fit fish cjs phi(tt)", "'tt'"),
        ("%fit fish cjs phi(t) --model p(t)", "two models"),
        ("%fit fish cjs --chat 2", "Unrecognized arguments: --chat"),
        ("%fit fish cjs --level high", "'high'"),
        ("%fit fish cjs --groups a,b", "--groups is for reading a file"),
        ("%fit count cjs", "count is of type int, not data"),
        ("%fit fish cjs --json", "for the command line"),
        ("%mrlab two_catchs", "Did you mean 'two_catches'?"),
        ("%mrlab lab nothing", "There is no lab 'nothing'"),
        ("%mrlab my fish.inp", "quote it"),
        (r"%mrlab C:\new\fish.csv", "Files are looked for in"),
        ('%mrlab "unclosed', "There is no variable"),
    ],
)
def test_a_mistake_gets_one_helpful_line(shell, line, words):
    with pytest.raises(UsageError, match=re.escape(words)):
        run(shell, line)


@pytest.mark.parametrize("name", ["mrlab", "fit"])
def test_help_shows_examples(shell, name, capsys):
    assert f"%{name} fish" in shell.object_inspect(f"%{name}")["docstring"]
    run(shell, f"%{name} --help")
    assert capsys.readouterr().out.strip() == inspect.getdoc(shell.find_line_magic(name))


def test_neither_the_library_nor_the_server_extension_loads_more_than_it_must():
    script = (
        "import sys; sys.modules['rfc3987_syntax'] = None\n"
        "import mrlab_widgets.launcher; assert 'mrlab' not in sys.modules\n"
        "import mrlab; assert 'mrlab._extension' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
