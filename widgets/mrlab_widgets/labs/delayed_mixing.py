"""Estimates of mortality when newly tagged fish take half a year to mix."""

from mrlab.course.experiments.delayed_mixing import MODELS, delayed_mixing
from mrlab_widgets import Lab, Outcome, menu, slider
from mrlab_widgets.labs._studies import study_outcome

QUANTITIES = {"F[2]": ("F in year 2", (0.1, 0.5)), "M": ("M", (0.0, 0.4))}


def repeat_the_study(ratio: float, tagged: int, label: str) -> Outcome:
    sentence = f"You tag {tagged:,} fish a year. For six months they are fished at {ratio:.2f} times the usual rate."
    return study_outcome(delayed_mixing(ratio, tagged), list(MODELS), label, *QUANTITIES[label], sentence)


def build() -> Lab:
    controls = {
        "ratio": slider("Fishing of new fish, F*/F", 0.5, 1.5, 1.0, 0.05),
        "tagged": slider("Fish tagged a year", 500, 4000, 1000, 500),
        "label": menu("Watch", {"Fishing mortality in year 2": "F[2]", "Natural mortality": "M"}),
    }
    return Lab("New fish that have not mixed", repeat_the_study, controls)
