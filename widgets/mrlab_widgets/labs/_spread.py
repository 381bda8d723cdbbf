"""What every lab that breaks an assumption shows: the truth, the sampling spread and the percent bias together."""

from collections.abc import Mapping

import numpy as np

from mrlab import plots
from mrlab.course.experiments.spread import Spread
from mrlab_widgets import Outcome

BARS = 60


def spread_outcome(
    spreads: Mapping[str, Spread],
    quantity: str,
    limits: tuple[float, float],
    sentence: str,
    numbers: Mapping[str, float | str] | None = None,
) -> Outcome:
    """Histograms of estimators, by name, of one truth. `limits` hold the axis still while a slider moves."""
    first = next(iter(spreads.values()))
    studies = f"{len(first.estimates):,} simulated studies"
    plot = plots.figure(f"Estimates from {studies}", f"Estimated {quantity}", "Number of studies")
    edges = np.linspace(*limits, BARS + 1)
    middles = ((edges[:-1] + edges[1:]) / 2).tolist()
    style = ",.0f" if first.truth >= 100 else ".3f"
    shown: dict[str, float | str] = {"Truth": f"{first.truth:{style}}"}
    warnings = []
    for name, spread in spreads.items():
        counts = np.histogram(spread.usable, edges)[0]
        plot.add_bar(x=middles, y=counts.tolist(), name=plots.escape(name), opacity=0.7)
        shown[f"{name}: mean ± SD"] = f"{spread.mean:{style}} ± {spread.sd:{style}}"
        shown[f"{name}: bias"] = f"{spread.percent_bias:+z.1f}%"
        if (beyond := len(spread.usable) - counts.sum()) > 0.02 * len(spread.estimates):
            warnings.append(f"{name}: {beyond:,} estimates lie beyond the axis. The mean and SD include them.")
        if spread.failures:
            warnings.append(f"{name}: {spread.failures:,} of the {studies} gave no estimate, and are left out.")
    plot.add_vline(first.truth, line_width=2, annotation_text="truth", annotation_position="top")
    plot.update_layout(barmode="overlay", bargap=0.05, height=330, showlegend=len(spreads) > 1)
    plot.update_xaxes(range=limits)
    return Outcome([plot], sentence, shown | dict(numbers or {}), warnings=warnings)
