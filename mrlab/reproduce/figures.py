"""Published figures that take more than one call of `mrlab.plots`, drawn from our own computations."""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

import mrlab
from mrlab import plots
from mrlab.errors import MrlabError, choices, quoted
from mrlab.inference.bayes.posterior import Posterior
from mrlab.inference.bootstrap import Bootstrap
from mrlab.inference.goodness import GoodnessOfFit
from mrlab.planning.power import Power
from mrlab.reproduce import premarathna_bayes as bayes
from mrlab.reproduce import premarathna_planning as planning
from mrlab.reproduce import premarathna_samples, waterhouse_fouling, waterhouse_mixing
from mrlab.reproduce._panels import panels
from mrlab.reproduce.premarathna_bayes import FAMILY

# The four best models of Premarathna's Tables 2.2 and 3.3.
WALLEYE_MODELS = ("p(c*t)", "p(c*t) lambda(0.5)", "p(c+t)", "p(t)")
BEST_FOUR = {
    bayes.WALLEYE: WALLEYE_MODELS,
    bayes.THREE_SAMPLES: tuple(model.replace(" theta(t) nu(t)", "") for model in premarathna_samples.MODELS[:4]),
}
STATISTICS = {"deviance": "Deviance", "freeman_tukey": "Freeman-Tukey statistic"}
TOTALS, SHARES, SEXED = ("N", "N[M]", "N[F]"), ("lambda[M]", "lambda[F]"), ("theta[1]", "theta[2]")
WALLEYE_RATES = ("p[1,M]", "p[1,F]", "p[2,M]", "p[2,F]")


def redraw(source: str, figure: str, *, replicates: int = 1000) -> go.Figure:
    """A figure by its first author and printed number, such as `redraw("Premarathna", "A.6")`.

    `replicates` is the number of data sets, for a figure that rests on simulated ones. It is also the length of
    each chain for the three samples of Premarathna's chapter 3, whose posteriors are slow to converge.
    """
    name = f"{source} {figure}"
    if name not in _FIGURES:
        raise MrlabError(f"No figure {quoted(name)} is redrawn here. {choices(name, list(_FIGURES))}")
    return _FIGURES[name](replicates)


@functools.lru_cache(maxsize=8)
def _bootstrap(data: str, model: str, replicates: int) -> Bootstrap:
    return mrlab.bootstrap(bayes.fit_of(data, model), replicates)


def _headed(figure: go.Figure, title: str) -> go.Figure:
    return figure.update_layout(title_text=plots.escape(title))


def _residuals(data: str) -> go.Figure:
    drawn = []
    for model in BEST_FOUR[data]:
        goodness = mrlab.goodness_of_fit(bayes.fit_of(data, model))
        drawn.append(_headed(plots.residuals(goodness) if data == bayes.WALLEYE else _by_expected(goodness), model))
    return panels("Residuals of the four best models", data, drawn)


def _by_expected(goodness: GoodnessOfFit) -> go.Figure:
    """Too many histories to name, so each is placed by its expected count. Those never seen are left out."""
    cells = goodness.table.query("observed > 0")
    plot = plots.figure("", "Expected count (log scale)", "Pearson residual")
    plot.add_scatter(x=cells["expected"], y=cells["residual"], mode="markers", marker_opacity=0.7)
    ends = [cells["expected"].min() / 2, cells["expected"].max() * 2]
    for level in (-1.96, 1.96):
        line = {"color": "grey", "width": 1, "dash": "dot"}
        plot.add_scatter(x=ends, y=[level] * 2, mode="lines", line=line, name="±1.96")
    return plot.update_xaxes(type="log", dtick=1)


def _wrong_model() -> go.Figure:
    """Table A.1: capture differs by sex and sample, and the fitted model has one probability."""
    shares, p = np.array([0.6, 0.4]), np.array([[0.07, 0.05], [0.08, 0.10]])
    animals = round(4000 / (1 - (1 - p).prod(axis=0) @ shares))
    data = mrlab.simulate(FAMILY, N=animals, shares={"M": 0.6, "F": 0.4}, p=p, theta=[0.6, 0.5], seed=1)
    return plots.residuals(mrlab.goodness_of_fit(mrlab.fit(data, FAMILY, "p(.)")))


