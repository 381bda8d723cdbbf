"""The model families. A module or package here that defines `FAMILY` is found by itself."""

import functools
import importlib
import pkgutil

from mrlab.engine.family import Family
from mrlab.errors import ModelError, choices, quoted


@functools.cache
def all_families() -> dict[str, Family]:
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    return {module.FAMILY.name: module.FAMILY for module in modules if hasattr(module, "FAMILY")}


def family_named(name: str | Family) -> Family:
    if isinstance(name, Family):
        return name
    key = str(name).strip().lower().replace("-", "_").replace(" ", "_")
    if key not in all_families():
        raise ModelError(f"There is no family {quoted(name)}. {choices(key, all_families())}")
    return all_families()[key]
