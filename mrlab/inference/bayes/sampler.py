"""Markov chain Monte Carlo with many proposals at each step, so that one call of a likelihood serves them all.

A multivariate t is fitted to the posterior, and every move leaves that t unchanged. The t is a mixture of normals, so a
step first draws the scale of the normal given the present point. It then turns the point part of the way towards fresh
noise, which gives a centre, and turns the centre likewise to give each proposal. The present point and the proposals
are then exchangeable under the t, and choosing among them in proportion to posterior / t leaves the posterior
unchanged. After a quarter turn the proposals are independent draws; after a small one they are a random walk.
Some moves turn only a few of the coordinates, which helps where those few are far from normal.

Tuning happens only between runs, and no draw from before the last tuning is kept.
"""

from collections.abc import Callable

import numpy as np

from mrlab.data.base import Array
from mrlab.inference.bayes.straightening import Straightening, learn, widest_first

# The t's degrees of freedom. Its tails must be heavier than the exponential ones that a logit gives.
TAILS = 8
PROPOSALS = 8
# The kinds of move: how much of a coordinate is replaced by noise, and the share of the coordinates that take part.
# Tuning finds which of them carry the chains furthest.
TURNS, SHARES = np.array(
    [(1, 1), (0.7, 1), (0.4, 1), (0.15, 1), (0.03, 1), (1, 0.5), (1, 0.25), (1, 0.1), (0.4, 0.1)]
).T


class Sampler:
    """`points` is chains by coefficients. They start about twice as spread out as the posterior."""

    def __init__(
        self, density: Callable[[Array], Array], centre: Array, root: Array, chains: int, rng: np.random.Generator
    ) -> None:
        self.density, self.centre, self.root, self.rng = density, centre, root, rng
        self.straightening = Straightening.none(len(centre))
        self.chance = np.full(len(TURNS), 1 / len(TURNS))
        spreads = np.array([2, 2, 2, 1, 1, 0.5, 0.1, 0])[:, None]
        candidates = centre + (spreads * rng.normal(size=(chains, len(spreads), len(centre)))) @ root.T
        heights = self._heights(candidates)
        # The first that is possible, and not absurdly far down the side of a curved ridge.
        first = (heights > heights[:, -1:] - 10 * len(centre) - 20).argmax(axis=1)
        self.points, self.heights = candidates[np.arange(chains), first], heights[np.arange(chains), first]

    def run(self, steps: int, tick: Callable[[int], object]) -> Array:
        """Chains by steps by coefficients."""
        rng, (chains, size) = self.rng, self.points.shape
        each, visited = np.arange(chains), np.empty((chains, steps, size))
        self._turns = rng.choice(len(TURNS), (steps, chains), p=self.chance)
        self._jumps = np.empty((steps, chains))
        white = np.linalg.solve(self.root, (self.straightening.straightened(self.points) - self.centre).T).T
        for step in range(steps):
            scale = np.sqrt((TAILS + (white**2).sum(axis=1)) / rng.chisquare(TAILS + size, chains))
            kind = self._turns[step, :, None, None]
            lots = rng.random((chains, 1, size))
            turn = TURNS[kind] * (lots <= np.maximum(SHARES[kind], lots.min(axis=2, keepdims=True)))
            noise, kept = (
                turn * scale[:, None, None] * rng.normal(size=(chains, PROPOSALS + 1, size)),
                np.sqrt(1 - turn**2),
            )
            options = kept * (kept * white[:, None] + noise[:, :1]) + noise
            options[:, 0] = white
            heights = np.column_stack([self.heights, self._heights(self.centre + options[:, 1:] @ self.root.T)])
            log_weights = heights + (TAILS + size) / 2 * np.log1p((options**2).sum(axis=2) / TAILS)
            chosen = _choose(log_weights, rng)
            self._jumps[step] = ((options[each, chosen] - white) ** 2).sum(axis=1)
            white, self.heights = options[each, chosen], heights[each, chosen]
            visited[:, step] = white
            if step % 20 == 0:
                tick(step)
        visited = self.straightening.restored(self.centre + visited.reshape(-1, size) @ self.root.T).reshape(
            visited.shape
        )
        self.points = visited[:, -1]
        return visited

    def tune(self, visited: Array) -> None:
        """Refit the t to the last run, as far as its number of independent draws warrants, and favour good turns."""
        settled, size = visited[:, visited.shape[1] // 4 :], visited.shape[2]
        independent = min(self._jumps[len(self._jumps) // 4 :].sum() / (2 * size), settled[..., 0].size)
        before, self.straightening = self.straightening, learn(settled)
        # The old t's centre and axes, as the new coordinates see them.
        nearby = self.straightening.straightened(
            before.restored(self.centre + np.vstack([[0] * size, 0.1 * self.root.T]))
        )
        centre, axes = nearby[0], (nearby[1:] - nearby[0]) / 0.1
        points, trust = self.straightening.straightened(settled.reshape(-1, size)), independent / (independent + size)
        spread = trust * np.atleast_2d(np.cov(points.T)) + (1 - trust) * axes.T @ axes
        self.centre = centre + independent / (independent + 1) * (points.mean(axis=0) - centre)
        order = widest_first(spread)
        self.root = np.empty_like(spread)
        self.root[order] = np.linalg.cholesky((spread + 1e-12 * np.trace(spread) * np.eye(size))[np.ix_(order, order)])
        turns, jumps = self._turns.ravel(), self._jumps.ravel()
        reach = np.bincount(turns, jumps, len(TURNS)) / np.maximum(np.bincount(turns, minlength=len(TURNS)), 1)
        # Every turn keeps some chance, since a small one is the way out of a narrow corner.
        merit = (reach / max(reach.max(), 1e-300)) ** 2 + 0.03
        self.chance = merit / merit.sum()

    def _heights(self, points: Array) -> Array:
        return self.density(self.straightening.restored(points.reshape(-1, points.shape[-1]))).reshape(
            points.shape[:-1]
        )


def _choose(log_weights: Array, rng: np.random.Generator) -> Array:
    """Pick one of the proposals by weight, then accept it or keep the first column, the present point.

    This moves more often than picking among all of them would, and is as exact (Liu's Metropolised Gibbs step).
    """
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    running = weights[:, 1:].cumsum(axis=1)
    pick, accept = rng.random((2, len(weights)))
    chosen = 1 + (running < (pick * running[:, -1])[:, None]).sum(axis=1)
    others = running[:, -1] - weights[np.arange(len(weights)), chosen] + weights[:, 0]
    return np.where(accept * others < running[:, -1], chosen, 0)
