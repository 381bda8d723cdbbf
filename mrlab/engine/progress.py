"""Checks of the arguments that every long computation takes."""

from collections.abc import Callable
from numbers import Integral

from mrlab.errors import ModelError

Progress = Callable[[float], object]


def reporter(progress: Progress | None) -> Progress:
    if not (progress is None or callable(progress)):
        raise ModelError("`progress` must be a function that takes the share done, from 0 to 1.")
    return progress or (lambda share: None)


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise ModelError(f"`{name}` must be a whole number from {least} to {most:,}.")
    return int(value)
