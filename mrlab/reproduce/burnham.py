"""Burnham et al. (1987), Part 8. It prints no data and no estimates, so its claims and a formula are checked instead.

The studies on which they are checked are our own.
"""

import numpy as np

from mrlab.data.base import Array
from mrlab.reproduce.matching import SideBySide, side_by_side
from mrlab.reproduce.simulated import ERRORS
from mrlab.treatment.ratios import Netted, slope_through_origin

SURVIVAL = 0.8
EVEN_SITES = (0.03, 0.025, 0.02, 0.015, 0.01)
ONE_MAIN_SITE = (0.08, 0.01, 0.005, 0.003, 0.002)
# The fish released in each group, and a control's chance of first capture at each site.
REGRESSIONS = {
    "200 per group": (200, EVEN_SITES),
    "1000 per group": (1000, EVEN_SITES),
    "one main site": (1000, ONE_MAIN_SITE),
}
# Treated, control and dead fish released; S; and the chances that a live fish and a carcass are netted.
NETTINGS = {
    "few carcasses netted": ((1000, 1000, 1000), 0.8, 0.5, 0.1),
    "many carcasses netted": ((1000, 1000, 200), 0.5, 0.5, 0.2),
}


def slopes_and_ratios(released: int, sites: tuple[float, ...], replicates: int) -> tuple[Array, Array]:
    """Both estimates of S in simulated first-capture studies; not finite where no control was recaptured."""
    rng = np.random.default_rng(1)
    treated, control = (
        rng.multinomial(released, [*chances, 1 - chances.sum()], replicates)[:, :-1] / released
        for chances in (SURVIVAL * np.array(sites), np.array(sites))
    )
    with np.errstate(all="ignore"):
        return slope_through_origin(treated, control), treated.sum(axis=1) / control.sum(axis=1)


def section_8_4_1(replicates: int = 50_000) -> SideBySide:
    """The text says that the slope is biased low, and inconsistent.

    A bias within Monte Carlo error has the sign 0. The error persists unless 100 times the fish cut it to a fifth.
    """
    values = {}
    for model, design in REGRESSIONS.items():
        errors = slopes_and_ratios(*design, replicates)[0] - SURVIVAL
        clear = abs(np.nanmean(errors)) > ERRORS * np.nanstd(errors) / np.sqrt(replicates)
        values[model, "sign of the slope's bias"] = float(np.sign(np.nanmean(errors)) * clear)
    small, large = (np.abs(slopes_and_ratios(n, EVEN_SITES, replicates)[0] - SURVIVAL).mean() for n in (1000, 100_000))
    values["100000 per group", "error persists (1 = yes)"] = float(large > small / 5)
    return side_by_side("Burnham", "section 8.4.1", values=values)


def section_8_4_2() -> SideBySide:
    quantity = "variance of S (printed formula)"
    values = {(model, quantity): float(expected_shares(model).survival_variance) for model in NETTINGS}
    return side_by_side("Burnham", "section 8.4.2", values=values)


def expected_shares(model: str) -> Netted:
    released, survival, live, dead = NETTINGS[model]
    return Netted.of(np.array(released), np.array([survival * live + (1 - survival) * dead, live, dead]) * released)


def printed_variance(shares: Netted) -> float:
    """The closed form as it stands in 8.4.2, misprint included."""
    (A, B), (treated, control, dead) = shares.share[:2] - shares.share[2], shares.variance
    return float((A / B) ** 2 * (treated / A**2 + control / B**2 - 2 * dead * (1 / A - 1 / B) ** 2))
