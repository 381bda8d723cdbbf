"""Formulas as text, never code.

formulaic evaluates Python, so it sees nothing that a user wrote. The parser here admits known columns, a few operators
and a few functions, computes each variable itself, and hands on only the placeholders v0, v1, ...
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from mrlab.data.base import Array
from mrlab.data.limits import MAX_PARAMETERS
from mrlab.engine.cells import Cells, Column, Factor, own
from mrlab.engine.matrices import model_matrix
from mrlab.errors import ModelError, choices, quoted

MAX_TOKENS = 150

FUNCTIONS = ("log", "exp", "sqrt", "min", "offset")
_SYNONYMS = {"time": "t", "Time": "T", "group": "g", "category": "c", "stratum": "s"}
_NUMBER = r"\d+(?:\.\d+)?"
_NAME = r"`[^`]+`|[^\W\d]\w*(?:\.\w+)*"
_TOKEN = re.compile(rf"{_NAME}|{_NUMBER}|\S")
_GRAMMAR = f"A formula holds only column names, + * : ^ and the functions {', '.join(FUNCTIONS)}."


@dataclass(frozen=True)
class Variable:
    """A column, and the steps applied to it, such as ("log", 0) or ("^", 2)."""

    column: str
    steps: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        text = self.column.strip("`")
        for step, number in self.steps:
            text = {"^": f"{text}^{number:g}", "min": f"min({text},{number:g})"}.get(step, f"{step}({text})")
        return text

    def evaluate(self, cells: Cells, rows: Array) -> Column:
        column = cells.column(self.column)
        column = column.take(rows) if isinstance(column, Factor) else column[rows]
        for step, number in self.steps:
            if isinstance(column, Factor):
                column = self._pool_levels(column, step, number)
            elif step in ("^", "min"):
                column = column**number if step == "^" else np.minimum(column, number)
            else:
                column = {"log": np.log, "exp": np.exp, "sqrt": np.sqrt}[step](column)
        if not isinstance(column, Factor) and not np.isfinite(column).all():
            remedy = "" if self.steps else " This parameter needs one value per occasion, not one per interval."
            raise ModelError(f"{quoted(self)} is undefined or infinite for some values in these data.{remedy}")
        return column

    def _pool_levels(self, factor: Factor, step: str, number: float) -> Factor:
        if step != "min" or not all(level.isdigit() for level in factor.levels):
            raise ModelError(
                f"{quoted(self)} needs numbers, but {self.column.strip('`')} is a set of levels. "
                "For a trend over time use T."
            )
        return Factor.of_numbers(np.minimum(np.array(factor.levels, dtype=float), number)[factor.codes])


@dataclass(frozen=True)
class Formula:
    text: str
    placeholders: str
    variables: tuple[Variable, ...]
    offsets: tuple[Variable, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(variable.column for variable in self.variables + self.offsets))

    def matrix(self, cells: Cells, rows: Array) -> tuple[Array, tuple[str, ...], Array]:
        """The design matrix of these rows of the table, the names of its columns, and the offset."""
        offset = np.zeros(len(rows))
        for variable in self.offsets:
            column = variable.evaluate(cells, rows)
            if isinstance(column, Factor):
                raise ModelError(f"offset({variable}) needs a column of numbers.")
            offset = offset + column
        columns = [variable.evaluate(cells, rows) for variable in self.variables]
        matrix, names = model_matrix(self.placeholders, columns, len(rows))

        def readable(match: re.Match[str]) -> str:
            variable, column = self.variables[int(match[1])], columns[int(match[1])]
            return f"{variable}[{column.levels[int(match[2])]}]" if isinstance(column, Factor) else str(variable)

        return matrix, tuple(re.sub(r"v(\d+)(?:\[(?:T\.)?(\d+)\])?", readable, name) for name in names), offset


def parse_formula(text: str, known: Collection[str], parameter: str) -> Formula:
    """`known` holds the built-in columns by name, and the user's columns under `own(name)`."""
    return _Parser(text, known, parameter).formula()


def spelled(known: Iterable[str]) -> dict[str, str]:
    """How to write each column in a formula: bare where that is clear, otherwise in backticks."""
    keys = list(known)
    return {
        key: key[1:-1] if key[0] == "`" and re.fullmatch(_NAME, key[1:-1]) and key[1:-1] not in keys else key
        for key in keys
    }


