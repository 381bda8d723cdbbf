"""From the text of histories to a data set: restoring leading zeros, and telling the codings apart."""

import re
from collections import Counter
from typing import Any

import numpy as np

from mrlab.data.base import Array, Data
from mrlab.data.cells.labels import EXPONENT
from mrlab.data.cells.table import Column
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import CategoryHistories, DoubleTagHistories, Histories, reappearing_tags
from mrlab.data.job import Job, plural
from mrlab.data.limits import check_occasions
from mrlab.data.live_dead import LiveDeadHistories
from mrlab.data.options import AmbiguityError
from mrlab.errors import DataError, quoted

KINDS: dict[str, type[EncounterData]] = {
    "live": Histories,
    "live-dead": LiveDeadHistories,
    "double-tag": DoubleTagHistories,
    "category": CategoryHistories,
    "recoveries": LiveDeadHistories,
}
# Real files of pairs have a few misrecorded animals; plain histories read in pairs have many.
_MISRECORDED_SHARE = 0.05


def encounter_data(
    column: Column, freq: Array, job: Job, *, kind: str | None = None, occasions: int | None = None, **arguments: Any
) -> Data:
    """`kind` and `occasions` are what the file says about itself. `arguments` go to the data type."""
    if not freq.any():
        raise DataError("There are no animals in these data.")
    if not freq.all():
        job.note(f"Left out {plural(int((freq == 0).sum()), 'row')} with a frequency of 0.")
        if "attributes" in arguments:
            arguments["attributes"] = arguments["attributes"][freq != 0]
        column, freq = column.take(freq != 0), freq[freq != 0]
    kind = job.option("kind", kind)
    stated = job.option("occasions")
    occasions = stated if isinstance(stated, int) else occasions
    spaced = column.mostly(r"\S\S( +\S\S)+")
    column = _tidy(column, job)
    if column.matches(r"([01]{2})*1X([01]{2}|1X)*").any():
        job.note("1X, one of two identical tags, was read as 10. Do not fit a separate retention for each tag.")
        column, kind = column.mapped(lambda history: history.replace("1X", "10")), kind or "double-tag"
    column = _restore_zeros(column, job, occasions, kind)
    length = Counter(map(len, column.sample)).most_common(1)[0][0] if column.sample else 0
    check_occasions(length // 2, 2 * len(freq))
    if (intervals := job.option("intervals")) is not None:
        arguments["intervals"] = intervals
        occasions = occasions or (length if length == len(intervals) + 1 else None)
    kind = kind or _infer_kind(column, np.abs(freq), job, spaced, occasions)
    data = KINDS[kind](column.text, freq, rows=column.rows, **arguments)
    if occasions and not stated and data.occasions != occasions:
        job.note(f"A comment says {occasions} occasions, but the histories have {data.occasions}.")
    if isinstance(data, LiveDeadHistories) and (kind == "recoveries" or _only_recoveries(data, job)):
        job.note(
            "Each animal has one release and at most a dead recovery, so they were tabulated as a recovery matrix."
        )
        return data.to_recoveries()
    return data


def _only_recoveries(data: LiveDeadHistories, job: Job) -> bool:
    simple = (data.seen.sum(axis=1) == 1).all() and data.searched.all() and not data.impossible.any()
    return bool(simple) and not (data.covariates or data.losses or job.option("intervals") or job.saved)


def _tidy(column: Column, job: Job) -> Column:
    column.refuse(
        column.matches(EXPONENT),
        "is a history that a spreadsheet has turned into a rounded number. "
        "Format the column as text and enter the histories again",
    )
    column.refuse(column.matches(r"|na|n/a|nan|null|#.*"), "is not a history. Give one, or delete the row")
    if not job.saved and all(re.fullmatch(r"[01]+\.0", value) for value in column.levels):
        job.note("The histories were saved as numbers, and their final '.0' was removed.")
        return column.mapped(lambda history: history[:-2])
    return column.mapped(lambda history: "".join(history.split()).upper())


def _restore_zeros(column: Column, job: Job, occasions: int | None, kind: str | None) -> Column:
    """Pad histories that a spreadsheet has read as numbers, where their full length is certain."""
    if not all(value.startswith("1") and not value.strip("01") for value in column.levels):
        return column
    lengths = np.fromiter(map(len, column.levels), dtype=np.int64)[column.codes]
    longest = int(lengths.max())
    paired = kind in ("live-dead", "double-tag", "recoveries")
    if isinstance(stated := job.option("occasions"), int):
        length = stated * (2 if paired or longest >= 2 * stated - 1 else 1)
    elif lengths.min() == longest:
        return column
    # Stripping leaves many lengths. One odd row is as likely to be a slip of the hand.
    elif (len(set(lengths.tolist())) > 2 and (lengths == longest).sum() > 1) or {*column.levels} == {"1", "10", "11"}:
        length = max(longest + (longest % 2 if paired else 0), occasions or 0)
    else:
        at = int((lengths != np.bincount(lengths).argmax()).argmax())
        count = (longest + 1) // 2 if paired else longest
        raise AmbiguityError(
            "occasions",
            f"The histories differ in length ({column.place(at)} has {plural(lengths[at], 'character')}). "
            "If that is a typing error, correct it. Has a spreadsheet stripped the leading zeros?",
            {f"pad them to {count} occasions": {"occasions": count}},
        )
    check_occasions(length // 2, 2 * len(lengths))
    if short := int((lengths < length).sum()):
        job.note(f"Leading zeros had been stripped from {plural(short, 'row')}, and were restored to {length} digits.")
    return column.mapped(lambda history: history.zfill(length))


def _infer_kind(column: Column, counts: Array, job: Job, spaced: bool, occasions: int | None) -> str:
    if column.mostly(r"[^1]*[A-Z][^1]*"):
        return "category"
    length = len(column.levels[0])
    if length % 2 or length < 4 or occasions == length:
        return "live"
    if any(len(value) != length or value.strip("01.") for value in column.levels):
        return "double-tag" if spaced else "live"
    codes = np.frombuffer("".join(column.levels).encode(), dtype=np.uint8).reshape(-1, length // 2, 2)
    pairs = codes == ord("1")
    weights = np.bincount(column.codes, counts) / counts.sum()
    first = pairs.any(axis=2).argmax(axis=1)
    first_pair = pairs[np.arange(len(pairs)), first]
    deaths = pairs[:, :, 1]
    after_death = ((np.logical_or.accumulate(deaths, axis=1))[:, :-1] & pairs[:, 1:].any(axis=2)).any(axis=1)
    # Either coding starts with a 1 on the left of a pair, and is then hard to break by chance.
    broken = after_death | ~first_pair[:, 0]
    live_dead = weights @ broken <= _MISRECORDED_SHARE and broken.mean() <= 2 * _MISRECORDED_SHARE
    double_tag = weights @ (reappearing_tags(pairs) | ~first_pair[:, 0]) <= _MISRECORDED_SHARE
    double_tag &= not (codes == ord(".")).any()
    stated_pairs = spaced or (occasions == length // 2 and (live_dead or double_tag))
    if not (stated_pairs or live_dead or double_tag):
        return "live"
    if stated_pairs and not (live_dead and (double_tag or spaced)):
        kind = "live-dead" if live_dead else "double-tag"
    elif spaced and double_tag:
        kind = "double-tag"
    elif live_dead and not double_tag and len(set(first.tolist())) >= 3 and deaths.any(axis=0).sum() >= 3:
        kind = "live-dead"
    else:
        half = length // 2
        readings = {
            f"live captures on {length} occasions": ("live", not stated_pairs),
            f"live-dead pairs on {half} occasions": ("live-dead", live_dead),
            f"two tags on {half} occasions": ("double-tag", double_tag or spaced),
        }
        answers = {label: {"kind": kind} for label, (kind, possible) in readings.items() if possible}
        example = max(column.sample, key=lambda history: history.count("1"))
        raise AmbiguityError(
            "kind", f"Histories such as {quoted(example)} fit more than one coding. Which is it?", answers
        )
    job.note(f"The histories were read as {kind} pairs on {length // 2} occasions. If they are not, give kind.")
    return kind
