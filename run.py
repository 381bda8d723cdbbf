"""Set up mrlab in .venv and run it. Needs only Python 3.11 or later.

python run.py [--port N] [--no-browser]   serve the workbench, dashboards and lessons
python run.py lab [FOLDER]                any other mrlab command: lab, check, fit, ...
python run.py test [PYTEST ARGUMENTS]     run the tests and check the lessons
"""

from __future__ import annotations  # So that an old Python gets as far as the message about its age.

import hashlib
import json
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)
WINDOWS = os.name == "nt"
UNFINISHED = "unfinished"


class Environment:
    """A checkout's .venv, and the record kept inside it of what has been installed."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.folder = root / ".venv"
        self.record = self.folder / "mrlab-installed.json"

    def program(self, name: str) -> str:
        return str(self.folder / "Scripts" / f"{name}.exe" if WINDOWS else self.folder / "bin" / name)

    def prepare(self, for_tests: bool) -> None:
        """Install whatever is missing or out of date. With nothing to do, this needs no network."""
        if not self.has("sys"):
            self.create()
        installed = self.read_record()
        # The test lock holds all of the run lock, so installing it satisfies both.
        locks = {name: self.digest(f"requirements/{name}.txt") for name in (["run", "test"] if for_tests else ["run"])}
        if not locks.items() <= installed.items():
            say("Installing mrlab's dependencies into .venv. This takes a few minutes, once.")
            # An interrupted pip can leave a package that looks installed and lacks files.
            repair = ["--force-reinstall"] if UNFINISHED in installed else []
            self.write_record({UNFINISHED: "yes"})
            lock = self.root / "requirements" / ("test.txt" if for_tests else "run.txt")
            self.pip_install("--require-hashes", *repair, "--requirement", str(lock))
            installed = locks
            self.write_record(installed)
        project = f"{self.digest('pyproject.toml')} {self.root}"
        if installed.get("project") != project:
            self.pip_install("--quiet", "--no-deps", "--no-build-isolation", "--editable", str(self.root))
            self.write_record({**installed, "project": project})

    def digest(self, name: str) -> str:
        return hashlib.sha256((self.root / name).read_bytes()).hexdigest()

    def read_record(self) -> dict[str, str]:
        try:
            return dict(json.loads(self.record.read_text(encoding="utf-8")))
        except FileNotFoundError:
            return {}
        except (ValueError, TypeError):
            return {UNFINISHED: "yes"}

    def write_record(self, installed: dict[str, str]) -> None:
        self.record.write_text(json.dumps(installed), encoding="utf-8")

    def has(self, module: str) -> bool:
        """Whether the environment's Python starts and imports the module."""
        try:
            return subprocess.call([self.program("python"), "-c", f"import {module}"], stderr=subprocess.DEVNULL) == 0
        except OSError:
            return False

    def create(self) -> None:
        say(f"Creating {self.folder}")
        venv.create(self.folder, clear=True, symlinks=not WINDOWS)

    def pip_install(self, *arguments: str) -> None:
        python = self.program("python")
        if not self.has("pip") and subprocess.call([python, "-m", "ensurepip"], stdout=subprocess.DEVNULL) != 0:
            sys.exit("This Python cannot add pip to .venv. On Debian or Ubuntu, install python3-venv and try again.")
        command = [python, "-m", "pip", "install", "--disable-pip-version-check", *arguments]
        if subprocess.call(command, stdout=sys.stderr) != 0:
            sys.exit(
                "The installation failed; pip's reason is above. Check the network and the free disk space, "
                "then run this again. If it keeps failing, delete .venv first."
            )


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)  # Standard output is kept for the command, which may write JSON.


def command_for(environment: Environment, arguments: list[str]) -> list[str]:
    if arguments[:1] == ["test"]:
        return [environment.program("python"), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]]
    names_a_command = bool(arguments) and not arguments[0].startswith("-")
    return [environment.program("mrlab"), *([] if names_a_command else ["serve"]), *arguments]


def hand_over(command: list[str]) -> int:
    """Run the command in this process's place, so that Ctrl-C and other signals reach it."""
    if not WINDOWS:
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # The console sends Ctrl-C to the command too; wait for it to end.
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"mrlab needs Python 3.11 or later, and this is {sys.version.split()[0]}. Run it with a newer one.")
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    environment, testing = Environment(ROOT), arguments[:1] == ["test"]
    try:
        environment.prepare(testing)
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Run this again to finish the installation.")
    except OSError as error:
        sys.exit(f"Cannot set up .venv: {error}. Use a complete copy of mrlab, in a folder that you can write to.")
    if testing:
        os.chdir(ROOT)
        for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # The tests already run on several cores.
            os.environ.setdefault(variable, "1")
    return hand_over(command_for(environment, arguments))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
