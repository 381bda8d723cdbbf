"""A notebook as plain JSON, from a file that may be damaged or may be something else. Nothing in it is run."""

import json
from typing import Any

from mrlab.errors import MrlabError

Notebook = dict[str, Any]

_WANTED = "Ask for the saved .ipynb file."
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"<": "a web page",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "a word processor's file",
    b"\xd0\xcf\x11\xe0": "an Office document",
}
_OTHER_ARCHIVES = (b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf", b"BZh", b"\xfd7zXZ")


class UnreadableError(MrlabError):
    """The message says what the file is instead of a notebook."""


def parse_notebook(content: bytes) -> Notebook:
    """The result has a dictionary of `metadata` and a list of `cells`, each a dictionary. Nothing else is certain."""
    if not content.strip():
        raise UnreadableError(f"It is empty. {_WANTED}")
    if content.startswith(_OTHER_ARCHIVES):
        raise UnreadableError("It is an archive, but not a zip. Unpack it.")
    for start, kind in _OTHER_KINDS.items():
        if content.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(start):
            raise UnreadableError(f"It is {kind}, not a notebook. {_WANTED}")
    text = _decoded(content).strip("\ufeff\x00\x1a \t\r\n")
    try:
        document = json.loads(text, strict=False)
    except RecursionError:
        raise UnreadableError("Its JSON is nested too deeply to be a notebook. Ask for it again.") from None
    except ValueError as error:
        if not text.startswith("{"):
            raise UnreadableError(f"It is not a notebook. {_WANTED}") from None
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise UnreadableError(f"It is cut short or damaged{place}. Ask for it again.") from None
    if not isinstance(document, dict) or not isinstance(document.get("cells"), list):
        raise UnreadableError(f"It is JSON, but not a notebook. {_WANTED}")
    return document | {"cells": dictionaries(document["cells"]), "metadata": dictionary(document.get("metadata"))}


def _decoded(content: bytes) -> str:
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        # An editor saved it in a code page. If this guess garbles an ID, the data's fingerprint gives that away.
        return content.decode("cp1252", "replace")


def dictionary(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def dictionaries(value: object) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def source_of(cell: dict[str, Any]) -> str:
    source = cell.get("source")
    lines = source if isinstance(source, list) else [source]
    return "".join(line for line in lines if isinstance(line, str)).replace("\r\n", "\n")


def tags_of(cell: dict[str, Any]) -> list[Any]:
    tags = dictionary(cell.get("metadata")).get("tags")
    return tags if isinstance(tags, list) else []
