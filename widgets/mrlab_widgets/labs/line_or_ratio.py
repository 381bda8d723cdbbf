"""Two ways to estimate relative survival from first captures: a ratio of totals, and the slope of a line."""

from mrlab.course.experiments.turbines_and_doses import SITES, line_or_ratio
from mrlab_widgets import Lab, Outcome, menu, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(released: int, sites: str) -> Outcome:
    sentence = f"You release {released:,} fish in each group, and a tenth of the controls are recaptured, at {sites}."
    return spread_outcome(line_or_ratio(released, sites), "relative survival", (0.1, 1.7), sentence)


def build() -> Lab:
    controls = {
        "released": slider("Fish in each group", 200, 5000, 5000, 200),
        "sites": menu("Recaptured at", list(SITES)),
    }
    return Lab("A line or a ratio?", repeat_the_study, controls)
