"""Cowen (2005), chapter 3 and Appendix C: the Mille Lacs walleye, and the simulation that tested the model."""

import functools

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from mrlab import datasets, estimators
from mrlab.data.histories import DoubleTagHistories, Histories
from mrlab.engine.fit import Fit
from mrlab.fitting import fit
from mrlab.inference.goodness import goodness_of_fit
from mrlab.planning.simulation import monte_carlo
from mrlab.reproduce.matching import SideBySide, side_by_side
from mrlab.reproduce.simulated import Simulated, beside_simulation
from mrlab.reproduce.single_study import entry_estimates, spread_of

# No fish enter during a summer. The thesis names only the first of these, but its estimates need both.
NO_SUMMER_ENTRY = "b[1]=0 b[3]=0"
# In the order of Table 3.4, whose subscripts are: none; .,t; w,t; t,.; .,1+t; s,t; t,t.
RETENTION_MODELS = tuple(f"retention({f})" for f in (".", "t", "winter_1+winter_2", "cohort", "new", "age", "cohort*t"))
FULL = RETENTION_MODELS[-1]
OFFSET = 1_582_000

# Appendix C does not say what share was double-tagged.
C1_STUDY = {"N": 1_000_000, "b": [0.5, 0.1, 0.4], "phi": 0.8, "p": 0.8, "retention": 0.8, "nu": 0.1, "double": 0.5}


def first_tag_only(data: DoubleTagHistories) -> Histories:
    """The histories as if there were no second tag, which the thesis gave to the ordinary Jolly-Seber model."""
    kept = data.tags[..., 0].any(axis=1)
    histories = [history[::2] for history in data.histories[kept]]
    return Histories(histories, data.freq[kept], intervals=data.intervals, name=f"{data.name}, first tag only")


@functools.cache
def walleye_fit(model: str) -> Fit:
    """A model of Table 3.4: "JS", or one of RETENTION_MODELS.

    p[6] is confounded, and fixing it changes none of the table's abundances. It settles N, which the printed
    log-likelihood needs.
    """
    fixed = f"{NO_SUMMER_ENTRY} p[6]=1"
    if model == "JS":
        return fit(first_tag_only(_walleye()), "jolly_seber", fixed, likelihood="conditional")
    return fit(_walleye(), "tag_loss", f"{model} {fixed}")


def printed_loglik(fitted: Fit) -> float:
    """Eq. 3.5 at the estimates, less 1,582,000: with exact factorials, where `loglik` has Stirling's formula."""
    counts = fitted["N"].estimate - np.array([0, fitted.data.animals])
    of_total, of_unseen = gammaln(counts + 1) - (xlogy(counts, counts) - counts)
    return float(fitted.loglik + of_total - of_unseen - OFFSET)


def table_3_2() -> SideBySide:
    summary, printed = estimators.capture_summary(_walleye()), datasets.published("Cowen", "3.2")
    cells = zip(printed["model"], printed["quantity"], strict=True)
    values = {(column, row): summary[column][int(row.removeprefix("occasion "))] for column, row in cells}
    return side_by_side("Cowen", "3.2", values=values)


def table_3_3() -> SideBySide:
    values = {}
    for row in estimators.seber_felton(_walleye()).to_dict("records"):
        cohort = f"cohort {row['cohort']}"
        values[cohort, "tagged"] = row["tagged"]
        for words, column in {"two tags": "two", "one tag": "one", "loss": "loss"}.items():
            values[cohort, f"{words} at {row['occasion']}"] = row[column]
    return side_by_side("Cowen", "3.3", values=values)


def table_3_4(models: tuple[str, ...] = ("JS", *RETENTION_MODELS)) -> SideBySide:
    values = {}
    for model in models:
        fitted = walleye_fit(model)
        values[model, "parameters"] = float(fitted.n_parameters)
        for label in (f"abundance[{j}]" for j in range(1, 6)):
            values[model, f"{label} (thousands)"] = fitted[label].estimate / 1000
            values[model, f"SE of {label} (thousands)"] = fitted[label].se / 1000
        if model != "JS":
            values[model, f"log-likelihood - {OFFSET}"] = printed_loglik(fitted)
            values[model, f"AIC + {2 * OFFSET}"] = _printed_aic(model)
            values[model, "delta AIC"] = _printed_aic(model) - _printed_aic(FULL)
    return side_by_side("Cowen", "3.4", values=values)


def goodness_in_text() -> SideBySide:
    """The test quoted below Table 3.4, by the thesis' rules: every single tag is one kind, whichever place it is in."""
    fitted, walleye = walleye_fit(FULL), _walleye()
    given = walleye.tags[np.arange(len(walleye.freq)), walleye.first]
    singles = np.array([np.bincount(walleye.first, walleye.counts * (given == one).all(axis=1)) for one in np.eye(2)])
    # `goodness_of_fit` divides the singles' probability between the two places. The thesis gives each all of it.
    deviance = goodness_of_fit(fitted).unpooled_deviance + 2 * xlogy(singles, singles / singles.sum(axis=0)).sum()
    df = len(walleye.freq) - 1 - fitted.n_parameters - walleye.occasions
    return side_by_side("Cowen", "3.4 text", values={(FULL, "chi-square"): deviance, (FULL, "df"): df})


def table_3_4_with_text() -> SideBySide:
    return SideBySide(pd.concat([table_3_4().table, goodness_in_text().table], ignore_index=True))


def table_c_1(replicates: int = 200) -> SideBySide:
    """The printed table is one simulated study. Ours is the mean of many, and their spread gives the tolerance."""
    model = "retention(cohort*t) p[1]=0.8 p[3]=0.8"
    study = monte_carlo("tag_loss", {"model": model}, study=C1_STUDY, replicates=replicates)
    found: Simulated = {}
    for label in datasets.published("Cowen", "C.1")["quantity"].unique():
        found["estimate", label], found["SE", label] = spread_of(entry_estimates(study, "model", label))
    return beside_simulation("Cowen", "C.1", found, ours=replicates, theirs=1)


def _printed_aic(model: str) -> float:
    return 2 * walleye_fit(model).n_parameters - 2 * printed_loglik(walleye_fit(model))


@functools.cache
def _walleye() -> DoubleTagHistories:
    walleye = datasets.load("walleye_tag_loss")
    assert isinstance(walleye, DoubleTagHistories)
    return walleye
