"""The errors that bad input raises. Each message names the cause and the remedy."""

import difflib
from collections.abc import Iterable


class MrlabError(Exception):
    """Something in the data, the model or the request cannot be used."""


class DataError(MrlabError):
    """The data are unreadable, impossible, or too thin for the model."""


class ModelError(MrlabError):
    """The model string, a design, a label or an option is wrong."""


class ComparisonError(MrlabError):
    """The fits cannot be compared."""


class ConvergenceWarning(UserWarning):
    """A fit stopped before it reached a maximum."""


def quoted(text: object, limit: int = 60) -> str:
    """A user's text as it appears in a message: quoted, on one line, and short."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[: limit - 3] + "...")


def choices(given: str, known: Iterable[str], limit: int = 20) -> str:
    """The remedy for an unknown name: the nearest known one, and the list."""
    names = list(known)
    by_lower = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(given[:100].lower(), by_lower, n=1)
    guess = f"Did you mean {quoted(by_lower[nearest[0]])}? " if nearest else ""
    return f"{guess}Choose from: {', '.join(names[:limit])}{', ...' if len(names) > limit else ''}."
