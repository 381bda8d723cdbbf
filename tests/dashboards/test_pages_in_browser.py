"""Each page as a manager uses it. Set MRLAB_SCREENSHOTS to a folder to keep the screenshots."""

import os
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import mrlab
from browser_support import expect_no_errors, wait_until
from mrlab.advice import documents
from mrlab.advice.brief import advise
from mrlab.advice.findings import Alternative
from mrlab.advice.fishing import Fishing

MARKUP = "<img src=x onerror=alert(1)>"
WIDTHS = {"laptop": (1280, 800), "tablet": (768, 1024)}
SPILLING = """[...document.querySelectorAll('main *')]
    .filter(e => e.getBoundingClientRect().right > innerWidth && !e.closest('svg, .mrlab-table'))
    .map(e => e.className)"""
CAPTURES = f"ch,freq,<b>lake\n10,450,{MARKUP}\n01,350,{MARKUP}\n11,50,{MARKUP}\n10,80,b\n01,80,b\n11,20,b\n"
RETURNS = "group,cohort,released,2021,2022,2023\n" + "".join(
    f"{area},2021,1000,200,120,72\n{area},2022,1000,,200,120\n{area},2023,1000,,,200\n" for area in (MARKUP, "b")
)
PAIRED = f"ch,freq,<b>route\n11,800,control\n10,200,control\n11,720,{MARKUP}\n10,280,{MARKUP}\n"
# A file, what its headline says, the threshold's label, and a threshold with the chance that follows.
PAGES = {
    "abundance": (CAPTURES, "about 4,500 fish", "Fewest fish", "9000", "9,000 is more than 99%"),
    "fishing": (RETURNS, "in 2023", "Reference point", "0.9", "0.9 is less than 1%"),
    "dam": (PAIRED, "was 90.0%", "Survival standard", "90", "90% is 50%"),
    "budget": (CAPTURES, "With $32,", "Target margin", "1", "±1% is more than 99%"),
}


def look_over(page, name):
    """At each width: nothing spills sideways, and axe-core finds nothing serious."""
    for device, (width, height) in reversed(WIDTHS.items()):
        page.set_viewport_size({"width": width, "height": height})
        # Voila lays the page out again some frames after the window has changed.
        wait_until(lambda: not page.evaluate(SPILLING), f"{name} to fit a {device}")
        if folder := os.environ.get("MRLAB_SCREENSHOTS"):
            # Voila scrolls within the window, so only a tall window shows the whole page.
            page.set_viewport_size({"width": width, "height": 2200})
            page.screenshot(path=Path(folder, f"{name}_{device}.png"))
            page.set_viewport_size({"width": width, "height": height})
        violations = Axe().run(page).response["violations"]
        assert [(v["id"], v["nodes"][0]["html"]) for v in violations if v["impact"] in ("serious", "critical")] == []


