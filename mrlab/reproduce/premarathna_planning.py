"""Premarathna (2018): spending the walleye budget (section 2.3.3), and power (Figs. A.3 to A.5)."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from mrlab.planning.allocation import Allocation, allocate
from mrlab.planning.power import Power, power
from mrlab.reproduce.matching import SideBySide, side_by_side

FAMILY = "partial_stratification"
BUDGET = 90_000
# The guesses: the number of fish, the males' share, and a male's catchability over a female's in each sample.
FISH, MALES, RATIOS = 209_000, 0.33, (6.5, 0.4)
RANGES = {"tagged": (1000, 18_000), "netted": (1000, 14_000), "sexed_first": (0.02, 1.0), "sexed_second": (0.02, 1.0)}
# The design that the thesis recommends: n1, n1*, n2 and n2*.
THEIR_DESIGN = (8929, 8908, 8359, 1412)


def walleye_study(tagged: float, netted: float, sexed_first: float, sexed_second: float) -> dict[str, Any]:
    """The capture probabilities that give these catches on average. The last two are shares of the untagged fish."""
    female = np.array([tagged, netted]) / (FISH * (MALES * np.array(RATIOS) + 1 - MALES))
    p = np.column_stack([female * RATIOS, female])
    return {"N": FISH, "shares": {"M": MALES, "F": 1 - MALES}, "p": p, "theta": [sexed_first, sexed_second]}


def untagged_in_nets(tagged: float, netted: float) -> float:
    p = walleye_study(tagged, netted, 1, 1)["p"]
    return float(netted - FISH * p.prod(axis=0) @ [MALES, 1 - MALES])


def minutes(tagged: float, netted: float, sexed_first: float, sexed_second: float) -> float:
    """Eq. 2.2."""
    return 4 * tagged + 6 * netted + 0.4 * (sexed_first * tagged + sexed_second * untagged_in_nets(tagged, netted))


@functools.cache
def best_allocation() -> Allocation:
    return allocate(FAMILY, walleye_study, RANGES, cost=minutes, budget=BUDGET, label="N")


def section_2_3_3() -> SideBySide:
    best, (n1, sexed1, n2, sexed2) = best_allocation(), THEIR_DESIGN
    theirs = best.at(tagged=n1, netted=n2, sexed_first=sexed1 / n1, sexed_second=sexed2 / untagged_in_nets(n1, n2))
    tagged, netted, first, second = best.design.values()
    ours = {"n1": tagged, "n1*": first * tagged, "n2": netted, "n2*": second * untagged_in_nets(tagged, netted)}
    # The optimum is so flat that the search places it only to within some tens of fish.
    values = {("optimum", name): round(value, -2) for name, value in ours.items()}
    values |= {("optimum", "SE of N"): best.se, ("printed design", "SE of N"): theirs[0]}
    return side_by_side("Premarathna", "section 2.3.3", values=values)


def capture_power(difference: float, animals: int = 2000, replicates: int = 0) -> Power:
    """Table A.2: is a female's capture probability higher than a male's?"""
    study = _catching(animals, 0.6, [[0.08, 0.08 + difference], [0.04, 0.04 + difference]])
    return power(FAMILY, "p(t)", "p(c*t)", study=study, replicates=replicates)


def share_power(difference: float, animals: int = 2000, replicates: int = 0) -> Power:
    """Table A.3: is the share of males, which is 0.4, really 0.4 + `difference`?"""
    study = _catching(animals, 0.4, [[0.05, 0.08], [0.10, 0.12]])
    return power(FAMILY, f"p(c*t) lambda({0.4 + difference:.6f})", "p(c*t)", study=study, replicates=replicates)


def curve_a_3(replicates: int = 1000) -> dict[str, dict[float, Power]]:
    """This and the next two are the figures' curves, for `mrlab.plots.power`."""
    return {"2,000 animals": _curve(capture_power, np.linspace(0, 0.1, 11), 2000, replicates)}


def curve_a_4(replicates: int = 0) -> dict[str, dict[float, Power]]:
    sizes = (1000, 2000, 3000, 4000)
    return {f"{n:,} animals": _curve(capture_power, np.linspace(0, 0.1, 11), n, replicates) for n in sizes}


def curve_a_5(replicates: int = 1000) -> dict[str, dict[float, Power]]:
    return {"2,000 animals": _curve(share_power, np.linspace(0, 0.4, 9), 2000, replicates)}


def figures_a_3_to_a_5() -> SideBySide:
    """The differences that the text says can be detected with 80% power."""
    figures = {"Fig. A.3": (capture_power, 2000), "Fig. A.4": (capture_power, 4000), "Fig. A.5": (share_power, 2000)}
    values = {(name, "difference at 80% power"): _detectable(*figure) for name, figure in figures.items()}
    return side_by_side("Premarathna", "Figs. A.3 to A.5", values=values)


def _catching(animals: int, males: float, p: list[list[float]]) -> dict[str, Any]:
    """The thesis' sample size is the expected number of different animals caught."""
    seen = 1 - (1 - np.array(p)).prod(axis=0) @ [males, 1 - males]
    return {"N": round(animals / seen), "shares": {"M": males, "F": 1 - males}, "p": p, "theta": [0.8, 0.5]}


def _curve(of: Callable[..., Power], sizes: Iterable[float], animals: int, replicates: int) -> dict[float, Power]:
    return {round(float(size), 6): of(size, animals, replicates) for size in sizes}


def _detectable(of: Callable[..., Power], animals: int) -> float:
    return float(brentq(lambda difference: of(difference, animals).power - 0.8, 0.01, 0.3, xtol=1e-5))
