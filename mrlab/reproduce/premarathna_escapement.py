"""Premarathna (2018), chapter 4. The Burman River's surveys are not public, so `burman_simulated` stands in.

A posterior takes minutes, so the tables use stored ones unless asked to sample `afresh`.
"""

import functools

import pandas as pd

from mrlab import datasets
from mrlab.fitting import fit
from mrlab.reproduce.matching import SideBySide, side_by_side

MODELS = ("B", "BC", "BCT", "BCTS", "BCTSD")
# mrlab's label for each printed quantity.
LABELS = {
    "male escapement": "escapement[M]",
    "female escapement": "escapement[F]",
    "total escapement": "escapement",
    "carcass recovery": "recovery",
} | {f"observer efficiency, {seen} visibility": f"efficiency[{seen}]" for seen in ("low", "medium", "high", "unknown")}


def table_4_6(*, afresh: bool = False) -> SideBySide:
    return _beside("4.6", afresh)


def table_4_7(*, afresh: bool = False) -> SideBySide:
    return _beside("4.7", afresh)


def _beside(table: str, afresh: bool) -> SideBySide:
    found: dict[tuple[str, str], float] = {}
    for model in MODELS:
        rows = (_sampled if afresh else _stored)(model).set_index("label")
        for quantity, label in LABELS.items():
            estimate, lower, upper = (float(rows[column][label]) for column in ("estimate", "lower", "upper"))
            parts = {"": estimate, "lower limit of ": lower, "upper limit of ": upper}
            found |= {(model, f"{words}{quantity}"): value for words, value in parts.items()}
            found[model, f"interval width of {quantity}"] = upper - lower
    printed = datasets.published("Premarathna", table)
    keys = zip(printed["model"], printed["quantity"], strict=True)
    return side_by_side("Premarathna", table, values={key: found[key] for key in keys})


def _stored(model: str) -> pd.DataFrame:
    return datasets.posteriors("burman_simulated", priors="thesis")[model].estimates


@functools.cache
def _sampled(model: str) -> pd.DataFrame:
    return fit(datasets.load("burman_simulated"), "escapement", model, priors="thesis").estimates
