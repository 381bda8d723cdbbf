"""Results as plotly figures, in one colour-blind-safe theme."""

from mrlab.plots._counts import observed_expected, residuals, summary
from mrlab.plots._estimates import covariate, estimates, weights
from mrlab.plots._flows import flows
from mrlab.plots._planning import allocation, power
from mrlab.plots._river import tag_life, travel_times
from mrlab.plots._salmon import surveys
from mrlab.plots._sampled import daily, intervals, p_values
from mrlab.plots._theme import COLOURS, escape, figure
from mrlab.plots._uncertainty import discrepancy, posterior, prior, trace

__all__ = [
    "COLOURS",
    "allocation",
    "covariate",
    "daily",
    "discrepancy",
    "escape",
    "estimates",
    "figure",
    "flows",
    "intervals",
    "observed_expected",
    "p_values",
    "posterior",
    "power",
    "prior",
    "residuals",
    "summary",
    "surveys",
    "tag_life",
    "trace",
    "travel_times",
    "weights",
]
