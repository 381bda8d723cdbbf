"""Copies of the course, made from its one solved source. No copy ever replaces a file.

A copy's metadata say which edition it is and which version it was made from, so that both survive editing and renaming.
"""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mrlab.course.notebook_json import Notebook, UnreadableError, parse_notebook, source_of, tags_of
from mrlab.errors import MrlabError

SELF_STUDY, HANDOUT = "self-study", "handout"
_UNANSWERED = re.compile(r"^answer = \.\.\.[ \t]*(#.*)?$", re.MULTILINE)
_ASSIGNED = re.compile(r"^[ \t]*answer\s*=", re.MULTILINE)
_FOLDED_SOLUTION = re.compile(r"<details[^>]*>\s*<summary>\W*(?:\w+>)?Solution.*?</details>", re.DOTALL | re.IGNORECASE)
_ID = re.compile(r"""(Worksheet\(\s*["']\w+["']\s*,\s*(?:student\s*=\s*)?)(?:"[^"\n]*"|'[^'\n]*'|\d+)""")


@dataclass
class Copied:
    """`outdated` files were made from another version of their source, and `solved` ones still hold solutions."""

    added: list[Path] = field(default_factory=list)
    outdated: list[Path] = field(default_factory=list)
    solved: list[Path] = field(default_factory=list)


def copy_course(course: Path, folder: Path, edition: str | None = None) -> Copied:
    """Add the files that the folder lacks. By default a folder of handouts gets handouts, and any other self-study.

    Handouts are the instructor's to renew, so they are called outdated only when that edition is asked for.
    """
    renewable = edition or SELF_STUDY
    if folder.resolve().is_relative_to(course.resolve()) and folder.resolve() != course.resolve():
        raise MrlabError(f"{folder} is inside the course itself. Name a folder somewhere else.")
    try:
        if edition is None:
            handed_out = any(_stamp(_existing(path)).get("edition") == HANDOUT for path in folder.glob("*.ipynb"))
            edition = HANDOUT if handed_out else SELF_STUDY
        # All are made before any is written, so that a faulty source leaves no half of a course.
        made = {folder / path.relative_to(course): _copy_of(path, edition) for path in _files(course)}
        copied = Copied()
        for path, (content, version) in made.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if _create(path, content):
                copied.added.append(path)
            elif version and (theirs := _existing(path)):
                if _stamp(theirs).get("edition") == renewable and _stamp(theirs).get("version") != version:
                    copied.outdated.append(path)
                if any(map(_is_solution, theirs["cells"])):
                    copied.solved.append(path)
    except OSError as error:
        cause = f"{error.filename} is a file" if isinstance(error, FileExistsError) else error.strerror
        raise MrlabError(f"Cannot copy the course to {folder}: {cause}. Name a folder that you can write to.") from None
    return copied


def _files(course: Path) -> Iterator[Path]:
    for path in sorted(course.rglob("*")):
        if path.is_file() and not any(part.startswith((".", "__")) for part in path.relative_to(course).parts):
            yield path


def _copy_of(path: Path, edition: str) -> tuple[bytes, str | None]:
    """What to write, and for a notebook its version: a digest of its text and code, which ignores its outputs."""
    if path.suffix != ".ipynb":
        return path.read_bytes(), None
    try:
        notebook = parse_notebook(path.read_bytes())
    except UnreadableError as error:
        raise MrlabError(f"Cannot copy {path}. {error}") from None
    version = hashlib.sha256(json.dumps([source_of(cell) for cell in notebook["cells"]]).encode()).hexdigest()[:12]
    if edition == HANDOUT:
        notebook["cells"] = list(_unsolved(notebook, path))
        notebook["metadata"].pop("widgets", None)
    notebook["metadata"]["mrlab"] = {"edition": edition, "version": version}
    # On a server that mrlab did not configure, Voila's own template would fetch styles from other hosts.
    notebook["metadata"].setdefault("voila", {"template": "mrlab"})
    return (json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n").encode(errors="replace"), version


def _unsolved(notebook: Notebook, path: Path) -> Iterator[dict[str, Any]]:
    for number, cell in enumerate(notebook["cells"], 1):
        text = source_of(cell)
        if "solution" in tags_of(cell):
            continue
        if cell.get("cell_type") != "code":
            text = _FOLDED_SOLUTION.sub("", text)
        elif "exercise" in tags_of(cell) and not len(_UNANSWERED.findall(text)) == len(_ASSIGNED.findall(text)) == 1:
            raise MrlabError(
                f"Cell {number} of {path} is an exercise that has been answered. Put `answer = ...` back, and move "
                "the working to the cell tagged solution."
            )
        else:
            text = _ID.sub(r'\1"your ID here"', text)
            cell = cell | {"outputs": [], "execution_count": None}
        yield cell | {"source": text.splitlines(keepends=True)}


def _is_solution(cell: dict[str, Any]) -> bool:
    return "solution" in tags_of(cell) or bool(_FOLDED_SOLUTION.search(source_of(cell)))


def _existing(path: Path) -> Notebook | None:
    """A file in the student's folder may be anything at all."""
    try:
        return parse_notebook(path.read_bytes()) if path.is_file() else None
    except (OSError, UnreadableError):
        return None


def _stamp(notebook: Notebook | None) -> dict[str, Any]:
    stamp = notebook and notebook["metadata"].get("mrlab")
    return stamp if isinstance(stamp, dict) else {}


def _create(path: Path, content: bytes) -> bool:
    """Write a new file, which is writable even if the installed original is not. False if the name is taken."""
    try:
        file = path.open("xb")
    except OSError:
        if path.exists() or path.is_symlink():
            return False
        raise
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink(missing_ok=True)  # The next run would take half a lesson for the student's work.
        raise
    return True
