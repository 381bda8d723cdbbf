"""The files that students handed in, wherever they lie in folders and zips. Nothing is unpacked to disk."""

import io
import os
import zipfile
import zlib
from collections.abc import Container, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from mrlab.data.limits import MAX_FILE_BYTES, MEGABYTE
from mrlab.errors import MrlabError, quoted

# A course site's zip holds a student's zip, which may hold a zip made by mistake.
MAX_ZIP_DEPTH = 3
# For each zip in the folder, with all the zips inside it.
MAX_ZIP_BYTES = 4000 * MEGABYTE
MAX_ZIP_FILES = 50_000
CHECKPOINTS = ".ipynb_checkpoints"
_CLUTTER = {"__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini", "__pycache__", ".git", ".venv", ".virtual_documents"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError)
_DAMAGED = "It is in a damaged zip, or one packed by an unusual method. Unpack it by hand, or ask for it again."


@dataclass(frozen=True)
class Found:
    """A file's content, or the trouble with it. `name` is its path from the folder, through any zips."""

    name: str
    content: bytes = b""
    trouble: str = ""


@dataclass
class _Allowance:
    size: int
    files: int


def find_files(place: Path) -> Iterator[Found]:
    """`place` is a folder, a zip or one file."""
    if not os.path.exists(place):
        raise MrlabError(f"There is no folder {quoted(place, 200)}. Name the folder or the zip of hand-ins.")
    if not place.is_dir():
        yield from _on_disk(place, place.name)
        return
    paths: dict[str, Path] = {}
    refusals: list[OSError] = []
    for parent, folders, files in os.walk(place, onerror=refusals.append):
        folders[:] = [name for name in folders if name not in _CLUTTER]
        for name in [*files, *(name for name in folders if Path(parent, name).is_symlink())]:
            paths[Path(parent, name).relative_to(place).as_posix()] = Path(parent, name)
    for error in refusals:
        yield Found(os.path.relpath(error.filename, place), trouble=f"It cannot be opened: {error.strerror}.")
    for name in sorted(paths):
        if not _is_clutter(name, paths):
            yield from _on_disk(paths[name], name)


def _is_clutter(name: str, others: Container[str]) -> bool:
    """What a system leaves beside a file. Jupyter's checkpoint counts as that unless it is the only copy."""
    path = PurePosixPath(name)
    if path.parent.name == CHECKPOINTS:
        original = path.parent.parent / (path.stem.removesuffix("-checkpoint") + path.suffix)
        if str(original) in others:
            return True
    return path.name.startswith("._") or not _CLUTTER.isdisjoint(path.parts)


def _on_disk(path: Path, name: str) -> Iterator[Found]:
    try:
        if not path.is_file():
            yield Found(name, trouble="It is a link or a special file. Put a copy of the hand-in in its place.")
            return
        with path.open("rb") as file:
            yield from _opened(file, name, _Allowance(MAX_ZIP_BYTES, MAX_ZIP_FILES), 0)
    except OSError as error:
        yield Found(name, trouble=f"It cannot be opened: {error.strerror}.")


def _opened(file: IO[bytes], name: str, allowance: _Allowance, depth: int) -> Iterator[Found]:
    """The content decides what a file is, since course sites and students rename them."""
    is_zip = file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    # Only a zip on disk can be read a piece at a time.
    if size > MAX_FILE_BYTES and not (is_zip and depth == 0):
        remedy = "Unpack it by hand." if is_zip else "If it is a notebook, clear its large outputs and save it again."
        yield Found(name, trouble=f"It is larger than {MAX_FILE_BYTES // MEGABYTE} MB. {remedy}")
    elif not is_zip:
        yield Found(name, file.read(MAX_FILE_BYTES))
    elif depth == MAX_ZIP_DEPTH:
        yield Found(name, trouble=f"It is a zip inside {depth} others. Unpack it by hand.")
    else:
        try:
            archive = zipfile.ZipFile(file)
        except _DAMAGE:
            yield Found(name, trouble="It is a zip that is cut short or damaged. Ask for it again.")
            return
        with archive:
            yield from _members(archive, name, allowance, depth + 1)


def _members(archive: zipfile.ZipFile, name: str, allowance: _Allowance, depth: int) -> Iterator[Found]:
    listed = [(member.filename.replace("\\", "/"), member) for member in archive.infolist()]
    names = {inner for inner, _ in listed}
    wanted = [(inner, member) for inner, member in listed if not inner.endswith("/") and not _is_clutter(inner, names)]
    if "[Content_Types].xml" in names or "META-INF/manifest.xml" in names:
        yield Found(name, trouble="It is an Office document, not a notebook. Ask for the saved .ipynb file.")
        return
    if not wanted:
        yield Found(name, trouble="It is an empty zip. Ask for it again.")
    for inner, member in sorted(wanted, key=lambda pair: pair[0]):
        if allowance.size <= 0 or allowance.files <= 0:
            yield Found(name, trouble=f"It holds too much, and was not read from {quoted(inner)} on. Unpack it.")
            return
        allowance.files -= 1
        if member.flag_bits & 1:
            yield Found(f"{name}/{inner}", trouble="It is locked with a password. Ask for it without one.")
        elif member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Python unpacks the other methods without a bound on memory.
            yield Found(f"{name}/{inner}", trouble=_DAMAGED)
        else:
            try:
                with archive.open(member) as file:
                    content = file.read(MAX_FILE_BYTES + 1)
            except _DAMAGE:
                yield Found(f"{name}/{inner}", trouble=_DAMAGED)
                continue
            allowance.size -= len(content)
            yield from _opened(io.BytesIO(content), f"{name}/{inner}", allowance, depth)
