"""One model's results on many replicate data sets."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.estimate import Precision
from mrlab.engine.solution import Solution
from mrlab.errors import ModelError

STATUSES = ("ok", "fixed", "boundary", "confounded", "failed")
OK, FIXED, BOUNDARY, CONFOUNDED, FAILED = range(len(STATUSES))


@dataclass(frozen=True)
class Refits:
    """The first three arrays have one entry per replicate, and the others are replicates by labels.

    `status` indexes STATUSES. A replicate has failed if its data were too thin or its fit did not converge, and then
    all its numbers are NaN. Otherwise they are NaN just where an ordinary fit's would be.
    """

    labels: tuple[str, ...]
    loglik: Array
    n_parameters: Array
    failed: Array
    estimate: Array
    se: Array
    lower: Array
    upper: Array
    status: Array

    @classmethod
    def blank(cls, labels: Sequence[str], replicates: int) -> Self:
        """Every replicate has failed until it is recorded."""
        loglik, n_parameters = np.full((2, replicates), np.nan)
        estimate, se, lower, upper = np.full((4, replicates, len(labels)), np.nan)
        status, failed = np.full(estimate.shape, FAILED, dtype=np.int8), np.ones(replicates, dtype=bool)
        return cls(tuple(labels), loglik, n_parameters, failed, estimate, se, lower, upper, status)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        arrays = (np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)[1:])
        return cls(parts[0].labels, *arrays)

    @property
    def aic(self) -> Array:
        return -2 * self.loglik + 2 * self.n_parameters

    def record(self, replicate: int, solution: Solution, precision: Precision) -> None:
        """Enter an ordinary fit. A label that it lacks counts as confounded."""
        if not solution.converged:
            return
        self.loglik[replicate], self.n_parameters[replicate] = solution.loglik, solution.rank
        self.failed[replicate], self.status[replicate] = False, CONFOUNDED
        estimates = solution.estimates(precision)
        by_label = {estimate.label: estimate for estimate in estimates}
        for column, label in enumerate(self.labels):
            try:
                found = by_label.get(label) or estimates[solution.find(label)]
            except ModelError:
                continue
            at = replicate, column
            self.estimate[at], self.se[at] = found.estimate, found.se
            self.lower[at], self.upper[at], self.status[at] = found.lower, found.upper, STATUSES.index(found.status)
