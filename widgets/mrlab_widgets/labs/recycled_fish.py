"""The tag-loss model's estimate of the super-population when fish that lost every tag are tagged again as new."""

from collections.abc import Callable

from mrlab.course.experiments.walleye_tag_loss import recycled_fish
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(
    percent_kept: int, percent_caught: int, progress: Callable[[float], None] = lambda share: None
) -> Outcome:
    spreads = recycled_fish(percent_kept / 100, percent_caught / 100, progress)
    sentence = (
        f"You catch {percent_caught}% of the fish in each of five years, and double-tag half of the new ones. "
        f"A tag lasts a year with probability {percent_kept / 100:.2f}."
    )
    return spread_outcome(spreads, "super-population", (3500, 6000), sentence)


def build() -> Lab:
    controls = {
        "percent_caught": slider("Capture rate (%)", 20, 80, 30, 10),
        "percent_kept": slider("Tag retention (% a year)", 50, 95, 95, 5),
    }
    return Lab("Fish that are counted twice", repeat_the_study, controls, slow=True)
