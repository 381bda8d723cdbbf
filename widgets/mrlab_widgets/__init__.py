"""Widgets for mrlab. They hold no statistics: every number comes from the library.

To write a lab, see `mrlab_widgets.labs`.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mrlab_widgets._dashboard import dashboard
    from mrlab_widgets.labs import lab
    from mrlab_widgets.parts.controls import checkbox, menu, slider
    from mrlab_widgets.parts.lab import Lab, Outcome
    from mrlab_widgets.parts.plot import Plot
    from mrlab_widgets.workbench import Workbench

__all__ = ["Lab", "Outcome", "Plot", "Workbench", "checkbox", "dashboard", "lab", "menu", "slider"]

# Imported on first use, so that the server and the home page start without the library.
_MODULES = {
    "_dashboard": ["dashboard"],
    "labs": ["lab"],
    "parts.controls": ["checkbox", "menu", "slider"],
    "parts.lab": ["Lab", "Outcome"],
    "parts.plot": ["Plot"],
    "workbench": ["Workbench"],
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
