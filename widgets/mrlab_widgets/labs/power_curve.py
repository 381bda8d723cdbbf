"""The chance of detecting that females are easier to catch than males."""

import mrlab
from mrlab.course.experiments.planning import power_curve
from mrlab_widgets import Lab, Outcome, slider


def detect(animals: int) -> Outcome:
    curve = power_curve(animals)
    plot = mrlab.plots.power({f"{animals:,} animals": curve}, "Females' capture probability, less the males'")
    numbers = {f"Power at a difference of {size}": f"{curve[size].power:.0%}" for size in (0.01, 0.02, 0.03)}
    return Outcome([plot.update_layout(height=330)], f"The two samples catch {animals:,} animals in all.", numbers)


def build() -> Lab:
    animals = slider("Animals caught", 500, 20_000, 2000, 500)
    animals.continuous_update = False
    return Lab("Power", detect, {"animals": animals})
