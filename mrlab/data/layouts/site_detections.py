"""A row for each fish and site, with the times of release and detection, as telemetry studies keep them."""

from dataclasses import replace
from functools import cmp_to_key

import numpy as np
import pandas as pd

from mrlab.data.attributes import NO, YES
from mrlab.data.base import Array, Data
from mrlab.data.cells.clock import DAY, read_moments
from mrlab.data.cells.labels import read_ids, read_labels
from mrlab.data.cells.table import MISSING, Column, Table, key
from mrlab.data.job import Job, listing, plural
from mrlab.data.layouts import CERTAIN
from mrlab.data.layouts.captures import SEEN
from mrlab.data.limits import check_occasions
from mrlab.data.roles import ID, Role
from mrlab.data.timed_rows import timed_animals
from mrlab.errors import DataError, quoted

DESCRIPTION = "a row for each fish and site, with columns tag_id, released, site and detection_time"

_WHEN = "(at|on|time|date|datetime|timestamp)"
RECEIVER = Role("receiver", "the site of detection", ("(detection)?(site|station|array|receiver)(name|id|code)?",))
HEARD = Role("detection_time", "the time of detection", (f"(first)?detect(ion|ed)?{_WHEN}",))
LET_GO = Role("release_time", "the time of release", (f"released?{_WHEN}", "released"))
ACTIVATED = Role("activation_time", "the time of the tag's activation", (f"(tag)?activat(ed|ion){_WHEN}?",))
START = Role("release_site", "the site of release", ("release(site|location|point)",))


def match(table: Table, job: Job) -> int:
    needed = (ID, RECEIVER, HEARD, LET_GO)
    return CERTAIN + 1 if table.headed and all(role.candidates(table, job) for role in needed) else 0


def read(table: Table, job: Job) -> Data:
    ids, site, heard, let_go = filter(None, (role.find(table, job) for role in (ID, RECEIVER, HEARD, LET_GO)))
    activated, start, flag = (role.find(table, job) for role in (ACTIVATED, START, SEEN))
    ids.refuse(ids.missing, "is not a tag. Give one, or delete the row")
    _, first, fish = np.unique(read_ids(ids, job).codes, return_index=True, return_inverse=True)
    first, fish = np.sort(first), np.argsort(np.argsort(first))[fish]

    def moments(column: Column) -> Array:
        seconds = read_moments(column, job)
        column.refuse(np.isnan(seconds), "is not a date and time. Give one in every row")
        column.refuse(seconds != seconds[first][fish], "differs from this tag's first row. A tag is released only once")
        return seconds

    released = moments(let_go)
    tag_age = (released - moments(activated)) / DAY if activated else np.zeros(len(table))
    let_go.refuse(tag_age < 0, "is before the tag was activated. Correct it")
    if not activated:
        job.note("There is no column named activated, so each tag is taken to start its life at release.")
    days = (read_moments(heard, job) - released) / DAY
    _check_detections(days, heard, site, flag)
    names, times = _by_site(days, fish, site, job)
    if start:
        start.refuse(start.missing, "is not a site of release. Give one in every row")
        start.refuse(start.codes != start.codes[first][fish], "differs from this tag's first row. Correct it")
    starts = start.text[first] if start else np.full(len(first), "release", dtype=object)
    names, times = _with_releases(names, times, starts, table.rows[first])
    job.note(f"By the order in which fish passed them, the sites from upstream are {listing(names, 30)}.")

    others = table.without(ids, site, heard, let_go, activated, start, flag)
    constant = tuple(column for column in others if (column.codes == column.codes[first][fish]).all())
    if varying := [column.name for column in others if column not in constant]:
        job.note(f"Columns not used, since they change between a fish's rows: {listing(varying, 12)}.")
    animals = replace(table, columns=_telling(constant, job)).take(first)
    text = ["".join(marks) for marks in np.where(np.isnan(times), "0", "1")]
    history = Column.of("history", text, np.arange(len(first)), animals.rows)
    one_each = replace(job, options=job.options | {"columns": [*job.option("columns", []), "freq="]})
    data = timed_animals(history, [], animals, one_each, times, tag_age[first], sites=names)
    if data.groups and not start:
        job.note("All groups are taken to be released at one site. If they were not, add a column named release_site.")
    return data


