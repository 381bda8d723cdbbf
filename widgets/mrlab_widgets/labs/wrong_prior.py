"""Estimates from many simulated studies, all analysed with one prior, which may be wrong."""

from mrlab.course.experiments.priors import females_estimated
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(percent_male: int, worth: int) -> Outcome:
    vague, vague_coverage = females_estimated(0.5, 2)
    yours, coverage = females_estimated(percent_male / 100, worth)
    sentence = f"A third of the simulated fish are male. Your prior says {percent_male}%, and is worth {worth} fish."
    held = {"95% intervals that hold the truth": f"vague {vague_coverage:.0%}, yours {coverage:.0%}"}
    spreads = {"Vague prior": vague, "Your prior": yours}
    return spread_outcome(spreads, "number of females", (40_000, 260_000), sentence, held)


def build() -> Lab:
    controls = {
        "percent_male": slider("Share of males that you expect (%)", 15, 65, 33),
        "worth": slider("How many fish that belief is worth", 10, 600, 60, 10),
    }
    return Lab("A prior that is wrong", repeat_the_study, controls)
