"""The deviance and the Freeman-Tukey statistic, of one table of counts or of many replicates at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import kl_div

from mrlab.data.base import Array
from mrlab.engine.batch import complete_model
from mrlab.engine.drawing import Drawable
from mrlab.engine.family import CountTable
from mrlab.engine.model import Model

STATISTICS = {"deviance": "deviance", "freeman_tukey": "Freeman-Tukey statistic"}


def statistics(observed: Array, expected: Array) -> Array:
    """The last axis runs over the cells going in, and over STATISTICS coming out."""
    expected = np.maximum(expected, 0)
    cells = [2 * kl_div(observed, expected), (np.sqrt(observed) - np.sqrt(expected)) ** 2]
    return np.stack([each.sum(axis=-1) for each in cells], axis=-1)


def counts_at(model: Model, beta: Array, table: str | None = None) -> CountTable:
    """The observed counts, and those expected at these coefficients. By default, in the family's first table."""
    return model.likelihood.count_table(model.values(beta, model.counts), table or model.likelihood.tables[0])


def of_table(table: CountTable) -> Array:
    return statistics(table.observed, table.expected)


def expected_counts(terms: Array, counts: Array, total: Array) -> Array:
    """Batch by observations. `total` is a CountTable's: the cells of each multinomial divide its sum among them."""
    terms = terms[:, : len(total)]
    member = (total[:, None] == np.unique(total[total >= 0])).astype(float)
    scale = (counts @ member) / np.maximum(terms @ member, 1e-300)
    return terms * np.where(total < 0, 1, scale @ member.T)


def matching_totals(likelihood: Drawable, values: dict[str, Array], table: str) -> Array | None:
    """The table's `total`, if its cells are just the likelihood's observations and `expected_counts` reproduces it."""
    counted = likelihood.count_table(values, table)
    if not np.array_equal(counted.observed, likelihood.counts):
        return None
    ours = expected_counts(likelihood.terms(values), likelihood.counts[None], counted.total)[0]
    return counted.total if np.allclose(ours, counted.expected, rtol=1e-8, atol=1e-10) else None


@dataclass(frozen=True)
class BatchTable:
    """A table whose statistics follow from drawn counts, with no data set to build. `model` lists every outcome."""

    model: Model
    likelihood: Drawable
    total: Array

    @classmethod
    def of(cls, model: Model, beta: Array, table: str) -> "BatchTable | None":
        """None where the family cannot draw replicates, or counts them in other cells than it draws."""
        complete = complete_model(model)
        if complete is None or not isinstance(complete.likelihood, Drawable):
            return None
        total = matching_totals(complete.likelihood, dict(complete.values(beta, complete.counts)), table)
        if total is None:
            return None
        batch = cls(complete, complete.likelihood, total)
        ours = batch.statistics(complete.likelihood.terms(complete.values(beta, complete.counts)), complete.counts)
        theirs = of_table(counts_at(model, beta, table))
        return batch if np.allclose(ours, theirs, rtol=1e-6, atol=1e-6) else None

    def statistics(self, terms: Array, counts: Array) -> Array:
        return statistics(counts, expected_counts(terms, counts, self.total))
