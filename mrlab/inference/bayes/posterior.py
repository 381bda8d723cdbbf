"""The result of a Bayesian analysis."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data
from mrlab.engine.cautions import listed
from mrlab.engine.diagnostics import DECIMALS
from mrlab.engine.estimate import Estimate, estimate_table
from mrlab.engine.fit import Fit
from mrlab.engine.progress import Progress
from mrlab.engine.views import View, Viewable, formatted, json_ready
from mrlab.errors import ModelError
from mrlab.inference.bayes.predictive import PredictiveCheck, predictive_check
from mrlab.inference.bayes.summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Viewable):
    """`fit` is the maximum-likelihood fit of the same model. `posterior["N"]` is one row of `posterior.estimates`."""

    fit: Fit
    _summary: Summary
    _seed: int

    @property
    def data(self) -> Data:
        return self.fit.data

    @property
    def estimates(self) -> pd.DataFrame:
        """As a fit's, with rhat and ess added. `estimate` is the mean, `se` the SD, and the interval the HPD one."""
        return estimate_table(self._estimates).assign(rhat=self._summary.rhat, ess=self._summary.ess.round())

    @property
    def priors(self) -> pd.DataFrame:
        """Each parameter's prior, its median and central 95%, and whether it was stated or is the default."""
        found = [(row.label, self._summary.prior.of_row(at)) for at, row in enumerate(self._summary.rows)]
        rows = [(label, str(one[0]), *one[0].quantiles(0.5, 0.025, 0.975), one[1]) for label, one in found if one]
        return pd.DataFrame(rows, columns=["label", "prior", "median", "lower", "upper", "stated"])

    @property
    def converged(self) -> bool:
        with np.errstate(all="ignore"):
            return self._summary.converged

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        with np.errstate(all="ignore"):
            return (*self._summary.warnings(), *self.fit._solution.model.likelihood.cautions)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [f"Estimates are posterior means and SDs, with {100 * self.fit.level:g}% highest-density intervals."]
        if tied := self._summary.prior.tied:
            notes.append(f"The model ties the cells of {listed(tied)} together, so each has only roughly its prior.")
        if self._summary.target.ordering is not None:
            notes.append("The priors are cut off where the mixture's classes would change places.")
        if self.fit.c_hat > 1:
            notes.append(f"The log-likelihood is divided by c-hat = {self.fit.c_hat:.3g}.")
        return (*notes, *self.fit._solution.model.likelihood.notes)

    @property
    def p_d(self) -> float:
        """Mean deviance, less the deviance at the mean on the link scale (Premarathna 2018, 2.4.1)."""
        return float(self._deviances[1:].mean() - self._deviances[0])

    @property
    def p_v(self) -> float:
        """Half the variance of the deviance."""
        return float(self._deviances[1:].var(ddof=1) / 2)

    @property
    def dic(self) -> float:
        return float(self._deviances[1:].mean()) + self.p_d

    @property
    def dic_v(self) -> float:
        return float(self._deviances[1:].mean()) + self.p_v

    __iter__ = None

    def __getitem__(self, label: str) -> Estimate:
        return self._estimates[self.fit._solution.find(label)]

    def draws(self, label: str) -> Array:
        """Chains by draws. Any function of these is a draw of that function: `(posterior.draws("N") < 2e5).mean()`."""
        at = self.fit._solution.find(label)
        if self._summary.status[at] == "confounded":
            raise ModelError(
                f"{label} is confounded, so its draws mean nothing. Give it a prior, or use another model."
            )
        return self._summary.draws[at].copy()

    def check(self, replicates: int = 1000, *, seed: int = 0, progress: Progress | None = None) -> PredictiveCheck:
        """Bayesian p-values: how often data simulated from a posterior draw fit it worse than the real data do."""
        return predictive_check(self.fit, self._summary.flat, replicates, seed, progress)

    def to_arviz(self) -> Any:
        """The draws in ArviZ's own container, with a variable for each label."""
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            import arviz  # takes seconds to import

        summary = self._summary
        groups: Any = {
            "posterior": {summary.rows[at].label: summary.draws[at].copy() for at in summary.shown},
            "sample_stats": {"deviance": self._deviances[1:].reshape(summary.beta.shape[:2]).copy()},
        }
        return arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)

    def to_dict(self) -> dict[str, Any]:
        """The results as strict JSON. `loglik`, `n_parameters`, `aic` and `aicc` are the maximum-likelihood fit's."""
        shared = {key: value for key, value in self.fit.to_dict().items() if key != "coefficients"}
        return shared | json_ready(
            self._facts()
            | {key: getattr(self, key) for key in ("warnings", "notes")}
            | {key: getattr(self, key).to_dict("records") for key in ("estimates", "priors")}
        )

    def _facts(self) -> dict[str, Any]:
        chains, draws, _ = self._summary.beta.shape
        facts = {key: getattr(self, key) for key in ("dic", "p_d", "dic_v", "p_v", "converged")}
        return facts | {"chains": chains, "draws": draws, "seed": None if self._seed is None else int(self._seed)}

    @cached_property
    def _estimates(self) -> list[Estimate]:
        return [self._summary.estimate(at) for at in range(len(self._summary.rows))]

    @cached_property
    def _deviances(self) -> Array:
        """At the mean of the draws, where the data may be impossible, and then at each."""
        flat = self._summary.flat
        with np.errstate(all="ignore"):
            deviances = -2 * self._summary.target.loglik(np.vstack([flat.mean(axis=0), flat]))
        return np.where(np.isfinite(deviances), deviances, np.nan)

    def _headed(self) -> pd.DataFrame:
        """The estimates under the headings that a reader expects."""
        table = self.estimates.drop(columns="parameter")
        table = table.drop(columns="status") if (table["status"] == "ok").all() else table
        ends = {end: f"{end} {100 * self.fit.level:g}%" for end in ("lower", "upper")}
        return table.rename(columns={"estimate": "mean", "se": "SD", "rhat": "R-hat", "ess": "ESS", **ends})

    def _view(self) -> View:
        chains, draws, _ = self._summary.beta.shape
        facts = [
            f"Data: {self.data.title}, {self.data.animals:,} animals",
            f"{chains} chains of {draws:,} draws, DIC {self.dic:.1f} with pD {self.p_d:.1f}, "
            f"or {self.dic_v:.1f} with pV {self.p_v:.1f}",
        ]
        alike = self.priors.groupby(["prior", "stated"], sort=False)["label"].agg(list).reset_index()
        priors = [
            f"{prior}{'' if stated else ' by default'} for {listed(labels, 4)}"
            for prior, stated, labels in alike.itertuples(index=False)
        ]
        notes = [f"Priors: {'; '.join(priors)}."] * bool(priors) + list(self.notes)
        return View(
            f"Posterior of {self.fit.family}: {self.fit.name}",
            facts,
            [formatted(self._headed(), DECIMALS)],
            self.warnings,
            notes,
        )
