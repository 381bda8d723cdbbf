"""Tag loss straight from the counts of double-tagged animals (Seber and Felton 1981; Cowen 2005, Table 3.3)."""

import numpy as np
import pandas as pd

from mrlab.data.histories import DoubleTagHistories
from mrlab.errors import DataError, choices, quoted


def seber_felton(data: DoubleTagHistories, group: str | None = None) -> pd.DataFrame:
    """A row for each occasion of double tagging and each later occasion, with the chance that a tag is gone by then.

    `tagged` includes any animals lost at that first capture. Of those recaptured, `two` had both tags and `one` had
    one. If the tags are alike and lost independently, these are in the ratio (1 - loss) to 2 loss, so that
    loss = one / (one + 2 two). Its `se` follows from the binomial by the delta method, and needs both counts above 0.
    """
    if not isinstance(data, DoubleTagHistories):
        raise DataError("Loss rates need double-tag histories.")
    if group is not None and group not in data.groups:
        raise DataError(f"There is no group {quoted(group)}. {choices(str(group), data.groups or ['(no groups)'])}")
    worn = data.tags.sum(axis=2)
    doubles = (
        data.counts
        * (worn[np.arange(len(worn)), data.first] == 2)
        * (group is None or data.group == data.groups.index(group))
    )
    if not doubles.any():
        raise DataError("No animal was double-tagged, so there is nothing to measure tag loss by.")
    by_cohort = (data.first == np.arange(data.occasions)[:, None]) * doubles
    cohort, later = np.nonzero(np.triu(by_cohort.any(axis=1)[:, None] & np.ones(data.occasions, dtype=bool), 1))
    two, one = ((by_cohort @ (worn == number))[cohort, later] for number in (2, 1))
    elapsed = np.cumsum([0, *data.intervals])
    with np.errstate(all="ignore"):
        loss, se = one / (one + 2 * two), 2 * np.sqrt(1.0 * one * two * (one + two)) / (one + 2.0 * two) ** 2
    occasions = {"cohort": cohort + 1, "occasion": later + 1, "time": (elapsed[later] - elapsed[cohort]).round(10)}
    counts = {"tagged": by_cohort.sum(axis=1)[cohort], "two": two, "one": one}
    return pd.DataFrame(occasions | counts | {"loss": loss, "se": np.where(se > 0, se, np.nan)})
