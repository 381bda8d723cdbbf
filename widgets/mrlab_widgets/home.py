"""The home page: the workbench, the dashboards and the lessons, found by looking in the notebooks folder.

A page's title is its notebook's first heading, and its summary is the start of the paragraph that follows.
"""

import json
import re
import textwrap
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path, PurePosixPath
from urllib.parse import quote

HOME_NOTEBOOK = "dashboards/home.ipynb"
WORKBENCH_NOTEBOOK = "dashboards/workbench.ipynb"
SUMMARY_LENGTH = 180
_LAB = "<code>python run.py lab</code> or <code>mrlab lab</code>"


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    summary: str


class Home:
    """The home page as a cell's output, for a notebook that runs in notebooks/dashboards/."""

    def _repr_html_(self) -> str:
        return _body(Path.cwd().parent, link_prefix="../")

    def __repr__(self) -> str:
        return "Home()"


def page_paths(notebooks: Path) -> list[str]:
    """The lessons in course order, then the dashboards, relative to the notebooks folder."""
    found = [*sorted(notebooks.glob("[0-9]*.ipynb")), *sorted(notebooks.glob("dashboards/[!.]*.ipynb"))]
    paths = [path.relative_to(notebooks).as_posix() for path in found]
    return [path for path in paths if path != HOME_NOTEBOOK]


def is_lesson(path: str) -> bool:
    return "/" not in path


def read_page(notebooks: Path, path: str) -> Page:
    try:
        cells = json.loads((notebooks / path).read_text(encoding="utf-8"))["cells"]
        text = "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    except (OSError, ValueError, KeyError, TypeError):
        text = ""  # One damaged notebook must not take the home page down.
    heading = re.search(r"^#+ +(.+)$", text, re.MULTILINE)
    if heading is None:
        return Page(path, PurePosixPath(path).stem.lstrip("0123456789_").replace("_", " ").capitalize(), "")
    paragraph = text[heading.end() :].strip().split("\n\n")[0]
    is_prose = not re.match(r"[#|<>!]|[-*] |\$\$|```", paragraph)
    return Page(path, _plain(heading[1]), _opening(_plain(paragraph)) if is_prose else "")


def document(notebooks: Path, link_prefix: str) -> str:
    """The home page as a whole HTML document."""
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>mrlab</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,"></head>'
        f'<body style="margin: 0"><main>{_body(notebooks, link_prefix)}</main></body></html>'
    )


def _plain(markdown: str) -> str:
    unlinked = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", markdown)
    unstressed = re.sub(r"(?<!\w)(\*{1,2})(\S.*?)\1(?!\w)", r"\2", " ".join(unlinked.split()))
    return re.sub(r"[`$\\]", "", unstressed)


def _opening(paragraph: str) -> str:
    """As many whole sentences as fit in a summary."""
    sentences = re.match(rf".{{1,{SUMMARY_LENGTH}}}[.?!](?= [A-Z]|$)", paragraph)
    return sentences[0] if sentences else textwrap.shorten(paragraph, SUMMARY_LENGTH, placeholder=" …")


def _card(page: Page, link_prefix: str) -> str:
    title, badge = page.title, ""
    if is_lesson(page.path):
        number = int(re.split(r"\D", page.path)[0])
        title = re.sub(rf"^(Lesson )?0*{number}[.:] +", "", title)
        badge = f'<span class="mrlab-home-number">{number}</span>'
    return (
        f'<li><a href="{escape(link_prefix + quote(page.path))}" target="_self">{badge}'
        f"<div><h3>{escape(title)}</h3><p>{escape(page.summary)}</p></div></a></li>"
    )


def _section(title: str, lead: str, pages: list[Page], link_prefix: str) -> str:
    cards = "".join(_card(page, link_prefix) for page in pages)
    return f"<section><h2>{title}</h2><p>{lead}</p><ul>{cards}</ul></section>" if pages else ""


def _body(notebooks: Path, link_prefix: str) -> str:
    pages = [read_page(notebooks, path) for path in page_paths(notebooks)]
    lessons = [page for page in pages if is_lesson(page.path)]
    workbench = [page for page in pages if page.path == WORKBENCH_NOTEBOOK]
    dashboards = [page for page in pages if page not in lessons + workbench]
    sections = [
        ("Answer a question", "Each page opens on a worked example and takes your own file.", dashboards),
        ("Analyse data", "Choose data and models, then read and compare the estimates.", workbench),
        ("Learn the methods", f"Read the lessons here, or open your own copy to edit: {_LAB}.", lessons),
    ]
    assets = files("mrlab_widgets")
    return (
        f'<div id="mrlab-home"><style>{(assets / "home.css").read_text(encoding="utf-8")}</style>'
        "<header><div><h1>mrlab</h1><p>Mark some animals, see which come back, and learn how many there are "
        f"and how many survive.</p></div>{_HISTORIES}</header>"
        f"{''.join(_section(*section, link_prefix) for section in sections)}</div>"
    )


def _draw_histories(histories: list[str]) -> str:
    """Capture histories as rows of dots, filled where the animal was caught."""
    marks = []
    for row, history in enumerate(histories):
        y, first, last = 12 + 30 * row, history.index("1"), history.rindex("1")
        marks.append(f'<path d="M{12 + 40 * first} {y}H{12 + 40 * last}"/>')
        for occasion, code in enumerate(history):
            kind, radius = ("caught", 8) if code == "1" else ("missed", 5)
            marks.append(f'<circle class="{kind}" cx="{12 + 40 * occasion}" cy="{y}" r="{radius}"/>')
    return f'<svg viewBox="0 0 264 114" aria-hidden="true">{"".join(marks)}</svg>'


_HISTORIES = _draw_histories(["1011000", "0100101", "1101010", "0001011"])
