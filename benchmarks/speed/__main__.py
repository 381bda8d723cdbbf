"""CPU time and peak memory, each against a yardstick in R that runs beside it: python benchmarks/speed [GROUP ...]

Every task runs in a fresh process on one core. It needs Rscript on PATH. Exits with 1 if a target is missed.
"""

import argparse
import multiprocessing
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import measuring
from files import FILES
from tasks import GROUPS, REFERENCE_YARDSTICK, brownie_study

MEGABYTES, READING_SECONDS, ROWS = 1024, 10, (100_000, 1_000_000)
IMPORT = "import time; t = time.process_time(); import mrlab; mrlab.families(); print(time.process_time() - t)"
ALL = ["import", *GROUPS, "reading"]


def apart(function, *arguments):
    """In a fresh process, so that it finds nothing cached and its peak memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def output_of(*command):
    return [float(word) for word in subprocess.run(command, capture_output=True, check=True).stdout.split()]


def yardstick():
    """Its seconds, and its estimates of the three things that `agrees_with_r` compares."""
    return output_of("Rscript", Path(__file__).with_name("yardstick.R"))


def agrees_with_r(theirs):
    ours = brownie_study(1000)
    pairs = zip(("mean", "mean_se", "true_se"), theirs, strict=True)
    return all(abs(ours[name] - value) < 4 * 2**0.5 * ours[f"{name}_error"] for name, value in pairs)


def duration(seconds):
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def measure(group):
    """Each task's name, figures and Task, if it has one."""
    if group == "import":
        first, *later = (output_of(sys.executable, "-c", IMPORT)[0] for _ in range(4))
        yield "import mrlab, and find the families", measuring.Figures(first, statistics.median(later), 0), None
    elif group == "reading":
        for name, write in FILES.items():
            for rows in ROWS:
                with tempfile.TemporaryDirectory() as folder:
                    animals = apart(write, path := Path(folder) / name, rows)
                    yield f"{name}, {rows:,} rows", apart(measuring.reading, path, animals), None
    else:
        for at, task in enumerate(GROUPS[group]):
            yield task.name, apart(measuring.task, group, at), task


def report(group, results, unit):
    """Print the group's table, and return whether it meets every target."""
    print(f"\n{group:48}{'first':>10}{'typical':>10}{'/ yardstick':>13}{'peak MB':>9}   (yardstick {unit:.2f} s)")
    scale, typical = unit / REFERENCE_YARDSTICK, {name: figures.typical for name, figures, _ in results}
    all_met = True
    for name, (first, seconds, peak), task in results:
        target = READING_SECONDS if group == "reading" else task and task.target
        met, remarks = peak < MEGABYTES, []
        if target:
            met &= seconds <= target * scale
            remarks.append(f"scaled target {duration(target * scale)}")
        if task and task.peer:
            remarks.append(f"{task.peer * scale / seconds:.1f} times as fast as the scaled peer")
        if task and task.tenth:
            met &= seconds <= 10 * typical[task.tenth]
            remarks.append(f"{seconds / typical[task.tenth]:.1f} times the time")
        figures = f"{duration(first):>10}{duration(seconds):>10}{seconds / unit:13.3g}{round(peak) or '':>9}"
        print(f"{name:48}{figures}   {'; '.join(remarks + ['MISSED'] * (not met))}", flush=True)
        all_met &= met
    return all_met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(ALL)}; by default all")
    groups = parser.parse_args().groups or ALL
    if unknown := set(groups) - set(ALL):
        parser.error(f"no group {unknown.pop()}; choose from {', '.join(ALL)}")
    if not shutil.which("Rscript"):
        sys.exit("The yardstick needs R. On Debian: apt-get install r-base-core")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    before, *in_r = yardstick()
    if not (passed := agrees_with_r(in_r)):
        print("The Brownie study disagrees with the R loop by more than Monte Carlo error.")
    for group in groups:
        results, after = list(measure(group)), yardstick()[0]
        passed &= report(group, results, (before + after) / 2)
        before = after
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
