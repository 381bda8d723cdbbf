"""Releases and recoveries by period and stratum: one table, or a sheet of each."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data
from mrlab.data.cells.labels import read_labels
from mrlab.data.cells.table import Column, Table, key
from mrlab.data.job import Job, listing
from mrlab.data.layouts import CERTAIN
from mrlab.data.options import AmbiguityError
from mrlab.data.returns import confirm_dead
from mrlab.data.stratified import RETURNS, TAGS, StratifiedRecoveries, check_extent
from mrlab.data.stratified_rows import DESTINATION, END, ORIGIN, number_released, read_rows, times
from mrlab.errors import DataError, quoted

DESCRIPTION = "release_period, release_stratum, released, recovery_period, recovery_stratum and recovered"
WHOLE_WORKBOOK = True
_RELEASE = ["tag", "start", "origin"]
_RECOVERY = [*_RELEASE, "end", "destination", "carried"]


def match(table: Table, job: Job) -> int:
    destination = DESTINATION.candidates(table, job)
    if not (destination and ORIGIN.candidates(table, job) and all(times(table, job))):
        return 0
    # A plain list of tag returns often gives years and places too, and is not a study of migration for that.
    plain = "strat" not in key(destination[0].name) and not (END.candidates(table, job) or DESTINATION.stated(job))
    return 0 if plain and not (number_released(table, job) or _release_sheets(job)) else CERTAIN + 1


def read(table: Table, job: Job) -> Data:
    refused = [name for name in ("groups", "covariates", "intervals", "parts", "year_start") if job.options.get(name)]
    for name in refused + ["kind"] * (job.option("kind", "recoveries") != "recoveries"):
        raise DataError(f"The file holds {StratifiedRecoveries.kind}, to which {name} does not apply. Leave it out.")
    confirm_dead(DESTINATION.candidates(table, job)[0].name, job)
    rows = _all_rows(table, job)
    strata = _number_strata(rows, job)
    first, periods = _extent(rows, job)
    check_extent(periods, len(strata))
    rows[["start", "end"]] -= first

    shape, returns = (periods, len(strata)), rows[rows["recovered"] > 0]
    releases = _releases(rows, job)
    released = {tag: _tally(releases[releases["tag"] == tag], _RELEASE[1:], "released", shape) for tag in TAGS}
    recovered = {
        name: _tally(
            returns[(returns["tag"] == tag) & (returns["carried"] == n)], _RECOVERY[1:5], "recovered", shape * 2
        )
        for name, (tag, n) in RETURNS.items()
    }
    known = rows["known"].dropna().unique()
    if len(known) > 1:
        raise DataError(f"High-reward tags have one known reporting rate, not {known[0]:g} and {known[1]:g}. Give one.")
    details: dict[str, Any] = {"strata": strata, "years": _years(rows, first, periods), "first_period": first}
    return StratifiedRecoveries(released, recovered, high_reward=known[0] if len(known) else 1.0, **details)


def _release_sheets(job: Job) -> list[str]:
    return [
        name
        for name, table in job.sheets.items()
        if not DESTINATION.candidates(table, job)
        and number_released(table, job)
        and ORIGIN.candidates(table, job)
        and times(table, job)[0]
    ]


def _all_rows(table: Table, job: Job) -> pd.DataFrame:
    """The table's rows, after those of the sheet of releases if it needs one. `place` names a row in messages."""
    own = [name for name, sheet in job.sheets.items() if match(sheet, job)]
    if len(own) > 1:
        question = f"Sheets {listing(own)} all hold data. Which should be read?"
        raise AmbiguityError("sheet", question, {name: {"sheet": name} for name in own})
    others = [] if number_released(table, job) else _release_sheets(job)
    if len(others) > 1:
        raise DataError(f"Sheets {listing(others)} all hold releases. Put them on one sheet.")
    if not others:
        return read_rows(table, job).assign(sheet="")
    job.note(f"Releases come from sheet {quoted(others[0])}, and recoveries from sheet {quoted(own[0])}.")
    parts = []
    for name in (*others, *own):
        try:
            parts.append(read_rows(job.sheets[name], job, releases_elsewhere=True).assign(sheet=name))
        except AmbiguityError:
            raise
        except DataError as error:
            raise DataError(f"Sheet {quoted(name)}: {error}") from None
    return pd.concat(parts, ignore_index=True)


