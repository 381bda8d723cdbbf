"""Survival and abundance from a five-year study in which tags fall off: ignoring the loss, and allowing for it."""

from mrlab.course.experiments.walleye_tag_loss import shed_tags
from mrlab_widgets import Lab, Outcome, menu, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(percent_kept: int, percent_double: int, percent_caught: int, quantity: str) -> Outcome:
    survival, abundance = shed_tags(percent_kept / 100, percent_double / 100, percent_caught / 100)
    sentence = (
        f"Each year you catch {percent_caught}% of 2,000 fish, and give two tags to {percent_double}% of the new "
        f"ones. A tag lasts the year with probability {percent_kept / 100:.2f}."
    )
    if quantity == "Survival":
        return spread_outcome(survival, "survival", (0.3, 1), sentence)
    return spread_outcome(abundance, "abundance in year 5", (500, 3000), sentence)


def build() -> Lab:
    controls = {
        "percent_caught": slider("Capture rate (%)", 15, 60, 30, 5),
        "percent_kept": slider("Tag retention (% a year)", 50, 98, 98, 2),
        "percent_double": slider("Double-tagged (%)", 10, 100, 50, 10),
        "quantity": menu("Show", ["Survival", "Abundance"]),
    }
    return Lab("Tags that fall off", repeat_the_study, controls)
