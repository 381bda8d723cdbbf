"""Simulated releases of treated and control animals."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.histories import Histories
from mrlab.errors import DataError, ModelError, quoted
from mrlab.models._individuals import collapsed
from mrlab.models._truth import ByGroup, animal_counts, for_group, true_values
from mrlab.models.cjs.simulation import simulate_cjs
from mrlab.models.treatment_control.arms import Arms


def simulate_treatment_control(
    rng: np.random.Generator,
    *,
    released: Mapping[Any, int],
    occasions: int,
    phi: ByGroup,
    p: ByGroup,
    S: float | Mapping[Any, float] = 1.0,
    loss: ByGroup = 0.0,
) -> Histories:
    """`released` gives each group's number, all set free on the first occasion. Its keys are names, or doses.

    The first group is the control, and `S` multiplies the first survival of the others. `phi`, `p` and `loss` are one
    number or one per interval. Any of the four may be a dictionary by group. `loss=1` gives first-capture histories.
    """
    rates = stated_rates({"released": released, "occasions": occasions, "phi": phi, "p": p, "S": S, "loss": loss})
    group = np.repeat(np.arange(len(released)), animal_counts("released", list(released.values()), occasions))
    marked = [len(group)] + [0] * (occasions - 2)
    each = simulate_cjs(rng, marked=marked, phi=rates["phi"][group], p=rates["p"][group], loss=rates["loss"][group])
    heading = "treatment" if any(isinstance(name, str) for name in released) else "dose"
    names = pd.DataFrame({heading: pd.Categorical.from_codes(group, pd.Index([str(name) for name in released]))})
    histories, freq, attributes = collapsed(each.histories, each.lost, names)
    data = Histories(histories, freq, attributes=attributes, group_by=heading)
    with contextlib.suppress(DataError):
        if S != 1 and (control := Arms(data).control_name) != str(next(iter(released))):
            raise ModelError(f"A fit would take {quoted(control)} for the control, so put it first in `released`.")
    return data


def stated_rates(study: Mapping[str, Any]) -> dict[str, Array]:
    """phi (with S in it), p and loss: groups by intervals."""
    released, occasions = study["released"], study["occasions"]
    if not (isinstance(released, Mapping) and len(released) > 1):
        raise ModelError('Give `released` for two or more groups, such as {"control": 1000, "turbine": 1000}.')
    if not (isinstance(occasions, int | np.integer) and 2 <= occasions <= 1000):
        raise ModelError("`occasions` must be a whole number from 2 to 1,000, which counts the release.")

    def by_group(name: str, default: float, groups: list[Any], size: int) -> Array:
        values = [for_group(name, study.get(name, default), group) for group in groups]
        return np.array([true_values(name, value, (size,), "one per interval") for value in values])

    rates = {name: by_group(name, 0, list(released), int(occasions) - 1) for name in ("phi", "p", "loss")}
    rates["phi"][1:, :1] *= by_group("S", 1, list(released)[1:], 1)
    return rates
