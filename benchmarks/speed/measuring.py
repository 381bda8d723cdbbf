"""The measurements, each of which is made in a process of its own."""

import statistics
import sys
import time
from typing import NamedTuple

import psutil
from tasks import GROUPS, require

import mrlab


class Figures(NamedTuple):
    """CPU seconds of the process's first run and the median of its later ones, and megabytes, Python included."""

    first: float
    typical: float
    peak: float


def task(group, at):
    chosen = GROUPS[group][at]
    mrlab.families()  # The families' import is timed with that of the package.
    runs = [chosen.prepare() for _ in range(1 + chosen.repeats)]
    first, *later = (_timed(runs.pop()) for _ in range(len(runs)))
    return Figures(first, statistics.median(later or [first]), _peak_megabytes())


def reading(path, animals):
    def work():
        found = mrlab.check(mrlab.read(path)).to_dict()["animals"]
        require(found == animals, f"{path.name} gave {found} animals, but {animals} were written")

    seconds = _timed(work)
    return Figures(seconds, seconds, _peak_megabytes())


def _timed(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def _peak_megabytes():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
