"""Mark-recapture models: read data, fit models, compare and check them."""

import importlib
from typing import TYPE_CHECKING, Any

from mrlab import datasets, estimators, treatment
from mrlab.analysis.exporting import export
from mrlab.analysis.saving import load, save
from mrlab.data.checking import check
from mrlab.data.detections import Detections
from mrlab.data.histories import CategoryHistories, DoubleTagHistories, Histories
from mrlab.data.live_dead import LiveDeadHistories
from mrlab.data.options import AmbiguityError
from mrlab.data.reading import read
from mrlab.data.recoveries import Recoveries
from mrlab.data.salmon import SalmonSurveys
from mrlab.data.stratified import StratifiedRecoveries
from mrlab.data.writing import write
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.sampled_fit import SampledFit
from mrlab.engine.structures import DesignMatrix, Pim
from mrlab.errors import ComparisonError, ConvergenceWarning, DataError, ModelError, MrlabError
from mrlab.fitting import design_table, families, fit, simulate
from mrlab.inference.bayes.sampling import posterior
from mrlab.inference.bootstrap import bootstrap
from mrlab.inference.comparison import compare
from mrlab.inference.goodness import goodness_of_fit
from mrlab.inference.likelihood_ratio import likelihood_ratio_test
from mrlab.inference.profile import profile_interval
from mrlab.inference.release import pollock_tests, release_tests
from mrlab.inference.resampling import resample
from mrlab.inference.unadjusted import unadjusted_survival
from mrlab.models.cjs.releases import m_array
from mrlab.planning.allocation import allocate
from mrlab.planning.expected import expected_values
from mrlab.planning.power import power
from mrlab.planning.simulation import monte_carlo

__all__ = [
    "AmbiguityError",
    "CategoryHistories",
    "ComparisonError",
    "ConvergenceWarning",
    "DataError",
    "DesignMatrix",
    "Detections",
    "DoubleTagHistories",
    "Estimate",
    "Fit",
    "Histories",
    "LiveDeadHistories",
    "ModelError",
    "MrlabError",
    "Pim",
    "Recoveries",
    "SalmonSurveys",
    "SampledFit",
    "StratifiedRecoveries",
    "allocate",
    "bootstrap",
    "check",
    "compare",
    "datasets",
    "design_table",
    "estimators",
    "expected_values",
    "export",
    "families",
    "fit",
    "goodness_of_fit",
    "likelihood_ratio_test",
    "load",
    "m_array",
    "monte_carlo",
    "pollock_tests",
    "posterior",
    "power",
    "profile_interval",
    "read",
    "release_tests",
    "resample",
    "save",
    "simulate",
    "treatment",
    "unadjusted_survival",
    "write",
]


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext mrlab` adds `%mrlab` and `%fit`."""
    shell.register_magics(importlib.import_module("mrlab._extension").MrlabMagics)


if TYPE_CHECKING:
    from mrlab import course as course
    from mrlab import plots as plots
    from mrlab import reproduce as reproduce
else:

    def __getattr__(name):
        """These are slow to import, so that waits for their first use."""
        if name in ("course", "plots", "reproduce"):
            return importlib.import_module(f"mrlab.{name}")
        raise AttributeError(f"module 'mrlab' has no attribute {name!r}")
