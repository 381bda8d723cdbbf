"""Text, tables and code on the page. An HTML widget runs scripts, so everything shown passes through here."""

import contextlib
import logging
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import Any, Literal

import ipywidgets
import pandas as pd

from mrlab.engine.views import formatted, number
from mrlab.errors import MrlabError

MAX_ROWS = 400
MAX_COLUMNS = 60

Kind = Literal["text", "lead", "hint", "note", "warning", "error"]

_log = logging.getLogger("mrlab_widgets")
# Without a handler a traceback would go to stderr, which Jupyter puts under whichever cell ran last.
_log.addHandler(logging.NullHandler())


def plain_words(error: Exception) -> str:
    if isinstance(error, MrlabError):
        return str(error)
    _log.error("Unexpected error in a widget", exc_info=error)
    return f"Something went wrong inside mrlab ({type(error).__name__}: {error}). Try other settings."


class Message(ipywidgets.HTML):
    """Paragraphs of plain text. `texts` holds what is shown; with none, the widget takes no room."""

    def __init__(self, text: str | Iterable[str] = (), kind: Kind = "text") -> None:
        super().__init__()
        self._kind = kind
        self.show(text)

    def show(self, text: str | Iterable[str] = (), kind: Kind | None = None) -> None:
        self.texts = tuple(filter(None, [text] if isinstance(text, str) else text))
        kind = kind or self._kind
        role = ' role="alert"' if kind == "error" else ""
        start = "<b>Warning.</b> " if kind == "warning" else ""
        self.value = "".join(f'<p class="mrlab-message mrlab-{kind}"{role}>{start}{escape(t)}</p>' for t in self.texts)

    @contextlib.contextmanager
    def catching(self) -> Iterator[None]:
        """Clear the message, then show any error of the block. Jupyter would show nothing of it in a callback."""
        self.show()
        try:
            yield
        except Exception as error:
            self.show(plain_words(error), "error")

    def __repr__(self) -> str:
        return f"Message({' '.join(self.texts)!r})"


class Table(ipywidgets.HTML):
    """A DataFrame with its numbers rounded for reading. A named index is shown. `frame` holds the unrounded table."""

    def __init__(self, frame: pd.DataFrame | None = None, caption: str = "") -> None:
        super().__init__()
        self.show(frame, caption)

    def show(self, frame: pd.DataFrame | None, caption: str = "", decimals: dict[str, int] | None = None) -> None:
        self.frame = frame
        self.value = "" if frame is None else _table_html(frame, caption, decimals)

    def __repr__(self) -> str:
        return "Table()" if self.frame is None else f"Table({len(self.frame)} rows)"


class Numbers(ipywidgets.HTML):
    """A row of key numbers, each under its name. `shown` holds them as rounded."""

    def __init__(self, numbers: Mapping[str, Any] | None = None) -> None:
        super().__init__()
        self.show(numbers or {})

    def show(self, numbers: Mapping[str, Any]) -> None:
        self.shown = {name: number(v.item() if hasattr(v, "item") else v) for name, v in numbers.items()}
        tiles = "".join(f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in self.shown.items())
        self.value = f'<dl class="mrlab-numbers">{tiles}</dl>' if tiles else ""

    def __repr__(self) -> str:
        return f"Numbers({self.shown})"


class Code(ipywidgets.HTML):
    """Python to read and copy."""

    def __init__(self, code: str = "") -> None:
        super().__init__()
        self.show(code)

    def show(self, code: str) -> None:
        self.code = code
        self.value = f'<pre class="mrlab-code" tabindex="0">{escape(code)}</pre>' if code else ""

    def __repr__(self) -> str:
        return f"Code({len(self.code.splitlines())} lines)"


def heading(text: str, level: int = 3, step: int | None = None) -> ipywidgets.HTML:
    badge = "" if step is None else f'<span class="mrlab-step">{step}</span> '
    return ipywidgets.HTML(f'<h{level} class="mrlab-heading">{badge}{escape(text)}</h{level}>')


def _table_html(frame: pd.DataFrame, caption: str, decimals: dict[str, int] | None) -> str:
    part = frame.iloc[:MAX_ROWS, :MAX_COLUMNS]
    part = part.reset_index() if any(frame.index.names) else part
    sides = [' class="mrlab-number"' if pd.api.types.is_numeric_dtype(kind) else "" for kind in part.dtypes]

    def row(tag: str, cells: Iterable[object]) -> str:
        return "".join(f"<{tag}{side}>{escape(str(c))}</{tag}>" for side, c in zip(sides, cells, strict=True))

    body = "".join(f"<tr>{row('td', cells)}</tr>" for cells in formatted(part, decimals).to_numpy())
    if len(frame) > MAX_ROWS:
        caption += f" (first {MAX_ROWS} of {len(frame):,} rows)"
    if frame.shape[1] > MAX_COLUMNS:
        caption += f" (first {MAX_COLUMNS} of {frame.shape[1]:,} columns)"
    return (f'<p class="mrlab-caption">{escape(caption)}</p>' if caption else "") + (
        f'<div class="mrlab-table" tabindex="0" role="group" aria-label="{escape(caption or "Table")}">'
        f"<table><thead><tr>{row('th', part.columns)}</tr></thead><tbody>{body}</tbody></table></div>"
    )
