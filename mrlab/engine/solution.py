"""A maximum with its covariance, and the estimates that follow from it by the delta method."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.cells import label_of, split_label
from mrlab.engine.estimate import Estimate, Precision
from mrlab.engine.identifiability import Product, identify, lasting
from mrlab.engine.links import ABUNDANCE, NEAR_LIMIT, POSITIVE, PROBABILITY, SHARE
from mrlab.engine.model import Model
from mrlab.engine.optimise import Ascent, maximise
from mrlab.engine.quantities import Quantities, Quantity
from mrlab.errors import ModelError, choices, quoted


class Solution:
    """`rows`, `status` and the two points of `identification` run in step: quantities, then estimable products."""

    def __init__(self, model: Model, ascent: Ascent) -> None:
        self.model, self.loglik = model, float(ascent.loglik[0])
        self.beta = model.in_standard_order(ascent.beta[:1], model.counts)
        self.quantities = Quantities(model, self.beta)
        self.rows = list(self.quantities.rows)
        found = identify(model, self.quantities, self.beta)
        is_parameter = np.array([not row.derived for row in self.rows])
        limits = self._limits()
        self.rank = found.rank(found.at_limit(*limits) & is_parameter)
        if model.likelihood.is_mixture:
            # Classes that merge, or lose all their animals, are a mixture's boundary, and boundary estimates count.
            self.rank = model.size - found.generic.flat.shape[1]
        self.identification, self.status = found, found.status(*limits)
        self.products: list[Product] = []
        if len(confounded := np.flatnonzero((self.status == "confounded") & is_parameter)):
            self._add_products(confounded)
        self.sampled, self._sampling = self.quantities.sampling_covariance(self.beta)
        self.status[self.sampled[(self.status[self.sampled] == "fixed") & (self._sampling.diagonal() > 0)]] = "ok"
        self.converged = found.is_peak and (bool(ascent.converged[0]) or found.at_top_of_endless_ridge)
        if self.converged:
            self._mark_consequences_of_limits()
        self.compare_with(ascent.beta[1:])

    def compare_with(self, rivals: Array) -> None:
        """Mark as confounded each row that has another value at one of these equally good maxima."""
        if len(rivals):
            counts = np.broadcast_to(self.model.counts, (len(rivals), self.model.counts.shape[1]))
            values = self.identification.maximum.values
            distance = np.abs(self.at(self.model.in_standard_order(rivals, counts))[0] - values)
            least = [0.5 + 1e-6 * self.model.data.animals if row.scale is ABUNDANCE else 0.01 for row in self.rows]
            allowed = np.maximum(0.01 * np.abs(values), least) + 0.1 * self._errors(Precision())
            self.status[(distance > allowed).any(axis=0)] = "confounded"
        self._mark_shares_of_infinity()

    def at(self, beta: Array, counts: Array | None = None) -> tuple[Array, Array]:
        """Every row's value and gradient, for a batch of coefficients."""
        values, gradients = self.quantities.at(beta, counts)
        for value, gradient in [product.at(values, gradients) for product in self.products]:
            values, gradients = np.column_stack([values, value]), np.concatenate([gradients, gradient[:, None]], axis=1)
        return values, gradients

    def estimates(self, precision: Precision) -> list[Estimate]:
        values = self.identification.maximum.values
        return self.estimates_of(self.rows, values, self._errors(precision), self.status.tolist(), precision)

    def covariance(self) -> Array:
        """Of every row, before any c-hat."""
        gradients = self.identification.maximum.gradients
        covariance = gradients @ self.identification.covariance @ gradients.T
        covariance[np.ix_(self.sampled, self.sampled)] += self._sampling
        return covariance

    def sampling_variance(self, weights: Array) -> float:
        """What a weighted sum of the rows has beyond the delta method, before any c-hat."""
        return max(float(weights[self.sampled] @ self._sampling @ weights[self.sampled]), 0.0)

    def standard_errors(self, gradients: Array, precision: Precision) -> Array:
        """By the delta method alone."""
        variances = ((gradients @ self.identification.covariance) * gradients).sum(axis=-1)
        return np.sqrt(precision.c_hat * np.maximum(variances, 0))

    def estimates_of(
        self, rows: Sequence[Quantity], values: Array, errors: Array, statuses: Sequence[str], precision: Precision
    ) -> list[Estimate]:
        """Each row's estimate, with only the numbers that its status supports."""
        alike: dict[tuple[str, str, bool], list[int]] = {}
        for at, row in enumerate(rows):
            alike.setdefault((row.scale.name, row.link.name, row.derived), []).append(at)
        limits, floors = np.empty((2, len(rows))), np.array([row.floor for row in rows])
        for group in map(np.array, alike.values()):
            limits[:, group] = rows[group[0]].intervals(values[group], errors[group], precision.level, floors[group])
        found = []
        for row, status, numbers in zip(rows, statuses, np.array([values, errors, *limits]).T.tolist(), strict=True):
            value = numbers[0]
            if status == "fixed":
                numbers = [value, 0.0, value, value]
            elif status == "boundary":
                nearest = min(row.limits, key=lambda limit: abs(limit - value))
                numbers = [nearest if abs(nearest - value) < NEAR_LIMIT else value]
            elif status != "ok":
                numbers = []
            elif not self.converged:
                numbers = [value]
            estimate, se, lower, upper = (numbers + [np.nan] * 4)[:4]
            found.append(Estimate(row.label, row.parameter, estimate, se, lower, upper, status))
        return found

    def estimate(self, row: Quantity, value: float, se: float, status: str, precision: Precision) -> Estimate:
        return self.estimates_of([row], np.array([value]), np.array([se]), [status], precision)[0]

    def find(self, label: str) -> int:
        """The row that gives a label's value. Where phi is constant, `phi[2]` finds `phi`."""
        labels = [row.label for row in self.rows]
        if label in labels:
            return labels.index(label)
        name, index = split_label(label)
        if name not in {row.parameter for row in self.rows}:
            try:
                name = self.model.family.parameter(name).name
            except ModelError:
                raise ModelError(f"There is no estimate {quoted(label)}. {choices(label, labels)}") from None
        if (standard := label_of(name, index)) in labels:
            return labels.index(standard)
        if name in self.model.designs and "]*" not in label:
            design = self.model.designs[name]
            rows = np.unique(design.row_of_cell[design.cells.select(label) & design.cells.shown])
            matches = np.flatnonzero(design.row_of_cell[self.quantities.cell_of[name]] == rows[0])
            if len(rows) == 1:
                return next(at for at, row in enumerate(self.rows) if row.parameter == name) + int(matches[0])
        own = [row.label for row in self.rows if row.parameter == name]
        raise ModelError(f"There is no single estimate {quoted(label)}. {choices(label, own or labels)}")

    def _add_products(self, confounded: Array) -> None:
        found = self.identification.with_known_zeros(confounded)
        undetermined = np.array([row for row in confounded.tolist() if row not in found.determined], dtype=int)
        products = lasting(found.products(undetermined), self.model, self.quantities)
        self.products = [product for product in products if not self._changes_along_ridge(product)]
        found = found.with_known_ones(self.products, self._limits()[1] == 1)
        self.rows += [self._product_row(product) for product in self.products]
        self.identification = replace(
            found,
            maximum=found.maximum.with_products(self.products),
            generic=found.generic.with_products(self.products),
            determined=(*found.determined, *range(len(self.quantities.rows), len(self.rows))),
        )
        self.status = self.identification.status(*self._limits())

    def _changes_along_ridge(self, product: Product) -> bool:
        """Where two terms happen to be equal, a ridge that keeps their sum looks like one that keeps their product."""
        top, generic = self.identification.maximum, self.identification.generic
        structural, gradient = product.at(generic.values, generic.gradients)
        value = product.at(top.values, top.gradients)[0]
        along = top.flat @ (top.gradients[next(iter(product.powers))] @ top.flat)
        if generic.drift(gradient) < 1e-4 * structural or value < NEAR_LIMIT or not along.any():
            return False
        moved = maximise(self.model, self.beta + 0.5 * along / np.abs(along).max(), self.model.counts, 30)
        there = product.at(*self.quantities.at(moved.beta))[0][0]
        return bool(moved.loglik[0] > self.loglik - 1e-7 and abs(there / value - 1) > 0.01)

    def _errors(self, precision: Precision) -> Array:
        errors = self.standard_errors(self.identification.maximum.gradients, precision)
        errors[self.sampled] = np.sqrt(errors[self.sampled] ** 2 + precision.c_hat * self._sampling.diagonal())
        return errors

    def _mark_shares_of_infinity(self) -> None:
        """Where a total has no upper limit, a share of it that is 0 may still be any number of animals."""
        found = self.identification
        if found.at_top_of_endless_ridge or self.model.likelihood.is_mixture:
            counts = np.array([row.scale is ABUNDANCE for row in self.rows])
            if (counts & (self.status == "confounded") & ~found.inseparable).any():
                self.status[counts & (self.status == "boundary") & (found.maximum.values < 0.5)] = "confounded"

    def _mark_consequences_of_limits(self) -> None:
        """A value that follows from boundary estimates alone, as births do where p = 1, has no standard error."""
        if self.identification.maximum.flat.size or self.model.likelihood.has_walls:
            least = 1e-3 * np.abs(self.identification.maximum.values) / self.model.data.animals
            self.status[(self.status == "ok") & (self._errors(Precision()) <= least)] = "boundary"

    def _limits(self) -> tuple[Array, Array]:
        limits = np.array([row.limits for row in self.rows])
        return limits[:, 0], limits[:, 1]

    def _product_row(self, product: Product) -> Quantity:
        factors = [self.rows[row] for row in product.powers]
        powers = ["" if power == 1 else f"^{power:g}" for power in product.powers.values()]
        scale = PROBABILITY if all(factor.scale in (PROBABILITY, SHARE) for factor in factors) else POSITIVE
        return Quantity(
            "*".join(factor.label + power for factor, power in zip(factors, powers, strict=True)),
            "*".join(dict.fromkeys(factor.parameter for factor in factors)),
            "product of confounded parameters",
            scale,
            scale.link,
            derived=True,
        )
