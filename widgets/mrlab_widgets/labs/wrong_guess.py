"""What a plan delivers when the lake holds more fish than the planner guessed."""

from collections.abc import Callable

from mrlab.course.experiments.planning import delivered
from mrlab_widgets import Lab, Outcome, slider
from mrlab_widgets.labs._spread import spread_outcome


def repeat_the_study(
    budget: int, times_the_guess: float, progress: Callable[[float], None] = lambda share: None
) -> Outcome:
    spread, promised = delivered(budget, times_the_guess, progress)
    sentence = f"The plan spends {budget:,} minutes on a guess of 209,000 walleye. The lake holds {spread.truth:,}."
    precision = {"CV promised": f"{promised:.1%}", "CV delivered": f"{spread.sd / spread.truth:.1%}"}
    return spread_outcome({"Estimate": spread}, "number of walleye", (0, 2.5 * spread.truth), sentence, precision)


def build() -> Lab:
    controls = {
        "budget": slider("Budget (minutes)", 30_000, 90_000, 90_000, 5000),
        "times_the_guess": slider("True population, over the guess", 0.5, 3.0, 1.0, 0.25),
    }
    return Lab("A plan built on a wrong guess", repeat_the_study, controls, slow=True)
