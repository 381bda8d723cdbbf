"""Abundance when handling kills fish: in the boat, where they are counted, or after release, where they are not."""

from mrlab.course.experiments.three_samples import CAPTURE, FISH, handling_deaths
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(samples: int, percent_dying: int) -> Outcome:
    recorded, unseen = handling_deaths(samples, percent_dying / 100)
    sentence = (
        f"Each of {samples} samples takes {CAPTURE:.0%} of {FISH:,} fish, and {percent_dying}% of the fish handled die."
    )
    return spread_outcome({"Recorded": recorded, "Unseen": unseen}, "number of fish", (0, 3 * FISH), sentence)


def build() -> Lab:
    controls = {
        "samples": slider("Number of samples", 2, 6, 3),
        "percent_dying": slider("Fish that handling kills (%)", 0, 40, 0, 5),
    }
    return Lab("Deaths from handling", repeat_the_study, controls)
