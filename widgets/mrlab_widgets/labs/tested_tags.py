"""Survival with and without the tag-life correction, when the test tags are few or unlike those on the fish."""

from collections.abc import Callable

from mrlab.course.experiments.radio_tags import repeated
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(
    battery: int, test_tags: int, percent_lasting: int, progress: Callable[[float], None] = lambda share: None
) -> Outcome:
    spreads = repeated(battery, 10, test_tags, percent_lasting / 100, progress)
    sentence = (
        f"500 fish need about 10 days to reach the last dam. {test_tags} test tags last about {battery} days in a "
        f"tank, and the tags on the fish last {percent_lasting}% as long."
    )
    return spread_outcome(spreads, "survival to the last dam", (0.2, 1.001), sentence)


def build() -> Lab:
    controls = {
        "battery": slider("Battery life in the tank (days)", 10, 30, 14),
        "test_tags": slider("Test tags", 5, 100, 50, 5),
        "percent_lasting": slider("Life on a fish (% of the tank's)", 60, 120, 100, 5),
    }
    return Lab("Trusting the test tags", repeat_the_study, controls, slow=True)
