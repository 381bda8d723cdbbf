"""Three models of survival, when tags grow over and become hard to see."""

from mrlab.course.experiments.tag_fouling import MODELS, fouling
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._studies import study_outcome


def repeat_the_study(visibility: float, months: int) -> Outcome:
    sentence = f"Tags stay clean for {months} months. After that, fishers notice {visibility:.0%} of them."
    return study_outcome(fouling(visibility, months), MODELS, "S[1]", "survival in year 1", (0.0, 1.0), sentence)


def build() -> Lab:
    controls = {
        "months": slider("Months until a tag is fouled", 0, 12, 0),
        "visibility": slider("Visibility of a fouled tag", 0.25, 1.0, 0.5, 0.05),
    }
    return Lab("Tags that foul", repeat_the_study, controls)
