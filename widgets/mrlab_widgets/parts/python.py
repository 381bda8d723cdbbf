"""Writing the Python that repeats what a widget did."""

from typing import Any

# In bytes. The code asks for a longer paste to be saved as a file.
LONGEST_QUOTED_PASTE = 5000


def literal(value: Any) -> str:
    """A value as Python. A user's text cannot leave its quotes."""
    text = repr(value)
    return f'"{text[1:-1]}"' if isinstance(value, str) and '"' not in value and text[0] == "'" else text


def call(function: str, /, *arguments: Any, **keywords: Any) -> str:
    """`call("f", Name("data"), "a", n=1)` is `f(data, "a", n=1)`."""
    written = [*map(literal, arguments), *(f"{name}={literal(value)}" for name, value in keywords.items())]
    return f"{function}({', '.join(written)})"


class Name:
    """An argument that is code, such as a variable's name."""

    def __init__(self, code: str) -> None:
        self.code = code

    def __repr__(self) -> str:
        return self.code
