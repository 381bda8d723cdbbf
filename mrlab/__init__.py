"""Mark-recapture models: read data, fit models, compare and check them."""

from mrlab import datasets
from mrlab.data.histories import CategoryHistories, DoubleTagHistories, Histories
from mrlab.data.reading import read
from mrlab.data.recoveries import Recoveries
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.structures import DesignMatrix, Pim
from mrlab.errors import MrlabError
from mrlab.fitting import design_table, families, fit, simulate
from mrlab.inference.comparison import compare
from mrlab.inference.goodness import goodness_of_fit
from mrlab.inference.likelihood_ratio import likelihood_ratio_test
from mrlab.inference.profile import profile_interval
from mrlab.models.cjs.releases import m_array

__all__ = [
    "CategoryHistories",
    "DesignMatrix",
    "DoubleTagHistories",
    "Estimate",
    "Fit",
    "Histories",
    "MrlabError",
    "Pim",
    "Recoveries",
    "compare",
    "datasets",
    "design_table",
    "families",
    "fit",
    "goodness_of_fit",
    "likelihood_ratio_test",
    "m_array",
    "profile_interval",
    "read",
    "simulate",
]
