"""One season's surveys of a salmon run: netting in the stopover pool, snorkel counts, carcasses and radio tags."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data, Flag, digest
from mrlab.data.salmon_records import CAPTURE, CARCASS, LAST_POOL_DAY, SEXES, SHEETS, day_numbers, tidy, verify
from mrlab.errors import DataError, quoted


class SalmonSurveys(Data):
    """`tables` holds the sheets of docs/families/escapement.md, by name. Each table's index names its rows.

    Day 1 is the first capture survey. Everything is observed at midday.
    """

    kind = "salmon surveys"

    def __init__(self, tables: Mapping[str, pd.DataFrame], **common: Any) -> None:
        self._tables = MappingProxyType(tidy(tables))
        surveys = self._tables["surveys"]
        netted = surveys["date"][surveys["survey"] == CAPTURE]
        if netted.nunique() < 2:
            raise DataError(f"Sheet 'surveys' must list at least two dates whose survey is {CAPTURE!r}.")
        self.start = np.datetime64(netted.min(), "D")
        verify(self._tables, self.start)
        super().__init__(**common)

    def table(self, name: str) -> pd.DataFrame:
        """One sheet, with each column of dates followed by day numbers: `day`, or `moved_day` for `moved`."""
        table = self._tables[name].copy()
        for column in SHEETS[name].dates:
            table["day" if column == "date" else f"{column}_day"] = day_numbers(table[column], self.start)
        return table

    def survey_days(self, survey: str) -> Array:
        """Netting that found the pool empty after its last day is left out."""
        surveys = self.table("surveys")
        days = np.unique(surveys["day"][surveys["survey"] == survey]).astype(int)
        return days[days <= self.last_pool_day] if survey == CAPTURE else days

    def date_of(self, day: Any) -> Array:
        return np.datetime_as_string(self.start + (np.asarray(day, dtype=int) - 1))

    @property
    def last_pool_day(self) -> int:
        return int(self.survey_days(LAST_POOL_DAY)[0])

    @property
    def occasions(self) -> int:
        """The days of the season. It lasts at least until the pool is empty."""
        return int(max([self.last_pool_day + 1, *self.survey_days(CARCASS), *self.table("snorkel")["day"]]))

    @property
    def animals(self) -> int:
        """The fish that were tagged."""
        return len({*self._tables["captures"]["tag"], *self._tables["radio"]["tag"]})

    @property
    def groups(self) -> tuple[str, ...]:
        sexed = [table.query("count > 0") if "count" in table else table for table in self._tables.values()]
        seen = {sex for table in sexed if "sex" in table for sex in table["sex"]}
        return tuple(sex for sex in SEXES if sex in seen)

    @property
    def fingerprint(self) -> str:
        return digest(np.array(sorted(self.to_frame().to_csv(index=False, lineterminator="\n").splitlines())))

    def summary(self) -> pd.DataFrame:
        days = np.arange(1, self.occasions + 1)
        captures, snorkel, radio = self.table("captures"), self.table("snorkel"), self.table("radio")
        again = captures["day"] > captures.groupby("tag")["day"].transform("min")

        def daily(on: pd.Series, counts: Any = 1) -> Array:
            return pd.Series(counts, on.index).groupby(on).sum().reindex(days, fill_value=0).to_numpy(int)

        counted = {name: self.table(name) for name in ("carcasses", "removals")}
        return pd.DataFrame(
            {
                "day": days,
                "date": self.date_of(days),
                "new": daily(captures["day"], ~again),
                "recaptured": daily(captures["day"], again),
                "radio-tagged": daily(radio["tagged_day"]),
                "snorkel count": daily(snorkel["day"], snorkel[["unmarked", "marked", "radio"]].sum(axis=1)),
                **{name: daily(table["day"], table["count"]) for name, table in counted.items()},
            }
        )

    def sheets(self) -> dict[str, pd.DataFrame]:
        return {name: table.reset_index(drop=True) for name, table in self._tables.items()}

    def to_frame(self) -> pd.DataFrame:
        """Every sheet in one table, whose first column says which each row belongs to."""
        parts = [table.astype(object).assign(sheet=name) for name, table in self.sheets().items()]
        table = pd.concat(parts, ignore_index=True)
        return table[["sheet", *table.columns.drop("sheet")]].fillna("")

    def problems(self) -> list[Flag]:
        snorkel = self.table("snorkel")
        early = snorkel[snorkel["day"] <= 1]
        fish = early[["unmarked", "marked", "radio"]].sum(axis=1)
        flags = [
            Flag(None, "snorkel count before the season", f"{count:,} fish on {date}, which are left out")
            for date, count in zip(early["date"], fish, strict=True)
            if count
        ]
        radio = self.table("radio")
        strangers = radio["tagged_day"].isin(self.survey_days(CAPTURE)) & ~radio["tag"].isin(
            self._tables["captures"]["tag"]
        )
        return flags + [
            Flag(None, "radio tag with no capture", f"{quoted(tag)} on {date}")
            for tag, date in zip(radio["tag"][strangers], radio["tagged"][strangers], strict=True)
        ]

    def _arguments(self) -> dict[str, Any]:
        return {"tables": self.sheets()} | super()._arguments()
