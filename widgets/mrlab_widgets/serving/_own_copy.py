"""A student's own copy of the course, for `mrlab lab` and for the launcher's tiles."""

from pathlib import Path, PurePosixPath

import nbformat
from nbformat.sign import NotebookNotary

from mrlab._paths import bundled
from mrlab.course.copies import Copied, copy_course
from mrlab.errors import MrlabError
from mrlab_widgets import home

USUAL_FOLDER = "mrlab-course"
MAX_NAMED = 5


def fill(folder: Path) -> Copied:
    """Add what the folder lacks, and sign it as `jupyter trust` does, so that its stored tables keep their styling."""
    copied = copy_course(bundled("notebooks"), folder)
    if fresh := [path for path in copied.added if path.suffix == ".ipynb"]:
        notary = NotebookNotary()
        for path in fresh:
            notary.sign(nbformat.read(path, nbformat.NO_CONVERT))
        notary.store.close()
    return copied


def news(copied: Copied, retry: str) -> str:
    """What to do about notebooks that have changed since they were copied."""
    if not copied.outdated:
        return ""
    names, first = [path.name for path in copied.outdated], copied.outdated[0]
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return (
        f"There is a newer version of {', '.join(names[:MAX_NAMED])}{more}. Your work is untouched. To get the new "
        f"version, rename your copy (to {first.stem}-old.ipynb, say) and {retry}."
    )


def first_lesson(folder: Path) -> str:
    return next(path for path in home.page_paths(folder) if home.is_lesson(path))


def find_page(root: Path, cwd: str, page: str) -> dict[str, str]:
    """A tile's page and the course's folder, as paths from the server's root, and any news for the user."""
    course = bundled("notebooks")
    start = first_lesson(course)
    name = {"course": start, "workbench": home.WORKBENCH_NOTEBOOK, "dashboards": home.HOME_NOTEBOOK}[page]
    folder = next((place for place in _places(root, cwd) if _is_course(root / place)), PurePosixPath(USUAL_FOLDER))
    notice = ""
    try:
        if (root / folder).resolve() != course.resolve():  # On Binder the originals are the user's own.
            notice = news(fill(root / folder), "click the Course tile again")
    except MrlabError:
        if not (root / folder / name).is_file():  # A read-only copy can still be opened.
            raise
    return {"folder": "/".join(folder.parts), "path": str(folder / name), "notice": notice if page == "course" else ""}


def _places(root: Path, cwd: str) -> list[PurePosixPath]:
    """The folder on show and those above it, then where Binder and `mrlab lab` put the course. None is outside root."""
    shown = PurePosixPath(cwd.strip("/"))
    try:
        inside = ".." not in shown.parts and (root / shown).resolve().is_relative_to(root.resolve())
    except (OSError, ValueError):
        inside = False
    nearby = [shown, *shown.parents] if inside else [PurePosixPath()]
    return [place / name for place in nearby for name in ("", USUAL_FOLDER, "notebooks")]


def _is_course(folder: Path) -> bool:
    """A stray lesson does not make a folder the course, or a tile would fill someone's home folder with notebooks."""
    lessons = filter(home.is_lesson, home.page_paths(bundled("notebooks")))
    try:
        return (folder / home.WORKBENCH_NOTEBOOK).is_file() and any((folder / name).is_file() for name in lessons)
    except OSError:
        return False
