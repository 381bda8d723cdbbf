"""Overdispersion: survival from tag returns when whole schools live, die and are caught together."""

from collections.abc import Callable

from mrlab.course.experiments.choosing_and_checking import RELEASED, schooling
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(school_size: int, progress: Callable[[float], None] = lambda share: None) -> Outcome:
    found = schooling(school_size, progress)
    numbers = {
        "Mean c-hat": f"{found.c_hat:.1f}",
        "95% intervals that hold the truth": "{:.0%}; with c-hat {:.0%}".format(*found.covered),
        "Studies that wrongly prefer S(t)": "AICc {:.0%}; QAICc {:.0%}".format(*found.false_changes),
    }
    company = f"in schools of {school_size}" if school_size > 1 else "each with a fate of its own"
    sentence = f"You tag {RELEASED} fish a year for five years, {company}."
    return spread_outcome({"S(.)": found.survival}, "survival", (0.2, 0.8), sentence, numbers)


def build() -> Lab:
    return Lab("Fish in schools", repeat_the_study, {"school_size": slider("Fish in a school", 1, 6, 1)}, slow=True)
