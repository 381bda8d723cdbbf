"""Rank-normalised split R-hat, bulk effective sample size (Vehtari et al. 2021), and the shortest interval.

They agree with ArviZ's, which takes seconds to import. `draws` is quantities by chains by steps.
"""

import numpy as np
from scipy.special import ndtri

from mrlab.data.base import Array

MAX_RHAT, MIN_ESS = 1.01, 400
# The places to which tables show them.
DECIMALS = {"R-hat": 3, "ESS": 0}


def rhat_and_ess(draws: Array) -> tuple[Array, Array]:
    half = draws.shape[2] // 2
    split = np.concatenate([draws[:, :, :half], draws[:, :, -half:]], axis=1)
    found = np.empty((2, len(draws)))
    with np.errstate(all="ignore"):
        for at, chains in enumerate(split):
            bulk, tails = _normal_scores(chains), _normal_scores(np.abs(chains - np.median(chains)))
            found[:, at] = max(_rhat(bulk), _rhat(tails)), _ess(bulk)
    return found[0], found[1]


def shortest_interval(draws: Array, level: float) -> tuple[float, float]:
    """The highest-posterior-density interval, where the density has one peak."""
    ordered = np.sort(draws, axis=None)
    span = int(level * len(ordered))
    start = int((ordered[span:] - ordered[: len(ordered) - span]).argmin())
    return float(ordered[start]), float(ordered[start + span])


def _normal_scores(chains: Array) -> Array:
    """Equal draws, from a chain that stayed put, share their mean rank."""
    _, which, repeats = np.unique(chains, return_inverse=True, return_counts=True)
    ranks = np.cumsum(repeats) - (repeats - 1) / 2
    return ndtri((ranks - 3 / 8) / (chains.size + 1 / 4))[which].reshape(chains.shape)


def _variances(chains: Array) -> tuple[float, float]:
    """Within chains, and the estimate of the posterior's that adds the variance between them."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1)


def _rhat(chains: Array) -> float:
    within, total = _variances(chains)
    return float(np.sqrt(total / within)) if within > 0 else np.inf


def _ess(chains: Array) -> float:
    """Autocorrelations are summed in pairs for as long as the pairs stay positive, and are made to decrease."""
    steps, (within, total) = chains.shape[1], _variances(chains)
    if not total > 0:
        return 0.0
    spectrum = np.abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * steps)) ** 2
    correlation = 1 - (within - np.fft.irfft(spectrum.mean(axis=0))[: steps // 2 * 2] / steps) / total
    correlation[0] = 1
    pairs = np.minimum.accumulate(correlation[0::2] + correlation[1::2])
    return float(chains.size / max(2 * pairs[pairs > 0].sum() - 1, 1 / np.log10(chains.size)))
