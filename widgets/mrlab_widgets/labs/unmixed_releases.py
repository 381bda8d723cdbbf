"""Harvest estimates when newly tagged fish have not yet mixed with the rest."""

from collections.abc import Callable

from mrlab.course.experiments.flounder_migration import HARVEST, unmixed
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(ratio: float, progress: Callable[[float], None] = lambda share: None) -> Outcome:
    constant, mixed = unmixed(ratio, progress)
    sentence = f"Boats take {ratio * HARVEST:.2%} of new releases, and {HARVEST:.0%} of all other fish."
    return spread_outcome({"p(.)": constant, "p(new)": mixed}, "exploitation rate", (0.0, 0.15), sentence)


def build() -> Lab:
    controls = {"ratio": slider("Catchability of new releases", 0.5, 2.0, 1.0, 0.25)}
    return Lab("Fish that have not mixed", repeat_the_study, controls, slow=True)
