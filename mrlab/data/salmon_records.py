"""The sheets of a salmon season, and the records in them that could not have happened."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.errors import DataError, choices, quoted

CAPTURE, CARCASS, LAST_POOL_DAY = SURVEYS = ("capture", "carcass", "last pool day")
SEXES = ("M", "F")
VISIBILITIES = ("low", "medium", "high", "unknown")
# A longer season is nearly always a mistyped year or month, and would take hours to sample.
MAX_DAYS = 200
MAX_FISH = 10**7


class Sheet(NamedTuple):
    dates: tuple[str, ...]
    texts: tuple[str, ...] = ()
    counts: tuple[str, ...] = ()


SHEETS = {
    "surveys": Sheet(("date",), ("survey",)),
    "captures": Sheet(("date",), ("tag", "sex")),
    "snorkel": Sheet(("date",), ("visibility",), ("unmarked", "marked", "radio")),
    "carcasses": Sheet(("date",), ("tag", "sex"), ("count",)),
    "radio": Sheet(("tagged", "moved", "died"), ("tag", "sex")),
    "removals": Sheet(("date",), ("sex",), ("count",)),
}
CHOICES = {"survey": SURVEYS, "sex": SEXES, "visibility": VISIBILITIES}
_MAY_BE_BLANK = {("carcasses", "tag"), ("radio", "died")}
_IF_BLANK = {
    "moved": "If the fish's fate is unknown, delete this row and keep its captures",
    "sex": "Fill it in. Leave out an unmarked carcass whose sex could not be told",
}


def day_numbers(dates: pd.Series, start: np.datetime64) -> Array:
    """1 on the first day. A blank is infinity: it did not happen within the season."""
    days = (dates.to_numpy(str).astype("datetime64[D]") - start) / np.timedelta64(1, "D") + 1
    return np.where(np.isnan(days), np.inf, days) if np.isnan(days).any() else days.astype(int)


def tidy(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Every sheet, with just its own columns: dates and labels as text, and counts as whole numbers."""
    for name in tables.keys() - SHEETS.keys():
        raise DataError(f"Salmon surveys have no sheet {quoted(name)}. {choices(str(name), SHEETS)}")
    return {name: _tidied(name, tables.get(name, pd.DataFrame())) for name in SHEETS}


def verify(tables: Mapping[str, pd.DataFrame], start: np.datetime64) -> None:
    """Raises DataError, naming the sheet and row of the first impossible record."""
    season = _Season(tables, start)
    season.verify_surveys()
    season.verify_captures()
    season.verify_radio()
    season.verify_carcasses()
    season.verify_snorkel()


def _tidied(name: str, given: pd.DataFrame) -> pd.DataFrame:
    sheet = SHEETS[name]
    rows = pd.RangeIndex(1, len(given) + 1) if isinstance(given.index, pd.RangeIndex) else given.index
    table = pd.DataFrame(index=rows)
    for column in (*sheet.dates, *sheet.texts, *sheet.counts):
        if len(given) and column not in given:
            raise DataError(f"Sheet {name!r} needs a column {column!r}.")
        values = given[column].set_axis(rows) if len(given) else pd.Series([], rows, dtype=object)
        table[column] = text = values.astype(object).where(values.notna(), "").astype(str)
        if pd.api.types.is_float_dtype(values):
            table[column] = text = text.str.removesuffix(".0")
        if (name, column) not in _MAY_BE_BLANK:
            _refuse(name, table, text == "", f"{column} is blank. {_IF_BLANK.get(column, 'Fill it in')}")
        if column in sheet.dates:
            dates = pd.to_datetime(text, errors="coerce", format="ISO8601")
            _refuse(name, table, dates.isna() & (text != ""), f"{{{column}}} is not a date. Write it as 2024-01-31")
            table[column] = dates.dt.strftime("%Y-%m-%d").fillna("").astype(str)
        elif column in sheet.counts:
            counts = pd.to_numeric(text, errors="coerce")
            wrong = ~counts.between(0, MAX_FISH) | (counts % 1 != 0)
            _refuse(name, table, wrong, f"{column} is {{{column}}}, which is not a possible number of fish")
            table[column] = counts.astype(int)
        elif column in CHOICES:
            known = ", ".join(CHOICES[column])
            _refuse(name, table, ~text.isin(CHOICES[column]), f"{column} is {{{column}}}. Use one of: {known}")
    return table


