"""Agreement with other programs: MRLAB_REFERENCE=FOLDER python -m benchmarks.validation.peers

The folder holds their data and results, which are not ours to distribute. Prints the table of docs/validation.md.
"""

import json
import os
import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mrlab


class Match(NamedTuple):
    """Our fits, each beside one model's results from a peer. `label` turns the peer's name into ours, or into None."""

    peer: str
    dataset: str
    pairs: list
    label: Any
    same_constant: bool = True


def matches(folder):
    results = defaultdict(dict)
    for record in json.loads((folder / "results.json").read_text(encoding="utf-8")):
        results[record["dataset"], record["peer"], record["model"]][record["quantity"]] = record["value"]

    def read(name, **keywords):
        return mrlab.read(folder / "data" / f"{name}.csv", **keywords)

    def match(peer, dataset, family, models, label=_same, *, data=None, same_constant=True, **options):
        data = read(dataset) if data is None else data
        fits = {theirs: mrlab.fit(data, family, ours, **options) for theirs, ours in models.items()}
        pairs = [(fit, results[dataset, peer, theirs]) for theirs, fit in fits.items()]
        return Match(peer, dataset, pairs, label, same_constant)

    def cjs(*models):
        return {f"CJS {model}": model for model in models}

    huggins = {f"Huggins {model}": model for model in ("M0", "Mt", "Mb")}
    yield match("mra", "hare", "closed", huggins, likelihood="conditional")
    two_samples = {"two-sample conditional likelihood p(t)": "Mt"}
    yield match("Petersen", "rodli", "closed", two_samples, likelihood="conditional")

    dipper = read("dipper").replace(time_covariates={"flood": [0, 1, 1, 0, 0, 0]})
    plain = cjs("Phi(.)p(.)", "Phi(t)p(.)", "Phi(.)p(t)", "Phi(t)p(t)", "Phi(flood)p(.)")
    by_sex = cjs("Phi(sex)p(.)", "Phi(sex+t)p(.)", "Phi(sex*t)p(sex*t)")
    yield match("MARK (through RMark)", "dipper", "cjs", plain, _open, data=dipper)
    yield match("marked", "dipper", "cjs", plain | by_sex, _open, data=dipper)
    yield match("marked", "bunting", "cjs", cjs("Phi(.)p(.)", "Phi(t)p(t)"), _open)
    yield match("openCR", "capsid", "cjs", cjs("phi(.)p(.)", "phi(t)p(t)"), _open)
    yield match("mra", "capsid", "cjs", cjs("Phi(.)p(.)"), _open)

    pooled, entry = read("dipper", groups=[]), {"JSSAb phi(.)p(.)b(t) binomial N": "phi(.) p(.) b(t)"}
    names = {"superN": "N", "phi": "phi", "p": "p"} | {f"b[{j + 1}]": f"b[{j}]" for j in range(7)}
    yield match("openCR", "dipper", "jolly_seber", entry, names.get, data=pooled, same_constant=False)

    closed_tags = {"two-sample tag loss, indistinguishable tags, p(.) rho(.)": "phi(1) p(t) b[1]=0"}
    names = {"N": "N", "rho": "retention", "p1": "p[1]"}
    yield match("Petersen", "kokanee_tagloss", "tag_loss", closed_tags, names.get, same_constant=False)

    table = pd.read_csv(folder / "data" / "meadow_vole_robust.csv", dtype={"ch": str})
    voles = mrlab.Histories(list(table["ch"]), table["freq"], intervals=([0, 0, 0, 0, 1] * 6)[:-1])
    robust = {"JSSAN robust design phi(t)p(primary)N(t)": "M0"}
    yield match("openCR", "meadow_vole_robust", "robust_design", robust, _by_period, data=voles, same_constant=False)

    for dataset, suffix in (("hoenig_recoveries", ""), ("mallard_recoveries", " adults")):
        table = pd.read_csv(folder / "data" / f"{dataset}.csv").fillna(0)
        table = table[table["age"] == "Adult"] if suffix else table
        returns = mrlab.Recoveries(table["released"], table.filter(regex=r"^y\d"))
        models = {f"Brownie {model}{suffix}": model for model in ("S(.)f(.)", "S(t)f(t)")}
        yield match("fishmethods", dataset, "brownie", models, data=returns)
    rates = {f"irm_h F({F})M(.) reporting=0.18 tag survival=1": f"F({F}) reporting(0.18)" for F in ".t"}
    names = {f"{name}[{1960 + year}]": f"{name}[{year + 1}]" for name in "FMS" for year in range(3)}
    yield match("fishmethods", "hoenig_recoveries", "instantaneous_rates", rates, names.get)

    smolts = read("atlas_single_release", tag_life=folder / "data" / "atlas_taglife.csv")
    names = {f"S{j}": f"phi[{j}]" for j in (1, 2, 3)} | {f"p{j}": f"p[{j + 1}]" for j in (1, 2, 3)}
    single = {"single-release CJS, unadjusted": ""}
    yield match("cbrATLAS", "atlas_single_release", "radio_failure", single, names.get, data=smolts)

    paired, site = read("atlas_paired_release", groups=["release"]), "Rock Island Tailrace"
    control = {f"single-release CJS, unadjusted, release = {site}": "H2phi"}
    names = {"S1": f"phi[1,{site}]"}
    yield match("cbrATLAS", "atlas_paired_release", "treatment_control", control, names.get, data=paired, control=site)


