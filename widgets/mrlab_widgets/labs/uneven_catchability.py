"""Abundance when males and females are not equally easy to catch."""

from mrlab.course.experiments.walleye_abundance import uneven_catchability
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(first_ratio: float, second_ratio: float) -> Outcome:
    pooled, by_sex = uneven_catchability(first_ratio, second_ratio)
    sentence = (
        f"A male's chance of capture is {first_ratio:.1f} times a female's in the first catch, and "
        f"{second_ratio:.1f} times in the second."
    )
    return spread_outcome({"Pooled": pooled, "By sex": by_sex}, "number of walleye", (0, 600_000), sentence)


def build() -> Lab:
    controls = {
        "first_ratio": slider("Male to female catchability, first catch", 0.3, 7.0, 1.0, 0.1),
        "second_ratio": slider("Male to female catchability, second catch", 0.3, 7.0, 1.0, 0.1),
    }
    return Lab("Uneven catchability", repeat_the_study, controls)
