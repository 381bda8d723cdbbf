"""Priors, posteriors, chains, and simulated against observed misfit."""

import numpy as np
import plotly.graph_objects as go

from mrlab.data.base import Array
from mrlab.engine.fit import Fit
from mrlab.engine.sampled_fit import SampledFit
from mrlab.engine.views import p_value_text
from mrlab.errors import ModelError, choices, quoted
from mrlab.inference.bayes.distributions import Distribution
from mrlab.inference.bayes.posterior import Posterior
from mrlab.inference.bayes.predictive import PredictiveCheck
from mrlab.inference.bayes.prior import Prior, Priors
from mrlab.inference.bootstrap import Bootstrap
from mrlab.inference.discrepancy import STATISTICS
from mrlab.plots._theme import COLOURS, GREY, INK, capitalised, figure, naming, translucent

BARS = 50
MOST_CHAINS, MOST_STEPS = 4, 500


def prior(fit: Fit, label: str, priors: Priors | None = None) -> go.Figure:
    """The prior that `mrlab.posterior(fit, priors)` would give a label, with its central 95% shaded."""
    at = fit._solution.find(label)
    row, marginal = fit._solution.rows[at], Prior(fit._solution, priors).of_row(at)
    if marginal is None:
        raise ModelError(f"{row.label} has no prior of its own: it is fixed, or follows from the other parameters.")
    distribution, stated = marginal
    detail = f"{distribution}{'' if stated else ', the default'}; 95% is shaded"
    plot = figure(f"Prior of {row.label}", capitalised(row.description), "Density", detail)
    # Over many orders of magnitude, only the density of the logarithm can be seen.
    logarithmic = distribution.name == "log-uniform"
    for shares, fill in (((0.0005, 0.9995), None), ((0.025, 0.975), "tozeroy")):
        low, high = np.clip(distribution.quantiles(*shares), row.scale.lower, row.scale.upper)
        x = (np.geomspace if logarithmic else np.linspace)(low, high, 300)
        y = distribution.density(x) * (x if logarithmic else 1)
        plot.add_scatter(
            x=x, y=y, mode="lines", line_color=COLOURS[1], fill=fill, fillcolor=translucent(COLOURS[1], 0.2)
        )
    plot.update_xaxes(type="log" if logarithmic else "linear")
    return plot.update_layout(showlegend=False).update_yaxes(showticklabels=False, rangemode="tozero")


def posterior(result: Posterior | SampledFit, label: str) -> go.Figure:
    """The draws, with the HPD interval shaded, the prior if the label has one, and the maximum-likelihood estimate."""
    draws, estimate = result.draws(label).ravel(), result[label]
    if estimate.status == "fixed":
        raise ModelError(f"{estimate.label} is fixed, so it has no posterior to draw.")
    fit = result.fit if isinstance(result, Posterior) else result
    subtitle = naming(result.data, fit.name if result.converged else "NOT CONVERGED")
    plot = figure(f"Posterior of {estimate.label}", _meaning(result, label), "Density", subtitle)
    low, high = np.quantile(draws, [0.0005, 0.998])
    counts, edges = np.histogram(draws, BARS, (low, high))
    middles, heights = (edges[:-1] + edges[1:]) / 2, counts / (len(draws) * np.diff(edges))
    inside = (middles >= estimate.lower) & (middles <= estimate.upper)
    name = f"Posterior ({100 * fit.level:g}% dark)"
    for which, opacity in ((inside, 0.85), (~inside, 0.35)):
        style = {"marker_color": translucent(COLOURS[0], opacity), "showlegend": which is inside}
        plot.add_bar(x=middles[which], y=heights[which], width=edges[1] - edges[0], name=name, **style)
    plot.update_layout(barmode="overlay").update_yaxes(showticklabels=False)
    if isinstance(result, SampledFit):
        return plot
    at = result.fit._solution.find(label)
    if marginal := result._summary.prior.of_row(at):
        x = _span(marginal[0], low, high, result.fit._solution.rows[at].limits)
        y = marginal[0].density(x)
        plot.add_scatter(x=x, y=np.where(y > 0, y, np.nan), mode="lines", name="Prior", line_color=COLOURS[1])
        plot.update_yaxes(range=[0, 1.1 * max(heights.max(), min(y.max(), 2 * heights.max()))])
    if np.isfinite(best := result.fit[label].estimate):
        line = {"color": INK, "dash": "dash"}
        plot.add_scatter(x=[best] * 2, y=[0, heights.max()], mode="lines", line=line, name="Data alone")
    return plot


