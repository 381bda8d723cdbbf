"""Abundance when the sexes differ in catchability or in tag retention: pooled, and analysed by sex."""

from mrlab.course.experiments.pooling_groups import MALE_P, MALE_RETENTION, unlike_sexes
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(percent_caught: int, percent_kept: int) -> Outcome:
    spreads = unlike_sexes(percent_caught / 100, percent_kept / 100)
    sentence = (
        f"Each year you catch {MALE_P:.0%} of the males and {percent_caught}% of the females. Males keep "
        f"{MALE_RETENTION:.0%} of their tags for a year, and females {percent_kept}%."
    )
    return spread_outcome(spreads, "abundance in year 3", (2200, 4800), sentence)


def build() -> Lab:
    controls = {
        "percent_caught": slider("Female capture rate (%)", 10, 80, 60, 5),
        "percent_kept": slider("Female tag retention (%)", 50, 90, 90, 5),
    }
    return Lab("Pooling males and females", repeat_the_study, controls)
