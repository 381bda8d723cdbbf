"""Abundance when the nets favour fish of one size, or miss the smallest altogether."""

from mrlab.course.experiments.length_selective_nets import FISH, selective_nets
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(first_ratio: float, second_ratio: float, percent_uncatchable: int) -> Outcome:
    pooled, by_length = selective_nets(first_ratio, second_ratio, percent_uncatchable / 100)
    sentence = (
        f"A large fish's chance of capture is {first_ratio:.1f} times a small one's in the first net, and "
        f"{second_ratio:.1f} times in the second. Of all the fish, {percent_uncatchable}% slip through both."
    )
    return spread_outcome({"Pooled": pooled, "By length": by_length}, "number of fish", (0, 2 * FISH), sentence)


def build() -> Lab:
    controls = {
        "first_ratio": slider("Large to small, first net", 0.2, 8.0, 1.0, 0.1),
        "second_ratio": slider("Large to small, second net", 0.2, 8.0, 1.0, 0.1),
        "percent_uncatchable": slider("Too small for either net (%)", 0, 50, 0, 5),
    }
    return Lab("Selective nets", repeat_the_study, controls)