class _Parser:
    """Recursive descent. Each rule returns placeholder text, and a bound on the number of terms it expands to."""

    def __init__(self, text: str, known: Collection[str], parameter: str) -> None:
        synonyms = {word: name for word, name in _SYNONYMS.items() if name in known and own(word) not in known}
        self.tokens = [synonyms.get(token, token) for token in _TOKEN.findall(text.strip().removeprefix("~"))]
        self.text = "".join(self.tokens).replace("·", ".")
        self.where = quoted(f"{parameter}({text.strip()})")
        self.known = known
        self.variables: list[Variable] = []
        self.offsets: list[Variable] = []

    def formula(self) -> Formula:
        if len(self.tokens) > MAX_TOKENS:
            raise ModelError(f"The formula {self.where} is too long.")
        if not self.tokens:
            raise ModelError(f"{self.where} is empty. Write a dot for a constant.")
        placeholders, terms = self._sum(outermost=True)
        if self.tokens:
            raise self._unexpected(self.tokens[0])
        if terms > MAX_PARAMETERS:
            raise ModelError(f"The formula {self.where} expands to too many terms. Simplify it.")
        return Formula("." if self.text == "1" else self.text, placeholders, tuple(self.variables), tuple(self.offsets))

    def _sum(self, outermost: bool = False) -> tuple[str, int]:
        text, terms, sign = "", 0, "+"
        while True:
            if outermost and self._accept("-"):
                sign = "-"
            if outermost and sign == "+" and self.tokens[:2] == ["offset", "("]:
                del self.tokens[:2]
                self.offsets.append(self._variable())
                self._expect(")")
            elif outermost and (constant := self._accept("0", "1", ".", "·")):
                text += f" {sign} {'0' if constant == '0' else '1'}"
            else:
                product, size = self._product()
                text, terms = f"{text} {sign} {product}", terms + size
            if not (sign := self._accept("+", "-")):
                return text.removeprefix(" + ") or "1", terms

    def _product(self) -> tuple[str, int]:
        text, terms = self._atom()
        while operator := self._accept("*", ":"):
            right, size = self._atom()
            text, terms = f"{text} {operator} {right}", (terms + 1) * (size + 1) - 1
        return text, terms

    def _atom(self) -> tuple[str, int]:
        if self._accept("("):
            text, terms = self._sum()
            self._expect(")")
            return f"({text})", terms
        variable = self._variable()
        if variable not in self.variables:
            self.variables.append(variable)
        return f"v{self.variables.index(variable)}", 1

    def _variable(self) -> Variable:
        name = self._next()
        if not re.fullmatch(_NAME, name):
            raise self._unexpected(name)
        if self._accept("("):
            if name == "offset":
                raise ModelError(f"In {self.where}, offset(...) must be added as a term of its own.")
            if name not in FUNCTIONS:
                raise ModelError(f"{quoted(name)} in {self.where} is not allowed: a formula is not code. {_GRAMMAR}")
            inner = self._variable()
            if name == "min":
                self._expect(",")
            variable = Variable(inner.column, (*inner.steps, (name, self._number() if name == "min" else 0.0)))
            self._expect(")")
        else:
            variable = Variable(self._column(name))
        if self._accept("^"):
            return Variable(variable.column, (*variable.steps, ("^", self._number())))
        return variable

    def _column(self, name: str) -> str:
        if name in self.known and own(name) in self.known:
            raise ModelError(
                f"{quoted(name)} in {self.where} could be your column or the built-in one. "
                f"Write {own(name)} in backticks for yours, or rename it to use the built-in one."
            )
        for key in (name, own(name)):
            if key in self.known:
                return key
        raise ModelError(
            f"Unknown term {quoted(name)} in {self.where}. {choices(name, ['.', *spelled(self.known).values()])}"
        )

    def _number(self) -> float:
        token = self._next()
        if not re.fullmatch(_NUMBER, token):
            raise self._unexpected(token)
        return float(token)

    def _next(self) -> str:
        if not self.tokens:
            raise ModelError(f"The formula {self.where} ends too soon.")
        return str(self.tokens.pop(0))

    def _accept(self, *tokens: str) -> str:
        return self._next() if self.tokens and self.tokens[0] in tokens else ""

    def _expect(self, token: str) -> None:
        if (found := self._next()) != token:
            raise self._unexpected(found)

    def _unexpected(self, token: str) -> ModelError:
        return ModelError(f"{quoted(token)} is not allowed at that place in {self.where}. {_GRAMMAR}")
