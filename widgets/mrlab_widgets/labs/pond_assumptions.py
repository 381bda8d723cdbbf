"""The two-sample estimate when one of its assumptions fails."""

from mrlab.course.experiments.two_samples import CATCH, FISH, broken_studies
from mrlab_widgets import Lab, Outcome, menu, slider
from mrlab_widgets.labs._spread import spread_outcome

WHAT_HAPPENS = {
    "deaths": "Between the catches, {}% of the fish die.",
    "arrivals": "Between the catches, newcomers add {}% to the pond.",
    "deaths and arrivals": "Between the catches, {}% of the fish die, and as many newcomers arrive.",
    "shed tags": "Between the catches, {}% of the tags fall off.",
    "trap-shy": "Tagging makes a fish {}% less catchable.",
    "trap-happy": "Tagging makes a fish {}% more catchable.",
    "uneven catchability": "Half the fish are {0}% more catchable than average, and half are {0}% less.",
}


def repeat_the_study(fault: str, percent: int) -> Outcome:
    spread, coverage = broken_studies(fault, percent / 100)
    sentence = f"The pond starts with {FISH} fish, and each catch is {CATCH}. {WHAT_HAPPENS[fault].format(percent)}"
    numbers = {"95% intervals that hold the truth": f"{coverage:.0%}"}
    return spread_outcome({"Chapman": spread}, "number of fish", (0, 4.5 * FISH), sentence, numbers)


def build() -> Lab:
    controls = {"fault": menu("What goes wrong", list(WHAT_HAPPENS)), "percent": slider("How badly (%)", 0, 60, 0, 5)}
    return Lab("Break an assumption", repeat_the_study, controls)
