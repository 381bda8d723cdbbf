"""Bias, and the coverage of 95% intervals: python -m benchmarks.validation.coverage [FAMILY ...]

Prints the tables of docs/validation.md, and exits with 1 if a study misses its target.
"""

import argparse
import sys
import warnings
from pathlib import Path

import pandas as pd

import mrlab
from benchmarks.validation.studies import RANGE, SIZES, STUDIES
from mrlab.errors import ConvergenceWarning

LOWEST, HIGHEST = 93, 97
# A small study's coverage is poor below this, and must not be so among the fits that give no warning.
POOR = 90
# Every fit of some models names a confounded pair. That is no warning about the other estimates.
ALWAYS_SAID = "are confounded: the data determine only"


def replicates(study, size, number):
    """A row for each replicate and label. A fit that is refused, or fails, has rows without numbers."""
    rows = []
    for replicate in range(number):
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
    return labels[["covered", "missing", "warned", "bias"]].mean().assign(quiet=quiet.mean(), quiet_fits=quiet.size())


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
    sizes = f"{study.large:,} | | {study.fewest:,} to {RANGE * study.fewest:,}"
    yield f"| **`{study.family}`** `{study.model}` | {sizes} | | | {small['warned'].iloc[0]:.0f} | |"
    kinds = large.index.str.replace(r"\[.*?\]", "", regex=True)
    for kind in kinds.unique():
        big, little = large[kinds == kind], small[kinds == kind]
        cells = [span(big["bias"], "+z.1f"), span(big["covered"]), span(little["bias"], "+z.0f")]
        cells += [span(little["missing"], ".0f"), span(little["covered"], ".0f"), "", span(little["quiet"], ".0f")]
        yield f"| `{kind}` | {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*")
    parser.add_argument("--large", type=int, default=2000, help="replicates of each large study")
    parser.add_argument("--small", type=int, default=450, help="replicates of each small study")
    parser.add_argument("--keep", type=Path, help="a folder for the replicates; those already in it are not run again")
    arguments = parser.parse_args()

    def measured(study, size):
        number = vars(arguments)[size]
        if not arguments.keep:
            return by_label(replicates(study, size, number))
        path = arguments.keep / f"{study.family}-{study.simulate.__name__}-{size}-{number}.json"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            replicates(study, size, number).to_json(path, double_precision=15)
        return by_label(pd.read_json(path))

    print("| | Large: bias | Coverage | Small: bias | No interval | Coverage | Warned | Coverage if not |")
    print("|---|" + "--:|" * 7)
    failed = False
    for study in STUDIES:
        if study.family in arguments.families or not arguments.families:
            tables = {size: measured(study, size) for size in SIZES}
            print("\n".join(lines(study, **tables)), flush=True)
            for size, table in tables.items():
                for label in misses(table, size):
                    print(f"{study.name}, {size}: {label} misses its target", file=sys.stderr)
                    failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
