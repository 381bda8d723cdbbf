"""Survival through a turbine, when some of the fish that it wounds die further downstream."""

from collections.abc import Callable

from mrlab.course.experiments.turbines_and_doses import delayed_deaths
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(
    percent_later: int, released: int, progress: Callable[[float], None] = lambda share: None
) -> Outcome:
    found = delayed_deaths(percent_later / 100, released, progress)
    sentence = (
        f"You release {released:,} fish in each group. Of the turbine fish that reach the first dam, {percent_later}% "
        "die of their wounds before the second."
    )
    return spread_outcome(found, "relative survival in the first reach", (0.5, 1.1), sentence)


def build() -> Lab:
    controls = {
        "percent_later": slider("Survivors that die later (%)", 0, 30, 0, 5),
        "released": slider("Fish in each group", 1000, 5000, 2000, 500),
    }
    return Lab("Wounds that kill later", repeat_the_study, controls, slow=True)
