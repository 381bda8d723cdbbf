"""Link functions, and the ranges of the quantities they map to (Cowen 2005, Table 1.4)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from mrlab.data.base import Array

# An estimate this close to the end of its range may be a boundary estimate.
NEAR_LIMIT = 1e-4


@dataclass(frozen=True)
class Link:
    name: str
    forward: Callable[[Array], Array]
    inverse: Callable[[Array], Array]
    slope: Callable[[Array], Array]
    # How sharply the inverse flattens towards a limit that it never reaches: -slope' / slope there, and 0 elsewhere.
    bend: Callable[[Array], Array] = np.zeros_like
    # The change on this link's scale that matters about as much as one unit on the logit scale.
    unit: float = 1.0
    # Whether the inverse can pass the end of a parameter's range, where it is then held.
    overshoots: bool = False

    def __reduce__(self) -> tuple[Callable[[str], "Link"], tuple[str]]:
        return _link_named, (self.name,)


def _link_named(name: str) -> Link:
    return LINKS[name]


def _logit_slope(eta: Array) -> Array:
    odds = np.exp(-np.abs(eta))
    return odds / (1 + odds) ** 2


LINKS = {
    link.name: link
    for link in (
        Link("logit", logit, expit, _logit_slope, lambda x: np.tanh(x / 2)),
        Link("log", np.log, np.exp, np.exp, lambda x: np.tanh(np.minimum(x, 0)), overshoots=True),
        # Table 1.4 prints sin(theta); this is the link that MARK uses.
        Link("sin", lambda x: np.arcsin(2 * x - 1), lambda x: (np.sin(x) + 1) / 2, lambda x: np.cos(x) / 2, unit=0.3),
        Link("identity", np.asarray, np.asarray, np.ones_like, unit=0.1, overshoots=True),
        # The design applies the multinomial logit to whole sets of shares. One share's interval is on the logit scale.
        Link("mlogit", logit, expit, _logit_slope, lambda x: np.tanh(x / 2)),
    )
}


@dataclass(frozen=True)
class Scale:
    """A kind of quantity: its range, and the links it may take, the default first."""

    name: str
    lower: float
    upper: float
    links: tuple[str, ...]

    @property
    def link(self) -> Link:
        return LINKS[self.links[0]]


PROBABILITY = Scale("probability", 0.0, 1.0, ("logit", "sin", "log", "identity"))
SHARE = Scale("share", 0.0, 1.0, ("mlogit",))
POSITIVE = Scale("positive", 0.0, np.inf, ("log", "identity"))
REAL = Scale("real", -np.inf, np.inf, ("identity",))
# The log link applies to the animals never seen, so that an abundance cannot fall below the number seen.
ABUNDANCE = Scale("abundance", 0.0, np.inf, ("log",))
