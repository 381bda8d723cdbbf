"""run.py's decisions, with pip replaced by a recorder. CI exercises the real installation."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "run.py"
run = runpy.run_path(str(SCRIPT))


class Recorded(run["Environment"]):
    interrupt_at = None

    def installs(self, for_tests=False):
        self.calls = []
        self.prepare(for_tests)
        return self.calls

    def pip_install(self, *arguments):
        what = "project" if "--editable" in arguments else Path(arguments[-1]).stem
        assert ("--no-deps" if what == "project" else "--require-hashes") in arguments
        if what == self.interrupt_at:
            self.interrupt_at = None
            raise KeyboardInterrupt
        self.calls.append(f"{what} again" if "--force-reinstall" in arguments else what)


@pytest.fixture
def environment(tmp_path):
    root = tmp_path / "a checkout"
    (root / "requirements").mkdir(parents=True)
    for name in ("requirements/run.txt", "requirements/test.txt", "pyproject.toml"):
        (root / name).write_text(name)
    return Recorded(root)


def test_installs_once_and_adds_the_test_tools_only_when_asked(environment):
    assert environment.installs() == ["run", "project"]
    assert environment.installs() == []
    assert environment.installs(for_tests=True) == ["test", "project"]
    assert environment.installs() == environment.installs(for_tests=True) == []


@pytest.mark.parametrize(
    ("changed", "expected"),
    [("requirements/run.txt", ["run", "project"]), ("requirements/test.txt", []), ("pyproject.toml", ["project"])],
)
def test_a_change_reinstalls_only_what_it_affects(environment, changed, expected):
    environment.installs(for_tests=True)
    (environment.root / changed).write_text("changed")
    assert environment.installs() == expected


@pytest.mark.parametrize(("step", "expected"), [("run", ["run again", "project"]), ("project", ["project"])])
def test_an_interrupted_install_is_repaired(environment, step, expected):
    environment.interrupt_at = step
    with pytest.raises(KeyboardInterrupt):
        environment.installs()
    assert environment.installs() == expected
    assert environment.installs() == []


def test_a_damaged_record_counts_as_an_interruption(environment):
    environment.installs()
    environment.record.write_text('{"run": ')
    assert environment.installs() == ["run again", "project"]


def test_a_moved_checkout_is_pointed_at_its_new_place(environment, tmp_path):
    environment.installs()
    assert Recorded(Path(shutil.move(environment.root, tmp_path / "moved"))).installs() == ["project"]


def test_an_environment_that_lost_its_python_is_rebuilt(environment):
    environment.installs()
    Path(environment.program("python")).unlink()
    assert environment.installs() == ["run", "project"]
    assert environment.has("sys")


def test_a_working_environment_of_the_users_own_is_kept(environment):
    environment.create()
    (environment.folder / "mine").touch()
    assert environment.installs() == ["run", "project"]
    assert (environment.folder / "mine").exists()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [([], ["serve"]), (["--port", "9000"], ["serve", "--port", "9000"]), (["lab", "my work"], ["lab", "my work"])],
)
def test_arguments_pass_through_to_mrlab(environment, arguments, expected):
    assert run["command_for"](environment, arguments) == [environment.program("mrlab"), *expected]


def test_arguments_pass_through_to_pytest(environment):
    command = run["command_for"](environment, ["test", "-k", "cjs"])
    assert command[:3] + command[-2:] == [environment.program("python"), "-m", "pytest", "-k", "cjs"]


def test_the_commands_exit_status_is_kept():
    command = [sys.executable, "-c", "raise SystemExit(7)"]
    script = f"import runpy, sys; sys.exit(runpy.run_path({str(SCRIPT)!r})['hand_over']({command!r}))"
    assert subprocess.call([sys.executable, "-c", script]) == 7


def test_a_lone_copy_explains_itself_using_only_the_standard_library(tmp_path):
    result = subprocess.run([sys.executable, "-S", shutil.copy(SCRIPT, tmp_path)], capture_output=True, text=True)
    assert result.returncode == 1
    assert "complete copy of mrlab" in result.stderr
    assert "Traceback" not in result.stderr
