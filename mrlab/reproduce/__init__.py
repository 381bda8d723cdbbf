"""Published results beside computed ones. Published values never feed a computation."""

from typing import TYPE_CHECKING, Any

from mrlab.reproduce.matching import side_by_side

if TYPE_CHECKING:
    from mrlab.reproduce.running import ledger

__all__ = ["ledger", "side_by_side"]


def __getattr__(name: str) -> Any:
    # The ledger imports the code of every table, which a lesson on one of them need not wait for.
    if name == "ledger":
        from mrlab.reproduce.running import ledger

        return ledger
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
