"""What the name of a published quantity means for a fit."""

import math
from collections.abc import Callable, Mapping

from mrlab.engine.fit import Fit
from mrlab.inference.comparison import compare
from mrlab.inference.goodness import goodness_of_fit

_OF_A_FIT: dict[str, Callable[[Fit], float]] = {
    "parameters": lambda fit: fit.n_parameters,
    "AIC": lambda fit: fit.aic,
    "AICc": lambda fit: fit.aicc,
    "deviance": lambda fit: goodness_of_fit(fit).deviance,
    "Freeman-Tukey": lambda fit: goodness_of_fit(fit).freeman_tukey,
}
_OF_A_RANKING = {"delta AIC": "delta", "delta AICc": "delta", "weight": "weight"}


def quantity_of(fits: Mapping[str, Fit], model: str, quantity: str, criterion: str) -> float:
    """Besides the names above: any label, "SE of" a label, and either with " (thousands)". Otherwise NaN."""
    if model not in fits:
        return math.nan
    fit = fits[model]
    if quantity in _OF_A_FIT:
        return float(_OF_A_FIT[quantity](fit))
    if quantity in _OF_A_RANKING:
        ranking = compare(fits, criterion)
        return float(ranking.table[_OF_A_RANKING[quantity]].iloc[ranking.names.index(model)])
    unscaled = quantity.removesuffix(" (thousands)")
    label = unscaled.removeprefix("SE of ")
    if label not in set(fit.estimates["label"]):
        return math.nan
    return fit[label]["estimate" if label == unscaled else "se"] / (1 if unscaled == quantity else 1000)
