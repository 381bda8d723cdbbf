"""The releases, and the cells in which their tags can come back (Cowen 2005, Table 4.2), as flat arrays."""

import numpy as np

from mrlab.data.base import Array
from mrlab.data.stratified import RETURNS, StratifiedRecoveries


class Layout:
    """Periods count from 0. Empty releases, and those of the last period, have no cells and are left out.

    By release, in order of time: `tag`, `cohort`, `origin`, `released` and `first_cell`.
    By cell: `release`, `returned` (the kind of return), `carried` (its tags), `period`, `stratum` and `recovered`.
    """

    def __init__(self, data: StratifiedRecoveries) -> None:
        self.data = data
        numbers = np.stack(list(data.released.values()), axis=1)[:-1]
        self.cohort, tag, self.origin = np.nonzero(numbers)
        self.tag, self.released = np.array(list(data.released))[tag], numbers[numbers > 0]
        names = np.array(list(data.recovered))
        applied, carried = map(np.array, zip(*(RETURNS[name] for name in names), strict=True))
        later = np.arange(data.occasions) > self.cohort[:, None]
        reachable = (self.tag[:, None] == applied)[..., None] & later[:, None]
        self.release, kind, self.period, self.stratum = np.nonzero(np.stack([reachable] * len(data.strata), axis=-1))
        self.returned, self.carried = names[kind], carried[kind]
        self.first_cell = np.searchsorted(self.release, np.arange(len(self.tag)))
        self.recovered = np.zeros(len(kind))
        for name, counts in data.recovered.items():
            self.recovered[self.returned == name] = counts[self._index(name)]

    def with_counts(self, counts: Array) -> StratifiedRecoveries:
        """The same study with other recoveries, one for each cell."""
        recovered = {name: np.zeros(table.shape) for name, table in self.data.recovered.items()}
        for name, table in recovered.items():
            table[self._index(name)] = counts[self.returned == name]
        return self.data.replace(recovered=recovered)

    def columns(self) -> dict[str, Array]:
        """What names each cell."""
        strata, first = np.array(self.data.strata), self.data.first_period
        return {
            "tag": self.returned,
            "release period": first + self.cohort[self.release],
            "release stratum": strata[self.origin[self.release]],
            "recovery period": first + self.period,
            "recovery stratum": strata[self.stratum],
        }

    def _index(self, returned: str) -> tuple[Array, ...]:
        """Where one kind's cells lie in the data's array of recoveries."""
        cells = self.returned == returned
        release = self.release[cells]
        return self.cohort[release], self.origin[release], self.period[cells], self.stratum[cells]