def _telling(columns: tuple[Column, ...], job: Job) -> tuple[Column, ...]:
    """A column with one value throughout, such as the only tag lot, is no covariate unless it is asked for."""
    asked = {key(name) for name in [*job.option("groups", []), *job.option("covariates", [])]}
    return tuple(column for column in columns if len(column.levels) > 1 or key(column.name) in asked)


def _check_detections(days: Array, heard: Column, site: Column, flag: Column | None) -> None:
    if flag:
        yes = flag.matches(YES)
        flag.refuse(~yes & ~flag.matches(f"{NO}|{MISSING}"), "does not say whether the fish was heard. Write 1 or 0")
        heard.refuse(yes & np.isnan(days), "is not a time, yet the fish is marked as heard. Give the time")
        heard.refuse(flag.matches(NO) & ~np.isnan(days), "is a time, yet the fish is marked as not heard. Correct one")
    heard.refuse(days < 0, "is before the fish was released. Correct it, or delete a false detection")
    site.refuse(site.missing & ~np.isnan(days), "is not a site. Give one, or delete the row")
    if np.isnan(days).all():
        raise DataError(f"Column {quoted(heard.name)} is empty, so no fish was ever heard. Check the file.")


def _by_site(days: Array, fish: Array, site: Column, job: Job) -> tuple[list[str], Array]:
    """The sites in the order in which most fish passed them, and the first detections: fish by sites."""
    labels, found = read_labels(site, job), ~np.isnan(days)
    check_occasions(len(labels.categories), int(fish.max()) + 1)
    times = np.full((fish.max() + 1, len(labels.categories)), np.nan)
    np.fmin.at(times, (fish[found], labels.codes[found]), days[found])
    if repeats := int(found.sum() - np.isfinite(times).sum()):
        job.note(f"Left out {plural(repeats, 'later detection')} of a fish at the same site.")
    used = np.isfinite(times).sum(axis=0) > 0
    if not used.all():
        job.note(f"Left out {listing(labels.categories[~used])}, where no fish was heard.")

    def later(one: int, other: int) -> int:
        return int(np.nansum(np.sign(times[:, one] - times[:, other])))

    order = sorted(np.flatnonzero(used).tolist(), key=cmp_to_key(later))
    return [str(labels.categories[at]) for at in order], times[:, order]


def _with_releases(names: list[str], times: Array, starts: Array, rows: Array) -> tuple[list[str], Array]:
    """A site of release without a receiver goes above the first site that heard its fish; the slowest goes first."""
    places: dict[str, tuple[int, float]] = {name: (at, np.inf) for at, name in enumerate(names)}
    for name in pd.unique(starts):
        own = times[starts == name]
        if name not in places:
            if np.isnan(own).all():
                raise DataError(f"No fish from {quoted(name)} was heard, so its place is unknown. Remove those fish.")
            at = int(np.isfinite(own).any(axis=0).argmax())
            places[name] = (at, -float(np.nanmedian(own[:, at])))
    order = sorted(places, key=places.__getitem__)
    full = np.full((len(times), len(order)), np.nan)
    full[:, [order.index(name) for name in names]] = times
    release = pd.Index(order).get_indexer(pd.Index(starts))
    if (upstream := (np.isfinite(full) & (np.arange(len(order)) < release[:, None])).any(axis=1)).any():
        raise DataError(f"The fish of row {rows[upstream.argmax()]} was heard upstream of its release. Correct it.")
    full[np.arange(len(full)), release] = 0
    return order, full
