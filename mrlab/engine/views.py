"""Text and HTML views of results. A user's text is always escaped."""

import html
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

MISSING = "–"


def number(value: Any) -> str:
    """Enough digits to read, and no more: 209,069; 32.5; 0.5602; 0.000970."""
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) and abs(value) > 9999 else str(value)
    if not math.isfinite(value):
        return MISSING if math.isnan(value) else "∞" if value > 0 else "-∞"
    size = abs(value)
    if size >= 1e12 or 0 < size < 1e-6:
        return f"{value:.2e}"
    if value == 0 or size >= 0.01:
        return f"{value:,.{0 if size >= 1000 else 1 if size >= 100 else 2 if size >= 10 else 4}f}"
    return f"{value:.{2 - math.floor(math.log10(size))}f}"


def formatted(table: pd.DataFrame, decimals: dict[str, int] | None = None) -> pd.DataFrame:
    """The table as text. `decimals` sets the places of some columns."""

    def text(name: str, value: Any) -> str:
        if value is pd.NA:
            return ""
        places = (decimals or {}).get(name)
        return f"{value:z,.{places}f}" if places is not None and math.isfinite(value) else number(value)

    return pd.DataFrame({name: [text(str(name), value) for value in table[name].tolist()] for name in table})


class Viewable:
    """A result shown as a heading, lines of facts, tables, warnings and notes."""

    def _view(self) -> "View":
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


class View:
    def __init__(
        self,
        heading: str,
        facts: Sequence[str],
        tables: Sequence[pd.DataFrame] = (),
        warnings: Sequence[str] = (),
        notes: Sequence[str] = (),
    ) -> None:
        self.heading, self.facts, self.tables, self.warnings, self.notes = heading, facts, tables, warnings, notes

    def text(self) -> str:
        blocks = ["\n".join([self.heading, *self.facts]), *(table.to_string(index=False) for table in self.tables)]
        return "\n\n".join([*blocks, *(f"Warning: {warning}" for warning in self.warnings), *self.notes])

    def html(self) -> str:
        escape = html.escape
        caution = "border-left:4px solid #e69f00;background:rgba(230,159,0,.12);padding:.4em .7em;max-width:60em"
        parts = [f"<p><strong>{escape(self.heading)}</strong><br>{'<br>'.join(map(escape, self.facts))}</p>"]
        parts += [f'<p style="{caution}"><strong>Warning.</strong> {escape(warning)}</p>' for warning in self.warnings]
        parts += [table.to_html(index=False, border=0) for table in self.tables]
        parts += [f'<p style="max-width:60em">{escape(note)}</p>' for note in self.notes]
        # MathJax would otherwise typeset whatever stands between two dollar signs in a user's text.
        return f'<div class="mrlab-result tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def clipped(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def json_ready(value: Any) -> Any:
    """Strict JSON has null where Python has NaN or infinity."""
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def p_value_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.4f}" if p_value < 0.01 else f"p = {p_value:.3f}"
