"""Bias, and the coverage of 95% intervals: python -m benchmarks.validation.coverage [FAMILY ...]

Prints the table of docs/validation.md, and exits with 1 if a study misses its target.
"""

import argparse
import sys
import warnings
from pathlib import Path

import pandas as pd

import mrlab
from benchmarks.validation.page import rewrite
from benchmarks.validation.studies import RANGE, SIZES, STUDIES
from mrlab.errors import ConvergenceWarning

HEADINGS = ("Study", "Large: bias", "Coverage", "Small: bias", "No interval", "Coverage", "Warned", "Coverage if not")
LOWEST, HIGHEST = 93, 97
# A small study's coverage is poor below this, and must not be so among the fits that give no warning.
POOR = 90
# Every fit of some models names a confounded pair. That is no warning about the other estimates.
ALWAYS_SAID = "are confounded: the data determine only"


def replicates(study, size, numbers):
    """A row for each replicate and label. A fit that is refused, or fails, has rows without numbers."""
    rows = []
    for replicate in numbers:
        data, truth = study.replicate(size, replicate)
        try:
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                fit = mrlab.fit(data, study.family, study.model)
        except mrlab.MrlabError as error:
            found, said = {}, [str(error)]
        else:
            found = {row.label: vars(row) for row in fit._estimates} if fit.converged else {}
            said = [text for text in fit.warnings if ALWAYS_SAID not in text]
        for label, value in truth.items():
            rows.append(found.get(label, {}) | {"replicate": replicate, "label": label, "truth": value, "said": said})
    return pd.DataFrame(rows).reindex(columns=[*mrlab.Estimate.__dataclass_fields__, "replicate", "truth", "said"])


def by_label(rows):
    """In per cent. An estimate without an interval counts as a miss, and bias is over those that have a value."""
    rows = rows.assign(
        covered=100 * rows["truth"].between(rows["lower"], rows["upper"]),
        missing=100 * rows["lower"].isna(),
        warned=100 * rows["said"].map(bool),
        bias=100 * (rows["estimate"] / rows["truth"] - 1),
    )
    labels = rows.groupby("label", sort=False)
    quiet = rows.query("warned == 0").groupby("label")["covered"]
    table = labels[["covered", "missing", "warned", "bias"]].mean()
    return table.assign(fits=labels.size(), quiet=quiet.mean(), quiet_fits=quiet.size())


def misses(table, size):
    """The labels that miss the target."""
    if size == "large":
        return table.index[~table["covered"].between(LOWEST, HIGHEST)].tolist()
    return table.index[table["quiet"] < POOR].tolist()


def span(numbers, form=".1f"):
    low, high = (format(number, form).replace("-", "−") for number in (numbers.min(), numbers.max()))
    return "" if numbers.isna().all() else low if low == high else f"{low} to {high}"


def lines(study, large, small):
    """A heading, and a row for each kind of quantity with the range over its labels."""
    fits = [f"*{table['fits'].iloc[0]:,} fits*" for table in (large, small)]
    cells = [f"*{study.large:,} animals*", fits[0], f"*{study.fewest:,} to {RANGE * study.fewest:,} animals*", ""]
    cells += [fits[1], f"{small['warned'].iloc[0]:.0f}", f"*{small['quiet_fits'].fillna(0).iloc[0]:,.0f} fits*"]
    yield f"| **`{study.family}`** `{study.model}` | {' | '.join(cells)} |"
    kinds = large.index.str.replace(r"\[.*?\]", "", regex=True)
    for kind in kinds.unique():
        big, little = large[kinds == kind], small[kinds == kind]
        cells = [span(big["bias"], "+z.1f"), span(big["covered"]), span(little["bias"], "+z.0f")]
        cells += [span(little["missing"], ".0f"), span(little["covered"], ".0f"), "", span(little["quiet"], ".0f")]
        yield f"| `{kind}` | {' | '.join(cells)} |"


def measured(study, size, number, folder):
    """With a folder, only the replicates that it lacks are run."""
    if not folder:
        return by_label(replicates(study, size, range(number)))
    path = folder / f"{study.family}-{study.simulate.__name__}-{size}.json"
    kept = [pd.read_json(path)] if path.exists() else []
    if (done := kept[0]["replicate"].max() + 1 if kept else 0) < number:
        folder.mkdir(parents=True, exist_ok=True)
        kept = [pd.concat([*kept, replicates(study, size, range(done, number))], ignore_index=True)]
        kept[0].to_json(path, double_precision=15)
    return by_label(kept[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*")
    parser.add_argument("--large", type=int, default=2000, help="replicates of each large study")
    parser.add_argument("--small", type=int, default=900, help="replicates of each small study")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the replicates, so that a run can be resumed")
    parser.add_argument("--write", action="store_true", help="put the table into docs/validation.md")
    arguments = parser.parse_args()
    table, failed = [f"| {' | '.join(HEADINGS)} |", "|---|" + "--:|" * (len(HEADINGS) - 1)], False
    for study in STUDIES:
        if study.family in arguments.families or not arguments.families:
            found = {size: measured(study, size, vars(arguments)[size], arguments.keep) for size in SIZES}
            table += lines(study, **found)
            for size, labels in found.items():
                for label in misses(labels, size):
                    print(f"{study.name}, {size}: {label} misses its target", file=sys.stderr)
                    failed = True
    print("\n".join(table))
    if arguments.write:
        rewrite(table)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
