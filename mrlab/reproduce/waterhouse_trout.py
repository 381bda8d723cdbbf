"""Waterhouse (2010), appendices A and B: the Cayuga lake trout, and the teaching tables made from them."""

import functools
from collections.abc import Mapping

import numpy as np

from mrlab import datasets
from mrlab.data.base import Array
from mrlab.data.recoveries import Recoveries
from mrlab.engine.fit import Fit
from mrlab.fitting import fit
from mrlab.reproduce.matching import SideBySide, side_by_side

REPORTING = 0.18


def table_a_2() -> SideBySide:
    return _recipe("App. A 2", _first_halves())


def table_a_3() -> SideBySide:
    """New tags made 2.5 times as visible for half a year."""
    return _recipe("App. A 3", 2.5 * _trout("halves").recovered[0])


def table_a_4() -> SideBySide:
    return side_by_side("Waterhouse", "App. A 4", {"mixed": _rates(_trout("annual"), "mixed")})


def table_a_5() -> SideBySide:
    return _brownie("App. A 5", "halves")


def table_a_6() -> SideBySide:
    return _brownie("App. A 6", "fouled")


def table_b_2() -> SideBySide:
    """App. A Table 2, printed again."""
    return _recipe("App. B 2", _first_halves())


def table_b_3() -> SideBySide:
    """New fish are exploited at two thirds of the rate for half a year, and more of them survive to be caught later."""
    fishing, natural = _mixed_rates()
    trials = np.linspace(0.01, 1, 10_000)
    unmixed = np.interp(2 / 3 * _exploitation(fishing, natural, 0.5), _exploitation(trials, natural, 0.5), trials)
    first = np.arange(10) == 2 * np.arange(5)[:, None]
    factor = np.where(first, 2 / 3, np.exp((fishing - unmixed) / 2)[:, None])
    return _recipe("App. B 3", factor * _trout("halves").recovered[0])


def table_b_4() -> SideBySide:
    return _instantaneous("App. B 4", "halves")


def table_b_5() -> SideBySide:
    return _instantaneous("App. B 5", "delayed")


def _brownie(table: str, name: str) -> SideBySide:
    fits = {model: fit(_trout(name), "brownie", model) for model in ("model 1", "model 0'", "model 0")}
    return side_by_side("Waterhouse", table, fits)


def _instantaneous(table: str, name: str) -> SideBySide:
    """The rows printed as F* hold (F_new + F) / 2, the release's rate over its whole first year."""
    halves = _trout(name)
    fits = {model: _rates(halves.by_year(), model) for model in ("mixed", "delayed part")}
    values = {
        (model, "delta AIC"): each.aic - min(other.aic for other in fits.values()) for model, each in fits.items()
    }
    fits["delayed pyt"] = _rates(halves, "delayed pyt")
    for model in ("delayed part", "delayed pyt"):
        for year in range(1, 6):
            found = fits[model].derive(functools.partial(_whole_year, year))
            values[model, f"whole-year F*[{year}]"] = found.estimate
            values[model, f"SE of whole-year F*[{year}]"] = found.se
    return side_by_side("Waterhouse", table, fits, values=values)


def _whole_year(year: int, estimates: Mapping[str, float]) -> float:
    unmixed = estimates[f"F_new[{year}]"]
    return (unmixed + estimates[f"F[{year}]"]) / 2 if f"F[{year}]" in list(estimates) else unmixed


def _first_halves() -> Array:
    """Each year's returns divided by the share of its exploitation in the first half (eq. 2)."""
    fishing, natural = _mixed_rates()
    first_half = _trout("annual").recovered[0] * _exploitation(fishing, natural, 0.5) / _exploitation(fishing, natural)
    return np.repeat(first_half, 2, axis=1)


def _recipe(table: str, cells: Array) -> SideBySide:
    """`cells` is cohorts by half-years, before rounding."""
    periods = _trout("halves").periods
    values = {
        (cohort, period): float(np.floor(cells[int(cohort.split()[1]) - 1, periods.index(period)] + 0.5))
        for cohort, period, _ in datasets.published("Waterhouse", table).to_numpy()
    }
    return side_by_side("Waterhouse", table, values=values)


def _exploitation(fishing: Array, natural: float, years: float = 1.0) -> Array:
    return fishing / (fishing + natural) * (1 - np.exp(-years * (fishing + natural)))


def _mixed_rates() -> tuple[Array, float]:
    mixed = _rates(_trout("annual"), "mixed")
    return np.array([mixed[f"F[{year}]"].estimate for year in range(1, 6)]), mixed["M"].estimate


def _rates(data: Recoveries, model: str) -> Fit:
    return fit(data, "instantaneous_rates", model, fix={"reporting": REPORTING})


def _trout(name: str) -> Recoveries:
    data = datasets.load(f"lake_trout_{name}")
    assert isinstance(data, Recoveries)
    return data
