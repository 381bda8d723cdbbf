"""A manager's captures, put into the form that the models of abundance take."""

import numpy as np

from mrlab.advice.findings import Refusal
from mrlab.advice.question import wrong_kind
from mrlab.data.base import Data
from mrlab.data.detections import Detections
from mrlab.data.encounters import EncounterData
from mrlab.data.histories import CategoryHistories, DoubleTagHistories, Histories
from mrlab.data.live_dead import LiveDeadHistories

MOST_SAMPLES = 30
MOST_GROUPS = 6
SEXES = {"M": "Males", "F": "Females"}
_SEX_WORDS = {"m": "M", "male": "M", "males": "M", "f": "F", "female": "F", "females": "F"}
_UNKNOWN_WORDS = ("u", "unk", "unknown", "unsexed", "undetermined", "nd", "")
# In standard errors.
_BEYOND_CHANCE = 2


def captures(data: Data) -> EncounterData:
    """Raises Refusal for any other kind of data."""
    if isinstance(data, LiveDeadHistories):
        data = data.to_histories()
    if not isinstance(data, Histories | CategoryHistories | DoubleTagHistories) or isinstance(data, Detections):
        raise wrong_kind(data, "the captures and recaptures of live fish, with the untagged ones counted too")
    if data.occasions > MOST_SAMPLES and data.intervals.all():
        raise Refusal(
            f"The file has {data.occasions} separate samples, and this page takes up to {MOST_SAMPLES}. If each date "
            "became a sample, open “Adjust how the file is read” and set Occasions to week, month or year."
        )
    if is_sexed_late(data):
        return pooled(data)
    if isinstance(data, Histories) and (letters := _sexes(data)) is not None and data.intervals.all():
        histories = [history.replace("1", letter) for history, letter in zip(data.histories, letters, strict=True)]
        return _recoded(data, CategoryHistories, histories)
    if isinstance(data, CategoryHistories) and len(data.categories) < 2:
        return without_categories(data)
    return pooled(data) if len(data.groups) > MOST_GROUPS or isinstance(data, CategoryHistories) else data


def pooled(data: EncounterData) -> EncounterData:
    return data.replace(group_by=()) if data.groups else data


def without_categories(data: EncounterData) -> EncounterData:
    if not isinstance(data, CategoryHistories):
        return data
    return _recoded(data, Histories, ["".join(row) for row in np.where(data.seen, "1", "0").tolist()])


def recaptures(data: EncounterData) -> int:
    return int(data.counts @ data.seen.sum(axis=1)) - data.animals


def is_removal(data: EncounterData) -> bool:
    """No fish was put back before the last sample."""
    return bool((data.lost | (data.first == data.occasions - 1)).all()) and not recaptures(data)


def is_sexed_late(data: Data) -> bool:
    """Whether recaptured fish are of known sex more often than chance allows, by Mantel and Haenszel's test.

    A column of sex does not say when it was learnt, and the models take it as known from the first capture.
    """
    if not isinstance(data, Histories) or (letters := _sexes(data)) is None:
        return False
    sexed, again = np.array(letters) != "U", data.last > data.first
    released = data.counts * (again | ~data.lost)
    total, known, back, both = (np.bincount(data.first, released * x) for x in (True, sexed, again, sexed & again))
    total = np.maximum(total, 2)
    variance = known * (total - known) * back * (total - back) / total**2 / (total - 1)
    return bool((both - known * back / total).sum() > _BEYOND_CHANCE * np.sqrt(variance.sum()) + 0.5)


def _sexes(data: Histories) -> list[str] | None:
    """Each history's M, F or U, if a column gives the sex of only some. The unsexed are not a third population."""
    for name, column in data.attributes.items():
        words = column.astype(object).fillna("").astype(str).str.strip().str.casefold()
        unknown = words.isin(_UNKNOWN_WORDS)
        is_sex = str(name).casefold() in ("sex", "gender", *data.group_by) and words[~unknown].isin(_SEX_WORDS).all()
        if is_sex and unknown.any() and not unknown.all() and data.searched.all():
            return [_SEX_WORDS.get(word, "U") for word in words]
    return None


def _recoded(data: EncounterData, kind: type[EncounterData], histories: list[str]) -> EncounterData:
    arguments = {key: value for key, value in data._arguments().items() if key != "categories"}
    arguments.update(histories=histories, group_by=())
    return kind(**arguments)
