"""The five models' stored posteriors, day by day."""

import functools

import mrlab
from mrlab_widgets import Lab, Outcome, menu

stored = functools.cache(mrlab.datasets.posteriors)


def day_by_day(quantity: str, priors: str) -> Outcome:
    fits = stored("burman_simulated", priors=priors)
    spreads = {model: fit.estimates.groupby("parameter")["se"].mean()[quantity] for model, fit in fits.items()}
    return Outcome(
        figures=[mrlab.plots.daily(fits, quantity, sex) for sex in "MF"],
        sentence="These posteriors of the simulated season are stored. Upright lines are 95% intervals.",
        numbers={f"{model}: mean SD": f"{sd:.{0 if sd > 30 else 3}f}" for model, sd in spreads.items()},
    )


def build() -> Lab:
    quantities = {
        "Fish in the pool (Figure 4.7)": "pool",
        "Chance of moving upstream (Figure 4.8)": "move",
        "Days in the pool (Figure 4.9)": "stopover",
        "Live fish upstream (Figure 4.10)": "alive",
        "Days alive upstream (Figure 4.11)": "residence",
    }
    controls = {"quantity": menu("Quantity", quantities), "priors": menu("Priors", ["smooth", "thesis"])}
    return Lab("The season, day by day", day_by_day, controls)
