"""Abundance and survival in an open population, when some fish are shy of traps for life."""

from collections.abc import Callable

from mrlab.course.experiments.robust_design_and_age import CATCHABILITY, shy_perch
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(gap: float, progress: Callable[[float], None] = lambda share: None) -> Outcome:
    abundance, survival = shy_perch(gap, progress)
    sentence = (
        f"Half the perch are caught with probability {CATCHABILITY - gap:.2f} a night, and half with "
        f"{CATCHABILITY + gap:.2f}. You trap on five nights a year, for four years."
    )
    numbers = {"Jolly-Seber survival: bias": f"{survival.percent_bias:+z.1f}%"}
    return spread_outcome(abundance, "abundance in year 2", (200, 500), sentence, numbers)


def build() -> Lab:
    controls = {"gap": slider("Unevenness of capture", 0.0, 0.25, 0.0, 0.05)}
    return Lab("Shy perch and bold perch", repeat_the_study, controls, slow=True)
