"""Information criteria (Cowen 2005, eqs. 1.13, 1.16, 1.21 and 1.22)."""

import math


def information_criterion(loglik: float, parameters: int, sample_size: int | None = None, c_hat: float = 1.0) -> float:
    """AIC; AICc given a sample size; QAIC or QAICc given c-hat above 1, which counts as one more parameter.

    Eq. 1.21 prints the penalty with a minus sign.
    """
    count = parameters + (c_hat > 1)
    criterion = -2 * loglik / c_hat + 2 * count
    if sample_size is None:
        return criterion
    spare = sample_size - count - 1
    return criterion + 2 * count * (count + 1) / spare if spare > 0 else math.nan
