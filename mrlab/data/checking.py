"""`check`: what was read, what was assumed, and what to look at before fitting."""

from collections import defaultdict
from dataclasses import dataclass, field
from html import escape
from typing import Any

import pandas as pd

from mrlab.data.base import Data, Flag
from mrlab.data.job import plural
from mrlab.data.problems import SPARSE
from mrlab.errors import DataError

_EXAMPLES = 5
_ADVICE = {
    "duplicate animal": "Check for a row entered twice, or a mistyped tag.",
    "sighting after a loss": "Check the tag and the dates.",
    "tag reappears": "A lost tag cannot come back: correct or remove the history.",
    "empty occasion": (
        "Nothing can be estimated for it: remove it and lengthen the interval, or fix its parameter at 0."
    ),
    "sparse cohort": f"With fewer than {SPARSE} seen again, prefer models that share parameters across occasions.",
    "group of one": "Check the label's spelling.",
    "time out of order": "Every trip must take some time: give fractions of a day, or remove a false detection.",
    "no tag lives": "Add the file of a tag-life test, if there was one.",
    "snorkel count before the season": "The model starts with no fish upstream, so this run is partly missed.",
    "radio tag with no capture": "If the survey netted these fish, give them the tags of their captures.",
    "unfinished last year": "Its rates will be too low. Leave its releases and returns out until the year is over.",
    "missing covariate": "A model that uses the covariate needs a value for every animal.",
}


@dataclass(frozen=True, repr=False)
class Check:
    """`notes` has the assumptions made in reading, then one line for each kind of flag."""

    title: str
    kind: str
    animals: int
    occasions: int
    groups: tuple[str, ...]
    covariates: tuple[str, ...]
    losses: int
    _assumptions: tuple[str, ...]
    _flags: tuple[Flag, ...]
    _table: pd.DataFrame = field(compare=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._assumptions, *self._warnings())

    @property
    def table(self) -> pd.DataFrame:
        """Counts per occasion."""
        return self._table.copy()

    @property
    def flags(self) -> pd.DataFrame:
        """Every flag: its `row` in the file (missing if it concerns no single row), `problem` and `detail`."""
        return pd.DataFrame(list(self._flags), columns=list(Flag._fields)).astype({"row": "Int64"})

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "animals": self.animals,
            "occasions": self.occasions,
            "groups": list(self.groups),
            "covariates": list(self.covariates),
            "losses": self.losses,
            "notes": list(self.notes),
        }

    def to_text(self) -> str:
        lines = [*self._totals(), "", self._table.to_string(index=False)]
        for heading, items in self._sections().items():
            lines += ["", f"{heading}:", *(f"- {item}" for item in items)]
        # A label from a file must not be able to steer a terminal.
        return "".join(c if c.isprintable() or c == "\n" else "?" for c in "\n".join(lines))

    def to_html(self) -> str:
        first, *rest = map(_html, self._totals())
        table = self._table.to_html(index=False, border=0, escape=True)
        parts = [f"<p><strong>{first}</strong>{''.join(f'<br>{line}' for line in rest)}</p>"]
        parts.append(f'<div style="max-height:24em;overflow:auto" tabindex="0">{table}</div>')
        for heading, items in self._sections().items():
            parts.append(f"<p><strong>{heading}</strong></p><ul>{''.join(f'<li>{_html(i)}</li>' for i in items)}</ul>")
        # The classes stop MathJax from typesetting a label that has dollar signs.
        return f'<div class="mrlab-check tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    __repr__ = to_text
    _repr_html_ = to_html

    def _totals(self) -> list[str]:
        name = "" if self.title == self.kind else f"{self.title}: "
        lines = [f"{name}{self.kind} of {plural(self.animals, 'animal')} on {plural(self.occasions, 'occasion')}"]
        lines += [f"Groups: {', '.join(self.groups)}"] if self.groups else []
        lines += [f"Covariates: {', '.join(self.covariates)}"] if self.covariates else []
        return lines + ([f"Lost on capture: {self.losses:,}"] if self.losses else [])

    def _sections(self) -> dict[str, tuple[str, ...]]:
        sections = {"To look at": self._warnings(), "Assumed in reading": self._assumptions}
        return {heading: items for heading, items in sections.items() if items}

    def _warnings(self) -> tuple[str, ...]:
        by_problem = defaultdict(list)
        for flag in self._flags:
            by_problem[flag.problem].append(flag)
        lines = []
        for problem, flags in by_problem.items():
            shown = [
                flag.detail if flag.row is None else f"row {flag.row}, {flag.detail}" for flag in flags[:_EXAMPLES]
            ]
            shown += [f"and {len(flags) - _EXAMPLES:,} more"] if len(flags) > _EXAMPLES else []
            lines.append(
                f"{problem.capitalize()} ({len(flags):,}): {'; '.join(shown)}. {_ADVICE.get(problem, '')}".strip()
            )
        return tuple(lines)


def check(data: Data) -> Check:
    """Summarise a data set before fitting: totals, counts per occasion, assumptions and flags."""
    if not isinstance(data, Data):
        raise DataError(f"Cannot check a {type(data).__name__}. Read it first: mrlab.check(mrlab.read(...)).")
    return Check(
        data.title,
        data.kind,
        data.animals,
        data.occasions,
        data.groups,
        data.covariates,
        data.losses,
        data.notes,
        (*data.flags, *data.problems()),
        data.summary(),
    )


def _html(text: str) -> str:
    # JupyterLab pairs dollar signs within one text node, whatever the classes around it.
    return escape(text).replace("$", "<span>$</span>")
