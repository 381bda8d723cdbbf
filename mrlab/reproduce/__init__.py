"""Published results beside computed ones. Published values never feed a computation."""

from mrlab.reproduce.matching import SideBySide, side_by_side

__all__ = ["SideBySide", "side_by_side"]
