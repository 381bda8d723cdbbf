"""Opening a page by name. Students keep copies of the dashboards' notebooks, so those call only this."""

import importlib
from typing import Any

# A manager's question is the class of the same name in that module of mrlab.advice.
QUESTIONS = ("abundance", "budget", "dam", "escapement", "fishing")
NAMES = (*QUESTIONS, "home", "ledger")


def dashboard(name: str, /) -> Any:
    """Open a page: "abundance", "budget", "dam", "escapement", "fishing" or "ledger".

    "home" is the list of pages, for a notebook in the course's dashboards folder.
    """
    # Each page imports only what it needs, so that the home page opens without the library.
    if name == "home":
        from mrlab_widgets.home import Home

        return Home()
    if name == "ledger":
        from mrlab_widgets.ledger import Ledger

        return Ledger()
    if name in QUESTIONS:
        from mrlab_widgets.dashboards import Dashboard

        return Dashboard(getattr(importlib.import_module(f"mrlab.advice.{name}"), name.capitalize())())
    from mrlab.errors import MrlabError, choices, quoted

    raise MrlabError(f"There is no dashboard {quoted(name)}. {choices(str(name), NAMES)}")
