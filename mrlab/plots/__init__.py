"""Results as plotly figures, in one colour-blind-safe theme."""

from mrlab.plots._counts import observed_expected, residuals, summary
from mrlab.plots._estimates import covariate, estimates, weights
from mrlab.plots._flows import flows
from mrlab.plots._theme import COLOURS, escape, figure

__all__ = [
    "COLOURS",
    "covariate",
    "escape",
    "estimates",
    "figure",
    "flows",
    "observed_expected",
    "residuals",
    "summary",
    "weights",
]
