"""The plans in docs/instructors.md keep to the lessons as they are now."""

import itertools
import re

import pytest

import lesson_rules as rules

GUIDE = (rules.NOTEBOOKS.parent / "docs/instructors.md").read_text(encoding="utf-8")
OPENINGS = {int(path.name[:2]): rules.read(path).cells[0].source for path in rules.lesson_paths()}
each_plan = pytest.mark.parametrize("plan", ["One lab", "A two-day workshop", "A term"])


def rows(heading):
    section = re.search(rf"^#+ {heading}\n(.*?)^#", GUIDE, re.MULTILINE | re.DOTALL)[1]
    return [[cell.strip() for cell in row.split("|")] for row in re.findall(r"^\| (\d.*)\|$", section, re.MULTILINE)]


def lessons(row):
    return [int(number) for number in re.findall(r"Lesson (\d+)", row[1])]


def needs(lesson):
    line = re.search(r"\*\*Before you start:\*\*.*", OPENINGS[lesson])[0]
    return {int(number) for number in re.findall(r"\]\((\d+)_", line)}


@each_plan
def test_a_plan_allows_each_lesson_its_stated_time(plan):
    taught = [row for row in rows(plan) if lessons(row)]
    assert taught
    for row in taught:
        stated = sum(int(re.search(r"\*\*Time:\*\* (\d+) minutes", OPENINGS[lesson])[1]) for lesson in lessons(row))
        assert int(row[2]) == stated <= 180, row


@pytest.mark.parametrize(
    ("plan", "dropped"), [("One lab", ()), ("A two-day workshop", ()), ("A term", ()), ("A term", ("5", "10", "11"))]
)
def test_a_plan_teaches_what_a_lesson_needs_first(plan, dropped):
    order = [lesson for row in rows(plan) if row[0] not in dropped for lesson in lessons(row)]
    for place, lesson in enumerate(order):
        assert needs(lesson) <= set(order[:place]), lesson


@pytest.mark.parametrize("plan", ["One lab", "A two-day workshop"])
def test_the_clock_adds_up(plan):
    slots = [(60 * int(row[0][:-3]) + int(row[0][-2:]), int(row[2])) for row in rows(plan)]
    for (start, minutes), (following, _) in itertools.pairwise(slots):
        assert following in (start + minutes, slots[0][0])


def test_the_term_and_the_misconceptions_cover_every_lesson():
    assert sorted(lesson for row in rows("A term") for lesson in lessons(row)) == list(OPENINGS)
    assert [int(row[0]) for row in rows("Misconceptions")] == list(OPENINGS)
