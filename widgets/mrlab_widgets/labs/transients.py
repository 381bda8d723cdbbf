"""Survival estimates when some newly tagged fish are only passing through."""

from collections.abc import Callable

from mrlab.course.experiments.survival_cjs import transients
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(
    percent_leaving: int, marked: int, progress: Callable[[float], None] = lambda share: None
) -> Outcome:
    constant, returning = transients(percent_leaving / 100, marked, progress)
    sentence = f"You tag {marked} new fish a year for six years, and {percent_leaving}% of them leave at once."
    return spread_outcome({"phi(.)": constant, "phi(new)": returning}, "survival", (0.2, 0.8), sentence)


def build() -> Lab:
    controls = {
        "percent_leaving": slider("New fish that leave (%)", 0, 50, 0, 5),
        "marked": slider("Fish tagged a year", 100, 600, 150, 50),
    }
    return Lab("Fish that are passing through", repeat_the_study, controls, slow=True)
