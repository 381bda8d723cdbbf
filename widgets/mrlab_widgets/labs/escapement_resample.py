"""A fresh posterior for the simulated Burman River, beside the stored one."""

from collections.abc import Callable
from typing import Any

import mrlab
from mrlab_widgets import Lab, Outcome, menu, slider


def sample_again(model: str, priors: str, seed: int, progress: Callable[[float], None] = lambda share: None) -> Outcome:
    data = mrlab.datasets.load("burman_simulated")
    fresh: Any = mrlab.fit(data, "escapement", model, priors=priors, seed=seed, progress=progress)
    both = {"Stored": mrlab.datasets.posteriors("burman_simulated", priors=priors)[model], "Fresh": fresh}
    return Outcome(
        figures=[mrlab.plots.intervals(both, "escapement"), mrlab.plots.trace(fresh, "escapement")],
        sentence="Both come from the same simulated fish. They differ only by the luck of the draws.",
        numbers={f"{name} escapement": f"{fit['escapement'].estimate:,.0f}" for name, fit in both.items()},
        warnings=fresh.warnings,
    )


def build() -> Lab:
    controls = {
        "model": menu("Model", ["B", "BC", "BCT", "BCTS", "BCTSD"], "BCTSD"),
        "priors": menu("Priors", ["smooth", "thesis"]),
        "seed": slider("Seed", 2, 99, 2),
    }
    return Lab("Resample (about a minute)", sample_again, controls, slow=True)
