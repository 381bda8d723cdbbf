"""The design table of tag retention: by group, cohort and interval as survival is in CJS, and then by tag."""

from collections.abc import Collection

import numpy as np

from mrlab.data.base import Array
from mrlab.data.encounters import EncounterData, as_text
from mrlab.data.histories import Histories
from mrlab.engine.cells import Cells, Factor
from mrlab.models._classes import AGE_COLUMNS, IntervalTable

RETENTION_COLUMNS = AGE_COLUMNS | {
    "tag": "a separate value for each of the two tags",
    "other_lost": "a separate value once the other tag has been lost",
}


class RetentionTable:
    """`cell[kind, interval, tag, other_lost]` finds a cell, and `kind[group, cohort]` an animal's kind."""

    def __init__(self, data: EncounterData, needed: Collection[str]) -> None:
        # Every group has every cohort, even one in which nobody was tagged, so that any new study can be simulated.
        group, cohort = np.indices((len(data.groups) or 1, data.occasions)).reshape(2, -1)
        one_of_each = Histories(
            as_text(np.where(cohort[:, None] == np.arange(data.occasions), "1", "0")),
            attributes=data.attributes[list(data.group_by)].iloc[np.unique(data.group, return_index=True)[1][group]],
            group_by=data.group_by,
            intervals=data.intervals,
            time_covariates=data.time_covariates,
        )
        table = IntervalTable(one_of_each, needed, at_end=False)
        self.kind: Array = table.class_of_row.reshape(-1, data.occasions)
        example = np.unique(table.class_of_row, return_index=True)[1]
        self.group_of_kind = group[example]
        self.cohort_of_kind = cohort[example] if "cohort" in table.cells.axes else None

        shape = (table.cells.size, 1 + ("tag" in needed), 1 + ("other_lost" in needed))
        row, tag, other_lost = np.indices(shape).reshape(3, -1)
        self.cell = np.broadcast_to(np.arange(len(row)).reshape(shape), (shape[0], 2, 2))[table.cell]
        axes = {name: factor.take(row) for name, factor in table.cells.axes.items()}
        axes |= {"tag": Factor(tag, ("1", "2"), named=True)} if "tag" in needed else {}
        axes |= {"other_lost": Factor(other_lost, ("no", "yes"), named=True)} if "other_lost" in needed else {}
        self.cells = Cells(len(row), axes, {name: column.take(row) for name, column in table.cells.columns.items()})
