"""Which column plays which role: by the `columns` option, or else by its heading."""

import re
from dataclasses import dataclass

from mrlab.data.cells.table import Column, Table, key
from mrlab.data.job import Job, listing
from mrlab.data.options import AmbiguityError

ROLES: dict[str, "Role"] = {}


@dataclass(frozen=True)
class Role:
    """`headings` are patterns for a heading's `key`, the best first. Making a role registers it."""

    name: str
    meaning: str
    headings: tuple[str, ...]

    def __post_init__(self) -> None:
        ROLES[self.name] = self

    def names(self, heading: str) -> bool:
        return any(re.fullmatch(pattern, key(heading)) for pattern in self.headings)

    def stated(self, job: Job) -> list[str] | None:
        """The columns that the user gave this role; None if they said nothing."""
        entries = [entry.partition("=") for entry in job.option("columns", [])]
        names = [name.strip() for role, _, name in entries if role.strip() == self.name]
        return [name for name in names if name] if names else None

    def candidates(self, table: Table, job: Job) -> list[Column]:
        if (stated := self.stated(job)) is not None:
            return [column for name in stated if (column := table.find(name))]
        claimed = [*job.option("groups", []), *job.option("covariates", [])]
        claimed += [entry.partition("=")[2] for entry in job.option("columns", [])]
        free = table.without(*map(table.find, claimed))
        for pattern in self.headings:
            if found := [column for column in free if re.fullmatch(pattern, key(column.name))]:
                return found
        return []

    def find(self, table: Table, job: Job) -> Column | None:
        found = self.candidates(table, job)
        if len(found) > 1:
            raise self.question(found, job)
        return found[0] if found else None

    def answer(self, job: Job, *names: str) -> dict[str, list[str]]:
        """The `columns` option with this role given to these columns, or to none."""
        others = [entry for entry in job.option("columns", []) if entry.partition("=")[0].strip() != self.name]
        return {"columns": others + [f"{self.name}={name}" for name in dict.fromkeys(names or [""])]}

    def question(self, columns: list[Column], job: Job) -> AmbiguityError:
        names = [column.name for column in columns[:12]]
        return AmbiguityError(
            "columns",
            f"Which column holds {self.meaning}: {listing(names, 12)}?",
            {name: self.answer(job, name) for name in names},
        )


_NUMBERED = "(id|no|nr|num|number|code)"
HISTORY = Role(
    "history",
    "the histories",
    ("ch|(cap(ture)?|enc(ounter)?|tag|detection|recapture)?(hist|history|histories)|eh",),
)
FREQ = Role("freq", "the number of animals", ("freqs?|frequency|frequencies", "(n|no|number)(of)?(animals|fish|birds)"))
ID = Role(
    "id",
    "the animal's tag or name",
    (
        rf"(animal|individual|indiv|ind|fish|bird|frog|specimen){_NUMBERED}?|id(animal|individual)",
        rf"((pit|floy|ear|radio)?tag|pit|band|ring|transmitter|chip){_NUMBERED}?|idtag|mark{_NUMBERED}",
        "id|uid|identifier",
    ),
)
LOST = Role(
    "lost",
    "the losses on capture",
    ("(lost|loss|losses|removed|died|killed)(oncapture|atcapture)?|dead|trapdeath|notreleased",),
)
DATE = Role(
    "date",
    "the date of capture",
    (
        "(capture|cap|survey|sample|sampling|trap|event|encounter|obs|observation)?(date|datetime)|date(of)?(capture|captured|caught)|datum|fecha|timestamp",
    ),
)
