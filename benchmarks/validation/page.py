"""Putting a measured table into docs/validation.md."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"


def rewrite(lines):
    """Replace the table that has the same first line."""
    pattern = rf"^{re.escape(lines[0])}\n(\|.*\n)+"
    text, found = re.subn(pattern, lambda _: "\n".join(lines) + "\n", PAGE.read_text(encoding="utf-8"), flags=re.M)
    if found != 1:
        raise SystemExit(f"{PAGE} has no table that starts with: {lines[0]}")
    PAGE.write_text(text, encoding="utf-8")
