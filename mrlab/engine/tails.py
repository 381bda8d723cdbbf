"""The reference distributions of intervals and tests."""

import math

from scipy.special import chdtrc, ndtri


def normal_reach(level: float) -> float:
    """How many standard errors an interval of this level reaches each way."""
    return float(ndtri(0.5 + level / 2))


def chi_square_p(statistic: float, df: int) -> float:
    """NaN where there is nothing to test."""
    return float(chdtrc(df, statistic)) if df > 0 else math.nan
