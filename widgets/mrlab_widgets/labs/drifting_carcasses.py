"""Survival past a small dam, when the net below it also catches dead fish."""

from mrlab.course.experiments.turbines_and_doses import carcasses
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(killed_netted: int, placed_netted: int, dead: int) -> Outcome:
    found = carcasses(killed_netted / 100, placed_netted / 100, dead)
    sentence = (
        f"You release 1,000 turbine fish, 1,000 controls and {dead:,} dead fish. The net takes half the live fish."
    )
    return spread_outcome(found, "survival", (0.4, 1.2), sentence)


def build() -> Lab:
    controls = {
        "killed_netted": slider("Turbine's victims netted (%)", 0, 35, 0, 5),
        "placed_netted": slider("Dead releases netted (%)", 0, 35, 0, 5),
        "dead": slider("Fish released dead", 100, 1000, 200, 100),
    }
    return Lab("Carcasses in the net", repeat_the_study, controls)
