"""Mark-recapture models: read data, fit models, compare and check them."""

from mrlab.data.histories import CategoryHistories, DoubleTagHistories, Histories
from mrlab.data.reading import read
from mrlab.data.recoveries import Recoveries
from mrlab.errors import MrlabError

__all__ = ["CategoryHistories", "DoubleTagHistories", "Histories", "MrlabError", "Recoveries", "read"]
