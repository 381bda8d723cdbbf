"""The ways in which a mixture of two classes can describe animals that are all alike."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from mrlab.engine.cells import Cells
from mrlab.engine.family import Values

# The share of the class `low`, and how far each class's rates are moved on the logit scale: the classes are equal, or
# one is empty, or one is never caught.
_FORMS = ((0.5, 0, 0), (1.0, 0, 2), (0.0, -2, 0), (0.5, -20, 0))


def single_classes(cells: Mapping[str, Cells], values: Values) -> list[Values]:
    """Every animal at the rates of the larger class, for a batch of one."""
    if "pi" not in values:
        return []
    larger, found = int(values["pi"].mean() < 0.5), list[Values]()
    for share, *shifts in _FORMS:
        changed = {"pi": np.full_like(values["pi"], share)}
        for name in values.keys() & {"p", "c"}:
            kind, changed[name] = cells[name].axes["h"].codes, values[name].copy()
            for own, shift in enumerate(shifts):
                changed[name][:, kind == own] = expit(logit(values[name][:, kind == larger]) + shift)
        found.append(changed)
    return found
