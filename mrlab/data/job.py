"""One call of `read`: its options, and what it has assumed and found so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mrlab.data.base import Flag
from mrlab.errors import quoted

if TYPE_CHECKING:
    from mrlab.data.cells.table import Table


@dataclass
class Job:
    """`saved` is the settings line that `write` left in the file, and `sheets` every table of the source."""

    options: dict[str, Any]
    saved: dict[str, Any] = field(default_factory=dict)
    sheets: dict[str, "Table"] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)

    def option(self, name: str, default: Any = None) -> Any:
        if name in self.options or name not in self.saved:
            return self.options.get(name, default)
        if other := {"groups": "covariates", "covariates": "groups"}.get(name):
            # The user may regroup a file that `write` saved.
            return [column for column in self.saved[name] if column not in (self.options.get(other) or ())]
        return self.saved[name]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def flag(self, problem: str, rows: Iterable[int], details: Iterable[str]) -> None:
        self.flags += [Flag(int(row), problem, detail) for row, detail in zip(rows, details, strict=True)]


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Iterable[object], limit: int = 6) -> str:
    names = list(names)
    return ", ".join(map(quoted, names[:limit])) + (f" and {len(names) - limit:,} more" if len(names) > limit else "")
