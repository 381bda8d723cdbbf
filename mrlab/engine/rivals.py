"""A longer search where a maximum is irregular, for higher points and for other points that are just as high.

Thin data often have several peaks. They can also have a whole set of equal ones that no derivative shows: if nobody was
seen again, either survival or capture may be the rate that is 0.
"""

from dataclasses import dataclass

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.model import Model
from mrlab.engine.optimise import Ascent, is_unrivalled, maximise, scoring_climb
from mrlab.engine.solution import Solution

# The scatter of each further start, on the link scale.
SCATTER = np.linspace(1.5, 3.5, 8)
# Data are thin with fewer recaptures than this for each coefficient, or fewer animals where those are not counted.
THIN = 25
# A model that is plainly wrong for the data can compromise in several ways, and each is a peak. Its misfit
# is this far above 1, and more than chance gives: a multiple of the root of coefficients over the smallest sample.
MISFIT, BY_CHANCE = 0.5, 5
# Climbs times coefficients times observations. It leaves a large model fewer climbs, or none.
EFFORT = 60_000
# A boundary coefficient is held at each of these distances from the middle of its link, for as long as that costs
# nothing.
DEPTHS, GREAT_DEPTHS = (4.0, 0.0), (14.0, 9.0, 4.0, 0.0)
# The bend of the logit link where a probability is within 0.001 of a limit.
ALMOST_AT_LIMIT = 0.998
# Log-likelihoods this close are equal: the points are a twentieth of a standard error apart.
TIE = 1e-3
# Climbs go on in stages: until the next step promises the first number, and then only if within the second of the top.
STAGES = ((3e-3, 0.3), (1e-6, TIE))


