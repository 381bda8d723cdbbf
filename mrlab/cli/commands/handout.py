"""`mrlab handout`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mrlab._paths import bundled
from mrlab.errors import MrlabError

SUMMARY = "Write the students' copy of the course, without solutions or stored outputs."


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to write it; no file is overwritten")
    parser.add_argument("--lessons", type=Path, metavar="FOLDER", help="your own solved lessons; default: mrlab's")


def run(given: Namespace) -> int:
    from mrlab.course.copies import HANDOUT, copy_course

    folder, source = given.folder.expanduser(), (given.lessons or bundled("notebooks")).expanduser()
    if not any(source.glob("*.ipynb")):
        raise MrlabError(f"There are no notebooks in {source}. Name the folder that holds your solved lessons.")
    if folder.resolve() == source.resolve():
        raise MrlabError(f"{folder} is the solved source itself. Name a new folder.")
    copied = copy_course(source, folder, HANDOUT)
    if copied.solved:
        raise MrlabError(
            f"Do not hand out {folder}: it already held notebooks with solutions, such as {copied.solved[0].name}, "
            "and they were left as they are. Name a new folder."
        )
    print(f"The students' copy is in {folder} (files added: {len(copied.added)}; overwritten: none).")
    if others := [path.relative_to(folder).as_posix() for path in copied.added if path.suffix != ".ipynb"]:
        print(f"These were copied as they are. Check that they give nothing away: {', '.join(others)}")
    for path in copied.outdated:
        print(f"{path.name} was made from another version of its source. To renew it, delete it and run this again.")
    return 0
