"""Tests of the assumptions of the CJS and Jolly-Seber models that need no fit (Cowen 2005, 1.3.4).

Each compares animals known to be alive at one occasion but with different pasts. If all marked animals share their
survival and capture probabilities, the past says nothing about when they are next caught.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import DoubleTagHistories, Histories
from mrlab.errors import DataError
from mrlab.inference.contingency import ContingencyTests, independence
from mrlab.models.cjs.releases import releases_of

_TRANSIENTS = (
    "New and old animals differ in whether they are seen again. If z is positive, suspect transients, uneven "
    "catchability, death from marking or early tag loss. Try groups, or phi(new) in the cjs family."
)
_RELEASE = {
    "2.CT": (
        ("2.CT",),
        "Being caught changes the chance of capture at the next occasion. If z is negative, suspect trap-happiness, "
        "uneven catchability or temporary emigration; if positive, trap-shyness.",
    ),
    "2.CL": (("2.CL",), "The effect of a capture, or an absence, seems to last for several occasions."),
    "TEST 2": (("2.CT", "2.CL"), ""),
    "3.SR": (("3.SR",), _TRANSIENTS),
    "3.SM": (("3.SM",), "New and old animals differ in when they are next caught. Suspect uneven catchability."),
    "TEST 3": (("3.SR", "3.SM"), ""),
    "total": (("2.CT", "2.CL", "3.SR", "3.SM"), "Model what the components point to, and allow for the rest by c-hat."),
}
_POLLOCK = {
    "1": (("1",), _TRANSIENTS),
    "2": (("2",), "Animals differ in capture or survival, perhaps both together. Try groups or covariates."),
    "total": (("1", "2"), "Suspect uneven catchability, or tag loss that changes with time since tagging."),
}


class _Futures(NamedTuple):
    """Numbers of one group's animals by next capture after an occasion: at each later occasion, and then never."""

    group: str
    occasion: int
    new: Array
    old: Array
    # Marked earlier and not caught now. Only those caught later are known to have been alive.
    missed: Array

    def seen_again(self, test: str) -> tuple[str, str, int, pd.DataFrame]:
        rows = {name: [counts[-1], counts[:-1].sum()] for name, counts in (("new", self.new), ("old", self.old))}
        return test, self.group, self.occasion, pd.DataFrame(rows, ["never seen again", "seen again"]).T

    def when(self, test: str, rows: Mapping[str, Array], skip: int = 0) -> tuple[str, str, int, pd.DataFrame]:
        later = pd.Index(self.occasion + np.arange(1, len(self.new)), name="next caught")
        table = pd.DataFrame({name: counts[:-1] for name, counts in rows.items()}, later).T
        return test, self.group, self.occasion, table.iloc[:, skip:]

    def how_soon(self, test: str, rows: Mapping[str, Array]) -> tuple[str, str, int, pd.DataFrame]:
        split = {name: [counts[0], counts[1:-1].sum()] for name, counts in rows.items()}
        return test, self.group, self.occasion, pd.DataFrame(split, ["caught next occasion", "caught later"]).T


def release_tests(data: EncounterData, *, pool_groups: bool = False) -> ContingencyTests:
    """TEST 2 and TEST 3 of program RELEASE (Burnham et al. 1987), in the components of Pradel (1993).

    They test the model phi(g*t) p(g*t), or phi(t) p(t) with `pool_groups`.
    """
    tables = []
    for futures in _futures(data, pool_groups):
        by_capture, later = {"missed": futures.missed, "caught": futures.new + futures.old}, len(futures.new) - 1
        tables += [futures.seen_again("3.SR"), futures.when("3.SM", {"new": futures.new, "old": futures.old})]
        tables += [futures.how_soon("2.CT", by_capture)] if later > 1 else []
        tables += [futures.when("2.CL", by_capture, skip=1)] if later > 2 else []
    components = [independence(*table) for table in sorted(tables, key=lambda table: list(_RELEASE).index(table[0]))]
    return ContingencyTests("RELEASE's TEST 2 and TEST 3", data.title, components, _RELEASE, ("2.CT", "3.SR"))


def pollock_tests(data: EncounterData, *, pool_groups: bool = False) -> ContingencyTests:
    """The two sets of 2 by 2 tables of Pollock et al. (1990): Cowen's Tables 1.5 and 1.6.

    The second set is numbered by the occasion of first capture of its new animals, which is i - 1 in Table 1.6. Its
    old animals are all those marked before then, whether or not they were caught then.
    """
    each = list(_futures(data, pool_groups))
    tables = [futures.seen_again("1") for futures in each]
    tables += [f.how_soon("2", {"new": f.new, "old": f.old + f.missed}) for f in each if len(f.new) > 2]
    components = [independence(*table, exact=False) for table in tables]
    note = "A table in which some cell expects fewer than 2 animals is left out."
    return ContingencyTests("Pollock's goodness-of-fit tests", data.title, components, _POLLOCK, ("1", "2"), (note,))


def _futures(data: EncounterData, pool_groups: bool) -> Iterator[_Futures]:
    if not isinstance(data, Histories | DoubleTagHistories):
        raise DataError("These tests need capture histories or double-tag histories.")
    if (k := data.occasions) < 3:
        raise DataError("These tests need at least three occasions.")
    if not data.intervals.all():
        raise DataError("These tests are for an open population, and intervals of 0 join samples into closed periods.")
    if not data.searched.all():
        raise DataError("Histories with dots cannot be compared with each other. Use mrlab.goodness_of_fit on a fit.")
    names, group = (data.groups, data.group) if data.groups and not pool_groups else (("",), 0 * data.group)
    row, occasion, following = releases_of(data)
    counts = np.zeros((len(names), 2, k - 1, k + 1), dtype=np.int64)
    np.add.at(counts, (group[row], 1 * (occasion > data.first[row]), occasion, following), data.counts[row])
    for name, (new, old) in zip(names, counts, strict=True):
        for t in range(1, k - 1):
            yield _Futures(name, t + 1, new[t, t + 1 :], old[t, t + 1 :], (new + old)[:t, t + 1 :].sum(axis=0))
