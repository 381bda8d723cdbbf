"""A report as one HTML file that needs no network: the data, the ranking, and each model with its figures."""

from collections.abc import Iterable, Iterator, Mapping
from html import escape
from importlib.resources import files

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from mrlab import plots
from mrlab.analysis.contents import Contents
from mrlab.analysis.html_page import html_page
from mrlab.data.base import Data
from mrlab.data.checking import check
from mrlab.engine.fit import Fit
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.sampled_fit import SampledFit
from mrlab.engine.views import View, formatted
from mrlab.errors import MrlabError
from mrlab.inference.bayes.posterior import Posterior
from mrlab.inference.comparison import Comparison
from mrlab.inference.goodness import goodness_of_fit

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
# The most quantities of a posterior that get figures.
MOST_DRAWN = 12


def report(contents: Contents) -> str:
    return _page(contents.data_sets, _sections(contents))


def posterior_report(posterior: Posterior) -> str:
    """Abundances are drawn first."""
    rows = sorted(posterior.fit._solution.rows, key=lambda row: row.scale is not ABUNDANCE)
    labels = [row.label for row in rows if posterior[row.label].status == "ok"][:MOST_DRAWN]
    figures = "".join(_figure(draw(posterior, label)) for label in labels for draw in (plots.posterior, plots.trace))
    priors = View("Priors, with their medians and central 95%", [], [formatted(posterior.priors)]).html()
    return _page([posterior.data], [posterior._repr_html_(), priors, f'<div class="figures">{figures}</div>'])


def sampled_report(fits: Mapping[str, SampledFit]) -> str:
    sections = []
    for name, fit in fits.items():
        figures = [plots.daily(fit, parameter) for parameter in fit._daily]
        figures += [plots.p_values(fit, survey) for survey in fit.p_values["survey"].unique()]
        drawn = "".join(map(_figure, figures))
        sections.append(f'<h2>Model: {escape(name)}</h2>{fit._repr_html_()}<div class="figures">{drawn}</div>')
    return _page(Contents({}, sampled=fits).data_sets, sections)


def _page(data_sets: list[Data], sections: Iterable[str]) -> str:
    title = escape("Mark-recapture analysis of " + ", ".join(dict.fromkeys(data.title for data in data_sets)))
    style = (files("mrlab.analysis") / "report.css").read_text(encoding="utf-8")
    main = f"<main><h1>{title}</h1>\n" + "\n".join([*sections, *map(_data, data_sets)]) + "\n</main>"
    return html_page(title, _POLICY, f"<style>{style}</style><script>{get_plotlyjs()}</script>", main)


def _sections(contents: Contents) -> Iterator[str]:
    yield from (f"<p>{escape(note)}</p>" for note in contents.notes)
    if contents.comparison:
        yield from _comparison(contents.comparison)
    for name, fit in contents.fits.items():
        yield f"<h2>Model: {escape(name)}</h2>{fit._repr_html_()}"
        yield from _figures_of(fit)
        yield from _goodness(fit)


def _data(data: Data) -> str:
    return "<h2>Data</h2>" + (f"<p>Source: {escape(data.source)}</p>" if data.source else "") + check(data).to_html()


def _comparison(comparison: Comparison) -> Iterator[str]:
    yield f"<h2>Comparison</h2>{comparison._repr_html_()}"
    yield View(
        "Estimates averaged over the models",
        [f"Standard errors and {100 * comparison.best.level:g}% limits include the uncertainty about the model."],
        [formatted(comparison.estimates.drop(columns="parameter"))],
    ).html()


def _figures_of(fit: Fit) -> Iterator[str]:
    estimates = fit.estimates
    shown = estimates[estimates["status"] == "ok"]["parameter"].value_counts(sort=False)
    figures = [_figure(plots.estimates(fit, str(name))) for name in shown[shown > 1].index if "*" not in str(name)]
    yield f'<div class="figures">{"".join(figures)}</div>'


def _goodness(fit: Fit) -> Iterator[str]:
    try:
        goodness = goodness_of_fit(fit)
    except MrlabError as error:
        yield f"<p>{escape(str(error))}</p>"
    else:
        yield goodness._repr_html_() + (_figure(plots.residuals(goodness)) if goodness.df > 0 else "")


def _figure(figure: go.Figure) -> str:
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))
