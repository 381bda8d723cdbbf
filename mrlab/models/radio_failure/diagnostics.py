"""What the figures of a fit need: its tag-life curve, and where each travel time falls in its distribution."""

import numpy as np
import pandas as pd

from mrlab.engine.family import Values
from mrlab.engine.fit import Fit
from mrlab.errors import ModelError
from mrlab.models.radio_failure.legs import Trips
from mrlab.models.radio_failure.likelihood import RadioLikelihood
from mrlab.models.radio_failure.travel import TAIL, arrived

_SLICES = 200


def fitted_river(fit: Fit) -> tuple[RadioLikelihood, Values]:
    if not (isinstance(fit, Fit) and isinstance(likelihood := fit._solution.model.likelihood, RadioLikelihood)):
        raise ModelError("Give a fit of the radio_failure family.")
    model = fit._solution.model
    with np.errstate(all="ignore"):
        return likelihood, model.values(fit._solution.beta, model.counts)


def travel_probabilities(fit: Fit) -> pd.DataFrame:
    """For each completed leg, the fitted chance of a shorter time. These are uniform if the model is right.

    Section 2.3.5 uses only the first leg, where few tags fail. Here the chance is among the fish whose tags lasted,
    so every leg can be used.
    """
    likelihood, values = fitted_river(fit)
    heard, data = likelihood.heard, likelihood.data
    trips = Trips(likelihood.class_of_row[heard.row], heard.start, heard.end, data.occasions)
    mu, xi = trips(*likelihood.rates(values))[1].T, values["xi"][:, data.group[heard.row]].T
    edges = mu * np.exp(np.arccosh(1 + TAIL / (xi * mu)) * np.linspace(-1, 1, _SLICES + 1))
    working = likelihood.curve_at(values).survival(heard.age[:, None] + np.sqrt(edges[:, 1:] * edges[:, :-1]))
    share, own = arrived(edges, mu, xi)[0], arrived(heard.time[:, None], mu, xi)[0]
    shorter, all_times = ((np.diff(part) * working).sum(axis=1) for part in (np.minimum(share, own), share))
    table = {"from": heard.start + 1, "to": heard.end + 1, "fish": heard.fish, "days": heard.time}
    return pd.DataFrame(table | {"probability": shorter / np.maximum(all_times, 1e-300)})
