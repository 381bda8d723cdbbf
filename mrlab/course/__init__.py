"""What the lessons run on: self-checking exercises, and the simulations behind the labs."""

from mrlab.course._review import review
from mrlab.course.worksheet import Worksheet

__all__ = ["Worksheet", "review"]
