"""The ledger: every published result beside ours."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from mrlab.engine.progress import Progress, reporter
from mrlab.reproduce.contents import Entry, entries
from mrlab.reproduce.verdicts import FIELDS, verdicts


def ledger(
    source: str | None = None, table: str | None = None, *, full: bool = False, progress: Progress | None = None
) -> pd.DataFrame:
    """Compute the published results afresh: all of them, or those of a first author, or one table as it is numbered.

    There is a row for each printed number: source, table, quantity, published, computed, status and note. The status
    is "matches", "differs" or "data not public". `full` uses every published replicate count, and takes far longer.
    `progress` is called with the share done before each table; an exception from it cancels the run.
    """
    report = reporter(progress)
    tables = [rows[FIELDS] for _, rows in computed(entries(source, table), full, lambda share, _: report(share))]
    report(1.0)
    return pd.concat(tables, ignore_index=True)


def computed(
    chosen: Sequence[Entry], full: bool, starting: Callable[[float, Entry], object]
) -> Iterator[tuple[Entry, pd.DataFrame]]:
    """Each table's rows in turn. `starting` is told the share done and the table that comes next."""
    done, total = 0.0, sum(entry.seconds for entry in chosen)
    for entry in chosen:
        starting(done / total, entry)
        yield entry, verdicts(entry, full)
        done += entry.seconds