def settled(model: Model, ascent: Ascent, rng: np.random.Generator, max_iterations: int) -> Solution:
    """The solution at the highest point found, with no estimate for whatever differs at an equally high one."""
    solution = Solution(model, ascent)
    for _ in range(min(3, max_iterations // 30)):
        if not _is_doubtful(solution) or is_unrivalled(model, ascent.best()):
            break
        found = _explore(solution, rng)
        if found.loglik.max(initial=-np.inf) > solution.loglik + _rounding(solution) + TIE / 2 * solution.converged:
            ascent = maximise(model, found.best().beta, model.counts, max_iterations)
            higher = Solution(model, ascent)
            if higher.converged or higher.loglik > solution.loglik + TIE:
                solution = higher
                continue
        solution.compare_with(found.beta)
        break
    return solution


def _is_doubtful(solution: Solution) -> bool:
    """In a large study, a few estimates at or near a boundary are not reason enough."""
    model, found = solution.model, solution.identification
    limits = np.count_nonzero(model.near_limit(solution.beta[0]))
    thin = (model.likelihood.recaptures or model.data.animals) < THIN * model.size
    sample = min(model.data.animals, model.likelihood.side_sample or np.inf)
    return bool(
        not solution.converged
        or (model.likelihood.is_suspect and model.size)
        or limits >= (1 if model.likelihood.is_mixture else max(1, model.size / 4))
        or (thin and (limits or found.covariance.diagonal().max() > 4))
        or _nearly_separated(solution)
        or found.misfit > 1 + max(MISFIT, BY_CHANCE * np.sqrt(model.size / sample))
        or found.maximum.flat.shape[1] > found.generic.flat.shape[1] + limits
        # These data leave open something that the model does not, or settle something that it does.
        or (solution.status == np.where(found.inseparable, "ok", "confounded")).any()
    )


def _nearly_separated(solution: Solution) -> bool:
    """A covariate that takes some probability almost to 1 may fit better still with all of them there."""
    model = solution.model
    sloped = [name for name, design in model.designs.items() if design.free.sum() > design.size]
    return any((model.designs[name].bend(solution.beta[:, model.slices[name]]) > 0.98).any() for name in sloped)


def _explore(solution: Solution, rng: np.random.Generator) -> Ascent:
    """The points as high as the maximum that are reached from other starts, or with a boundary estimate moved."""
    model, top, start = solution.model, solution.beta[0], solution.model.start()
    allowed = EFFORT // (max(model.size, 1) * model.counts.size * model.likelihood.breadth)
    depths = GREAT_DEPTHS if _small_rates_matter(solution) else DEPTHS
    # On a ridge a climb can also stop a little short of a limit.
    extreme = model.near_limit(top) | (np.abs(model.bend(top[None])[0]) > ALMOST_AT_LIMIT)
    singly = np.eye(model.size, dtype=bool)[extreme][: allowed // 2]
    # The other coefficients must be able to leave their limits too, which they cannot do from far out.
    loosened = np.tile(top.clip(-depths[0] - 2, depths[0] + 2), (len(singly), 1))
    changes = model.likelihood.other_starts(model.values(top[None], model.counts))
    known = [model.nearest(point, change) for point in (top, start) for change in changes]
    free = np.vstack([*known, _far_starts(model, rng, allowed - len(singly))])
    beta, held = np.vstack([free, loosened]), np.vstack([np.zeros(free.shape, dtype=bool), singly])
    # A start that is as high already might drift back to the maximum, so it also counts as it stands.
    found, _ = _near_top(solution, _climbs(model, free[: len(changes)], held[: len(changes)], np.inf), TIE)
    for depth in depths:
        # The sine and identity links reach their limits at small coefficients.
        inside = np.where(np.abs(top) > 4, np.sign(top) * depth, top + (start - top) / (1 + 2 * depth))
        beta = np.where(held, inside, beta)
        for tolerance, within in STAGES:
            climbs, near = _near_top(solution, _climbs(model, beta, held, tolerance), within)
            beta, held = climbs.beta, held[near]
        found, beta, held = found.joined(climbs), beta[held.any(axis=1)], held[held.any(axis=1)]
    return found


def _small_rates_matter(solution: Solution) -> bool:
    """Even a rate of a millionth does, if an abundance is infinite or one cell's logit is a difference of two such."""
    model = solution.model
    if solution.identification.at_top_of_endless_ridge:
        return True
    far = solution.beta[0] * model.near_limit(solution.beta[0])
    pulls = [design.matrix * far[model.slices[name]] for name, design in model.designs.items()]
    return any(((pull > 0).any(axis=1) & (pull < 0).any(axis=1)).any() for pull in pulls)


def _far_starts(model: Model, rng: np.random.Generator, most: int) -> Array:
    """Scattered points, and then rough maxima with each coefficient in turn held near each end of its range."""
    scattered = model.start() + SCATTER[:most, None] * rng.normal(size=(len(SCATTER[:most]), model.size))
    ends = 4 * np.vstack([np.eye(model.size), -np.eye(model.size)])[: most - len(scattered)]
    return np.vstack([scattered, _climbs(model, np.where(ends, ends, model.start()), ends != 0, 0.03).beta])


def _climbs(model: Model, beta: Array, held: Array, tolerance: float) -> Ascent:
    if not len(beta):
        return Ascent(beta, np.zeros(0), np.zeros(0, dtype=bool))
    counts = np.hstack([model.counts.repeat(len(held), axis=0), held])
    if tolerance == np.inf:
        return Ascent(beta, _Holding(model).loglik(beta, counts), np.zeros(len(beta), dtype=bool))
    return scoring_climb(_Holding(model), beta, counts, tolerance)


def _near_top(solution: Solution, found: Ascent, within: float) -> tuple[Ascent, Array]:
    near = found.loglik > solution.loglik - within - _rounding(solution)
    return found.take(near), near


def _rounding(solution: Solution) -> float:
    return float(1e-14 * (abs(solution.loglik) + 30 * solution.model.counts.sum()))


@dataclass(frozen=True)
class _Holding:
    """The model's likelihood, with some coefficients held still. Each climb's counts end with 1 for those it holds."""

    model: Model

    def loglik(self, beta: Array, counts: Array) -> Array:
        return self.model.loglik(beta, counts[:, : -self.model.size])

    def gradient(self, beta: Array, counts: Array) -> Array:
        return self.scoring(beta, counts)[0]

    def scoring(self, beta: Array, counts: Array) -> tuple[Array, Array]:
        gradient, information = self.model.scoring(beta, counts[:, : -self.model.size])
        free = 1 - counts[:, -self.model.size :]
        return gradient * free, information * free[:, None] * free[..., None]

    def bend(self, beta: Array) -> Array:
        return self.model.bend(beta)