def _refuse(rows: pd.DataFrame, problem: str) -> None:
    if len(rows):
        sheet, row = rows["sheet"].iloc[0], rows["row"].iloc[0]
        raise DataError(f"Row {row}{f' of sheet {quoted(sheet)}' if sheet else ''} {problem}.")


def _number_strata(rows: pd.DataFrame, job: Job) -> list[str]:
    """Replace the names in both columns by their places in one list, which is returned."""
    codes, names = pd.factorize(np.concatenate([rows["origin"], rows["destination"]]))
    # A table that opens with a release in every stratum, as a written one does, sets their order.
    opening = rows[(rows["tag"] == rows["tag"][0]) & (rows["start"] == rows["start"][0]) & rows["end"].isna()]
    column = Column.of("stratum", names, codes, np.tile(rows["row"], 2))
    labels = read_labels(replace(column, order=tuple(opening["origin"]) if opening["origin"].is_unique else ()), job)
    rows["origin"], rows["destination"] = labels.codes.reshape(2, -1)
    return list(labels.categories)


def _extent(rows: pd.DataFrame, job: Job) -> tuple[int, int]:
    """The number of the first period, and the number of periods."""
    first, last = int(rows["start"].min()), int(rows[["start", "end"]].max().max())
    stated = job.option("occasions", last - first + 1)
    if not isinstance(stated, int) or stated <= last - first:
        raise DataError(f"For these data, occasions is the number of periods: at least {last - first + 1}.")
    if not job.option("occasions") and not (rows["recovered"][rows["end"] == last] == 0).any():
        job.note(
            f"The periods run from {first} to {last}, and a recovery that is not listed counts as 0. If tags were "
            "sought for longer, give the number of periods as occasions."
        )
    return first, stated


def _releases(rows: pd.DataFrame, job: Job) -> pd.DataFrame:
    """Rows that add up to each release. A number that is repeated beside each recovery counts once."""
    batches, repeats = rows[rows["released"].notna() & ~rows["repeats"]], rows[rows["repeats"]]
    _refuse(
        repeats[repeats.duplicated(_RECOVERY)] if (repeats["recovered"] != 1).any() else repeats[:0],
        "has the same release and recovery as an earlier row. Add the two together",
    )
    totals = batches.groupby(_RELEASE, as_index=False)["released"].sum()
    releases = pd.concat([totals, repeats[[*_RELEASE, "released"]]]).drop_duplicates(_RELEASE)
    stated = rows.merge(releases, how="left", on=_RELEASE, suffixes=("", " in all"))
    _refuse(
        stated[stated["repeats"] & (stated["released"] != stated["released in all"])],
        "gives another number released than the other rows of that release. Give the whole release's number in each",
    )
    _refuse(
        stated[(stated["recovered"] > 0) & stated["released in all"].isna()],
        "is a recovery from a release that is not listed. Check its tag, period and stratum, or add the release",
    )
    if len(repeats):
        job.note("The number released is repeated beside each recovery, and was counted once for each release.")
    if (batches.duplicated(_RELEASE) & (batches["released"] > 1) & batches["end"].isna()).any():
        job.note("Rows with the same tag, period and stratum of release were added together.")
    return releases


def _tally(rows: pd.DataFrame, axes: list[str], count: str, shape: tuple[int, ...]) -> Array:
    totals = np.zeros(shape)
    np.add.at(totals, tuple(rows[axes].to_numpy(dtype=int).T), rows[count].to_numpy(dtype=float))
    return totals


def _years(rows: pd.DataFrame, first: int, periods: int) -> list[str]:
    """The year of each period. One that no row dates is known if the periods on both sides share a year."""
    dated = pd.concat(
        rows.assign(period=rows[event], year=rows[f"{event}_year"].str.removesuffix(".0")) for event in ("start", "end")
    )
    dated = dated[(dated["year"] != "") & dated["period"].notna()].drop_duplicates(["period", "year"])
    if dated.empty:
        return []
    _refuse(
        dated[dated.duplicated("period")],
        "puts a period in another year than an earlier row does. Number the periods through the whole study",
    )
    years = dated.set_index("period")["year"].reindex(range(periods))
    for period in np.flatnonzero(years.ffill() != years.bfill()):
        raise DataError(
            f"No row gives the year of period {first + period}. Add a row for it with 0 recovered, or remove the "
            "columns of years."
        )
    return years.ffill().tolist()
