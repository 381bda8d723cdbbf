"""Climbing the likelihood of constant survival and recapture by hand."""

import numpy as np

import mrlab
from mrlab import plots
from mrlab.course.experiments.survival_cjs import constant_loglik
from mrlab_widgets import Lab, Outcome, slider

GRID = np.linspace(0.2, 0.9, 71)


def try_values(phi: float, p: float) -> Outcome:
    trout = mrlab.datasets.load("stream_trout_simulated")
    surface = constant_loglik(trout, GRID, GRID[:, None])
    loglik = float(constant_loglik(trout, phi, p))
    plot = plots.figure("Log-likelihood", "Survival (phi)", "Recapture probability (p)", "Simulated stream trout")
    plot.add_contour(
        x=GRID,
        y=GRID,
        z=surface.round(2),
        contours={"start": -1400, "end": -1175, "size": 25, "coloring": "lines", "showlabels": True},
        colorscale=[plots.COLOURS[0]] * 2,
        showscale=False,
        hoverinfo="skip",
    )
    plot.add_scatter(
        x=[phi],
        y=[p],
        mode="markers+text",
        text="you",
        textposition="top center",
        marker={"size": 14, "color": plots.COLOURS[1]},
    )
    plot.update_layout(showlegend=False, xaxis_range=[0.2, 0.9], yaxis_range=[0.2, 0.9])
    gap = mrlab.fit(trout, "cjs", "phi(.) p(.)").loglik - loglik
    sentence = "You are at the top." if gap < 0.15 else "Close." if gap < 3 else "Other values explain the data better."
    return Outcome([plot], sentence, {"Log-likelihood": f"{loglik:.2f}", "Below the top by": f"{gap:.1f}"})


def build() -> Lab:
    controls = {
        "phi": slider("Survival (phi)", 0.25, 0.85, 0.35),
        "p": slider("Recapture probability (p)", 0.25, 0.85, 0.8),
    }
    return Lab("Climb the likelihood", try_values, controls)
