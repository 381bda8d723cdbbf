"""A race between the fish and their batteries, and the bias in survival when the batteries lose."""

import numpy as np

from mrlab import plots
from mrlab.course.experiments.radio_tags import KILOMETRES, SURVIVAL, share_silent, still_travelling, still_working
from mrlab_widgets import Lab, Outcome, slider


def race(battery: int, speed: int) -> Outcome:
    days = np.linspace(0.1, 50, 200)
    working, travelling = still_working(days, battery), still_travelling(days, speed)
    curves = plots.figure("Fish against batteries", "Days since release", "Share")
    curves.add_scatter(x=days.tolist(), y=working.tolist(), name="tags still working")
    curves.add_scatter(x=days.tolist(), y=travelling.tolist(), name="fish still on the way")
    overlap = np.minimum(1 - working, travelling)
    shade = {"fill": "tozeroy", "fillcolor": "rgba(90, 107, 120, 0.35)", "mode": "none"}
    curves.add_scatter(x=days.tolist(), y=overlap.tolist(), name="tags failing, fish on the way", **shade)

    silent, speeds = share_silent(battery, speed), np.linspace(4, 25, 43).tolist()
    bias = plots.figure("What the CJS model would report", "Speed (km a day)", "Survival to the last dam")
    bias.add_scatter(x=speeds, y=[SURVIVAL * (1 - share_silent(battery, each)) for each in speeds], name="CJS")
    bias.add_scatter(x=[speed], y=[SURVIVAL * (1 - silent)], mode="markers", marker_size=12, name="your river")
    bias.add_hline(SURVIVAL, line_dash="dot", annotation_text="truth")
    return Outcome(
        figures=[curves.update_layout(height=300), bias.update_layout(height=280, yaxis_range=[0, 1])],
        sentence=f"The fish take {KILOMETRES / speed:.1f} days on average to swim {KILOMETRES} km to the last dam.",
        numbers={
            "True survival": f"{SURVIVAL:.3f}",
            "CJS estimate in a large study": f"{SURVIVAL * (1 - silent):.3f}",
            "Bias": f"{-100 * silent:+z.1f}%",
        },
    )


def build() -> Lab:
    controls = {
        "battery": slider("Mean battery life (days)", 8, 35, 30),
        "speed": slider("River speed (km a day)", 4, 25, 20),
    }
    return Lab("A race against the battery", race, controls)
