"""The options of `read`, described once for the library, the command line and the widgets."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mrlab.data.base import finite_numbers
from mrlab.errors import DataError, choices, quoted


class AmbiguityError(DataError):
    """The file can be read in more than one way.

    `answers` maps a label for each reading to the keyword arguments that select it: add them to those already given
    and read again. `argument` is the option that the question is mainly about.
    """

    def __init__(self, argument: str, question: str, answers: Mapping[str, Mapping[str, Any]]) -> None:
        self.argument = argument
        self.question = question
        self.answers = {label: dict(answer) for label, answer in answers.items()}
        ways = [
            f"{', '.join(f'{key}={value!r}' for key, value in answer.items())} ({label})"
            for label, answer in self.answers.items()
        ]
        super().__init__(f"{question} Settle it with {' or '.join(ways)}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.argument, self.question, self.answers)


@dataclass(frozen=True)
class Option:
    """`convert` takes the option as text or as a Python value, and returns it in its one standard form."""

    name: str
    help: str
    convert: Callable[[Any], Any] = str
    choices: tuple[str, ...] = ()

    def parse(self, value: Any) -> Any:
        try:
            parsed = self.convert(value)
        except (TypeError, ValueError, OverflowError, DataError):
            raise DataError(f"{self.name} cannot be {quoted(value)}. {self.help}") from None
        if self.choices:
            parsed = parsed.strip().lower().replace("_", "-").replace(" ", "-")
            if parsed not in self.choices:
                raise DataError(f"{self.name} cannot be {quoted(value)}. {choices(parsed, self.choices)}")
        return parsed


def _names(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    names = [str(name).strip() for name in (value.split(",") if isinstance(value, str) else value)]
    names = [name for name in names if name]
    if len(set(names)) < len(names):
        raise ValueError
    return names


def _numbers(value: Any) -> list[float]:
    return [float(number) for number in finite_numbers(value.split(",") if isinstance(value, str) else value, "")]


def _count(value: Any) -> int:
    if not 1 <= (count := int(str(value))) <= 10**6:
        raise ValueError
    return count


def _occasions(value: Any) -> int | str | list[str]:
    if isinstance(value, str) and "," not in value and not value.strip().isdigit():
        return value.strip()
    listed = "," in value if isinstance(value, str) else isinstance(value, Iterable)
    return _names(value) if listed else _count(value)


def _encoding(value: Any) -> str:
    try:
        b"a".decode(value, "ignore")
    except LookupError:
        raise ValueError from None
    return str(value)


OPTIONS = {
    option.name: option
    for option in (
        Option(
            "groups",
            "Different names for the frequency columns of an .inp file, or the columns of a table to group by.",
            _names,
        ),
        Option(
            "covariates",
            "Different names for the covariate columns of an .inp file, or the columns of a table to keep.",
            _names,
        ),
        Option(
            "intervals",
            "The time between each occasion and the next, such as 1,1,0.5. In a robust design, 0 within a period.",
            _numbers,
        ),
        Option("name", "What to call the data set."),
        Option(
            "kind",
            "What the histories or dated records mean.",
            choices=("live", "live-dead", "double-tag", "category", "recoveries"),
        ),
        Option(
            "occasions",
            "The number of occasions; or their columns; or, for dated captures, day, week, month, year, "
            "'gap N' (N days without a capture end an occasion) or each occasion's first date.",
            _occasions,
        ),
        Option("columns", "Which column plays which role, such as id=PIT,date=When. 'freq=' means none.", _names),
        Option("parts", "The number of recovery periods in a year.", _count),
        Option("year_start", "The month and day on which a study year begins, such as 06-01."),
        Option("dates", "The order in dates such as 01/02/2024.", choices=("day-first", "month-first", "year-first")),
        Option("decimal", "The decimal mark in numbers such as 1,234.", choices=("point", "comma")),
        Option("blanks", "What a blank count or occasion means: none, or not looked for.", choices=("zero", "dot")),
        Option("sheet", "The name of the workbook's sheet to read."),
        Option("encoding", "The file's character set, such as cp1251.", _encoding),
    )
}


def parse_options(given: Mapping[str, Any]) -> dict[str, Any]:
    for name in given.keys() - OPTIONS.keys():
        raise DataError(f"There is no reading option {quoted(name)}. {choices(name, OPTIONS)}")
    return {name: OPTIONS[name].parse(value) for name, value in given.items() if value is not None}
