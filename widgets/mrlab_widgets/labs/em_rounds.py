"""How slowly the plain EM algorithm climbs the likelihood of the walleye."""

from collections.abc import Callable

from mrlab import plots
from mrlab.course.experiments.walleye_tag_loss import em_progress
from mrlab_widgets import Lab, Outcome, slider


def climb(rounds: int, progress: Callable[[float], None] = lambda share: None) -> Outcome:
    path, top = em_progress(rounds, progress)
    last = path.iloc[-1]
    plot = plots.figure("The climb", "Rounds of EM", "Walleye at the start", "walleye_tag_loss · retention(.)")
    plot.add_scatter(x=path.index.tolist(), y=path["abundance"].tolist(), mode="lines")
    plot.add_hline(top, line_dash="dot", annotation_text="at the maximum")
    plot.update_layout(height=330, xaxis_range=[0, 1000], yaxis_range=[0, 1.15 * top])
    numbers: dict[str, float | str] = {
        "Gain in the last round": f"{last['gain']:.2f}",
        "Still to gain": f"{last['still to gain']:.0f}",
        "Abundance": f"{round(last['abundance'], -3):,.0f}",
    }
    return Outcome([plot], "The gains are in units of log-likelihood.", numbers)


def build() -> Lab:
    return Lab("A slow climb", climb, {"rounds": slider("Rounds", 10, 1000, 10, 10)}, slow=True)