def _bootstraps(data: str, statistic: str, replicates: int) -> go.Figure:
    drawn = []
    for model in BEST_FOUR[data]:
        result = _bootstrap(data, model, replicates)
        title = f"{model}: p = {getattr(result, f'{statistic}_p'):.2f}"
        plot = plots.discrepancy(result, statistic).update_traces(name="Observed", selector={"type": "scatter"})
        drawn.append(_headed(plot, title))
    subtitle = f"{data}, {replicates:,} replicates"
    return panels(f"{STATISTICS[statistic]}: bootstrap of the four best models", subtitle, drawn)


def _naming(*results: Posterior) -> str:
    return results[0].data.title + ("" if all(result.converged for result in results) else ", from short chains")


def _posteriors(result: Posterior, title: str, labels: Sequence[str]) -> go.Figure:
    drawn = [_headed(plots.posterior(result, label), label).update_xaxes(title_text="") for label in labels]
    return panels(title, _naming(result), drawn)


def _predictive_checks(prefix: str, replicates: int, draws: int | None = None) -> go.Figure:
    """Of the first four analyses in Table A.6 or B.1."""
    results, drawn = {f"{prefix}{row}": bayes.posterior_of(f"{prefix}{row}", draws) for row in range(1, 5)}, []
    for analysis, result in results.items():
        check = result.check(replicates)
        for statistic, name in STATISTICS.items():
            title = f"{analysis}, {name.removesuffix(' statistic')}: p = {getattr(check, f'{statistic}_p'):.2f}"
            plot = _headed(plots.discrepancy(check, statistic), title).update_traces(marker_size=3)
            drawn.append(plot.update_xaxes(title_text="Misfit of the observed data"))
    return panels("Bayesian p-values of four analyses", _naming(*results.values()), drawn)


def _free_labels(fit: mrlab.Fit) -> list[str]:
    return [label for label in fit.estimates["label"] if label not in ("lambda[F]", "N[M]", "N[F]")]


def _traces(result: Posterior) -> go.Figure:
    drawn = []
    for label in _free_labels(result.fit):
        plot = _headed(plots.trace(result, label), label).update_yaxes(title_text="")
        plot.data = plot.data[:2]
        drawn.append(plot.update_xaxes(range=[0, 80]))
    return panels("The first draws of two chains", _naming(result), drawn)


def _sampling_distributions(replicates: int) -> go.Figure:
    study = mrlab.monte_carlo(FAMILY, {"best": bayes.WITH_LOSSES}, study=bayes.THREE, replicates=replicates, seed=1)
    fit, drawn = bayes.fit_of(bayes.THREE_SAMPLES, BEST_FOUR[bayes.THREE_SAMPLES][0]), []
    for label in _free_labels(fit):
        counts, edges = np.histogram(study.by_replicate("best", label)["estimate"].dropna(), 15)
        plot = plots.figure(label, "", "Studies").add_bar(x=(edges[:-1] + edges[1:]) / 2, y=counts)
        for name, x, line in (
            ("Truth", study["best", label]["truth"], {"color": "black"}),
            ("The thesis' data set", fit[label].estimate, {"color": plots.COLOURS[1], "dash": "dash"}),
        ):
            plot.add_scatter(x=[x, x], y=[0, counts.max()], mode="lines", line=line, name=name)
        drawn.append(plot)
    return panels("Estimates of every parameter", f"{replicates:,} simulated studies", drawn)


def _lengths() -> go.Figure:
    """The real lengths are not printed."""
    fish = mrlab.datasets.load("walleye_lengths_simulated").to_frame()
    fish = fish.loc[fish.index.repeat(fish["freq"])]
    plot = plots.figure("Lengths in each catch", "Sex (U: not sexed)", "Length (inches)", "Simulated walleye")
    for sample in (1, 2):
        sex = fish["ch"].str[sample - 1]
        plot.add_box(x=sex[sex != "0"], y=fish["length"][sex != "0"], name=f"Sample {sample}", marker_size=3)
    return plot.update_layout(boxmode="group").update_xaxes(categoryarray=["M", "F", "U"])


def _flounder_by_period() -> go.Figure:
    """The thesis counts by month, but prints its data by half-year."""
    table = mrlab.datasets.load("flounder").summary()
    drawn = [
        plots.figure(column.capitalize(), "Half-year, from January 2000", "Flounder")
        .add_bar(x=table["period"], y=table[column])
        .update_xaxes(dtick=1)
        for column in ("released", "recovered")
    ]
    return panels("Flounder released and recovered", "flounder", drawn)