def trace(result: Posterior | SampledFit, label: str) -> go.Figure:
    """The first few chains, thinned for drawing. Chains that have converged overlap in one level band."""
    draws, row = result.draws(label), result.estimates.set_index("label").loc[result[label].label]
    detail = naming(result.data, f"R-hat {row['rhat']:.3f}, ESS {row['ess']:,.0f}")
    plot = figure(f"Chains of {row.name}", "Draw", _meaning(result, label), detail)
    steps = np.arange(0, draws.shape[1], -(-draws.shape[1] // MOST_STEPS))
    for number, chain in enumerate(draws[:MOST_CHAINS], 1):
        plot.add_scatter(x=steps + 1, y=chain[steps], mode="lines", line_width=1, opacity=0.7, name=f"Chain {number}")
    return plot


def discrepancy(result: Bootstrap | PredictiveCheck, statistic: str = "deviance") -> go.Figure:
    """The real data's misfit beside that of simulated data (Premarathna 2018, Figs. A.7, A.8 and A.11)."""
    if statistic not in STATISTICS:
        raise ModelError(f"There is no statistic {quoted(statistic)}. {choices(str(statistic), STATISTICS)}")
    name, table, p_value = STATISTICS[statistic], result.table, getattr(result, f"{statistic}_p")
    subtitle = naming(result.fit.data, p_value_text(p_value) if p_value > 0 else "p = 0" if p_value == 0 else "")
    if isinstance(result, Bootstrap):
        plot = figure(f"Bootstrap of the {name}", capitalised(name), "Simulated data sets", subtitle)
        counts, edges = np.histogram(table[statistic], 30)
        plot.add_bar(x=(edges[:-1] + edges[1:]) / 2, y=counts, name="Simulated")
        line, real = {"color": COLOURS[1], "width": 3}, getattr(result, statistic)
        plot.add_scatter(x=[real] * 2, y=[0, counts.max()], mode="lines", line=line, name="Real data")
        return plot.update_layout(bargap=0.05)
    plot = figure(f"Predictive check of the {name}", f"{capitalised(name)}, real data", "Simulated data", subtitle)
    both = table[[statistic, f"simulated_{statistic}"]].to_numpy()
    plot.add_scatter(x=both[:, 0], y=both[:, 1], mode="markers", marker={"size": 5, "opacity": 0.5}, name="A draw")
    ends = [0, both[np.isfinite(both)].max()]
    return plot.add_scatter(x=ends, y=ends, mode="lines", line_color=GREY, name="Equal misfit")


def _meaning(result: Posterior | SampledFit, label: str) -> str:
    if isinstance(result, SampledFit):
        return capitalised(result._meanings[result[label].parameter])
    return capitalised(result.fit._solution.rows[result.fit._solution.find(label)].description)


def _span(distribution: Distribution, low: float, high: float, limits: tuple[float, float]) -> Array:
    """Wide enough to show the prior's shape, but never so wide that the posterior becomes a spike."""
    first, last = distribution.quantiles(0.005, 0.995)
    room = (high - low) * (0.1 if distribution.name == "log-uniform" else 1)
    start, end = max(min(first, low), low - room, limits[0]), min(max(last, high), high + room, limits[1])
    return np.linspace(start, end, 300)
