import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
TO_RUN = [
    *PYPROJECT["project"]["dependencies"],
    *PYPROJECT["build-system"]["requires"],
    *PYPROJECT["dependency-groups"]["build"],
]
TO_TEST = [*TO_RUN, *PYPROJECT["dependency-groups"]["test"], *PYPROJECT["project"]["optional-dependencies"]["dask"]]


def entries(lock):
    text = (ROOT / "requirements" / f"{lock}.txt").read_text(encoding="utf-8")
    return [" ".join(entry.split()) for entry in text.replace("\\\n", " ").splitlines()]


def pins(lock):
    """The (name, version) pairs that the lock installs on this machine."""
    locked = [Requirement(entry.split(" --hash")[0]) for entry in entries(lock)]
    return {(pin.name, str(pin.specifier)[2:]) for pin in locked if pin.marker is None or pin.marker.evaluate()}


@pytest.mark.parametrize("lock", ["run", "test"])
def test_every_entry_is_a_version_with_hashes_and_no_address(lock):
    pattern = r"[\w.-]+==[\w.]+( ; [^/]+?)?( --hash=sha256:[0-9a-f]{64})+"
    assert [entry for entry in entries(lock) if not re.fullmatch(pattern, entry)] == []


@pytest.mark.parametrize(("lock", "declared"), [("run", TO_RUN), ("test", TO_TEST)])
def test_the_lock_satisfies_pyproject(lock, declared):
    versions = dict(pins(lock))
    for requirement in map(Requirement, declared):
        version = versions.get(canonicalize_name(requirement.name))
        remedy = f"{requirement} is not in requirements/{lock}.txt: regenerate the locks (docs/hosting.md)"
        assert version is not None, remedy
        assert version in requirement.specifier, remedy


def test_users_run_the_versions_that_are_tested():
    assert pins("run") < pins("test")


def test_binder_installs_the_run_lock():
    option, path = (ROOT / "binder/requirements.txt").read_text(encoding="utf-8").split()
    assert (option, (ROOT / "binder" / path).resolve()) == ("-r", (ROOT / "requirements/run.txt").resolve())
