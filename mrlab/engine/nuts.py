"""NumPyro's No-U-Turn sampler, a step at a time, so that it can report progress and be cancelled.

The chains share one warm-up. It learns a dense metric from their draws and gradients together, which takes far fewer
draws than learning it from the draws alone. Importing this module imports JAX.
"""

import functools
import os
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import jax
import numpy as np
from numpyro.infer.hmc_util import IntegratorState, build_tree, euclidean_kinetic_energy, velocity_verlet

from mrlab.data.base import Array

# Called as log_density(position, data, *settings). Data are arrays, and may change without another compilation.
LogDensity = Callable[..., Any]

# Steps per chain and the deepest tree, for each stage of the warm-up. The metric is renewed between stages.
WARM_UP = ((20, 5), (20, 5), (30, 6), (50, 6), (80, 7), (130, 7), (40, 8))
DEEPEST, TARGET_ACCEPTANCE = 8, 0.88
# Seconds between calls of `progress`.
HEARTBEAT = 0.2


class Run(NamedTuple):
    """Chains by steps."""

    positions: Array
    gradients: Array
    diverged: Array
    leapfrogs: Array
    step_sizes: Array


class Chains:
    """`progress` is called with the number of steps that all chains have taken. An exception from it stops them."""

    def __init__(
        self,
        log_density: LogDensity,
        data: Any,
        settings: tuple[Hashable, ...],
        starts: Array,
        rng: np.random.Generator,
        progress: Callable[[int], object],
    ) -> None:
        self._step, self._data, self._progress = _stepper(log_density, settings), data, progress
        self._rngs = rng.spawn(len(starts))
        self._positions, self._root, self._step_size = starts, np.eye(starts.shape[1]), 0.01
        self._taken = [0] * len(starts)

    def warm_up(self) -> None:
        recent: list[Run] = []
        for steps, deepest in WARM_UP:
            if recent:
                positions, gradients = (np.hstack([run[at] for run in recent]) for at in (0, 1))
                self._root = _metric_root(*(each[:, each.shape[1] // 4 :] for each in (positions, gradients)))
            recent = [*recent[-1:], self.run(steps, deepest, adapt=True)]
            self._step_size = float(np.exp(np.log(recent[-1].step_sizes[:, steps // 2 :]).mean()))

    def run(self, steps: int, deepest: int = DEEPEST, adapt: bool = False) -> Run:
        stop = threading.Event()
        pool = ThreadPoolExecutor(min(len(self._rngs), os.cpu_count() or 1))
        try:
            chains = [pool.submit(self._chain, at, steps, deepest, adapt, stop) for at in range(len(self._rngs))]
            while wait(chains, HEARTBEAT).not_done:
                self._progress(sum(self._taken))
            run = Run(*map(np.array, zip(*(chain.result() for chain in chains), strict=True)))
        finally:
            stop.set()
            pool.shutdown(wait=False, cancel_futures=True)
        self._positions = run.positions[:, -1]
        return run

    def _chain(self, at: int, steps: int, deepest: int, adapt: bool, stop: threading.Event) -> Run:
        rng, step_size, taken = self._rngs[at], self._step_size, []
        with jax.enable_x64(True):
            fixed = jax.device_put((self._positions[at], self._root, self._data))
            zero = np.zeros(len(self._root))

            def step(state: Any, size: float, depth: int) -> Any:
                momentum, key = rng.normal(size=len(zero)), rng.integers(2**32, size=2, dtype=np.uint32)
                return jax.device_get(self._step(state, momentum, key, np.float64(size), np.int64(depth), *fixed))

            # A step of no length, from a point said to be impossible, evaluates the start without compiling twice.
            with _COMPILING:
                state = step((zero, np.float64(1e100), zero), 0.0, 1)[0]
            for number in range(steps):
                if stop.is_set():
                    break
                state, acceptance, diverged, leapfrogs = step(state, step_size, deepest)
                taken.append((state[0], state[2], diverged, leapfrogs, step_size))
                if adapt:
                    step_size *= np.exp(3 * (acceptance - TARGET_ACCEPTANCE) / (number + 1) ** 0.5)
                self._taken[at] += 1
        moves, slopes, *rest = map(np.array, zip(*taken, strict=True))
        return Run(self._positions[at] + moves @ self._root.T, np.linalg.solve(self._root.T, slopes.T).T, *rest)


_COMPILING = threading.Lock()


@functools.lru_cache(maxsize=2)
def _stepper(log_density: LogDensity, settings: tuple[Hashable, ...]) -> Callable[..., Any]:
    """One transition, in coordinates that are measured from `origin` along the columns of `root`."""

    def step(state: Any, momentum: Any, key: Any, size: Any, depth: Any, origin: Any, root: Any, data: Any) -> Any:
        def potential(move: Any) -> Any:
            return -log_density(origin + root @ move, data, *settings)

        leapfrog = velocity_verlet(potential, euclidean_kinetic_energy)[1]
        start, unit = IntegratorState(state[0], momentum, *state[1:]), jax.numpy.ones_like(momentum)
        tree = build_tree(leapfrog, euclidean_kinetic_energy, start, unit, size, key, max_tree_depth=(depth, DEEPEST))
        proposal = tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad
        return proposal, tree.sum_accept_probs / tree.num_proposals, tree.diverging, tree.num_proposals

    return jax.jit(step)


def _metric_root(positions: Array, gradients: Array) -> Array:
    """A root of the S for which S Cov(gradients) S = Cov(positions). For a normal posterior, S is its covariance."""
    x, g = (each.reshape(-1, each.shape[-1]) for each in (positions, gradients))
    scale = np.sqrt((x.std(axis=0) + 1e-8) / (g.std(axis=0) + 1e-8))
    # Directions that too few draws have explored are left to the diagonal scaling.
    ridge = np.eye(len(scale)) * 0.1 * len(scale) / len(x)
    of_x, of_g = np.cov(x / scale, rowvar=False) + ridge, np.cov(g * scale, rowvar=False) + ridge
    half, inverse_half = _power(of_g, 0.5), _power(of_g, -0.5)
    return scale[:, None] * _power(inverse_half @ _power(half @ of_x @ half, 0.5) @ inverse_half, 0.5)


def _power(matrix: Array, exponent: float) -> Array:
    sizes, directions = np.linalg.eigh(matrix)
    return (directions * sizes.clip(1e-12) ** exponent) @ directions.T
