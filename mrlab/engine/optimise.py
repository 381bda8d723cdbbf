"""Batched maximisation: damped scoring, then Newton's method, then further starts, then SciPy's trust region."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.model import Factors, Model, finite, observed_information
from mrlab.engine.walls import touched
from mrlab.errors import ModelError

# A climb ends when one more step promises less than this gain in log-likelihood.
TOLERANCE = 1e-10
# Where rounding error stops it sooner, it has still converged if the promise is below this.
STALL_TOLERANCE = 1e-5
CREEPING = 1e-6
LONGEST_STEP = 3.0
# A last step shorter than this is taken on trust.
NEGLIGIBLE_STEP = 1e-6
# Scoring lags if a step near the top promises more than this share of the one before.
LAGGING = 0.01
RESTARTS = 4
# What is tried in place of a refused step: a share of it, and whether straightened. A ridge on which abundance grows as
# capture falls is straight on the link scale already, and a straightened step runs off it.
SHARES = 0.4 ** np.array([0, 1, 1, 2, *range(2, 22)])[:, None]
BENT = np.array([0, 1, 0, 1, 0, *[1] * 19])[:, None]
# Of more climbs than this, those that have met when the promise falls to NEAR_THE_TOP go on as one.
MANY_STARTS = 8
NEAR_THE_TOP = 0.02


class Objective(Protocol):
    def loglik(self, beta: Array, counts: Array) -> Array: ...
    def gradient(self, beta: Array, counts: Array) -> Array: ...
    def scoring(self, beta: Array, counts: Array) -> tuple[Array, Array]: ...
    def bend(self, beta: Array) -> Array: ...


@dataclass(frozen=True)
class Ascent:
    """Where each climb of a batch ended."""

    beta: Array
    loglik: Array
    converged: Array

    def best(self) -> "Ascent":
        """The highest, as a batch of one. Among equals the first that converged wins."""
        if len(self.loglik) == 1:
            return self
        level = self.loglik >= self.loglik.max() - 1e-7
        return self.take([int(np.argmax(level.astype(int) + (level & self.converged)))])

    def take(self, at: Array | list[int]) -> "Ascent":
        return Ascent(self.beta[at], self.loglik[at], self.converged[at])

    def joined(self, other: "Ascent") -> "Ascent":
        return Ascent(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))


class _Climbs(NamedTuple):
    """The climbs that are still going: each one's place in the batch, where it stands, and how it has fared."""

    place: Array
    beta: Array
    loglik: Array
    counts: Array
    rounding: Array
    slow_steps: Array
    promise: Array

    def only(self, chosen: Array) -> "_Climbs":
        return _Climbs(*[column[chosen] for column in self])