def printed_pages(page, html):
    """On A4 and on Letter."""
    page.set_content(html)
    expect(page.locator("figure svg circle").first).to_be_visible()
    return [len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")]


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").first.set_input_files(file)


def test_the_home_page_leads_with_the_questions(page, voila_server):
    page.goto(voila_server.url)
    expect(page.get_by_role("link").first).to_contain_text("How many fish are there?")
    look_over(page, "home")


@pytest.mark.parametrize("name", PAGES)
def test_a_manager_uploads_a_file_moves_the_threshold_and_takes_the_report(page, voila_server, name):
    content, answer, label, threshold, chance = PAGES[name]
    dialogs = []
    page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
    page.goto(voila_server.url)
    page.locator(f"a[href$='/{name}.ipynb']").click()
    headline, report = page.locator(".advice-headline"), page.get_by_role("button", name="one-page report")
    expect(report).to_be_visible()
    expect(page.get_by_text("Worked example")).to_be_visible()
    assert not re.search("[α-ωΑ-Ω]", page.locator("main").inner_text())
    look_over(page, name)
    assert page.locator(".advice-chart svg").first.bounding_box()["y"] < WIDTHS["laptop"][1] - 250

    before = headline.inner_text()
    page.get_by_role("slider", name=label).press("End")
    expect(headline).not_to_have_text(before)

    upload(page, f"{MARKUP}.csv", content)
    expect(headline).to_contain_text(answer)
    page.get_by_role("spinbutton", name=label).fill(threshold)
    expect(headline).to_contain_text(chance)
    expect(page.locator(".advice-data")).to_contain_text(MARKUP)
    page.get_by_role("button", name="Technical detail").click()
    expect(page.get_by_role("group", name="Models")).to_contain_text("weight")
    assert name == "budget" or "<img src=x" in page.locator(".advice-answer").inner_text()
    assert (page.locator("main img").count(), dialogs) == (0, [])
    expect_no_errors(page)
    look_over(page, f"{name}_own")

    with page.expect_download() as download:
        report.click()
    paper = page.context.new_page()
    assert printed_pages(paper, Path(download.value.path()).read_text(encoding="utf-8")) == [1, 1]
    expect(paper.locator(".advice-headline")).to_have_text(headline.inner_text())
    expect(paper.locator(".advice-data")).to_contain_text(MARKUP)

    page.get_by_role("spinbutton", name=label).fill("-5")
    expect(page.get_by_role("alert").filter(has_text="Enter a number from")).to_be_visible()
    upload(page, "thin.csv", "ch,freq\n10,50\n01,50\n11,2\n")
    expect(page.get_by_role("alert").filter(has_text="cannot answer")).to_be_visible()
    expect(headline).to_have_count(0)
    expect(report).to_be_hidden()


def test_the_fullest_report_still_prints_on_one_page(page):
    brief, long = advise(Fishing()), "Wide words make many lines. " * 30
    answers = [
        replace(a, opening=long[:190], series=f"{long[:30]}{n}") for a in brief.findings.answers for n in range(12)
    ]
    answers = [replace(a, figures={f"{n} {long}": "10.5% (10.5% to 10.5%)" for n in range(9)}) for a in answers]
    findings = replace(
        brief.findings,
        answers=answers,
        method=long,
        cautions=[long] * 12,
        alternatives=[Alternative(long, {brief.answer.label: brief.answer.spread})] * 12,
        table=("Rates", pd.DataFrame([[long, *["10.5% (10.5% to 10.5%)"] * 4]] * 40, columns=list("abcde"))),
    )
    data = mrlab.datasets.load("lake_trout_annual").replace(name=long, source=long)
    fullest = replace(brief, data=data, findings=findings, unset=tuple(brief.choices))
    assert printed_pages(page, documents.report(fullest)) == [1, 1]
    look_over(page, "report")


def test_a_manager_runs_a_season_of_surveys_against_a_goal(page, voila_server):
    design = {"arrivals": [3, 3, 2, 1], "capture_days": [1, 2, 3, 4], "p": 0.35, "move": 0.2, "phi": 0.8}
    season = mrlab.simulate("escapement", N=(300, 300), **design, seed=1)
    page.goto(voila_server.url)
    page.locator("a[href$='/escapement.ipynb']").click()
    headline, report = page.locator(".advice-headline"), page.get_by_role("button", name="one-page report")
    expect(headline).to_contain_text("goal of 5,000")
    assert not re.search("[α-ωΑ-Ω]", page.locator("main").inner_text())
    look_over(page, "escapement")

    upload(page, f"{MARKUP}.csv", season.to_frame().replace("T0001", MARKUP).to_csv(index=False))
    expect(headline).to_have_count(0)
    page.get_by_role("button", name="Run the analysis").click()
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Run the analysis").click()
    expect(headline).to_contain_text(re.compile(r"about [56]\d\d fish"), timeout=300_000)
    page.get_by_role("spinbutton", name="Escapement goal").fill("2000")
    expect(headline).to_contain_text("2,000 is more than 99%")
    expect(page.locator(".advice-data")).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0
    expect_no_errors(page)
    look_over(page, "escapement_own")

    with page.expect_download() as download:
        report.click()
    paper = page.context.new_page()
    assert printed_pages(paper, Path(download.value.path()).read_text(encoding="utf-8")) == [1, 1]
    expect(paper.locator(".advice-headline")).to_have_text(headline.inner_text())
