"""`mrlab mark`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from mrlab.errors import MrlabError

SUMMARY = "Mark a folder or a zip of handed-in lessons into a CSV file, without running their code."


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a folder, a zip or one notebook")
    parser.add_argument(
        "--output", type=Path, default=Path("marks.csv"), metavar="FILE", help=".csv or .xlsx; default: marks.csv"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(given: Namespace) -> int:
    from mrlab.course.marking import mark_all, mark_table, printable
    from mrlab.data.atomic import write_bytes
    from mrlab.data.spreadsheet import csv_bytes, xlsx_bytes

    folder, output = given.folder.expanduser(), given.output.expanduser()
    _check_output(output, given.overwrite)
    try:
        found = mark_all(folder, lambda name: _progress(f"Read {printable(name)[-60:]}"))
    finally:
        _progress("")
    hand_ins = [one for one in found if one.lesson or os.path.realpath(folder / one.file) != os.path.realpath(output)]
    marked = [one for one in hand_ins if one.lesson]
    for one in hand_ins[len(marked) :]:
        print(printable(f"Unreadable: {one.file}: {one.notes[0]}"), file=sys.stderr)
    if not marked:
        raise MrlabError(f"Nothing in {folder} could be marked. Name the folder or the zip of saved .ipynb files.")
    table = mark_table(hand_ins)
    write_bytes(output, xlsx_bytes({"Marks": table}) if output.suffix.lower() == ".xlsx" else csv_bytes(table))
    students = {one.student for one in marked} - {""}
    print(
        f"The marks are in {output} (hand-ins: {len(marked)}; IDs: {len(students)}; "
        f"with a note to read: {sum(bool(one.notes) for one in marked)}; "
        f"unreadable files: {len(hand_ins) - len(marked)})."
    )
    return 0


def _check_output(output: Path, overwrite: bool) -> None:
    """Before the marking, which can take minutes."""
    if output.suffix.lower() not in (".csv", ".xlsx"):
        raise MrlabError(f"Marks cannot be written as {output}. End the name in .csv or .xlsx.")
    if not output.parent.is_dir():
        raise MrlabError(f"There is no folder {output.parent}. Make it, or choose another --output.")
    if output.exists() and not overwrite:
        raise MrlabError(f"{output} exists, and may hold your changes. Choose another --output, or add --overwrite.")


def _progress(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{text:<70}\r", end="", file=sys.stderr, flush=True)
