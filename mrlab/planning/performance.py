"""How an estimator performed over the replicates, with the Monte Carlo error of each measure."""

import math

import numpy as np

from mrlab.data.base import Array
from mrlab.engine.refits import BOUNDARY, CONFOUNDED, FAILED, Refits

MEASURES = ("mean", "bias", "percent_bias", "mean_se", "true_se", "rmse", "coverage")
COLUMNS = (*(name for measure in MEASURES for name in (measure, f"{measure}_error")), "used")
COUNTED = {"boundary": BOUNDARY, "confounded": CONFOUNDED, "failed": FAILED}


def performance(refits: Refits, column: int, truth: float) -> dict[str, float]:
    """Over the replicates with an estimate. One on a boundary has no interval, and covers only a truth equal to it."""
    estimate, status = refits.estimate[:, column], refits.status[:, column]
    used = np.isfinite(estimate)
    slack = 1e-9 * abs(truth)
    covers = (refits.lower[:, column] - slack <= truth) & (truth <= refits.upper[:, column] + slack)
    covers |= np.abs(estimate - truth) <= slack
    found = accuracy(estimate, truth)
    found["mean_se"], found["mean_se_error"] = mean_and_error(refits.se[np.isfinite(refits.se[:, column]), column])
    found["coverage"], found["coverage_error"] = mean_and_error(covers[used] + 0 * truth)
    return {name: found[name] for name in COLUMNS} | {name: int((status == k).sum()) for name, k in COUNTED.items()}


def accuracy(estimates: Array, truth: float) -> dict[str, float]:
    """RMSE is eq. 10 of Waterhouse (2010, ch. 2). The errors assume nothing about the shape of the distribution."""
    estimates = estimates[np.isfinite(estimates)]
    mean, error = mean_and_error(estimates)
    percent = 100 / truth if truth else math.nan
    spread = (estimates - mean) ** 2 * len(estimates) / max(len(estimates) - 1, 1)
    pairs = {
        "mean": (mean, error),
        "bias": (mean - truth, error + 0 * truth),
        "percent_bias": ((mean - truth) * percent, error * abs(percent)),
        "true_se": _root_mean(spread) if len(estimates) > 1 else (math.nan, math.nan),
        "rmse": _root_mean((estimates - truth) ** 2),
    }
    found = {name + suffix: x for name, pair in pairs.items() for suffix, x in zip(("", "_error"), pair, strict=True)}
    return found | {"used": len(estimates)}


def mean_and_error(values: Array) -> tuple[float, float]:
    error = float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return float(values.mean()) if len(values) else math.nan, error


def _root_mean(squares: Array) -> tuple[float, float]:
    """With the delta-method error."""
    mean, error = mean_and_error(squares)
    return math.sqrt(mean), error / (2 * math.sqrt(mean)) if mean else 0.0