def maximise(
    objective: Objective, beta: Array, counts: Array, max_iterations: int = 200, tolerance: float = TOLERANCE
) -> Ascent:
    """Climb from each start on its own counts. Scoring is cheap and far-sighted; Newton finishes what it leaves."""
    ascent = _climb(objective, beta, counts, max_iterations, 2 + beta.shape[1] // 4, tolerance)
    slow = np.flatnonzero(~ascent.converged & np.isfinite(ascent.loglik))
    if len(slow):
        finish = _climb(objective, ascent.beta[slow], counts[slow], max_iterations)
        ascent.beta[slow], ascent.loglik[slow], ascent.converged[slow] = finish.beta, finish.loglik, finish.converged
    return ascent


def scoring_climb(objective: Objective, beta: Array, counts: Array, tolerance: float) -> Ascent:
    """A short climb by scoring alone, to see where many starts lead."""
    return _climb(objective, beta, counts, 25, 10, tolerance)


def find_maximum(model: Model, rng: np.random.Generator, starts: int, max_iterations: int) -> Ascent:
    """The best maximum for the model's own data, followed by any other points that were found to be as high."""

    def climbs_from(points: Array) -> Ascent:
        if len(points) == 1:
            return maximise(model, points, model.counts, max_iterations)
        counts, patience = np.broadcast_to(model.counts, (len(points), model.counts.shape[1])), 10 + model.size // 2
        if len(points) > MANY_STARTS:
            points = _apart(_climb(model, points, counts, max_iterations, patience, NEAR_THE_TOP))
        rough = _climb(model, points, counts[: len(points)], max_iterations, patience)
        best = rough.best()
        return (best if best.converged[0] else maximise(model, best.beta, model.counts, max_iterations)).joined(rough)

    def scattered(centre: Array, number: int) -> Array:
        return np.vstack([centre, centre + rng.normal(size=(number - 1, model.size))])

    if exact := _in_closed_form(model):
        return exact
    start = model.start()
    if starts > 1 or not np.isfinite((found := climbs_from(start[None])).loglik[0]):
        start = feasible_start(model, start, rng)
        found = climbs_from(scattered(start, starts))
    # The surface is flat at the ends of a range, so a climb can stall there. Try again from inside.
    for _ in range(min(3, max_iterations // 10)):
        best = found.best()
        stranded = model.near_limit(best.beta[0])
        if best.converged[0] and (not stranded.any() or is_unrivalled(model, best)):
            break
        fresh = 1 if starts > MANY_STARTS and best.converged[0] else RESTARTS
        inside = np.vstack([np.where(stranded, start, best.beta[0]), scattered(start, fresh)[1:]])
        found = found.joined(climbs_from(inside))
        if found.loglik.max() < best.loglik[0] + 1e-4:
            break
    if max_iterations >= 10 and len(touched(model, found.best().beta)[0]):
        walled = _behind_barrier(model, feasible_start(model, start, rng)[None])
        if walled.loglik[0] > found.loglik.max() - STALL_TOLERANCE:
            return walled
    if not found.best().converged[0]:
        found = found.joined(climbs_from(_trust_region(model, found.best().beta[0], max_iterations)[None]))
    return leading(found, model)


def _in_closed_form(model: Model) -> Ascent | None:
    """Where every cell has its own coefficient a formula may give the maximum, and no climb is needed."""
    if not model.factored or any(design.size < design.cells.size for design in model.designs.values()):
        return None
    if (values := model.factored.closed_form(model.statistics(model.counts))) is None:
        return None
    inside = {name: np.minimum(value, 1 - 1e-13) for name, value in values.items()}
    beta = model.nearest(np.zeros(model.size), inside)[None]
    found = Ascent(beta, Factors(model).loglik(beta, model.statistics(model.counts)), np.ones(1, dtype=bool))
    return found if is_unrivalled(model, found) else None


def _behind_barrier(model: Model, beta: Array) -> Ascent:
    """A climb stalls where it first meets a wall. Part of an animal in each empty cell keeps it off, and dwindles."""
    for fraction in 0.1 ** np.arange(8):
        climb = _climb(model, beta, np.where(model.counts > 0, model.counts, fraction), 100, 100, 1e-3 * fraction)
        beta = climb.beta
    return Ascent(beta, model.loglik(beta, model.counts), climb.converged)


def leading(found: Ascent, model: Model) -> Ascent:
    """The highest points. A ridge shows itself best away from its ends, so the one with the fewest limits leads."""
    if len(found.loglik) == 1:
        return found
    level = np.flatnonzero(found.loglik >= found.loglik.max() - 1e-7)
    return found.take(level[np.lexsort((model.near_limit(found.beta[level]).sum(axis=1), ~found.converged[level]))])


def is_unrivalled(model: Model, best: Ascent) -> bool:
    return model.factored is not None and model.factored.is_unrivalled(best.loglik[0], model.statistics(model.counts))


def _apart(found: Ascent) -> Array:
    """Where the climbs stand, without any that is close to a higher one."""
    kept: list[int] = []
    for at in np.argsort(-found.loglik, kind="stable").tolist():
        if not (np.abs(found.beta[kept] - found.beta[at]).max(axis=1, initial=0) < 0.5).any():
            kept.append(at)
    return found.beta[kept]


def _climb(
    objective: Objective, beta: Array, counts: Array, iterations: int, patience: int = 0, tolerance: float = TOLERANCE
) -> Ascent:
    """Scoring, until it has made `patience` slow steps; with no patience, Newton's method."""
    newton, found = not patience, Ascent(beta.copy(), np.empty(len(beta)), np.zeros(len(beta), dtype=bool))
    rounding = 1e-12 * counts.sum(axis=-1)
    if patience and isinstance(objective, Model):
        objective, counts = objective.for_climbing(counts)
    # Most steps are accepted, so where it costs no more the derivatives come with each trial of the log-likelihood.
    survey = objective.survey if patience and isinstance(objective, Model | Factors) else None
    learns = patience and isinstance(objective, Model)
    loglik, *known = survey(beta, counts) if survey else (objective.loglik(beta, counts),)
    found.loglik[:], rounding = loglik, rounding + 1e-13 * (1 + np.abs(loglik))
    if not beta.shape[1]:
        return Ascent(found.beta, loglik, np.isfinite(loglik))
    # Each climb's last step is too small to need a search. They are all tried together at the end.
    last_step = np.zeros(beta.shape)
    climbs = _Climbs(
        np.arange(len(beta)), beta, loglik, counts, rounding, np.zeros(len(beta)), np.full(len(beta), np.inf)
    )
    going = np.isfinite(loglik)
    for _ in range(iterations):
        if not going.all():
            climbs, known = climbs.only(going), [part[going] for part in known]
            if not going.any():
                break
        here = climbs.beta, climbs.counts
        gradient, information = known or (_newton(objective, *here) if newton else objective.scoring(*here))
        usable = np.isfinite(gradient.sum(axis=1) + information.sum(axis=(1, 2)))
        if not usable.all():
            climbs, gradient, information = climbs.only(usable), gradient[usable], information[usable]
        bend = objective.bend(climbs.beta)
        step = _damped_step(gradient, information, bend)
        promise = (gradient * step).sum(axis=1)
        arrived = promise < tolerance
        if arrived.any():
            done = climbs.place[arrived]
            last_step[done] = _straightened(step[arrived], bend[arrived])
            found.converged[done] = promise[arrived] < STALL_TOLERANCE
            climbs = climbs.only(~arrived)
            gradient, bend, step, promise = (part[~arrived] for part in (gradient, bend, step, promise))
        if not len(promise):
            break

        moved = climbs.beta + _straightened(step, bend)
        loglik, *known = survey(moved, climbs.counts) if survey else (objective.loglik(moved, climbs.counts),)
        going = loglik - climbs.loglik >= 0.1 * promise - climbs.rounding
        if not going.all():
            refused = ~going
            shorter = _backtrack(objective, climbs.only(refused), step[refused], bend[refused], promise[refused])
            moved[refused], loglik[refused], going[refused] = shorter
            if survey:
                known[0][refused], known[1][refused] = objective.scoring(moved[refused], climbs.counts[refused])
        if learns and (lagging := (promise < 1) & (promise > LAGGING * climbs.promise)).any():
            known[1] = _with_secant(known[1], moved - climbs.beta, gradient - known[0], lagging)
        found.beta[climbs.place], found.loglik[climbs.place] = moved, loglik
        if newton or not going.all():
            found.converged[climbs.place] = (promise < STALL_TOLERANCE) & (newton | ~going)
        # Near the top, scoring should gain digits at every step. Where it does not, Newton's method takes over.
        # That in turn gives up where it creeps, as along a ridge to infinity.
        slow = (promise < 1) & (promise > 0.3 * climbs.promise)
        slow_steps = climbs.slow_steps + (slow & (loglik - climbs.loglik < CREEPING) if newton else slow)
        climbs = _Climbs(climbs.place, moved, loglik, climbs.counts, climbs.rounding, slow_steps, promise)
        going &= slow_steps <= (patience or 8)

    if np.abs(last_step).max(initial=0) < NEGLIGIBLE_STEP:
        return Ascent(found.beta + last_step, found.loglik, found.converged)
    loglik = objective.loglik(found.beta + last_step, counts)
    kept = loglik >= found.loglik - rounding
    found.beta[kept], found.loglik[kept] = (found.beta + last_step)[kept], loglik[kept]
    return found


def _with_secant(information: Array, move: Array, fall: Array, chosen: Array) -> Array:
    """The BFGS update: along a short `move`, the `fall` in the gradient shows the curvature that scoring misjudged."""
    implied = (information @ move[..., None])[..., 0]
    expected, seen = (implied * move).sum(axis=1), (fall * move).sum(axis=1)
    chosen = chosen & (np.abs(move).max(axis=1) < 0.2) & (seen > 0.2 * expected) & (seen < 5 * expected)
    if not chosen.any():
        return information
    implied, fall = implied / np.sqrt(expected)[:, None], fall / np.sqrt(seen)[:, None]
    change = fall[..., None] * fall[:, None] - implied[..., None] * implied[:, None]
    return np.where(chosen[:, None, None], information + change, information)


def _backtrack(
    objective: Objective, climbs: _Climbs, step: Array, bend: Array, promise: Array
) -> tuple[Array, Array, Array]:
    """Shorten refused steps until they gain enough: the new points, their log-likelihoods, and which could move."""
    beta, loglik, stuck = climbs.beta.copy(), climbs.loglik.copy(), np.ones(len(step), dtype=bool)
    # A small problem costs little more for several trials than for one.
    together = int(np.clip(3000 // climbs.counts.size, 1, 8))
    for first in range(0, len(SHARES), together):
        at, share, bent = np.flatnonzero(stuck), SHARES[first : first + together], BENT[first : first + together]
        moved = beta[at] + _straightened(share[..., None] * step[at], bent[..., None] * bend[at])
        repeated = np.tile(climbs.counts[at], (len(share), 1))
        trial = objective.loglik(np.concatenate(moved), repeated).reshape(len(share), -1)
        gains = trial - loglik[at] >= 0.1 * share * promise[at] - climbs.rounding[at]
        some = np.flatnonzero(gains.any(axis=0))
        longest = gains.argmax(axis=0)[some], some
        beta[at[some]], loglik[at[some]], stuck[at[some]] = moved[longest], trial[longest], False
        if not stuck.any():
            break
    return beta, loglik, ~stuck


def _newton(objective: Objective, beta: Array, counts: Array) -> tuple[Array, Array]:
    """The gradient, and the Hessian with its eigenvalues made positive, so that every step leads uphill."""
    gradient = objective.gradient(beta, counts)
    if isinstance(objective, Model):
        information = objective.information(beta, counts)
    else:
        information = observed_information(objective.gradient, beta, counts)
    # Steps are straightened, so the link's own curvature is taken out.
    information -= (objective.bend(beta) * gradient)[:, None] * np.eye(beta.shape[1])
    sizes, vectors = np.linalg.eigh(finite(information))
    return gradient, (vectors * np.abs(sizes)[:, None]) @ vectors.transpose(0, 2, 1)


def _damped_step(gradient: Array, information: Array, bend: Array) -> Array:
    """Each coefficient is damped by its own gradient, so one that runs to a boundary does not hold back the rest."""
    # A step of 1 / bend would take the parameter all the way to its limit.
    damping = np.maximum(bend * gradient, np.abs(gradient) / LONGEST_STEP)
    damped = information.copy()
    diagonal = np.einsum("bkk->bk", damped)
    diagonal += damping + 1e-10 * diagonal + 1e-13
    step = np.linalg.solve(damped, gradient[..., None])[..., 0]
    return step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / (2 * LONGEST_STEP))


def _straightened(step: Array, bend: Array) -> Array:
    """The change in the coefficients that moves the parameters themselves as far as the linear step predicts."""
    share = np.minimum(bend * step, 0.98)
    return np.where(np.abs(bend) > 1e-9, -np.log1p(-share) / bend, step)


def _trust_region(model: Model, beta: Array, iterations: int) -> Array:
    from scipy.optimize import minimize  # slow to import, and seldom needed

    solver: Callable[..., Any] = minimize
    try:
        result = solver(
            lambda x: min(-model.loglik(x[None], model.counts)[0], 1e300),
            beta,
            jac=lambda x: -finite(model.gradient(x[None], model.counts)[0]),
            hess=lambda x: finite(model.information(x[None], model.counts)[0]),
            method="trust-ncg",
            options={"maxiter": iterations},
        )
    except ValueError:  # Its step overflowed, where the surface is flat.
        return beta
    return np.asarray(result.x if np.isfinite(result.x).all() else beta)


def feasible_start(model: Model, start: Array, rng: np.random.Generator) -> Array:
    """The start, or a point near it at which the data are possible."""
    if np.isfinite(model.loglik(start[None], model.counts)[0]):
        return start
    points = start + rng.normal(size=(200, model.size)) + rng.normal(scale=2, size=(200, 1))
    loglik = model.loglik(points, np.broadcast_to(model.counts, (len(points), model.counts.shape[1])))
    if np.isfinite(loglik).any():
        return points[loglik.argmax()]
    probability = model.likelihood.probabilities(model.values(start[None], model.counts))[0]
    impossible = ~(probability > 0) & ((model.counts[0] > 0) | (probability < 0))
    what = model.likelihood.describe(int(impossible.argmax())) if impossible.any() else "these data"
    raise ModelError(f"The model leaves no probability for {what}. Check the values that you fixed.")
