"""CPU time and peak memory of `read` and `check` on large simulated files: python benchmarks/reading.py

Each file is read in a fresh process, whose peak memory includes Python and the imports. Exits with 1 if any takes more
than 10 s or 1 GB.
"""

import argparse
import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import mrlab

SECONDS, MEGABYTES = 10, 1024
OCCASIONS = 30


def captures(rows):
    """One row per capture, about four to an animal."""
    rng = np.random.default_rng(1)
    animal = rng.integers(rows // 4, size=rows)
    table = pd.DataFrame(
        {
            "tag": (900043000000000 + animal).astype(str),
            "date": np.datetime64("2020-01-06") + 14 * rng.integers(OCCASIONS, size=rows),
            "sex": np.where(animal % 2, "M", "F"),
            "length": rng.normal(40, 5, rows).round(1),
        }
    )
    return table, len(np.unique(animal))


def capture_csv(path, rows):
    table, animals = captures(rows)
    table.to_csv(path, index=False)
    return animals


def timestamp_csv(path, rows):
    table, animals = captures(rows)
    table["date"] += pd.to_timedelta(np.random.default_rng(2).integers(86400, size=rows), unit="s")
    table.to_csv(path, index=False)
    return animals


def capture_xlsx(path, rows):
    from openpyxl import Workbook

    table, animals = captures(rows)
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(list(table))
    for row in table.itertuples(index=False):
        sheet.append(row)
    book.save(path)
    return animals


def history_inp(path, rows):
    rng = np.random.default_rng(1)
    caught = rng.random((rows, 12)) < 0.3
    caught[np.arange(rows), rng.integers(12, size=rows)] = True
    histories = (caught + ord("0")).astype(np.uint8).view("S12").ravel().astype(str)
    groups = np.where(rng.random(rows) < 0.5, "1 0", "0 1")
    records = zip(histories, groups, rng.normal(40, 5, rows), strict=True)
    path.write_text("".join(f"{history} {group} {length:.1f};\n" for history, group, length in records))
    return rows


FILES = {
    "captures.csv": capture_csv,
    "timestamps.csv": timestamp_csv,
    "histories.inp": history_inp,
    "captures.xlsx": capture_xlsx,
}


def peak_megabytes():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(path):
    start = time.process_time()
    summary = mrlab.check(mrlab.read(path)).to_dict()
    print(json.dumps([summary["animals"], time.process_time() - start, peak_megabytes()]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--files", nargs="+", choices=FILES, default=list(FILES))
    parser.add_argument("--measure", help="read this file and print its figures")
    options = parser.parse_args()
    if options.measure:
        return measure(options.measure)
    print(f"{'file':16}{'rows':>10}{'file MB':>9}{'CPU s':>8}{'peak MB':>9}")
    missed = False
    # Files are made in another process, since a child's peak memory starts from its parent's.
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as maker:
        for name in options.files:
            for rows in options.rows:
                path = Path(folder) / name
                expected = maker.apply(FILES[name], (path, rows))
                output = subprocess.run(
                    [sys.executable, __file__, "--measure", path], stdout=subprocess.PIPE, check=True
                )
                animals, seconds, peak = json.loads(output.stdout)
                if animals != expected:
                    raise SystemExit(f"{name}: read {animals} animals, but {expected} were written")
                missed |= seconds > SECONDS or peak > MEGABYTES
                print(f"{name:16}{rows:10,}{path.stat().st_size / 2**20:9.1f}{seconds:8.1f}{peak:9.0f}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
