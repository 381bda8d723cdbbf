"""The area under the curve, with a survey life and an efficiency that are assumed, or measured by radio."""

from mrlab.course.experiments.escapement import EFFICIENCY, SURVEY_LIFE, area_estimates
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def count_the_run(survey_life: int, percent_seen: int) -> Outcome:
    spreads = {"Assumed": area_estimates(survey_life, percent_seen / 100), "Measured by radio": area_estimates()}
    sentence = (
        f"The simulated fish can be counted for {SURVEY_LIFE} days, and snorkellers see {EFFICIENCY:.0%} of them."
    )
    return spread_outcome(spreads, "number of spawners", (0, 5000), sentence)


def build() -> Lab:
    controls = {
        "survey_life": slider("Survey life that you assume (days)", 4, 14, SURVEY_LIFE),
        "percent_seen": slider("Efficiency that you assume (%)", 25, 100, round(100 * EFFICIENCY), 5),
    }
    return Lab("Two numbers taken on trust", count_the_run, controls)
