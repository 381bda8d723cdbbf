"""The Lincoln-Petersen estimate, over and over, in a lake whose population is known."""

from mrlab.course.experiments.start import POPULATION, two_catches
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(tagged: int, caught: int, percent_shed: int) -> Outcome:
    spread = two_catches(tagged, caught, percent_shed / 100)
    sentence = f"A simulated lake holds {POPULATION:,} fish. You tag {tagged:,}, and later catch {caught:,}."
    return spread_outcome({"Estimate": spread}, "number of fish", (0, 3 * POPULATION), sentence)


def build() -> Lab:
    controls = {
        "tagged": slider("Fish tagged", 200, 2000, 500, 100),
        "caught": slider("Fish in the second catch", 200, 2000, 500, 100),
        "percent_shed": slider("Tags shed (%)", 0, 50, 0, 5),
    }
    return Lab("Two catches", repeat_the_study, controls)
