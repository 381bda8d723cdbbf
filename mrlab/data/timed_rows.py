"""What the two layouts of detections along a river share: from a row for each fish to the data set."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mrlab.data.animals import read_animals
from mrlab.data.base import Array
from mrlab.data.cells.table import Column, Table
from mrlab.data.detections import Detections
from mrlab.data.job import Job
from mrlab.errors import DataError


def timed_animals(
    history: Column, used: Sequence[Column], table: Table, job: Job, times: Array, tag_age: Array, **more: Any
) -> Detections:
    """`times` and `tag_age` run by the table's rows. Columns not `used` give frequencies, groups and covariates."""
    if job.option("kind", "live") != "live":
        raise DataError(f"The file holds timed detections, to which kind={job.option('kind')!r} does not apply.")
    settled = replace(job, options=job.options | {"kind": "live", "occasions": times.shape[1]})
    plain = read_animals(history, used, table, settled)._arguments()
    at = np.searchsorted(table.rows, plain["rows"])
    data = Detections(**plain, times=times[at], tag_age=tag_age[at], **more)
    if silent := [str(site + 1) for site in np.flatnonzero(~data.listening)[1:]]:
        job.note(f"No fish was heard at site {', '.join(silent)}, so there is taken to be no receiver there.")
    return data
