import re

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell as markdown

from mrlab._paths import bundled
from mrlab_widgets import home
from sample_course import write_course, write_notebook

NOTEBOOKS = bundled("notebooks")


def test_pages_are_the_numbered_lessons_and_the_dashboards(tmp_path):
    write_course(tmp_path)
    for stray in ("Untitled.ipynb", ".ipynb_checkpoints/00_start.ipynb", "dashboards/.hidden.ipynb"):
        write_notebook(tmp_path / stray, [])
    expected = ["00_start.ipynb", "01_ratio.ipynb", "dashboards/upload.ipynb", "dashboards/workbench.ipynb"]
    assert home.page_paths(tmp_path) == expected


@pytest.mark.parametrize(
    ("cells", "title", "summary"),
    [
        (["# *Open* `cjs`\n\nSee **this**\n[link](x).\n\nMore."], "Open cjs", "See this link."),
        (["Intro", "## Late heading", "Fit p(c*t) and phi(g*t)."], "Late heading", "Fit p(c*t) and phi(g*t)."),
        (["# Long\n\nFirst sentence. Then " + "very " * 60 + "long."], "Long", "First sentence."),
        (["# Table\n\n| a | b |"], "Table", ""),
        (["No heading"], "Tag loss", ""),
    ],
)
def test_title_and_summary_come_from_the_opening_text(tmp_path, cells, title, summary):
    write_notebook(tmp_path / "07_tag_loss.ipynb", [markdown(text) for text in cells])
    assert home.read_page(tmp_path, "07_tag_loss.ipynb") == home.Page("07_tag_loss.ipynb", title, summary)


def test_markup_stays_text_and_a_damaged_notebook_is_still_listed(tmp_path):
    write_notebook(tmp_path / "01_a & b#.ipynb", [markdown("# N <b>large</b>\n\nWhen p <i>small</i>.")])
    (tmp_path / "02_damaged.ipynb").write_text("{")
    html = home.document(tmp_path, link_prefix="/pages/")
    for expected in ("N &lt;b&gt;large", "p &lt;i&gt;small", 'href="/pages/01_a%20%26%20b%23.ipynb"', ">Damaged<"):
        assert expected in html


@pytest.mark.parametrize("path", [path for path in home.page_paths(NOTEBOOKS) if home.is_lesson(path)])
def test_lessons_are_stored_executed_because_nbval_compares_no_other_cells(path):
    notebook = nbformat.read(NOTEBOOKS / path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert "widgets" not in notebook.metadata, "stored widget state makes a notebook many megabytes"


def test_the_questions_come_first_in_their_own_order_and_every_link_is_relative_to_the_notebook(monkeypatch):
    monkeypatch.chdir(NOTEBOOKS / "dashboards")
    links = re.findall(r'href="([^"]+)"', home.Home()._repr_html_())
    first = ["abundance", "fishing", "dam", "escapement", "budget", "workbench", "ledger"]
    assert links[:7] == [f"../dashboards/{name}.ipynb" for name in first]
    assert links[-1] == "../glossary.ipynb"
    assert sorted(links) == sorted(f"../{path}" for path in home.page_paths(NOTEBOOKS))