def _same(quantity):
    return quantity if re.fullmatch(r"[NpcSf](\[\d+\])?", quantity) else None


def _by_period(quantity):
    return quantity.replace("N", "abundance") if re.fullmatch(r"(N|p|phi)\[\d+\]", quantity) else None


def _open(quantity):
    """`Phi[sex=Male,time=2]` is our `phi[2,Male]`."""
    if not (found := re.fullmatch(r"(phi|p)(?:\[(.*)\])?", quantity.replace("Phi", "phi"))):
        return None
    if "flood" in quantity:
        return "phi[2]" if "=1" in quantity else "phi[1]"
    parts = [part.split("=")[-1] for part in (found[2] or "").split(",") if part]
    return found[1] + f"[{','.join(sorted(parts, key=lambda part: not part.isdigit()))}]" * bool(parts)


def differences(match):
    """Of estimates in units of our SE, of SEs in per cent, and of log-likelihoods. Only `ok` estimates have an SE."""
    found = {"estimate": [], "se": [], "loglik": []}
    for fit, theirs in match.pairs:
        for quantity, value in theirs.items():
            factor = {"neg2lnL": -0.5, "logL": 1, "cond_logL": 1, "Log-Likelihood": 1}.get(quantity)
            if factor and match.same_constant:
                found["loglik"].append(abs(fit.loglik - factor * value))
            if (label := match.label(quantity)) and (ours := fit[label]).status == "ok":
                found["estimate"].append(abs(ours.estimate - value) / ours.se)
                if se := theirs.get(f"se({quantity})"):
                    # openCR gives the variance of a Poisson mean, which exceeds that of the number present by itself.
                    own = np.sqrt(ours.se**2 + ours.estimate * (ours.parameter == "abundance"))
                    found["se"].append(100 * abs(own / se - 1))
    return found


def _largest(numbers, decimals):
    if not numbers:
        return ""
    return f"{max(numbers):.{decimals}f}" if round(max(numbers), decimals) else f"< {10**-decimals:.{decimals}f}"


def main():
    if not (folder := os.environ.get("MRLAB_REFERENCE")):
        return "Set MRLAB_REFERENCE to the folder of the other programs' data and results."
    print("| Family | Program | Data | Models | Estimates | Estimate, in SEs | SE, % | Log-likelihood |")
    print("|---|---|---|" + "--:|" * 5)
    for match in matches(Path(folder)):
        found = differences(match)
        cells = [f"`{match.pairs[0][0].family}`", match.peer.split()[0], match.dataset.replace("_", " ")]
        cells += [str(len(match.pairs)), str(len(found["estimate"]))]
        cells += [_largest(found[key], decimals) for key, decimals in (("estimate", 3), ("se", 1), ("loglik", 3))]
        print(f"| {' | '.join(cells)} |")
    return 0


if __name__ == "__main__":
    sys.exit(main())
