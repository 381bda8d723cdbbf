"""Cowen (2005), chapter 4: the yellowtail flounder. Every fit here uses eq. 4.4 as printed, as the thesis did."""

import functools

import numpy as np

from mrlab import datasets
from mrlab.data.stratified import RETURNS, StratifiedRecoveries
from mrlab.engine.criteria import information_criterion
from mrlab.engine.fit import Fit
from mrlab.fitting import fit
from mrlab.inference.goodness import goodness_of_fit
from mrlab.reproduce.matching import SideBySide, side_by_side

CHOSEN = "p(s) phi(s*year) retention(.) move(s) reporting(.)"
# In the order of Table 4.4. Its subscripts t, k and k12 are `year`, `tag` and `carried`.
MODELS = (
    "p(s*year) phi(s*year) retention(s*year) move(s*year) reporting(s*year)",
    "p(s) phi(s) retention(.) move(s*year) reporting(tag)",
    "p(s) phi(s) retention(.) move(s) reporting(tag)",
    "p(s) phi(s) retention(s) move(s) reporting(s)",
    "p(s) phi(.) retention(.) move(s) reporting(.)",
    "p(s) phi(.) retention(.) move(s) reporting(tag)",
    "p(s*year) phi(s) retention(.) move(s) reporting(.)",
    "p(s) phi(s*year) retention(.) move(s) reporting(carried)",
    "p(s) phi(s*year) retention(.) move(s) reporting(s)",
    CHOSEN,
)


def table_4_2() -> SideBySide:
    """The totals of Table 4.2, and the raw rates that the text works out from them."""
    flounder = _flounder()
    released, back = (
        {k: int(v.sum()) for k, v in counts.items()} for counts in (flounder.released, flounder.recovered)
    )
    rewarded = back["high reward"] / released["high reward"]
    totals = {
        "released": flounder.animals,
        "double-tagged released": released["double"],
        "recovered": sum(back.values()),
        "type 2 recovered": back["one of two"],
        "type 3 recovered": back["double"],
        "gross retention": 2 * back["double"] / (2 * back["double"] + back["one of two"]),
        "raw reporting rate, double": (back["double"] + back["one of two"]) / released["double"] / rewarded,
        "raw reporting rate, single": back["single"] / released["single"] / rewarded,
    }
    return side_by_side("Cowen", "4.2", values={("data", name): value for name, value in totals.items()})


def table_4_4() -> SideBySide:
    """Where reporting varies by tag, psi and QAIC count the fixed high-reward rate in K, as the thesis does."""
    values = {}
    for model in MODELS:
        fitted = _fit(model)
        goodness, extra = goodness_of_fit(fitted), int(model.endswith(("(tag)", "(carried)")))
        values[model, "psi (Pearson)"] = goodness.pearson / (goodness.df - extra)
        values[model, "psi (deviance)"] = goodness.deviance / (goodness.df - extra)
        values[model, "QAIC"] = information_criterion(fitted.loglik, fitted.n_parameters + extra, c_hat=_psi())
    values |= {(model, "delta QAIC"): values[model, "QAIC"] - values[CHOSEN, "QAIC"] for model in MODELS}
    return side_by_side("Cowen", "4.4", {model: _fit(model) for model in MODELS}, values=values)


def table_4_5() -> SideBySide:
    """mrlab gives no standard error on a boundary. The thesis treats the value as known, and prints 0."""
    inflated = _fit(CHOSEN).with_c_hat(_psi())
    on_boundary = inflated.estimates.query("status == 'boundary'")["label"]
    return side_by_side("Cowen", "4.5", {CHOSEN: inflated}, values={(CHOSEN, f"SE of {k}"): 0.0 for k in on_boundary})


def table_4_6() -> SideBySide:
    """The six largest residuals, in order, and the text's counts of large ones."""
    cells = goodness_of_fit(_fit(CHOSEN)).table
    cells["tag type"] = [list(RETURNS).index(name) + 1 for name in cells.pop("tag")]
    size = cells["residual"].abs()
    largest = cells.iloc[np.argsort(-size.to_numpy())[:6]].to_dict("records")
    values = {(f"row {n}", str(key)): float(value) for n, row in enumerate(largest, 1) for key, value in row.items()}
    values |= {("text", f"residuals beyond {limit}"): float((size > limit).sum()) for limit in (3, 4)}
    return side_by_side("Cowen", "4.6", values=values)


def _flounder() -> StratifiedRecoveries:
    flounder = datasets.load("flounder")
    assert isinstance(flounder, StratifiedRecoveries)
    return flounder


@functools.cache
def _fit(model: str) -> Fit:
    return fit(_flounder(), "migration", model, equation="printed")


def _psi() -> float:
    """The chosen model's overdispersion, to the three decimals that the thesis carries forward."""
    return round(goodness_of_fit(_fit(CHOSEN)).c_hat, 3)
