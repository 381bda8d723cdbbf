"""Workbooks to fill in. Each holds an example that reads back and gives an answer, and a sheet that explains it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from mrlab import datasets
from mrlab.advice.question import Template
from mrlab.data.detections import Detections
from mrlab.data.histories import DoubleTagHistories, Histories
from mrlab.data.spreadsheet import xlsx_bytes
from mrlab.fitting import simulate


def template(title: str, name: str, layout: str, table: Callable[[], pd.DataFrame], origin: str = "") -> Template:
    """Without an `origin` the rows are simulated. That is said beside them, and not where it would outlast them."""

    def make() -> bytes:
        rows = f"The example rows are {origin or 'simulated'}. Replace them with yours, and keep the headings."
        sentences = [f"{sentence.rstrip('.')}." for sentence in f"{layout} {rows}".split(". ")]
        return xlsx_bytes({"data": table(), "read me": pd.DataFrame({"How to fill in the first sheet": sentences})})

    return Template(title, f"{name}_template{'' if origin else '_simulated'}.xlsx", layout, make)


def _bundled(name: str) -> Callable[[], pd.DataFrame]:
    return lambda: datasets.load(name).to_frame()


def _dated_captures() -> pd.DataFrame:
    fish = simulate("closed", N=400, occasions=4, p=[0.25, 0.2, 0.3, 0.2], seed=1)
    assert isinstance(fish, Histories)
    sample, tag = np.nonzero(np.repeat(fish.seen, fish.counts, axis=0).T)
    return pd.DataFrame(
        {"tag": [f"A{number + 1:04}" for number in tag], "date": [f"2025-05-{5 + 7 * t:02}" for t in sample]}
    )


def _double_tags() -> pd.DataFrame:
    study = {"N": 4000, "b": [0.55, 0.15, 0.15, 0.15], "phi": 0.8, "p": 0.35, "retention": 0.9, "double": 0.5}
    fish = simulate("tag_loss", **study, seed=1)
    assert isinstance(fish, DoubleTagHistories)
    spaced = [" ".join(history[at : at + 2] for at in range(0, len(history), 2)) for history in fish.histories]
    return fish.to_frame().assign(ch=spaced)


def _recovery_matrix() -> pd.DataFrame:
    study = {"released": [800] * 5, "years": 5, "F": [0.2, 0.25, 0.3, 0.35, 0.3], "M": 0.2}
    return simulate("instantaneous_rates", **study, seed=1).replace(first_year=2020).to_frame()


def _returns_by_area() -> pd.DataFrame:
    rates = {"p": [0.15, 0.3], "phi": 0.8, "move": [[0.85, 0.15], [0.1, 0.9]], "strata": ["north", "south"]}
    returns = simulate("migration", released={"single": [[800, 800]] * 4}, periods=5, **rates, seed=1)
    return returns.replace(first_period=2020).to_frame()


def _detections() -> pd.DataFrame:
    """A row for each fish and site, as receivers record them."""
    fish = datasets.load("dam_simulated")
    assert isinstance(fish, Detections)
    start, rows = pd.Timestamp("2025-05-01 08:00"), []
    for number, times in enumerate(fish.times[:400], 1):
        heard = [(site, day) for site, day in zip(fish.sites[1:], times[1:], strict=True) if not np.isnan(day)]
        stamps = [(site, f"{start + pd.Timedelta(days=day):%Y-%m-%d %H:%M}") for site, day in heard]
        rows += [(f"T{number:04}", f"{start:%Y-%m-%d %H:%M}", *stamp) for stamp in stamps or [("", "")]]
    return pd.DataFrame(rows, columns=["tag_id", "released", "site", "detection_time"])


def _tag_lives() -> pd.DataFrame:
    fish = datasets.load("dam_simulated")
    assert isinstance(fish, Detections)
    return pd.DataFrame({"days": fish.tag_life, "censored": fish.censored.astype(int)})


CAPTURES = (
    template(
        "One row per capture",
        "captures",
        "Give every fish caught a row, with its tag and the date. Each date is a sample. An untagged "
        "fish needs a number of its own. A column headed sex is used, and may be blank for some fish.",
        _dated_captures,
    ),
    template(
        "Counts of fish",
        "counts",
        "Under ch put one character per sample: 0 if not caught, and 1 if caught. For a sex ratio write M, F or U "
        "(not sexed) in place of 1. Under freq put the number of such fish, negative if they were killed.",
        _bundled("walleye_2013"),
        "the walleye of Premarathna (2018)",
    ),
    template(
        "Double tags",
        "double_tags",
        "Under ch put two digits per sample, one for each tag: 11 for both, 10 or 01 for one, and 00 if not caught. "
        "Under freq put the number of such fish.",
        _double_tags,
    ),
)
RETURNS = (
    template(
        "Returns by year",
        "returns",
        "Give each year's release a row: its year, the number tagged, and the tags returned in each year. For parts "
        "of years, head the columns 2020a, 2020b and so on.",
        _recovery_matrix,
    ),
    template(
        "Returns by area",
        "returns_by_area",
        "Give each release a row, and each period and area of its returns another. A tag is single, double or high "
        "reward. Returns come in a later period than their release.",
        _returns_by_area,
    ),
)
PASSAGE = (
    template(
        "Timed detections",
        "detections",
        "Give a row for each fish at each site that heard it, with the times of its release and its detection. A fish "
        "that was never heard needs a row too. The page then asks for the tag lives.",
        _detections,
    ),
    template(
        "Tag lives",
        "tag_lives",
        "Give the days that each test tag lasted. Put 1 under censored if it still worked when the test ended. Upload "
        "this after the timed detections.",
        _tag_lives,
    ),
    template(
        "Treatment and control",
        "paired_release",
        "Under ch put 1 for the release, and then 1 or 0 for each site downstream. Under freq put the number of such "
        "fish. Leave out the column treatment if there is only one group.",
        _bundled("turbine_simulated"),
    ),
)
