"""A second opinion on the maximum: BFGS from many starts. It shares only the likelihood with mrlab's optimiser."""

import numpy as np

STARTS = 16
ITERATIONS = 100
LENGTHS = np.array([4, 1, 0.3, 0.05, 5e-3, 1e-4])
# On the logit or log scale. Farther out, rounding error can pass for a gain.
FARTHEST = 25.0


def many_starts(model, rng):
    """Where each climb ended, and its log-likelihood. The starts are scattered ever more widely."""

    def on_batch(function, beta):
        return function(beta, np.broadcast_to(model.counts, (len(beta), model.counts.shape[1])))

    spread = np.linspace(0, 3, 4 * STARTS)[:, None]
    beta = model.start() + spread * rng.normal(size=(len(spread), model.size))
    possible = np.flatnonzero(np.isfinite(on_batch(model.loglik, beta)))
    beta = beta[possible[:: max(1, len(possible) // STARTS)][:STARTS]]
    if not beta.size:
        return beta, np.full(len(beta), -np.inf)
    loglik, gradient = on_batch(model.loglik, beta), np.nan_to_num(on_batch(model.gradient, beta))
    identity = np.eye(model.size)
    inverse = identity / (1 + np.abs(gradient).max(axis=1))[:, None, None]
    going, idle = np.arange(len(beta)), np.zeros(len(beta))
    for _ in range(ITERATIONS):
        direction = np.einsum("bij,bj->bi", inverse[going], gradient[going])
        direction /= np.maximum(1, np.abs(direction).max(axis=1, keepdims=True) / 1.5)
        trials = np.clip(beta[going, None] + LENGTHS[:, None] * direction[:, None], -FARTHEST, FARTHEST)
        heights = on_batch(model.loglik, trials.reshape(-1, model.size)).reshape(len(going), -1)
        gain = heights.max(axis=1) - loglik[going]
        moved = np.where(gain[:, None] > 0, trials[np.arange(len(going)), heights.argmax(axis=1)], beta[going])
        slope = np.nan_to_num(on_batch(model.gradient, moved))
        step, change = moved - beta[going], gradient[going] - slope
        curvature = (step * change).sum(axis=1)[:, None, None]
        turn = identity - step[:, :, None] * change[:, None] / curvature
        updated = turn @ inverse[going] @ turn.transpose(0, 2, 1) + step[:, :, None] * step[:, None] / curvature
        fresh = identity / (1e-3 + np.abs(slope).max(axis=1))[:, None, None]
        inverse[going] = np.where(curvature > 1e-14, updated, fresh)
        beta[going], gradient[going] = moved, slope
        loglik[going] += np.maximum(gain, 0)
        idle[going] = np.where(gain < 1e-7, idle[going] + 1, 0)
        if not len(going := going[idle[going] < 2]):
            break
    return beta, loglik