def _refuse(name: str, table: pd.DataFrame, wrong: Any, problem: str) -> None:
    """`problem` may name the table's columns in braces."""
    if (found := np.flatnonzero(wrong)).size:
        record = table.iloc[found[0]]
        cells = {
            str(column): cell if column in SHEETS[name].dates + SHEETS[name].counts else quoted(cell)
            for column, cell in record.items()
        }
        others = f" {found.size - 1:,} more like it." if found.size > 1 else ""
        raise DataError(f"Sheet {name!r}, row {table.index[found[0]]}: {problem.format(**cells)}.{others}")


class _Season:
    def __init__(self, tables: Mapping[str, pd.DataFrame], start: np.datetime64) -> None:
        self.tables = tables
        self.days = {
            (name, column): pd.Series(day_numbers(tables[name][column], start), tables[name].index)
            for name, sheet in SHEETS.items()
            for column in sheet.dates
        }
        captures, radio = tables["captures"], tables["radio"]
        tagged = pd.concat([captures[["tag", "sex"]], radio[["tag", "sex"]]])
        self.sex = tagged.drop_duplicates("tag").set_index("tag")["sex"]
        self.last_capture = self.days["captures", "date"].groupby(captures["tag"]).max()

    def refuse(self, name: str, wrong: Any, problem: str) -> None:
        _refuse(name, self.tables[name], wrong, problem)

    def surveyed(self, survey: str) -> pd.Series:
        return self.days["surveys", "date"][self.tables["surveys"]["survey"] == survey]

    def verify_surveys(self) -> None:
        surveys, days = self.tables["surveys"], self.days["surveys", "date"]
        if len(self.surveyed(LAST_POOL_DAY)) != 1:
            raise DataError(
                f"Sheet 'surveys' needs exactly one row whose survey is {LAST_POOL_DAY!r}: the date after which "
                "no fish can be left in the pool, such as the day after the first big freshet."
            )
        self.pool_end = int(self.surveyed(LAST_POOL_DAY).iloc[0])
        for (name, column), numbers in self.days.items():
            far = np.isfinite(numbers) & (numbers.abs() > MAX_DAYS)
            self.refuse(name, far, f"{{{column}}} is over {MAX_DAYS} days from the first capture survey. Check both")
        late = (surveys["survey"] == CAPTURE) & (days > self.pool_end) & days.isin(self.days["captures", "date"])
        self.refuse("surveys", late, "fish were netted on {date}, after the last pool day. Move that day later")
        if (self.surveyed(CAPTURE).unique() <= self.pool_end).sum() < 2:
            raise DataError("Sheet 'surveys' must list two capture surveys by the last pool day. Check that day.")
        removed = self.days["removals", "date"]
        self.refuse("removals", ~removed.between(1, self.pool_end), "{date} is not a day with fish in the pool")

    def verify_captures(self) -> None:
        captures = self.tables["captures"]
        if captures.empty:
            raise DataError("Sheet 'captures' has no rows. Give one for each capture of each fish: date, tag and sex.")
        unlisted = ~self.days["captures", "date"].isin(self.surveyed(CAPTURE))
        self.refuse("captures", unlisted, "{date} has no capture survey. Correct it, or add it to sheet 'surveys'")
        self.refuse("captures", captures.duplicated(["tag", "date"]), "tag {tag} is caught twice on {date}. Keep one")
        # 0057 and 57 are nearly always one tag, and taking them for two would hide a recapture.
        bare = self.sex.index.to_series().str.replace(r"^0+(?=\d+$)", "", regex=True)
        twins = bare.index[bare.duplicated(keep=False)]
        for name in ("captures", "radio"):
            twinned = self.tables[name]["tag"].isin(twins)
            self.refuse(name, twinned, "tag {tag} is also written with other leading zeros. Write it one way")
        for name in ("captures", "radio", "carcasses"):
            table = self.tables[name]
            first = table["tag"].map(self.sex)
            self.refuse(name, first.notna() & (first != table["sex"]), "tag {tag} had the other sex when first caught")

    def verify_radio(self) -> None:
        radio = self.tables["radio"]
        tagged, moved, died = (self.days["radio", column] for column in SHEETS["radio"].dates)
        captures = self.tables["captures"]
        caught = self.days["captures", "date"].groupby(captures["tag"]).agg(set).to_dict()
        unseen = [
            min(caught.get(tag, {day})) < day and day not in caught[tag]
            for tag, day in zip(radio["tag"], tagged, strict=True)
        ]
        for wrong, problem in (
            (radio.duplicated("tag"), "tag {tag} is listed twice"),
            (~tagged.between(1, self.pool_end), "{tagged} is not a day with fish in the pool"),
            (unseen, "tag {tag} was marked earlier, but has no capture on {tagged}, when it got its radio"),
            (moved <= tagged, "tag {tag} is upstream on {moved}, which is not after it was tagged in the pool"),
            (moved > self.pool_end + 1, "tag {tag} is still in the pool after the last pool day. Move that day later"),
            (moved <= radio["tag"].map(self.last_capture), "tag {tag} is upstream on {moved}, yet is then netted"),
            (died < moved, "tag {tag} is dead on {died}, before it moved upstream on {moved}"),
        ):
            self.refuse("radio", wrong, problem)

    def verify_carcasses(self) -> None:
        carcasses, days = self.tables["carcasses"], self.days["carcasses", "date"]
        tags, marked = carcasses["tag"], carcasses["tag"] != ""
        died = self.days["radio", "died"].set_axis(self.tables["radio"]["tag"])
        for wrong, problem in (
            (~days.isin(self.surveyed(CARCASS)), "{date} has no carcass survey. Correct it, or add it to 'surveys'"),
            ((days <= 1) & (carcasses["count"] > 0), "a carcass on {date} died before the season began. Leave it out"),
            (marked & ~tags.isin(self.sex.index), "tag {tag} was never put on a fish. Check the number"),
            (marked & (carcasses["count"] != 1), "tag {tag} has a count of {count}, but a tag is one fish"),
            (marked & tags.duplicated(), "tag {tag} is recovered twice. Keep the first"),
            (days <= tags.map(self.last_capture), "tag {tag} is a carcass on {date}, yet is netted then or later"),
            (days < tags.map(died), "tag {tag} is a carcass on {date}, but sheet 'radio' has it alive then"),
        ):
            self.refuse("carcasses", wrong, problem)

    def verify_snorkel(self) -> None:
        snorkel, radio = self.tables["snorkel"], self.tables["radio"]
        days = self.days["snorkel", "date"].to_numpy()[:, None]
        moved, died = (self.days["radio", column].to_numpy() for column in ("moved", "died"))
        free = self.last_capture.drop(radio["tag"], errors="ignore").to_numpy()
        for wrong, problem in (
            (snorkel.duplicated("date"), "{date} is listed twice. Add up the sections of one swim"),
            (
                snorkel["radio"] > ((moved <= days) & (days < died)).sum(axis=1),
                "{radio} radio-tagged fish are counted on {date}, more than sheet 'radio' has alive upstream",
            ),
            (
                snorkel["marked"] > (free < days).sum(axis=1),
                "{marked} marked fish are counted on {date}, more than could have left the pool by then",
            ),
        ):
            self.refuse("snorkel", wrong, problem)
