"""Rewrites the map on the start page, and the link that ends each lesson: python tools/course_map.py"""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from lessons import START_PAGE, course, number_of, read, with_prerequisites

MAP_HEADING = "### Parts"
# Each part runs from its first lesson to the next part's.
PARTS = {
    1: "Foundations",
    4: "Counting a closed population",
    8: "Populations that change",
    10: "Tags returned by a fishery",
    13: "Designs and experiments",
    17: "Putting it together",
}
# The lessons that a route is for. It also takes in all that they build on.
ROUTES = {
    "A first taste": {1},
    "The essentials, then your own data": {18},
    "How many fish are there?": {5, 6, 7, 13},
    "Monitoring a stock over years": {9, 16},
    "Managing a fishery from tag returns": {12},
    "Salmon and rivers": {14, 15, 17},
}


def course_map() -> str:
    lines = [MAP_HEADING]
    for number, (path, lesson) in course().items():
        if number in PARTS:
            heading = f"**Part {list(PARTS).index(number) + 1}. {PARTS[number]}**"
            lines += ["", heading, "", "| Lesson | Question | After | Minutes |", "|:--|:--|:--|--:|"]
        if number:
            indirect = {earlier for need in lesson.needs for earlier in with_prerequisites({need}) - {need}}
            after = ", ".join(map(str, sorted(lesson.needs - indirect - {0})))
            lines.append(f"| [{lesson.title}]({path.name}) | {lesson.question} | {after} | {lesson.minutes} |")
    lines += ["", "### Routes", "", "You need not take every lesson. Each route includes all that it builds on.", ""]
    lines += ["| Route | Lessons after this page | Hours, with this page |", "|:--|:--|--:|"]
    for name, goals in (ROUTES | {"Everything": set(course())}).items():
        route = sorted(with_prerequisites(goals) & set(course()))
        links = ", ".join(f"[{number}]({course()[number][0].name})" for number in route[1:])
        hours = round(sum(course()[number][1].minutes for number in route) / 30) / 2
        lines.append(f"| {name} | {links} | {hours:g} |")
    return "\n".join(lines)


def next_link(path: Path) -> str:
    later = [course()[number] for number in course() if number > number_of(path)]
    if not later:
        return f"**Next:** back to the [map of the course]({START_PAGE})."
    following, lesson = later[0]
    return f"**Next:** [{lesson.title}]({following.name})" + "." * (not lesson.title.endswith("?"))


def refresh(notebook: NotebookNode, path: Path) -> bool:
    """Bring a lesson's map and last link up to date, and say whether they needed it."""
    before = [cell.source for cell in notebook.cells]
    for cell in notebook.cells:
        if MAP_HEADING in cell.source:
            cell.source = cell.source.partition(MAP_HEADING)[0] + course_map()
    last = notebook.cells[-1]
    last.source = re.sub(r"\s*\*\*Next:\*\*.*", "", last.source, flags=re.DOTALL) + " " + next_link(path)
    return before != [cell.source for cell in notebook.cells]


def main() -> None:
    for path, _ in course().values():
        if refresh(notebook := read(path), path):
            nbformat.write(notebook, path)
            print(f"Updated {path.name}")


if __name__ == "__main__":
    main()
