"""The EM algorithm (Cowen 2005, 1.3.2 and 3.3.2). A family supplies the E step; the M step is the same for all."""

import functools
import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from mrlab.data.base import Array
from mrlab.engine.design import Design
from mrlab.engine.family import Trials
from mrlab.engine.model import Model
from mrlab.engine.optimise import TOLERANCE, Ascent, feasible_start, leading, maximise

# Plain iterations before acceleration begins, and EM iterations allowed for each of `max_iterations`.
WARM_UP, ITERATIONS_EACH = 5, 10
LONGEST_STEP = 1.0


def find_maximum_by_em(model: Model, rng: np.random.Generator, starts: int, max_iterations: int) -> Ascent:
    """The best maximum from each start, and again from inside if a climb ends at a limit."""
    start = feasible_start(model, model.start(), rng)
    points = [start, *(start + rng.normal(size=(starts - 1, model.size)))]
    found = functools.reduce(Ascent.joined, (_climb(model, point[None], max_iterations) for point in points))
    for _ in range(3):
        best = found.best()
        stranded = model.near_limit(best.beta)
        if not stranded.any():
            break
        found = found.joined(_climb(model, np.where(stranded, start, best.beta), max_iterations))
        if found.loglik[-1] < best.loglik[0] + 1e-6:
            break
    return leading(found, model)


def plain_iterations(model: Model, beta: Array) -> Iterator[Array]:
    """The algorithm as published, without end: no iteration lowers the likelihood. `beta` is a batch of one."""
    while True:
        yield (beta := _with_likeliest_totals(model, beta))
        beta = beta + _em_step(model, beta)[0]


def _climb(model: Model, beta: Array, max_iterations: int) -> Ascent:
    """EM with the quasi-Newton acceleration QN2 of Jamshidian and Jennrich (1997).

    Where most of the complete data are missing, plain EM needs tens of thousands of iterations. `correction` learns
    from successive EM steps by how much they fall short.
    """
    beta = next(itertools.islice(plain_iterations(model, beta), WARM_UP, None))
    loglik, (step, gradient) = model.loglik(beta, model.counts), _em_step(model, beta)
    rounding = 1e-15 * (abs(loglik[0]) + 10 * model.counts.sum())
    correction, quiet = np.zeros((model.size, model.size)), 0
    for _ in range(ITERATIONS_EACH * max_iterations):
        # A coefficient that has reached its limit would run on for ever, and spoil what is learnt about the others.
        moving: Array = ~model.near_limit(beta[0]) | (np.abs(gradient) > TOLERANCE)
        correction *= np.outer(moving, moving)
        step = moving * step
        direction = step - correction @ gradient
        if not direction @ gradient > 0:
            direction, correction = step, 0 * correction
        quiet = quiet + 1 if direction @ gradient < TOLERANCE else 0
        if quiet > WARM_UP:
            break
        for size in 0.3 ** np.arange(12) * LONGEST_STEP / np.abs(direction).max(initial=LONGEST_STEP):
            moved = _with_likeliest_totals(model, beta + size * direction)
            trial = model.loglik(moved, model.counts)
            if trial[0] - loglik[0] >= 1e-4 * size * (direction @ gradient) - rounding:
                break
        else:
            if not correction.any():
                break
            correction = 0 * correction
            continue
        new_step, new_gradient = _em_step(model, moved)
        correction = _updated(correction, size * direction, new_step - step, new_gradient - gradient)
        beta, loglik, step, gradient = moved, trial, new_step, new_gradient
    # Small steps do not show that the top is near. The test is whether Newton's method could still gain anything.
    check = maximise(model, beta, model.counts, 20)
    return Ascent(beta, loglik, np.isfinite(loglik) & (check.loglik < loglik + 1e-3))


def _updated(correction: Array, move: Array, step_change: Array, gradient_change: Array) -> Array:
    """The BFGS update, for the part of the inverse Hessian that EM steps leave out."""
    curvature = gradient_change @ move
    if not curvature < 0:
        return correction
    implied = correction @ gradient_change - step_change
    cross = np.outer(implied, move)
    return (
        correction + ((1 + gradient_change @ implied / curvature) * np.outer(move, move) - cross - cross.T) / curvature
    )


def _em_step(model: Model, beta: Array) -> tuple[Array, Array]:
    """The change that one E step and M step make, and the likelihood's gradient, which the E step gives for free."""
    complete = _CompleteData(model, model.likelihood.expected_trials(model.values(beta, model.counts)))
    return (maximise(complete, beta, model.counts, 25).beta - beta)[0], complete.gradient(beta, model.counts)[0]


def _with_likeliest_totals(model: Model, beta: Array) -> Array:
    beta, floors = beta.copy(), model.likelihood.floors(model.counts)
    for name, total in model.likelihood.likeliest_totals(model.values(beta, model.counts)).items():
        unseen = np.clip(np.nan_to_num(total - floors[name][0]), 1e-9, 1e100)
        beta[0, model.slices[name]] = model.designs[name].start(unseen)
    return beta


class _Binomials(NamedTuple):
    """One parameter's trials, added up by row of its design and by length."""

    row: Array
    length: Array
    successes: Array
    failures: Array

    @classmethod
    def of(cls, design: Design, trials: Trials) -> "_Binomials":
        row = design.row_of_cell[slice(None) if trials.cell is None else trials.cell.ravel()]
        lengths, which = np.unique(trials.length, return_inverse=True)
        key = row * len(lengths) + np.broadcast_to(which, trials.successes.shape).ravel()
        successes, failures = (np.bincount(key, counts.ravel()) for counts in (trials.successes, trials.failures))
        row, which = np.divmod(np.arange(len(successes)), len(lengths))
        used = design.free[row] & (successes + failures > 0)
        return cls(row[used], lengths[which[used]], successes[used], failures[used])


class _CompleteData:
    """The expected complete-data log-likelihood (eq. 3.7): a separate binomial regression for each parameter."""

    def __init__(self, model: Model, trials: Mapping[str, Trials]) -> None:
        self.model, self.bend = model, model.bend
        designs = {name: design for name, design in model.designs.items() if name in trials and design.size}
        self.parts = [(d, model.slices[name], _Binomials.of(d, trials[name])) for name, d in designs.items()]

    def loglik(self, beta: Array, counts: Array) -> Array:
        total = np.zeros(len(beta))
        for design, own, part in self.parts:
            success = design.values(beta[:, own])[:, part.row] ** part.length
            total += (xlogy(part.successes, success) + xlogy(part.failures, 1 - success)).sum(axis=1)
        return np.where(np.isfinite(total), total, -np.inf)

    def gradient(self, beta: Array, counts: Array) -> Array:
        return self.scoring(beta, counts)[0]

    def scoring(self, beta: Array, counts: Array) -> tuple[Array, Array]:
        gradient, information = np.zeros(beta.shape), np.zeros((*beta.shape, beta.shape[1]))
        for design, own, part in self.parts:
            values = design.values(beta[:, own])
            slopes = design.derivatives(design.slopes(beta[:, own], values))[..., part.row]
            success = values[:, part.row] ** part.length
            of_success = part.length / np.maximum(values[:, part.row], 1e-100)
            of_failure = -of_success * success / np.maximum(1 - success, 1e-100)
            score = part.successes * of_success + part.failures * of_failure
            weight = part.successes * of_success**2 + part.failures * of_failure**2
            gradient[:, own] = (slopes @ score[..., None])[..., 0]
            information[:, own, own] = (slopes * weight[:, None]) @ slopes.transpose(0, 2, 1)
        return gradient, information