def _recovery_rates() -> go.Figure:
    plot = plots.figure("One recovery rate, many fisheries", "Reporting rate of fouled tags", "Exploitation rate")
    for recovery in (0.02, 0.05, 0.1, 0.2):
        reporting = np.geomspace(recovery, 1, 60)
        plot.add_scatter(x=reporting, y=recovery / reporting, mode="lines", name=f"f = {recovery}")
    return plot.update_xaxes(range=[0, 1]).update_yaxes(range=[0, 1])


def _curves(table: pd.DataFrame, title: str, x: str, y: str, names: Sequence[str] = ()) -> go.Figure:
    plot = plots.figure(title, x, y, "Simulated")
    for name in names or table.columns:
        plot.add_scatter(x=table.index, y=table[name], name=name)
    return plot.update_yaxes(rangemode="tozero")


def _fouling(table: pd.DataFrame, time: str, year: int) -> go.Figure:
    axes = "Visibility of a fouled tag", f"RMSE of survival in year {year}"
    return _curves(table, f"Fouling takes {time}", *axes, names=("model 1", "model 0'", "model 0"))


def _power(curves: Mapping[str, Mapping[float, Power]], effect: str, purpose: str) -> go.Figure:
    return _headed(plots.power(curves, effect), f"Power {purpose}")


_CAPTURE, _SHARE = "Females' capture probability, less males'", "Error in the assumed share of males"
_FIGURES: dict[str, Callable[[int], go.Figure]] = {
    "Cowen 4.2": lambda _: _flounder_by_period(),
    "Premarathna 2.2": lambda _: _posteriors(bayes.posterior_of("M1"), "Posteriors of the totals", TOTALS),
    "Premarathna 3.1": lambda _: _residuals(bayes.THREE_SAMPLES),
    "Premarathna 3.2": lambda n: _predictive_checks("row ", n, draws=n),
    "Premarathna 3.3": lambda n: _posteriors(bayes.posterior_of("row 1", n), "Posteriors of the totals", TOTALS),
    "Premarathna A.2": lambda _: _wrong_model(),
    "Premarathna A.3": lambda n: _power(planning.curve_a_3(n), _CAPTURE, "to detect a difference in capture"),
    "Premarathna A.4": lambda _: _power(planning.curve_a_4(), _CAPTURE, "of four sizes of study"),
    "Premarathna A.5": lambda n: _power(planning.curve_a_5(n), _SHARE, "to detect a wrong sex ratio"),
    "Premarathna A.6": lambda _: _residuals(bayes.WALLEYE),
    "Premarathna A.7": lambda n: _bootstraps(bayes.WALLEYE, "deviance", n),
    "Premarathna A.8": lambda n: _bootstraps(bayes.WALLEYE, "freeman_tukey", n),
    "Premarathna A.11": lambda n: _predictive_checks("M", n),
    "Premarathna A.12": lambda _: _posteriors(bayes.posterior_of("M1"), "Posteriors of capture", WALLEYE_RATES),
    "Premarathna A.13": lambda _: _posteriors(bayes.posterior_of("M1"), "Posteriors of the sex ratio", SHARES),
    "Premarathna A.14": lambda _: _posteriors(bayes.posterior_of("M1"), "Posteriors of the shares sexed", SEXED),
    "Premarathna A.15": lambda _: _lengths(),
    "Premarathna B.1": lambda n: _bootstraps(bayes.THREE_SAMPLES, "deviance", n),
    "Premarathna B.2": lambda n: _bootstraps(bayes.THREE_SAMPLES, "freeman_tukey", n),
    "Premarathna B.3": _sampling_distributions,
    "Premarathna B.4": lambda n: _traces(bayes.posterior_of("row 1", n)),
    "Waterhouse Ch. 2 1": lambda _: _recovery_rates(),
    "Waterhouse Ch. 2 2": lambda n: _fouling(waterhouse_fouling.figure_2_2(n), "half a year", 1),
    "Waterhouse Ch. 2 3": lambda n: _fouling(waterhouse_fouling.figure_2_3(n), "a year", 2),
    "Waterhouse Ch. 3 1": lambda n: _curves(
        waterhouse_mixing.figure_3_1(n), "When AIC prefers the delayed model", "F*/F", "Studies (%)"
    ),
}
