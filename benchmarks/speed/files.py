"""Large simulated files to read. Each writer returns the number of animals that it wrote."""

import numpy as np
import pandas as pd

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
