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

from mrlab_widgets.home_pictures import HISTORIES, QUESTIONS

HOME_NOTEBOOK = "dashboards/home.ipynb"
WORKBENCH_NOTEBOOK = "dashboards/workbench.ipynb"
GLOSSARY_NOTEBOOK = "glossary.ipynb"
LEDGER_NOTEBOOK = "dashboards/ledger.ipynb"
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
    """The lessons in course order, the glossary, and then the dashboards, relative to the notebooks folder."""
    patterns = ("[0-9]*.ipynb", GLOSSARY_NOTEBOOK, "dashboards/[!.]*.ipynb")
    found = [path for pattern in patterns for path in sorted(notebooks.glob(pattern))]
    paths = [path.relative_to(notebooks).as_posix() for path in found]
    return [path for path in paths if path != HOME_NOTEBOOK]


def is_lesson(path: str) -> bool:
    return path[:1].isdigit()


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
    title, mark, needs = page.title, "", ""
    if is_lesson(page.path):
        number = int(re.split(r"\D", page.path)[0])
        title = re.sub(rf"^(Lesson )?0*{number}[.:] +", "", title)
        mark = f'<span class="mrlab-home-number">{number}</span>'
    elif page.path == GLOSSARY_NOTEBOOK:
        mark = '<span class="mrlab-home-number" aria-hidden="true">Aa</span>'
    elif page.path in QUESTIONS:
        mark, data = QUESTIONS[page.path]
        needs = f'<p class="mrlab-home-needs"><b>Bring</b> {data}</p>'
    return (
        f'<li><a href="{escape(link_prefix + quote(page.path))}" target="_self">{mark}'
        f"<div><h3>{escape(title)}</h3><p>{escape(page.summary)}</p>{needs}</div></a></li>"
    )


def _section(kind: str, title: str, lead: str, pages: list[Page], link_prefix: str) -> str:
    cards = "".join(_card(page, link_prefix) for page in pages)
    return f'<section class="mrlab-home-{kind}"><h2>{title}</h2><p>{lead}</p><ul>{cards}</ul></section>' * bool(pages)


def _body(notebooks: Path, link_prefix: str) -> str:
    pages = {path: read_page(notebooks, path) for path in page_paths(notebooks)}
    course = [pages.pop(path) for path in list(pages) if is_lesson(path) or path == GLOSSARY_NOTEBOOK]
    tools = [pages.pop(path) for path in (WORKBENCH_NOTEBOOK, LEDGER_NOTEBOOK) if path in pages]
    questions = [*(pages.pop(path) for path in QUESTIONS if path in pages), *pages.values()]
    sections = [
        ("questions", "Answer a question", "Each page opens on a worked example, and takes your own file.", questions),
        ("tools", "Go deeper", "Choose the models yourself, or check mrlab against the published results.", tools),
        ("course", "Learn the methods", f"Read the lessons here, or open your own copy to edit: {_LAB}.", course),
    ]
    assets = files("mrlab_widgets")
    # Where the page is a cell's output, MathJax would typeset whatever stands between two dollar signs.
    return (
        '<div id="mrlab-home" class="tex2jax_ignore mathjax_ignore">'
        f"<style>{(assets / 'home.css').read_text(encoding='utf-8')}</style>"
        "<header><div><h1>mrlab</h1><p>Tag some fish, see which come back, and learn how many there are "
        f"and how many survive.</p></div>{HISTORIES}</header>"
        f"{''.join(_section(*section, link_prefix) for section in sections)}</div>"
    )
